//! The media layer: its chunks' parsers on any bytes, and its writer on any packets.

#![no_main]

mod h4mk_repair;

use std::io::Cursor;
use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use tercet::h4mk::media::{Decoder, Packet, Reader, SliceReader, TimeBase, Track, Writer};
use tercet::{Result, h4mk};

fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"H4MK") {
        check(bytes);
        return check(&h4mk_repair::repaired(bytes));
    }
    // Any other input is a list of packets, and then of changes to the file that they make.
    let Some((&[count, a, b], rest)) = bytes.split_first_chunk() else { return };
    let (script, changes) = rest.split_at(rest.len().min(4 * usize::from(count)));
    let (tracks, packets) = (tracks(a, b), packets(script));
    let mut writer = Writer::new(Vec::new(), tracks).unwrap();
    packets.iter().for_each(|packet| writer.packet(packet).unwrap());
    let mut file = writer.finish().unwrap();
    h4mk::parse(&file).unwrap();
    let reader = SliceReader::new(&file).unwrap();
    assert_eq!(listed(reader.packets()), (packets.clone(), None));
    assert_eq!(listed(reader.play(&[0, 1, 2], ..).unwrap()), (packets, None));

    for &[low, high, change] in changes.as_chunks().0 {
        let from_end = usize::from(u16::from_le_bytes([low, high])) % file.len();
        *file.iter_mut().nth_back(from_end).unwrap() ^= change;
    }
    check(&h4mk_repair::repaired(&file));
});

fn tracks(a: u8, b: u8) -> [Track; 3] {
    let base = TimeBase::new(1 << (a % 32), u32::MAX >> (b % 32)).unwrap();
    [
        Track::new(0, "", "video", "", TimeBase::MILLISECOND),
        Track::new(1, "", "audio", "", base).with_pre_roll(Duration::from_millis(a.into())),
        Track::new(2, "", "subtitle", "", base),
    ]
}

fn packets(script: &[u8]) -> Vec<Packet<'_>> {
    let mut times = [0_i64; 3];
    let packet = |(&[kind, step, shift, duration], data): (&[u8; 4], _)| {
        let time = &mut times[usize::from(kind % 3)];
        *time = time.wrapping_add(i64::from(step as i8) << (shift % 64));
        let duration = u64::from(duration) << (shift / 64 * 19);
        Packet::new((kind % 3).into(), *time, duration, kind > 127, data)
    };
    script.as_chunks().0.iter().zip(script.chunks(4)).map(packet).collect()
}

/// The packets up to the first error, and its message.
fn listed<'a>(
    items: impl Iterator<Item = Result<Packet<'a>>>,
) -> (Vec<Packet<'a>>, Option<String>) {
    let mut error = None;
    let keep = |item: Result<_>| item.map_err(|it| error = Some(it.to_string())).ok();
    (items.map_while(keep).collect(), error)
}

fn check(file: &[u8]) {
    let (slice, stream) = (SliceReader::new(file), Reader::new(Cursor::new(file)));
    assert_eq!(slice.as_ref().err().map(|it| it.kind()), stream.as_ref().err().map(|it| it.kind()));
    let (Ok(slice), Ok(mut stream)) = (slice, stream) else { return };
    let (packets, error) = listed(slice.packets());
    assert_eq!(listed(stream.packets()), (packets.clone(), error.clone()));
    assert!(error.is_none() || h4mk::parse(file).is_err());

    check_decoder(file, &slice, &packets, error.is_none());

    let ids: Vec<_> = slice.tracks().iter().map(Track::id).collect();
    for &id in ids.iter().take(4) {
        assert_eq!(slice.duration(id).ok(), stream.duration(id).ok());
    }
    for packet in packets.iter().step_by(packets.len() / 3 + 1) {
        let track = slice.tracks().iter().find(|track| track.id() == packet.track());
        let from = track.map_or(0, |track| track.time_base().to_ms(packet.time()));
        for to in [from.saturating_add(1), i64::MAX] {
            let played = slice.play(&ids, from..to).map(listed).ok();
            assert_eq!(stream.play(&ids, from..to).map(listed).ok(), played);
        }
    }

    // Continuing a file keeps every packet, and gives it an index that finds them all.
    let Ok(writer) = Writer::resume(Cursor::new(file.to_vec())) else { return };
    let resumed = writer.finish().unwrap().into_inner();
    let reader = SliceReader::new(&resumed).unwrap();
    assert_eq!(listed(reader.packets()), (packets.clone(), None));
    let ids: Vec<_> = packets.iter().map(Packet::track).collect();
    let (played, error) = listed(reader.play(&ids, ..).unwrap());
    assert_eq!((played.len(), error), (packets.len(), None));
}

/// The decoder gives the `packets` in the order stored. It may stop sooner, at a bad seek table.
fn check_decoder(file: &[u8], reader: &SliceReader<'_>, packets: &[Packet<'_>], is_whole: bool) {
    let (mut decoder, mut found) = (Decoder::new(), Vec::new());
    for mut input in file.chunks(1 + usize::from(file[file.len() / 2])) {
        found.extend(std::iter::from_fn(|| decoder.decode(&mut input).ok()?));
    }
    assert_eq!(decoder.finish().is_ok(), h4mk::parse(file).is_ok());
    let mut stored = packets.to_vec();
    stored.sort_by_key(Packet::payload_offset);
    if decoder.finish().is_ok() {
        assert!(is_whole && found.len() == stored.len());
        assert_eq!(decoder.tracks(), reader.tracks());
        assert!(decoder.metadata().unwrap().chunks().eq(reader.metadata().unwrap().chunks()));
    }
    // After a fault, `packets` may have lost a postponed B block that the decoder gave.
    if is_whole {
        assert_eq!(found, stored[..found.len()]);
        let flags = |it: &Packet<'_>| (it.may_decode_wrongly(), it.has_lost_timing());
        assert!(found.iter().zip(&stored).all(|(a, b)| flags(a) == flags(b)));
    }
}
