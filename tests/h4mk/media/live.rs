//! Crashes, refusals, and continuing in place.

use std::fs::{self, File};
use std::io::Cursor;

use tercet::ErrorKind::{Integrity, InvalidArgument, LimitExceeded, Malformed, Truncated};
use tercet::h4mk::media::{Packet, Reader, SliceReader, Writer};
use tercet::h4mk::{self, Builder, ChunkWriter, Limits};

use super::model::*;
use crate::sparse::Sparse;
use crate::support::assert_refused;

#[test]
fn every_flushed_packet_survives_a_crash_at_any_later_byte() {
    let given = packets("I0 A0 P120 T5000+10 P40 A20 P80 I240 A999999999999 P160 A-3600000 P200");
    let mut writer = Writer::new(Vec::new(), tracks()).unwrap();
    let mut flushed_to = vec![writer.get_ref().len()];
    for packet in &given {
        writer.packet(packet).and_then(|()| writer.flush()).unwrap();
        assert_eq!(writer.get_ref().len() as u64, writer.offset());
        flushed_to.push(writer.get_ref().len());
    }
    let file = writer.finish().unwrap();
    for (len, zeros) in (flushed_to[0]..=file.len()).flat_map(|len| [(len, 0), (len, 600)]) {
        let crashed = [&file[..len], &vec![0; zeros]].concat();
        let whole = |end: &&usize| crashed.get(..**end) == Some(&file[..**end]);
        let expected = &given[..flushed_to.iter().filter(whole).count() - 1];

        let mut recovered = Vec::new();
        h4mk::recover(Cursor::new(&crashed), &mut recovered).unwrap();
        let resumed = Writer::resume(Cursor::new(crashed)).unwrap().finish().unwrap().into_inner();
        for file in [recovered, resumed] {
            assert_eq!(read(&file), expected, "cut at {len}");
            assert_eq!(play(&file, &[VIDEO, AUDIO, TEXT], ..), expected);
            assert!(read(&file).iter().all(|packet| !packet.may_decode_wrongly()));
        }
    }
}

#[test]
fn a_crashed_file_plays_up_to_the_cut_and_then_fails() {
    let mut writer = Writer::new(Vec::new(), tracks()).unwrap();
    packets("I0 P40 I80 P120").iter().for_each(|packet| writer.packet(packet).unwrap());
    writer.flush().unwrap();
    let reader = SliceReader::new(writer.get_ref()).unwrap();
    let mut played: Vec<_> = reader.play(&[VIDEO], 120..).unwrap().collect();
    assert_refused(played.pop().unwrap(), Truncated, "container CRC");
    assert_eq!(words(&played.into_iter().map(Result::unwrap).collect::<Vec<_>>()), "(I80) P120");
    assert_refused(reader.duration(VIDEO), Truncated, "container CRC");
}

#[test]
fn a_finished_file_continues_as_if_it_had_never_stopped() {
    let given = film(10, 2_000);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("film.h4mk");
    fs::write(&path, record(&tracks(), &given[..201])).unwrap();

    let file = File::options().read(true).write(true).open(&path).unwrap();
    let mut writer = Writer::resume(file).unwrap();
    assert_eq!((writer.tracks(), writer.times(AUDIO)), (&tracks()[..], Some(0..2_640)));
    given[201..].iter().for_each(|packet| writer.packet(packet).unwrap());
    writer.finish().unwrap();
    assert!(fs::read(&path).unwrap() == record(&tracks(), &given));
}

#[test]
fn a_recording_with_no_track_list_continues_too() {
    let start = Writer::new(Vec::new(), []).unwrap().get_ref().clone();
    let resumed = Writer::resume(Cursor::new(start)).unwrap().finish().unwrap();
    assert_eq!(resumed.into_inner(), record(&[], &[]));
}

#[test]
fn resuming_never_cuts_off_a_whole_packet() {
    let file = record(&tracks(), &packets("I0 A0 P40 A20"));
    let container = h4mk::parse(&file).unwrap();
    let last_stamp = container.chunks().filter(|it| it.tag() == *b"mPKT").last().unwrap().offset();
    let crashed = &file[..container.blocks().last().unwrap().payload_offset() as usize + 15];
    for (source, at) in (16..last_stamp as usize).flat_map(|at| [(&file[..], at), (crashed, at)]) {
        let mut damaged = Cursor::new(source.to_vec());
        damaged.get_mut()[at] ^= 0x40;
        let before = damaged.get_ref().clone();
        assert!(Writer::resume(&mut damaged).is_err(), "byte {at}");
        assert!(*damaged.get_ref() == before);
    }

    let mut damaged = file.clone();
    damaged[crashed.len() - 5] ^= 1;
    assert_refused(Writer::resume(Cursor::new(damaged)), Integrity, "recover");
    let plain = Builder::new().note("another recording").encode().unwrap();
    assert!(Writer::resume(Cursor::new([crashed, &plain].concat())).is_err());
    assert_refused(Writer::resume(Cursor::new(plain)), InvalidArgument, "media::Writer");
}

