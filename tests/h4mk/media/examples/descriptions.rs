//! The recording date and a track's rotation, in both directions.

use tercet::h4mk::media::{SliceReader, Track, Writer};
use tercet::h4mk::{self, Builder};

use super::*;
use crate::media::model::*;

const ONE_BLOCK: &str = "a385 81000080 61";

/// A DateUTC element, which counts from the start of 2001.
fn date(ns: i64) -> String {
    element("4461", &format!("{ns:016x}"))
}

/// A ProjectionPoseRoll element, which turns counter-clockwise.
fn roll(degrees: f64) -> String {
    element("7675", &format!("{:016x}", degrees.to_bits()))
}

/// A Video element for pictures of 16 by 9 pixels.
fn video_element(projection: &str) -> String {
    element("e0", &format!("b08110 ba8109 {}", element("7670", projection)))
}

fn film_with_projection(projection: &str) -> Vec<u8> {
    let track = format!("838101 8683565f58 {}", video_element(projection));
    [head(UNKNOWN_SIZE, "", &track), cluster(UNKNOWN_SIZE, ONE_BLOCK)].concat()
}

fn only_track(file: &[u8]) -> Track {
    SliceReader::new(file).unwrap().tracks()[0].clone()
}

fn film_of(track: Track) -> (Option<Vec<u8>>, String) {
    to_mkv(&record(&[track], &packets("I0")), "")
}

#[test]
fn the_date_is_the_timestamp_and_comes_back_exactly() {
    const START_OF_1970_NS: i64 = -978_307_200_000_000_000;
    for (ns, timestamp_ms) in [
        (0, 978_307_200_000),
        (705_049_689_123_456_789, 1_683_356_889_123),
        (-1, 978_307_199_999),
        (START_OF_1970_NS, 0),
        (i64::MIN, 0),
    ] {
        let film = [head(UNKNOWN_SIZE, &date(ns), AUDIO_TRACK), cluster(UNKNOWN_SIZE, ONE_BLOCK)];
        let file = silent(from_mkv(&film.concat()));
        assert_eq!(h4mk::parse(&file).unwrap().timestamp_ms(), timestamp_ms);
        assert!(contains(&silent(to_mkv(&file, "")), &date(ns)), "{ns}");
    }
}

#[test]
fn any_recording_keeps_its_date_and_title_and_gets_no_other() {
    for timestamp_ms in [0, 1_683_356_889_123] {
        let metadata =
            Builder::new().timestamp_ms(timestamp_ms).meta(serde_json::json!({"title": "Dawn"}));
        let file =
            Writer::with_metadata(Vec::new(), [audio()], metadata).unwrap().finish().unwrap();
        assert_eq!(contains(&to_mkv(&file, "").0.unwrap(), "446188"), timestamp_ms != 0);
        let copy = through_matroska(&file, "").0;
        let copy = h4mk::parse(&copy).unwrap();
        assert_eq!(copy.timestamp_ms(), timestamp_ms);
        assert_eq!(copy.meta().unwrap().unwrap()["title"], "Dawn");
    }
}

#[test]
fn a_roll_is_a_rotation_the_other_way_and_comes_back_exactly() {
    for (degrees, rotation) in
        [(-90.0, 90), (90.0, 270), (180.0, 180), (-180.0, 180), (0.0, 0), (0.25, 0), (-12.75, 13)]
    {
        let file = silent(from_mkv(&film_with_projection(&roll(degrees))));
        assert_eq!(only_track(&file).rotation(), rotation);
        assert!(contains(&silent(to_mkv(&file, "")), &video_element(&roll(degrees))), "{degrees}");
    }
}

#[test]
fn the_roll_of_a_spherical_film_is_no_rotation() {
    let projection = format!("76718101 {}", roll(90.0));
    let file = silent(from_mkv(&film_with_projection(&projection)));
    assert_eq!(only_track(&file).rotation(), 0);
    assert!(contains(&silent(to_mkv(&file, "")), &projection));
}

#[test]
fn a_rotation_becomes_a_roll_whatever_the_track_had_before() {
    let from_matroska = only_track(&silent(from_mkv(&film_with_projection(&roll(180.0)))));
    for track in [video().with_picture_size(16, 9), from_matroska] {
        for (rotation, degrees) in [(90, -90.0), (270, 90.0)] {
            let film = silent(film_of(track.clone().with_rotation(rotation)));
            assert!(contains(&film, &video_element(&roll(degrees))), "{rotation}");
        }
        assert!(!contains(&silent(film_of(track.with_rotation(0))), "767588"));
    }
    let (_, said) = film_of(video().with_rotation(90));
    assert_eq!(said, "left out of track 1: its rotation, since it has no picture size\n");
}

#[test]
fn a_roll_that_is_stored_only_among_the_kept_elements_comes_back() {
    // This is how `from_mkv` stored a roll before tracks had a rotation.
    let kept = format!("73c58101 {}", video_element(&roll(-90.0))).replace(' ', "");
    let track = video().with_picture_size(16, 9).with_extra("matroska", &*kept);
    assert!(contains(&silent(film_of(track)), &kept));
}
