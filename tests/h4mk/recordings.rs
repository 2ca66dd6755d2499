//! Where recovery takes a recording to start, and the next one.

use std::fs;
use std::io::{self, Cursor};

use tercet::ErrorKind::{InvalidArgument, Malformed};
use tercet::h4mk::BlockType::P;
use tercet::h4mk::{self, Limits, Report};

use crate::model::{Raw, builder};
use crate::recovery::{nesting, recover, spans};
use crate::support::{assert_refused, example, noise};

fn recover_from(source: &[u8], start: u64) -> (Vec<u8>, Report) {
    let mut output = Vec::new();
    let report = h4mk::recover_from(Cursor::new(source), start, &mut output, Limits::new());
    (output, report.unwrap())
}

fn prefixes() -> Vec<Vec<u8>> {
    let http = b"HTTP/1.1 200 OK\r\nContent-Type: video/H4MK\r\nContent-Length: 1000\r\n\r\n";
    let texts: [&[u8]; 6] =
        [b"\n", b"\xef\xbb\xbf", http, b"H4MK", b"H4MK file:\n", b"\nH4MK\x01 then H4MK\x01"];
    let filler = (1..40).chain([4_090, 70_000]).flat_map(|len| [noise(len, 1), vec![0; len]]);
    texts.map(Vec::from).into_iter().chain(filler).collect()
}

#[test]
fn anything_before_a_recording_costs_nothing() {
    let stamped = builder("I0 B40 P80").timestamp_ms(1_766_000_000_000).encode().unwrap();
    for good in [stamped, nesting()] {
        for prefix in prefixes() {
            let (output, report) = recover(&[&prefix[..], &good].concat());
            assert!(output == good, "{prefix:?}");
            assert_eq!((report.lost().len(), &report.lost()[0]), (1, &(0..prefix.len() as u64)));
            assert!(report.reached_end() && report.undecodable().is_empty());
            assert_eq!(report.next_recording(), None);
        }
    }
}

#[test]
fn a_damaged_recording_gives_the_same_whatever_is_before_it() {
    let good = nesting();
    for at in 16..good.len() {
        let mut wiped = good.clone();
        wiped[at..].iter_mut().take(70).for_each(|byte| *byte = 0);
        for damaged in [&good[..at], &wiped] {
            let (expected, alone) = recover(damaged);
            let (output, report) = recover(&[b"HTTP/1.1 200 OK\r\n\r\n", damaged].concat());
            assert!(output == expected, "byte {at}: {:?}", report.lost());
            assert_eq!(report.undecodable(), alone.undecodable(), "byte {at}");
        }
    }
}

/// Checks that each of two joined recordings comes out as it does alone.
#[track_caller]
fn assert_parts(first: &[u8], second: &[u8]) {
    let (source, joint) = ([first, second].concat(), first.len() as u64);
    let ((output, report), (expected, alone)) = (recover(&source), recover(first));
    assert_eq!(report.next_recording(), Some(joint));
    assert!(output == expected, "cut at {joint}");
    assert_eq!(report.reached_end(), alone.reached_end(), "cut at {joint}");
    assert_eq!(report.undecodable(), alone.undecodable(), "cut at {joint}");
    assert!(!report.is_intact() && report.lost().last().unwrap().end == source.len() as u64);

    let ((output, report), (expected, alone)) = (recover_from(&source, joint), recover(second));
    assert!(output == expected && report.next_recording().is_none(), "cut at {joint}");
    let moved = alone.lost().iter().map(|range| range.start + joint..range.end + joint);
    assert_eq!(report.lost(), moved.collect::<Vec<_>>());
}

#[test]
fn an_appended_recording_is_found_wherever_the_first_was_cut() {
    let first = builder("I0 B40").block(1, 80, P, noise(700, 1)).note("n").encode().unwrap();
    let short = builder("I0 P40").encode().unwrap();
    let long = builder("I100").block(1, 140, P, noise(900, 2)).timestamp_ms(7).encode().unwrap();
    for len in 16..=first.len() {
        for second in [&short, &long, &long[..long.len() - 90]] {
            assert_parts(&first[..len], second);
        }
    }
    assert_parts(&[&first[..500], &[0; 3_000]].concat(), &long);
    assert_parts(&[&first[..], b"\r\n\r\n"].concat(), &long);
}

