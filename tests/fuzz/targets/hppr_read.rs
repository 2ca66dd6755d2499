//! Every HPPR reader on the same bytes: they must agree, and what they accept must be rebuilt exactly.

#![no_main]

use std::collections::HashMap;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use tercet::hppr::{
    self, Builder, ContentReader, Coordinate, Decoder, Hash, Message, NullBuilder, Packet,
    PacketBuf, Reader, SigningKey, Writer,
};
use tercet::{Error, ErrorKind};

/// The signer of the fixtures.
static KEY: LazyLock<SigningKey> = LazyLock::new(|| SigningKey::derive("example key one").unwrap());

fuzz_target!(|input: &[u8]| {
    let mut bytes = input.to_vec();
    let (mut messages, mut error) = decode(&bytes, usize::MAX);
    for _ in 0..5 {
        if error.as_ref().and_then(|error| repair(&mut bytes, error)).is_none() {
            break;
        }
        (messages, error) = decode(&bytes, usize::MAX);
    }

    let (piecewise, piecewise_error) = decode(&bytes, 1 + input.len() % 11);
    assert_eq!((&piecewise, describe(&piecewise_error)), (&messages, describe(&error)));
    check_skipping(&bytes, &messages);
    check_slice_parsers(&bytes, &messages, error);
    for message in &messages {
        match message {
            Message::Packet(packet) => check_packet(packet),
            Message::Null(null) => {
                let null = null.packet();
                let builder = NullBuilder::new(null.data());
                let builder =
                    null.headers().fold(builder, |it, (name, value)| it.header(name, value));
                assert_eq!(builder.encode().unwrap(), null.as_bytes());
            }
            other => panic!("unexpected {other:?}"),
        }
    }
    check_content(messages.into_iter().filter_map(|message| message.into_packet().ok()).collect());
    check_as_data(input);
});

fn describe(error: &Option<Error>) -> String {
    format!("{error:?}")
}

fn decode(bytes: &[u8], piece_len: usize) -> (Vec<Message>, Option<Error>) {
    let (mut decoder, mut messages) = (Decoder::new(), Vec::new());
    for mut input in bytes.chunks(piece_len) {
        while let Ok(Some(message)) = decoder.decode(&mut input) {
            messages.push(message);
        }
    }
    (messages, decoder.finish().err())
}

/// A reader and a decoder that skip what they refuse find the same, and no less than before.
fn check_skipping(bytes: &[u8], before_the_first_error: &[Message]) {
    let (mut reader, mut decoder, mut input) = (Reader::new(bytes), Decoder::new(), bytes);
    let mut messages = Vec::new();
    loop {
        let decoded = match decoder.decode(&mut input) {
            Ok(None) => decoder.finish().map(|()| None),
            outcome => outcome,
        };
        assert_eq!(format!("{:?}", reader.next_message()), format!("{decoded:?}"));
        let skipped = decoder.skip_refused();
        assert_eq!(reader.skip_refused(), skipped);
        match decoded {
            Ok(Some(message)) => messages.push(message),
            Err(_) if skipped => {}
            _ => return assert!(messages.starts_with(before_the_first_error)),
        }
    }
}

/// Puts the right hash or signature where `error` points.
fn repair(bytes: &mut [u8], error: &Error) -> Option<()> {
    let offset = error.offset().filter(|_| error.kind() == ErrorKind::Integrity)? as usize;
    let text = match error.to_string().split_once("computed ") {
        Some((_, computed)) => computed[..48].to_owned(),
        None => {
            // The hash of the Plex is on the next line, or in trailer form, two lines back.
            let read =
                |start: usize| str::from_utf8(bytes.get(start..start + 48)?).ok()?.parse().ok();
            let plex: Hash = read(offset + 93).or_else(|| read(offset.checked_sub(117)?))?;
            KEY.sign_digest_with_aux(plex.digest(), &[1; 32]).unwrap().to_string()
        }
    };
    bytes[offset..offset + text.len()].copy_from_slice(text.as_bytes());
    Some(())
}

