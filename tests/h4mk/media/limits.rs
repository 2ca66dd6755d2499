//! The largest descriptions of tracks.

use std::io::Cursor;

use tercet::ErrorKind::LimitExceeded;
use tercet::h4mk::media::{Reader, SliceReader, Track, Writer};
use tercet::h4mk::{self, Builder, Limits};

use super::model::tracks;
use crate::model::Raw;
use crate::support::capped;

const ITEM: &str = r#"{"a":{"a":0}}"#;

fn array(item: &str, len: usize) -> String {
    format!("[{}{item}]", format!("{item},").repeat(len - 1))
}

/// A length of an array of `ITEM` that is within a tenth of the most that can be parsed.
fn most_items() -> usize {
    let fits = |&len: &usize| {
        h4mk::parse(&declaring(&array(ITEM, len)).finish()).unwrap().tracks().is_ok()
    };
    std::iter::successors(Some(400_000), |len| Some(len - len / 10)).find(fits).unwrap()
}

fn declaring(x: &str) -> Raw {
    Raw::new().chunk(b"TRAK", 0, format!(r#"{{"tracks":[{{"track_id":1,"x":{x}}}]}}"#).as_bytes())
}

/// A file whose track has the key `x` in TRAK, and `y` in `mTRK`.
fn describing(x: &str, y: &str) -> Vec<u8> {
    let text = format!(r#"{{"tracks":[{{"track_id":1,"time_base":[1,1],"extra":{{"y":{y}}}}}]}}"#);
    let payload = [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    declaring(x).chunk(b"mTRK", 0, &payload).finish()
}

fn recovered(file: &[u8]) -> Vec<u8> {
    let mut copy = Vec::new();
    h4mk::recover(Cursor::new(file), &mut copy).unwrap();
    copy
}

#[test]
fn the_largest_track_list_or_description_can_be_read_recovered_and_resumed() {
    capped(|| {
        let len = most_items() - 100;
        let long = array(ITEM, len);
        for (key, file) in [("x", describing(&long, "0")), ("y", describing("0", &long))] {
            let len_in = |tracks: &[Track]| tracks[0].extra()[key].as_array().unwrap().len();
            assert_eq!(len_in(Reader::new(Cursor::new(&file)).unwrap().tracks()), len);
            assert_eq!(len_in(SliceReader::new(&file).unwrap().tracks()), len);
            let copy = Cursor::new(recovered(&file));
            assert_eq!(len_in(Writer::resume(copy).unwrap().tracks()), len);
        }
    });
}

#[test]
fn a_track_list_and_a_description_that_fit_only_one_by_one_are_refused() {
    capped(|| {
        let long = array(ITEM, most_items() - 100);
        let file = recovered(&describing(&long, &long));
        for file in [file, describing(&long, &array("0", 4_500_000))] {
            assert_eq!(Reader::new(Cursor::new(&file)).unwrap_err().kind(), LimitExceeded);
            assert_eq!(Writer::resume(Cursor::new(file)).unwrap_err().kind(), LimitExceeded);
        }
    });
}

#[test]
fn the_writer_refuses_the_tracks_that_a_reader_would() {
    let start = |limits| Writer::with_metadata(Vec::new(), tracks(), Builder::new().limits(limits));
    let file = start(Limits::new()).unwrap().finish().unwrap();
    let accepted = (0..2_000).map(|bytes| Limits::new().max_json(bytes)).filter(|&limits| {
        let is_read = Writer::resume_with(Cursor::new(file.clone()), limits).is_ok();
        assert_eq!(start(limits).is_ok(), is_read, "{limits:?}");
        is_read
    });
    assert!((1..2_000).contains(&accepted.count()));
}
