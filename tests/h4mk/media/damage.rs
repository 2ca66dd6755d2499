//! Lost chunks, changed bytes, and indexes that lie.

use std::io::Cursor;

use tercet::ErrorKind::{Malformed, Unsupported};
use tercet::h4mk::media::{Packet, SliceReader};
use tercet::h4mk::{self, Chunk, ChunkWriter, Report};

use super::model::*;
use crate::support::assert_refused;

fn recover(damaged: &[u8]) -> (Vec<u8>, Report) {
    let mut recovered = Vec::new();
    let report = h4mk::recover(Cursor::new(damaged), &mut recovered).unwrap();
    (recovered, report)
}

/// Recovers the file after damage to some chunks. TRAK is 0, `mTRK` 1, and each packet takes two.
fn without_chunks(file: &[u8], lost: &[usize]) -> (Vec<u8>, Report) {
    let chunks: Vec<_> = h4mk::parse(file).unwrap().chunks().collect();
    let mut damaged = file.to_vec();
    for chunk in lost.iter().map(|&at| chunks[at]) {
        damaged[chunk.offset() as usize..][..16 + chunk.payload().len()].fill(0);
    }
    recover(&damaged)
}

/// The packets that may decode wrongly, on which the report and the readers must agree.
fn doubtful((file, report): &(Vec<u8>, Report)) -> String {
    let flagged: Vec<_> = read(file).into_iter().filter(Packet::may_decode_wrongly).collect();
    let listed = report.undecodable().iter().map(|block| Some(block.payload_offset()));
    assert_eq!(
        listed.collect::<Vec<_>>(),
        flagged.iter().map(Packet::payload_offset).collect::<Vec<_>>()
    );
    let played = play(file, &[VIDEO, AUDIO, TEXT], ..);
    assert!(played.iter().filter(|packet| packet.may_decode_wrongly()).eq(&flagged));
    words(&flagged)
}