/// The error, for a file that `resume` has left as it was.
#[track_caller]
fn refusal(file: &[u8]) -> tercet::Result<()> {
    let mut copy = Cursor::new(file.to_vec());
    let outcome = Writer::resume(&mut copy).map(drop);
    assert!(copy.into_inner() == file);
    outcome
}

#[test]
fn resuming_never_cuts_off_what_follows_a_finished_file() {
    let file = record(&tracks(), &packets("I0 A0"));
    let edited = h4mk::parse(&file).unwrap().to_builder().unwrap().encode().unwrap();
    for more in [&b"x"[..], b"ID3 tag, or any other data", &[&[0; 70_000][..], b"x"].concat()] {
        for file in [&file, &edited] {
            assert_refused(refusal(&[file, more].concat()), Malformed, "follow the container CRC");
        }
    }
}

#[test]
fn resuming_never_cuts_off_what_follows_a_damaged_end() {
    let file = record(&tracks(), &packets("I0 A0"));
    for at in file.len() - 36..file.len() {
        let mut damaged = [&file[..], b"ID3 tag, or any other data"].concat();
        damaged[at] ^= 0x40;
        assert!(refusal(&damaged).is_err(), "byte {at}");
    }
}

#[test]
fn a_crash_within_the_metadata_leaves_a_file_to_continue() {
    let metadata = Builder::new().meta(serde_json::json!({})).note("note").chunk(*b"FONT", 0, b"f");
    let head = Writer::with_metadata(Vec::new(), tracks(), metadata).unwrap().get_ref().clone();
    let tracks_end = Writer::new(Vec::new(), tracks()).unwrap().offset() as usize;
    for (len, zeros) in (tracks_end..head.len()).flat_map(|len| [(len, 0), (len, 600)]) {
        let crashed = Cursor::new([&head[..len], &vec![0; zeros]].concat());
        assert_eq!(Writer::resume(crashed).unwrap().tracks(), tracks());
    }
}

#[test]
fn resuming_never_cuts_off_a_note_or_what_follows_it() {
    let file = record(&tracks(), &packets("I0"));
    for followers in [&[][..], &[*b"NOTE"], &[*b"FONT"]] {
        let mut writer = ChunkWriter::new(Vec::new(), 0).unwrap();
        for chunk in h4mk::parse(&file).unwrap().chunks().take(4) {
            writer.chunk(chunk.tag(), chunk.flags(), chunk.payload()).unwrap();
        }
        let note = writer.offset() as usize;
        writer.chunk(*b"NOTE", 0, b"damaged").unwrap();
        followers.iter().for_each(|tag| writer.chunk(*tag, 0, b"whole").unwrap());
        // With nothing after it, a damaged header cannot be told from one that a crash has cut.
        for at in note + if followers.is_empty() { 12 } else { 0 }..note + 23 {
            let mut crashed = writer.get_ref().clone();
            crashed[at] ^= 0x40;
            assert!(refusal(&crashed).unwrap_err().to_string().contains("recover"), "byte {at}");
        }
    }
}

#[test]
fn resuming_gives_a_damaged_header_no_fresh_crc() {
    let edit = |file: &[u8]| h4mk::parse(file).unwrap().to_builder().unwrap().encode().unwrap();
    let (file, empty) = (record(&tracks(), &packets("I0 A0")), record(&[], &[]));
    for file in [edit(&file), edit(&empty), file] {
        for (at, change) in (5..16).flat_map(|at| (1..=255).map(move |change| (at, change))) {
            let mut damaged = file.clone();
            damaged[at] ^= change;
            assert!(refusal(&damaged).unwrap_err().to_string().contains("header or its end"));
        }
    }
}

#[test]
fn an_empty_file_is_refused_with_the_remedy() {
    assert_refused(refusal(b""), Truncated, "Writer::new");
}

