//! Whole films and spans, from file to file.

use std::fs;
use std::time::Duration;

use tercet::h4mk::media::{Packet, SliceReader, Track};

use super::*;
use crate::media::model::*;
use crate::support::{fixture, noise};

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
fn blocks_of_equal_time_stay_apart_and_laces_stay_together() {
    // All have the same time: two frames on their own, two laces, and one more on its own.
    let blocks = "a385 81000080 61  a385 81000080 62  a388 81000082 0101 6364  \
                  a388 81000082 0101 6566  a385 81000080 67";
    let file = silent(from_mkv(&live_stream("", blocks)));
    assert!(read(&file).iter().all(|packet| (packet.time(), packet.duration()) == (100, 0)));
    assert!(contains(&silent(to_mkv(&file, "")), blocks));
}

#[test]
fn an_unknown_size_may_have_any_length() {
    for len in 1..=8 {
        let unknown = format!("{:02x}{}", 0xff >> (len - 1), "ff".repeat(len - 1));
        let clusters = ["a385 81000080 61", "a385 81001480 62"].map(|it| cluster(&unknown, it));
        let film = [head(&unknown, "", AUDIO_TRACK), clusters.concat()].concat();
        assert_eq!(words(&read(&silent(from_mkv(&film)))), "a b", "{unknown}");
    }
}

#[test]
fn out_webm_is_webm_where_the_codecs_allow() {
    const WEBM: &str = "4282 84 7765626d";
    const MATROSKA: &str = "4282 88 6d6174726f736b61";
    let vp9 = Track::new(VIDEO, "", "video", "vp9", base(1, 1_000));
    let refusal = "this is Matroska, since WebM does not allow track 1's codec, \"h264\"\n";
    for (video, name, doc_type, remarks) in [
        (&vp9, "out.webm", WEBM, ""),
        (&vp9, "OUT.WEBM", WEBM, ""),
        (&vp9, "out.mkv", MATROSKA, ""),
        (&video(), "out.webm", MATROSKA, refusal),
    ] {
        let file = record(&[video.clone(), audio()], &packets("I0 A0"));
        let (film, said) = convert(&file, &format!("to_mkv in {name}"));
        assert_eq!((contains(&film.unwrap(), doc_type), &*said), (true, remarks), "{name}");
    }
}

#[test]
fn from_mkv_names_what_it_leaves_out_or_cannot_read() {
    let (file, said) = from_mkv(&live_stream("", "a08f a185 8100000061 75a185 a683 a58178"));
    assert_eq!(words(&read(&file.unwrap())), "a");
    assert_eq!(said, "left out of track 1: block additions, such as alpha\n");

    for (film, words) in [
        (b"H4MK".to_vec(), "in: this is no Matroska"),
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
    fs::write(folder.path().join("cut"), &file[..30]).unwrap();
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
