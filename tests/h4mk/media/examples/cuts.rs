//! Films and recordings that stop before their end.

use tercet::h4mk::media::{Packet, Track, Writer};

use super::*;
use crate::media::model::*;

/// What a recorder leaves that crashes after these packets.
pub fn unfinished(tracks: &[Track], packets: &[Packet<'_>]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), tracks.to_vec()).unwrap();
    packets.iter().for_each(|packet| writer.packet(packet).unwrap());
    writer.flush().unwrap();
    writer.get_ref().clone()
}

fn duration_ms(file: &[u8]) -> Option<f64> {
    tercet::h4mk::parse(file).unwrap().meta().unwrap().unwrap().get("duration_ms")?.as_f64()
}

#[test]
fn a_film_cut_at_any_byte_keeps_its_whole_blocks() {
    const CLUSTER_ID: &str = "1f43b675";
    // Each part, and the frames that it completes.
    let parts = [
        (&*format!("{CLUSTER_ID} 9a e78164"), ""),
        ("a385 81000080 61", "a"),
        ("a08e a188 81001402 0101 6263 9b820028", "b c"),
        (&*format!("{CLUSTER_ID} 8a e781c8"), ""),
        ("a385 81000080 64", "d"),
        ("1254c367 83 ec8100", ""),
    ];
    let body: Vec<_> = parts.iter().flat_map(|(hex, _)| bytes(hex)).collect();
    let duration_of_a_second = "4489 84 447a0000";
    let before_segment_body = bytes("1a45dfa3 87 4282847765626d 18538067").len();
    let head_with = |size: &str| head(size, duration_of_a_second, AUDIO_TRACK);
    let true_size = head_with("").len() - before_segment_body + body.len();

    // A finished file, a live one, and one that mkvmerge did not finish.
    for size in [&*format!("40{true_size:02x}"), UNKNOWN_SIZE, "0100000000000000"] {
        let head = head_with(size);
        let (mut start, mut frames) = (0, Vec::new());
        for (hex, completed) in parts {
            let end = start + bytes(hex).len();
            for len in start..end {
                let (file, said) = from_mkv(&[&head, &body[..len]].concat());
                // A film of unknown size may end wherever no cluster is open.
                let may_end = len == start && hex.starts_with('1') && !size.starts_with("40");
                let cut = format!("in: the film is cut short at byte {}", head.len() + len);
                match (may_end, frames.len()) {
                    (true, _) => assert_eq!(said, ""),
                    (false, 0) => assert_eq!((&file, said), (&None, format!("{cut}\n"))),
                    (false, count) => {
                        assert_eq!(said, format!("{cut}; whole packets kept: {count}\n"));
                    }
                }
                let kept = file.map(|file| words(&read(&file)));
                assert_eq!(kept.unwrap_or_default(), frames.join(" "));
            }
            frames.extend(completed.split_whitespace());
            start = end;
        }
        let whole = [head, body.clone()].concat();
        assert_eq!(duration_ms(&silent(from_mkv(&whole))), Some(1_000.0));
        assert_eq!(duration_ms(&from_mkv(&whole[..whole.len() - 10]).0.unwrap()), None);
    }
}

#[test]
fn damage_in_a_film_does_not_pass_for_a_cut() {
    let with_cluster = |size: &str, rest: &str| {
        [head(UNKNOWN_SIZE, "", AUDIO_TRACK), cluster(size, &format!("a385 81000080 61 {rest}"))]
    };
    for (film, words) in [
        (with_cluster("91", "a3f5 81001480 62"), "is longer than its parent"),
        (with_cluster(UNKNOWN_SIZE, "a3ff 81001480 62"), "has no size"),
        (with_cluster(UNKNOWN_SIZE, "0000 a385 81001480 62"), "no element at byte"),
        ([live_stream("", "a385 81000080 61"), live_stream("", "")], "more follows the film"),
    ] {
        let (file, said) = from_mkv(&film.concat());
        assert!(file.is_none() && said.contains(words), "{said}");
    }
}

#[test]
fn a_recording_cut_anywhere_keeps_its_whole_packets() {
    let given = packets("I0 A0 P40");
    let file = record(&tracks(), &given);
    let ends = [0, 1, 2, 3].map(|count| unfinished(&tracks(), &given[..count]).len());
    let near_ends = ends.iter().flat_map(|end| end - 1..=end + 1);
    for len in near_ends.chain((ends[0]..file.len()).step_by(11)).chain([file.len() - 1]) {
        let count = ends[1..].iter().filter(|end| **end <= len).count();
        if count == 0 {
            let (film, said) = to_mkv(&file[..len], "");
            assert!(film.is_none() && said.starts_with("in: truncated"), "{len}: {said}");
            continue;
        }
        let (copy, said) = through_matroska(&file[..len], "");
        assert_eq!(read(&copy), given[..count]);
        assert!(said.ends_with(&format!("; whole packets kept: {count}\n")), "{said}");
        assert_eq!(duration_ms(&copy), Some([40.0, 40.0, 80.0][count - 1]));
    }
}

#[test]
fn a_span_of_a_crashed_recording_is_that_of_the_finished_one() {
    let given = film(8, 100);
    let (finished, crashed) = (record(&tracks(), &given), unfinished(&tracks(), &given));
    let crashed = &crashed[..crashed.len() - 9];
    let (film, said) = to_mkv(crashed, "1000 1500");
    assert!(film.unwrap() == silent(to_mkv(&finished, "1000 1500")));
    assert!(said.contains("cut short"), "{said}");

    let (film, said) = to_mkv(crashed, "90000 91000");
    assert!(film.is_none() && said.starts_with("in: truncated"), "{said}");
}

#[test]
fn times_below_0_are_moved_in_a_crashed_recording_too() {
    let (copy, said) = through_matroska(&unfinished(&tracks(), &packets("I0 A-60 A-40")), "");
    assert!(said.starts_with("all times are 60 ms later"), "{said}");
    assert_eq!(read(&copy).iter().map(Packet::time).collect::<Vec<_>>(), [60, 0, 20]);
}

#[test]
fn zeros_that_a_power_cut_left_count_as_a_cut() {
    let (file, said) = from_mkv(&[live_stream("", "a385 81000080 61"), vec![0; 4_096]].concat());
    assert_eq!(words(&read(&file.unwrap())), "a");
    assert!(said.ends_with("whole packets kept: 1\n"), "{said}");

    let crashed = unfinished(&tracks(), &packets("I0 P40"));
    for (lost, kept) in [(0, "I0 P40"), (6, "I0")] {
        let file = [&crashed[..crashed.len() - lost], &[0; 4_096]].concat();
        let (copy, said) = through_matroska(&file, "");
        assert_eq!((&*words(&read(&copy)), said.contains("cut short")), (kept, true));
    }
}

#[test]
fn damage_in_a_recording_does_not_pass_for_a_cut() {
    let given = packets("I0 P40 P80");
    let (finished, crashed) = (record(&tracks(), &given), unfinished(&tracks(), &given));
    let second_data = finished.windows(3).position(|bytes| bytes == b"P40").unwrap();
    // A block's data follows its chunk's length, whose third byte this is, and eight more bytes.
    let second_len = second_data - 10;
    for (mut file, at, words) in [
        (crashed, second_data, "recover"),
        (finished.clone(), second_data, "recover"),
        (finished, second_len, "truncated"),
    ] {
        file[at] ^= 1;
        let (film, said) = to_mkv(&file, "");
        assert!(film.is_none() && said.contains(words), "{said}");
    }
}