#[test]
fn what_depends_on_a_refused_packet_is_refused() {
    let limits = Builder::new().limits(Limits::new().max_chunk(2_000));
    let mut writer = Writer::with_metadata(Vec::new(), tracks(), limits).unwrap();
    let mut refused = Vec::new();
    for packet in packets("I0 P40 I160 A0 P80 P200 I320 P240 P280 P360 I480 P400 P520 P560 I600") {
        if [160, 520].contains(&packet.time()) {
            let huge = Packet::new(VIDEO, packet.time(), 40, packet.is_keyframe(), vec![0; 2_000]);
            assert_refused(writer.packet(&huge), LimitExceeded, "max_chunk");
        } else if let Err(error) = writer.packet(&packet) {
            assert_refused::<()>(Err(error), InvalidArgument, "depend on one that was refused");
            refused.push(packet);
        }
    }
    assert_eq!(words(&refused), "P80 P200 P240 P280 P560");
    let file = writer.finish().unwrap();
    assert_eq!(words(&read(&file)), "I0 P40 A0 I320 P360 I480 P400 I600");
    assert!(read(&file).iter().all(|packet| !packet.may_decode_wrongly()));
}

#[test]
fn a_full_seek_table_refuses_keyframes_and_the_file_can_be_finished() {
    let limits = Limits::new().max_chunk(12 + 8 * 50);
    let mut writer =
        Writer::with_metadata(Vec::new(), [text()], Builder::new().limits(limits)).unwrap();
    let cue = |n: i64| Packet::new(TEXT, n << 40, 1 << 39, true, b"");
    (0..50).for_each(|n| writer.packet(&cue(n)).unwrap());
    assert_refused(writer.packet(&cue(50)), LimitExceeded, "seek table");
    let file = writer.finish().unwrap();
    assert!(h4mk::parse_with(&file, limits).is_ok());
    assert_eq!(play(&file, &[TEXT], 49 << 40..), [cue(49)]);
}

#[test]
fn keyframes_stop_at_4_gib_unless_allowed() {
    let data = vec![0; 128 << 20];
    let picture = |n: i64, keyframe| Packet::new(VIDEO, n * 40, 40, keyframe, &data);
    let mut writer = Writer::new(Sparse::default(), tracks()).unwrap();
    (0..33).for_each(|n| writer.packet(&picture(n, n % 2 == 0 && n < 32)).unwrap());
    assert_refused(writer.packet(&picture(33, true)), LimitExceeded, "allow_over_4_gib");
    assert_refused(writer.packet(&picture(34, false)), InvalidArgument, "refused");
    writer.allow_over_4_gib();
    packets("I2000 P2040").iter().for_each(|packet| writer.packet(packet).unwrap());

    let mut file = writer.finish().unwrap();
    let played: Vec<_> = Reader::new(&mut file).unwrap().play(&[VIDEO], 2_040..).unwrap().collect();
    assert_eq!(words(&played.into_iter().map(Result::unwrap).collect::<Vec<_>>()), "(I2000) P2040");
    assert!(file.bytes_read < 1 << 20);

    let mut writer = Writer::resume(&mut file).unwrap();
    writer.packet(&packets("I2080")[0]).unwrap();
    let mut reader = Reader::new(writer.finish().unwrap()).unwrap();
    assert_eq!(reader.play(&[VIDEO], 2_080..).unwrap().next().unwrap().unwrap().data(), b"I2080");
}

#[test]
fn changing_files_at_a_keyframe_refuses_nothing_and_splits_no_gop() {
    let start = || {
        let mut writer = Writer::new(Sparse::default(), tracks()).unwrap();
        writer.allow_over_4_gib();
        writer
    };
    let (data, mut writer, mut files) = (vec![0; 16 << 20], start(), Vec::new());
    for n in 0..300 {
        let picture = Packet::new(VIDEO, n * 40, 40, n % 25 == 0, &data);
        if picture.is_keyframe() && writer.offset() > 7 << 29 {
            files.push(std::mem::replace(&mut writer, start()).finish().unwrap());
        }
        writer.packet(&picture).unwrap();
        writer.packet(&Packet::new(AUDIO, n * 40, 40, true, b"sound")).unwrap();
    }
    files.push(writer.finish().unwrap());
    assert!(files.iter().all(|file| file.len < 1 << 32));
    let times = files.into_iter().map(|file| Reader::new(file).unwrap().times(VIDEO).unwrap());
    assert_eq!(Vec::from_iter(times), [Some(0..9_000), Some(9_000..12_000)]);
}
