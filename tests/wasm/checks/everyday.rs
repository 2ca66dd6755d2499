//! What a web page would do with each format.

use std::time::{Duration, UNIX_EPOCH};

use tercet::ErrorKind::{Integrity, Unsupported};
use tercet::h4mk::media::{Packet, SliceReader, TimeBase, Track, Writer};
use tercet::hppr::{SigningKey, Tai};
use tercet::{Result, hmml, hppr};

pub fn render_a_page() -> Result<()> {
    let page = hmml::Builder::new("<img src=hmml:a>").resource("a", "image/gif", b"GIF");
    let bytes = page.codec(hmml::Codec::Gzip).crc(true).encode()?;
    assert_eq!(hmml::parse(&bytes)?.render()?, "<img src=data:image/gif;base64,R0lG>");

    let vector = hmml::parse(include_bytes!("../../../fixtures/hmml/valid/gzip-crc.hmml"))?;
    assert_eq!(vector.meta()?.unwrap()["title"], "Été");
    Ok(())
}

pub fn sign_and_verify_a_seal() -> Result<()> {
    let vector = hppr::parse(include_bytes!("../../../fixtures/hppr/valid/seal.hppr"))?;
    assert_eq!(vector.seal().unwrap().data(), b"hello\n");

    assert_eq!(Tai::now().unwrap_err().kind(), Unsupported);
    let in_2128 = Tai::try_from(UNIX_EPOCH + Duration::from_secs(5_000_000_000))?;
    let key = SigningKey::derive("a test's secret")?;
    let bytes = vector.to_builder().tai(in_2128).sign(&key).aux([1; 32]).encode()?;
    let seal = hppr::parse(&bytes)?.signed_by(&key.verifying_key())?;
    assert_eq!(seal.plex().tai().seconds(), 5_000_000_037);
    let forged = key.verifying_key().verify_digest(&[0; 32], &seal.signature());
    assert_eq!(forged.unwrap_err().kind(), Integrity);
    Ok(())
}

pub fn play_a_recording() -> Result<()> {
    // In nanoseconds, the times pass 32 bits after five seconds.
    const FRAME: i64 = 100_000_000;
    let track = Track::new(1, "main", "video", "h264", TimeBase::new(1, 1_000_000_000)?);
    let mut writer = Writer::new(Vec::new(), [track])?;
    for frame in 0..100 {
        let data = [frame as u8];
        writer.packet(&Packet::new(1, frame * FRAME, FRAME as _, frame % 10 == 0, &data))?;
    }
    let bytes = writer.finish()?;
    let mut played = Vec::new();
    for packet in SliceReader::new(&bytes)?.play(&[1], 7_250..7_450)? {
        let packet = packet?;
        played.push((packet.time(), packet.data()[0]));
    }
    assert_eq!(played, [70, 71, 72, 73, 74].map(|frame| (i64::from(frame) * FRAME, frame)));
    Ok(())
}
