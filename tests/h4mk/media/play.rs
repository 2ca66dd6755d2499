//! Where playing starts and stops.

use tercet::ErrorKind::InvalidArgument;
use tercet::h4mk::media::{Packet, SliceReader, Track};

use super::model::*;
use crate::support::assert_refused;

#[track_caller]
fn check(given: &str, ms: impl std::ops::RangeBounds<i64> + Clone, expected: &str) {
    let file = record(&tracks(), &packets(given));
    assert_eq!(words(&play(&file, &[VIDEO, AUDIO, TEXT], ms)), expected);
}

#[test]
fn a_closed_gop_starts_at_its_keyframe() {
    let given = "I0 P40 I80 P200 P120 P160 I240";
    check(given, 130.., "(I80) P200 P120 P160 I240");
    check(given, 160.., "(I80) P200 (P120) P160 I240");
    check(given, 120..160, "(I80) (P200) P120");
    check(given, ..=40, "I0 P40");
    check(given, 279.., "I240");
    check(given, 280.., "");
    check(given, 130..130, "");
}

#[test]
fn a_leading_picture_starts_a_gop_earlier() {
    let given = "I0 P40 I160 P80 P120 P200";
    check(given, 120.., "(I0) (P40) I160 (P80) P120 P200");
    check(given, 80..120, "(I0) (P40) (I160) P80");
    check(given, 160.., "I160 (P80) (P120) P200");
}

#[test]
fn a_picture_shows_until_the_next_one() {
    check("I0 P40 I5000 P5040", 3_000.., "(I0) P40 I5000 P5040");
    check("I0+0 P40+0 I80+0", 50..60, "(I0+0) P40+0");
}

#[test]
fn sound_starts_a_pre_roll_earlier() {
    let given = "A-20 A0 A20 A40 A60 A80";
    check(given, 70.., "(A20) (A40) A60 A80");
    check(given, 0..1, "(A-20) A0");
    check(given, -100..0, "A-20");
}

#[test]
fn a_cue_that_is_still_showing_is_played() {
    let given = "T0+9000 T1000+500 I1500 T2000+4000 I4000 T8000+10";
    check(given, 5_000.., "T0+9000 T2000+4000 T8000+10");
    check(given, 1_500..2_001, "T0+9000 I1500 T2000+4000");
    // A cue with no duration stays until the next one.
    check("T0 T60000 T120000", 70_000.., "T60000 T120000");
}

#[test]
fn packets_that_share_a_millisecond_are_told_apart() {
    let track = Track::new(AUDIO, "", "audio", "pcm", base(1, 48_000));
    let given: Vec<_> = (0..40).map(|n| Packet::new(AUDIO, n * 10, 10, true, b"")).collect();
    let file = record(&[track], &given);
    // A millisecond is 48 ticks.
    assert_eq!(play(&file, &[AUDIO], 1..2), given[4..10]);
    assert_eq!(play(&file, &[AUDIO], 5..=5), given[24..25]);
    check("A0 A20 A40 A60+0 A60+0 A60+0 A61", 60.., "(A20) (A40) A60+0 A60+0 A60+0 A61");
}

#[test]
fn a_range_counts_wherever_the_clock_passes_it() {
    let given = "I3600000 P3600040 I0 P40 I80 I3600040";
    check(given, 40..81, "(I0) P40 I80");
    check(given, 3_600_040.., "(I3600000) P3600040 I3600040");
    check("I0 P900000000 P80 I120 P160 I200", 160..200, "(I120) P160");
}

#[test]
fn only_the_chosen_tracks_play() {
    let file = record(&tracks(), &packets("I0 A0 T0+50 P40 A20"));
    assert_eq!(words(&play(&file, &[TEXT, AUDIO, AUDIO], ..)), "A0 T0+50 A20");
    let reader = SliceReader::new(&file).unwrap();
    assert_refused(reader.play(&[VIDEO, 4], ..).map(drop), InvalidArgument, "no track 4");
}

#[test]
fn a_long_film_plays_as_the_manual_says() {
    for (gops, picture_len) in [(60, 10), (12, 30_000), (3, 140_000)] {
        let given = film(gops, picture_len);
        let file = record(&tracks(), &given);
        for from in (-50..gops * 490).step_by(gops as usize * 11) {
            for to in [from + 1, from + 700, i64::MAX] {
                let played = with_priming(play(&file, &[VIDEO, AUDIO, TEXT], from..to));
                assert_eq!(played, expected_play(&tracks(), &given, from..to), "{from}..{to}");
            }
        }
    }
}