fn check_slice_parsers(bytes: &[u8], messages: &[Message], stream_error: Option<Error>) {
    let parsed = if bytes.starts_with("⋯".as_bytes()) {
        hppr::parse_trailer(bytes).map(Message::Packet)
    } else if bytes.starts_with("🖧: 0.H3\n".as_bytes()) {
        hppr::parse_null(bytes).map(|null| Message::Null(null.into()))
    } else {
        hppr::parse(bytes).map(|packet| Message::Packet(packet.into()))
    };
    match (messages, &stream_error) {
        ([], None) => assert!(bytes.is_empty()),
        ([], Some(_)) => assert_eq!(describe(&parsed.err()), describe(&stream_error)),
        ([only], None) => assert_eq!(&parsed.unwrap(), only),
        _ => assert!(parsed.unwrap_err().to_string().contains("after the packet")),
    }
    let alone = hppr::parse(bytes);
    // Without the `secp256k1` feature, four are enough for the batch equation.
    for verdict in hppr::parse_batch([bytes; 4]) {
        assert_eq!(format!("{verdict:?}"), format!("{alone:?}"));
    }
    if let Ok(thin) = hppr::parse_thin(bytes) {
        let joined = thin.join(|_| Ok(Some(bytes.to_vec())));
        assert_eq!(joined.is_ok(), alone.is_ok());
        assert_eq!(thin.claimed_coordinate().is_some(), thin.claimed_tai().is_some());
    }
}

fn check_packet(owned: &PacketBuf) {
    let packet = owned.packet();
    assert_eq!(blake3::hash(&packet.as_bytes()[55..]), *packet.hash().digest());
    assert_eq!(&hppr::parse_trailer(&packet.to_trailer()).unwrap(), owned);

    let inner = packet.seal().map_or(packet.blob().as_bytes(), |seal| seal.plex().as_bytes());
    let thin = hppr::parse_thin(packet.thin_bytes()).unwrap();
    assert_eq!(thin.join(|_| Ok(Some(inner.to_vec()))).unwrap().packet(), packet);
    assert_eq!(thin.claimed_signer(), packet.seal().map(|seal| seal.signer()));
    if let Packet::Plex(plex) = packet {
        assert_eq!(thin.claimed_coordinate(), Some(plex.coordinate()));
        assert_eq!(thin.claimed_tai(), Some(plex.tai()));
        if let Ok(next) = packet.next_version("1766188837:000000000".parse().unwrap()) {
            assert!(next.build().unwrap().packet().version() > packet.version());
        }
    }

    let unsigned = packet.plex().map_or(packet, Packet::Plex);
    assert_eq!(packet.to_builder().encode().unwrap(), unsigned.as_bytes());
    let coordinate: Coordinate = packet.exact_coordinate().to_string().parse().unwrap();
    assert!(packet.matches(&coordinate));
    for link in packet.plex().iter().flat_map(|plex| plex.links()).flatten() {
        unsigned.to_builder().data(b"").link(link).encode().map(drop).unwrap_or_else(|error| {
            assert_eq!(error.kind(), ErrorKind::LimitExceeded);
        });
    }
}

/// Takes the last packet for a manifest of the others: a seek must give what a plain read gave.
fn check_content(packets: Vec<PacketBuf>) {
    let Some(manifest) = packets.last() else { return };
    let store: HashMap<_, _> = packets.iter().map(|packet| (packet.hash(), packet)).collect();
    let lookup = |hash| Ok(store.get(&hash).map(|packet| packet.as_bytes().to_vec()));
    let Ok(content) = ContentReader::open(manifest, lookup) else { return };
    let mut content = content.cache(2048);
    let mut covered = 0;
    for part in content.parts().take(1024).flatten() {
        assert!(part.range().start == covered && !part.range().is_empty());
        if part.is_piece() {
            covered = part.range().end;
        }
    }
    assert!(covered <= content.len());
    let mut data = Vec::new();
    if (&mut content).take(1024).read_to_end(&mut data).is_ok() {
        assert_eq!(data.len() as u64, content.len().min(1024));
    }
    let mut again = vec![0; data.len() - data.len() / 2];
    content.seek(SeekFrom::Start(data.len() as u64 / 2)).unwrap();
    content.read_exact(&mut again).unwrap();
    assert!(data.ends_with(&again));
}

/// Any bytes survive the trailer form as data, however they are written.
fn check_as_data(data: &[u8]) {
    let mut writer = Writer::new(Vec::new(), Builder::default()).unwrap();
    data.chunks(1 + data.len() % 13).for_each(|bytes| writer.write_all(bytes).unwrap());
    assert_eq!(hppr::parse_trailer(&writer.finish().unwrap().0).unwrap().data(), data);
}