#[test]
fn a_recording_is_found_even_if_its_first_byte_completes_the_cut_chunk() {
    let mut files = (0..).map(|ms| Raw::new().blocks("I0").block(1, ms, P, b"data").bytes);
    let first = files.find(|bytes| bytes.ends_with(b"H")).unwrap();
    let second = builder("I9000").encode().unwrap();
    let (output, report) = recover(&[&first[..first.len() - 1], &second].concat());
    assert_eq!(
        (output, report.next_recording()),
        (recover(&first).0, Some(first.len() as u64 - 1))
    );
}

#[test]
fn damage_in_either_recording_does_not_join_them() {
    let first = builder("I0 P1 P2 P3 P4 P5").encode().unwrap();
    let second = builder("I10 P11 P12 P13 P14 P15").encode().unwrap();
    let wiped = |file: &[u8], block: usize| {
        let mut damaged = file.to_vec();
        damaged[spans(file)[block].start..][..40].fill(0);
        damaged
    };
    for block in 1..5 {
        let (first, second) = (wiped(&first, block), wiped(&second, block));
        assert_parts(&first, &second);
        assert_parts(&[&first[..], b"\r\n\r\n"].concat(), &second);
        assert_parts(&first[..first.len() - 75], &second);
    }
}

#[test]
fn each_of_many_crashed_recordings_is_found() {
    let whole = builder("I0").block(1, 1, P, noise(5_000, 1)).encode().unwrap();
    let (mut source, mut starts) = (Vec::new(), Vec::new());
    for len in [300, 4_000, 220, whole.len(), 190, 190, 5_100, whole.len(), 999] {
        starts.push(source.len() as u64);
        source.extend(&whole[..len]);
    }
    let next = |start: &u64| recover_from(&source, *start).1.next_recording();
    assert_eq!(Vec::from_iter(std::iter::successors(Some(0), next)), starts);
}

#[test]
fn a_start_with_no_recording_after_it_is_refused() {
    let source = [builder("I0").encode().unwrap(), noise(50, 1)].concat();
    let from = |start| h4mk::recover_from(Cursor::new(&source), start, io::sink(), Limits::new());
    let len = source.len() as u64;
    assert_eq!(assert_refused(from(len - 30), Malformed, "header").offset(), Some(len - 30));
    assert_refused(from(len + 1), InvalidArgument, "cannot recover from byte");
}

#[test]
fn the_example_goes_on_to_the_next_recording() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let good = builder("I0 P40 P80").encode().unwrap();
    fs::write(path("in"), [&good[..220], &good].concat()).unwrap();
    let run = |output, start: &[&str]| {
        let done =
            example("recover").args([path("in"), path(output)]).args(start).output().unwrap();
        String::from_utf8([done.stdout, done.stderr].concat()).unwrap()
    };
    let expected = "kept 3 chunks\nlost bytes 213..220\nthe end of the recording is missing\n\
                    another recording follows: to save it, run again with FROM_BYTE 220\n";
    assert_eq!(run("first", &[]), expected);
    assert_eq!(run("second", &["220"]), "kept 4 chunks\nnothing was lost\n");
    assert_eq!(fs::read(path("second")).unwrap(), good);
    assert!(run("third", &["-1"]).contains("FROM_BYTE must be") && !path("third").exists());
}

#[test]
fn an_appended_recording_stays_apart_whatever_follows_its_damage() {
    let first = Raw::new().blocks("I0 P1").bytes;
    let start = Raw::new().blocks("I0 P40 P80");
    let (holds_file, goes_back) = (start.clone().block(1, 90, P, &first), Raw::new().blocks("P50"));
    for rest in [&holds_file.bytes[start.bytes.len()..], &goes_back.bytes[16..]] {
        assert_parts(&first, &[&start.bytes[..], &[0; 100], rest].concat());
    }
}