/// Writes each chunk again with the flags and the payload that `edit` leaves.
fn rewrite(file: &[u8], edit: impl Fn(Chunk<'_>, &mut u32, &mut Vec<u8>)) -> Vec<u8> {
    let mut writer = ChunkWriter::new(Vec::new(), 0).unwrap();
    for chunk in h4mk::chunks(file).unwrap().map(Result::unwrap) {
        let (mut flags, mut payload) = (chunk.flags(), chunk.payload().to_vec());
        edit(chunk, &mut flags, &mut payload);
        writer.chunk(chunk.tag(), flags, payload).unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn an_intact_file_recovers_to_the_same_bytes() {
    let file = record(&tracks(), &film(30, 2_000));
    let (recovered, report) = recover(&file);
    assert!(recovered == file && report.is_intact() && report.undecodable().is_empty());
}

#[test]
fn a_lost_picture_harms_its_gop_and_the_next_ones_leading_pictures() {
    let file = record(&tracks(), &packets("I0 P40 A0 P80 I200 P120 P160 P240 I320 P280"));
    assert_eq!(doubtful(&without_chunks(&file, &[4, 5])), "P80 P120 P160");
    assert_eq!(doubtful(&without_chunks(&file, &[3])), "P40 P80 P120 P160");
    assert_eq!(doubtful(&without_chunks(&file, &[11])), "P120 P160 P240 P280");
}

#[test]
fn a_track_that_starts_in_mid_gop_has_lost_its_keyframe() {
    let file = record(&tracks(), &packets("P0 A0 P40 I160 P80 P120 P200 I320 P280"));
    assert_eq!(doubtful(&recover(&file)), "P0 P40 P80 P120");
    let flags =
        |ms| Vec::from_iter(play(&file, &[VIDEO], ms).iter().map(Packet::may_decode_wrongly));
    assert_eq!((flags(40..41), flags(320..321)), (vec![true, true], vec![false]));
}

#[test]
fn lost_sound_harms_its_pre_roll() {
    let file = record(&tracks(), &packets("A0 A20 I0 A40 P40 A60 A80 T0+5"));
    assert_eq!(doubtful(&without_chunks(&file, &[4, 5])), "A40 A60");
}

#[test]
fn a_packet_that_lost_its_stamp_says_so_and_takes_no_others() {
    let given = packets("I0 I400 P440 P480 I520");
    let file = record(&tracks(), &given);
    // In the second case, the stamp of P440 comes to lie directly before the block of P480.
    for (lost, kept) in [(&[8][..], "I0 I400 P440 P480 I520"), (&[7, 8], "I0 I400 P480 I520")] {
        let recovered = without_chunks(&file, lost);
        let found = read(&recovered.0);
        assert_eq!((words(&found), doubtful(&recovered)), (kept.into(), "P480".into()));
        let (untimed, timed): (Vec<_>, Vec<_>) = found.iter().partition(|it| it.has_lost_timing());
        assert_eq!(untimed, [&Packet::new(VIDEO, 400, 0, false, "P480")]);
        assert!(timed.iter().all(|packet| given.contains(packet)));
    }
}

#[test]
fn lost_descriptions_are_never_passed_over_in_silence() {
    let given = packets("I0 P120 P40 A0");
    let file = record(&tracks(), &given);
    let recovered = without_chunks(&file, &[1]);
    assert_eq!(doubtful(&recovered), "I0 P120 P40 A0");
    assert!(read(&recovered.0).iter().all(Packet::has_lost_timing));

    let (recovered, report) = without_chunks(&file, &[0]);
    assert_eq!((read(&recovered), report.undeclared_tracks()), (given, &[VIDEO, AUDIO][..]));
    assert_eq!(SliceReader::new(&recovered).unwrap().tracks()[1].pre_roll(), audio().pre_roll());
}

#[test]
fn a_changed_byte_is_an_error_and_costs_at_most_one_packet() {
    let given = packets("I0 A0 P120 P40 A20 T0+9 P80 I160");
    let file = record(&tracks(), &given);
    let first_packet = h4mk::parse(&file).unwrap().chunks().nth(2).unwrap().offset() as usize;
    for (at, bit) in (0..file.len()).flat_map(|at| [(at, 1), (at, 0x20)]) {
        let mut damaged = file.clone();
        damaged[at] ^= bit;
        let all =
            |reader: SliceReader<'_>| reader.packets().try_for_each(|packet| packet.map(drop));
        assert!(SliceReader::new(&damaged).and_then(all).is_err(), "byte {at}");
        if at < first_packet {
            continue;
        }
        let reader = SliceReader::new(&damaged).unwrap();
        let played =
            reader.play(&[VIDEO, AUDIO, TEXT], ..).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        assert!(played.is_err() || played.unwrap() == given, "byte {at}");

        let recovered = recover(&damaged).0;
        let timed: Vec<_> =
            read(&recovered).into_iter().filter(|it| !it.has_lost_timing()).collect();
        assert!(timed.len() + 1 >= given.len(), "byte {at}");
        assert!(given.iter().filter(|packet| timed.contains(packet)).eq(&timed), "byte {at}");
    }
}

#[test]
fn an_index_that_has_moved_or_cannot_be_read_is_not_used() {
    let file = record(&tracks(), &film(40, 2_000));
    let expected = play(&file, &[VIDEO, AUDIO], 9_000..9_500);
    for (tag, payload) in [(b"TRAK", None), (b"mIDX", Some(0xff)), (b"mEND", Some(0))] {
        let changed = rewrite(&file, |chunk, _, bytes| match payload {
            _ if chunk.tag() != *tag => {}
            Some(byte) => bytes.fill(byte),
            None => bytes.push(b' '),
        });
        assert_eq!(play(&changed, &[VIDEO, AUDIO], 9_000..9_500), expected);
    }
}

#[test]
fn an_index_that_contradicts_the_packets_is_an_error() {
    let file = record(&tracks(), &packets("I0 P40"));
    let slower = rewrite(&file, |chunk, number, payload| {
        if (chunk.tag(), *number) == (*b"mPKT", 1) {
            payload[6] += 2;
        }
    });
    let reader = SliceReader::new(&slower).unwrap();
    let first = reader.play(&[VIDEO], ..).and_then(|mut packets| packets.next().unwrap());
    assert_refused(first, Malformed, "index does not match");
    assert_eq!(play(&recover(&slower).0, &[VIDEO], ..)[1].time(), 41);
}

#[test]
fn a_packet_keeps_its_place_even_if_its_block_is_marked_b() {
    let file = rewrite(&record(&tracks(), &packets("I0 P40 P80")), |chunk, flags, payload| {
        if chunk.tag() == *b"CORE" && payload.ends_with(b"P40") {
            *flags = 2 << 28;
        }
    });
    let (found, decoded) = (read(&file), decode(&file, &[9]).0);
    assert_eq!((words(&found), findings(&found)), ("I0 P40 P80".into(), findings(&decoded)));
}

#[test]
fn a_bad_description_names_its_fault() {
    let file = record(&[video()], &[]);
    let described = |version: u32, json: &str| {
        rewrite(&file, |chunk, flags, payload| {
            if chunk.tag() == *b"mTRK" {
                *flags = version;
                *payload = [&(json.len() as u32).to_le_bytes(), json.as_bytes()].concat();
            }
        })
    };
    assert_refused(SliceReader::new(&described(1, "{}")), Unsupported, "version 1");
    for (members, words) in [
        (r#""track_id":1"#, "entry 0: time_base is missing"),
        (r#""track_id":1,"time_base":[1,0]"#, "time_base must be"),
        (r#""track_id":65536,"time_base":[1,1]"#, "track_id must be"),
        (
            r#""track_id":1,"time_base":[1,1],"setup_len":4000000000"#,
            "setup needs 4000000000 bytes",
        ),
    ] {
        let file = described(0, &format!(r#"{{"tracks":[{{{members}}}]}}"#));
        assert_refused(SliceReader::new(&file), Malformed, words);
    }
    let later = described(0, r#"{"tracks":[{"track_id":1,"time_base":[1,1000],"new":1}],"new":2}"#);
    assert_eq!(SliceReader::new(&later).unwrap().tracks(), [video()]);
}

#[test]
fn an_edit_keeps_the_packets_timing_when_the_descriptions_are_lost() {
    let mut writer = ChunkWriter::new(Vec::new(), 0).unwrap();
    let file = crate::support::fixture("h4mk/frozen/media.h4mk");
    for chunk in h4mk::chunks(&file).unwrap().map(Result::unwrap) {
        if [b"TRAK", b"mPKT", b"CORE"].contains(&&chunk.tag()) {
            writer.chunk(chunk.tag(), chunk.flags(), chunk.payload()).unwrap();
        }
    }
    let bare = writer.finish().unwrap();
    let edited = h4mk::parse(&bare).unwrap().to_builder().unwrap().encode().unwrap();
    assert!(edited.starts_with(&bare[..bare.len() - 4]));
}
