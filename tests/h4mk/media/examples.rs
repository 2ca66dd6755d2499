//! The `from_mkv` and `to_mkv` examples, on what ffmpeg does not write.

use std::fs;
use std::path::Path;
use std::time::Duration;

use tercet::h4mk::media::{Packet, SliceReader, Track};

use super::model::*;
use crate::support::{example, fixture, noise, unhex};

/// Runs an example in `folder`, and returns whether it succeeded and what it said.
fn run(folder: &Path, command: &str) -> (bool, String) {
    let mut words = command.split_whitespace();
    let output = example(words.next().unwrap()).args(words).current_dir(folder).output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 1)));
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// The file after a trip to Matroska and back, and what `to_mkv` said.
fn through_matroska(file: &[u8], span: &str) -> (Vec<u8>, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.h4mk"), file).unwrap();
    let (succeeded, remarks) = run(folder.path(), &format!("to_mkv in.h4mk film.mkv {span}"));
    assert!(succeeded, "{remarks}");
    assert_eq!(run(folder.path(), "from_mkv film.mkv out.h4mk"), (true, String::new()));
    (fs::read(folder.path().join("out.h4mk")).unwrap(), remarks)
}

/// A live stream of one audio track, with sizes of unknown length, that ends in `blocks`.
fn live_stream(track_extras: &str, blocks: &str) -> Vec<u8> {
    let element = |id: &str, body: &str| {
        let body = body.replace(' ', "");
        format!("{id}{:02x}{body}", 0x80 + body.len() / 2)
    };
    let entry = element("ae", &format!("d78101 73c58101 838102 8683415f58 {track_extras}"));
    let parts = [
        &element("1a45dfa3", "4282 84 7765626d"),
        "18538067 01ffffffffffffff",
        &element("1549a966", "4d808178 57418178"),
        &element("1654ae6b", &entry),
        "1f43b675 01ffffffffffffff e78164",
        blocks,
    ];
    unhex(&parts.concat().replace(' ', ""))
}

fn from_mkv(film: &[u8]) -> (Option<Vec<u8>>, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.mkv"), film).unwrap();
    let (succeeded, said) = run(folder.path(), "from_mkv in.mkv out.h4mk");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1 + usize::from(succeeded));
    (fs::read(folder.path().join("out.h4mk")).ok(), said)
}

#[test]
fn a_recording_goes_through_matroska_and_back() {
    let mut given = film(8, 100);
    // Sizes whose bits are all ones, a padding whose top bit is set, and times far from the rest.
    given.extend([123, 16_379].map(|len| Packet::new(TEXT, 9_000, 0, true, noise(len, 1))));
    given
        .push(packets("A9000")[0].clone().with_trim(Duration::ZERO, Duration::from_micros(13_500)));
    given.extend(packets("A999999999999 A9020 P0"));
    let file = record(&tracks(), &given);
    let (copy, remarks) = through_matroska(&file, "");
    assert_eq!((read(&copy), remarks), (given, String::new()));
    assert_eq!(
        read(&through_matroska(&file, "1000 1500").0),
        play(&file, &[1, 2, 3], 1_000..=1_500)
    );
}

#[test]
fn other_time_bases_and_negative_times_are_kept_as_well_as_matroska_can() {
    let sound = Track::new(0, "main", "audio", "aac", base(1, 48_000)).with_audio_format(48_000, 2);
    let given = [-48, 1_024].map(|time| Packet::new(0, time, 1_024, true, b"x"));
    let (copy, remarks) = through_matroska(&record(&[sound.with_setup(b"ab")], &given), "");
    assert_eq!(remarks, "all times are 1 ms later, since Matroska has none below 0\n");
    let reader = SliceReader::new(&copy).unwrap();
    let track = &reader.tracks()[0];
    assert_eq!((track.name(), track.codec(), track.setup()), ("main", "aac", &b"ab"[..]));
    assert_eq!((track.time_base(), track.sample_rate()), (base(1, 1_000_000), Some(48_000)));
    assert_eq!(read(&copy).iter().map(Packet::time).collect::<Vec<_>>(), [0, 22_333]);
}

#[test]
fn a_file_from_the_reference_is_copied_in_decode_order() {
    let file = fixture("h4mk/valid/b-blocks.h4mk");
    assert_eq!(read(&through_matroska(&file, "").0), read(&file));
}

#[test]
fn laced_frames_become_packets() {
    // Three frames in each of the three kinds of lace.
    let blocks =
        "a38b 81000082 020102 61 6262 63  a388 81006484 02 646566  a38b 8100c886 0281c0 67 6868 69";
    let timing = |file: &[u8]| -> Vec<_> {
        read(file).iter().map(|it| (it.time(), it.duration())).collect()
    };

    // A frame lasts 21.333 ms.
    let timed = from_mkv(&live_stream("23e383 84 01458555", blocks)).0.unwrap();
    assert_eq!(words(&read(&timed)), "a bb c d e f g hh i");
    assert_eq!(timing(&timed)[..4], [(100, 21), (121, 21), (142, 21), (200, 21)]);
    let untimed = from_mkv(&live_stream("", blocks)).0.unwrap();
    assert_eq!(timing(&untimed)[..4], [(100, 0), (100, 0), (100, 0), (200, 0)]);
    for file in [timed, untimed] {
        assert_eq!(read(&through_matroska(&file, "").0), read(&file));
    }
}

#[test]
fn from_mkv_names_what_it_leaves_out_or_cannot_read() {
    let (file, said) = from_mkv(&live_stream("", "a08f a185 8100000061 75a185 a683 a58178"));
    assert_eq!(words(&read(&file.unwrap())), "a");
    assert_eq!(said, "left out of track 1: block additions, such as alpha\n");

    for (film, words) in [
        (b"H4MK".to_vec(), "in.mkv: this is no Matroska"),
        (live_stream("", "a385 81000080"), "cut short"),
        (live_stream("", "a340"), "cut short"),
        (live_stream("e185", ""), "entry 1 of Tracks: "),
        (live_stream("", "a385 8200008061"), "no track 2"),
        (live_stream("", "a385 8100008401"), "lace is empty"),
    ] {
        let (file, said) = from_mkv(&film);
        assert!(file.is_none() && said.contains(words), "{said}");
    }
}

#[test]
fn both_explain_their_arguments_and_spare_their_input() {
    let folder = tempfile::tempdir().unwrap();
    let file = record(&tracks(), &packets("I0 P40"));
    fs::write(folder.path().join("in"), &file).unwrap();
    fs::write(folder.path().join("cut"), &file[..file.len() - 50]).unwrap();
    for (command, succeeds, words) in [
        ("from_mkv --help", true, "usage: from_mkv"),
        ("to_mkv --help", true, "usage: to_mkv"),
        ("to_mkv in out 5", false, "usage"),
        ("to_mkv in out 5 x", false, "TO_MS"),
        ("to_mkv in out 5 4", false, "FROM_MS is after TO_MS"),
        ("to_mkv cut out", false, "cut: truncated"),
        ("to_mkv in ./in", false, "is an input"),
        ("from_mkv in ./in", false, "is an input"),
        ("to_mkv in late 900 999", true, "no packets"),
    ] {
        let (succeeded, said) = run(folder.path(), command);
        assert!(succeeded == succeeds && said.contains(words), "{command}: {said}");
    }
    assert!(
        fs::read(folder.path().join("in")).unwrap() == file && !folder.path().join("out").exists()
    );
}
