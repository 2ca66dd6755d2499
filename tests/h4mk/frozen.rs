//! Files that the first release wrote. Every later one must read them, and write the same bytes.

use std::io::Cursor;

use serde_json::json;
use tercet::h4mk::BlockType::{B, I, P};
use tercet::h4mk::{self, Builder, MAX_TIME_MS, Track, UncheckedSlice, Writer};

use crate::model::{names, verdict};
use crate::support::fixture;

fn frozen(name: &str, written_today: Vec<u8>) -> Vec<u8> {
    let bytes = fixture(&format!("h4mk/frozen/{name}.h4mk"));
    assert_eq!(written_today, bytes);
    bytes
}

fn video() -> Track {
    Track::new(1, "camera", "video", "h264")
}

fn audio() -> Track {
    let track = Track::new(2, "micro é", "audio", "opus").with_note("left side");
    track.with_sample_rate(48_000).with_channels(2).with_extra("language", "fr")
}

fn two_tracks() -> Builder<'static> {
    let built = Builder::new().track(video()).track(audio()).block(1, 0, I, b"key");
    let built = built.block(1, 80, P, b"next").block(1, 40, B, b"between").block(2, 0, I, b"");
    built.block(2, MAX_TIME_MS, I, b"last")
}

#[test]
fn blocks() {
    let bytes = frozen("blocks", two_tracks().encode().unwrap());
    let container = verdict(&bytes).unwrap();
    assert_eq!(container.tracks().unwrap(), [video(), audio()]);
    assert_eq!(names(container.blocks()), "I0 2:I0 B40 P80 2:I268435455");
    let order = UncheckedSlice::new(&bytes).unwrap().decode_order(1, 40).unwrap();
    assert!(order.iter().map(|block| block.data()).eq([&b"key"[..], b"next", b"between"]));
}

#[test]
fn metadata() {
    let built = Builder::new().timestamp_ms(1_700_000_000_000).meta(json!({"title": "Démo"}));
    let built = built.safety(json!({"no_identity": true})).verification(json!({"sha256": "00"}));
    let built = built.note("one").note("two").chunk(*b"XTRA", 7, b"app");
    let bytes = frozen("metadata", built.encode().unwrap());
    let container = verdict(&bytes).unwrap();
    assert_eq!(container.timestamp_ms(), 1_700_000_000_000);
    assert_eq!(container.meta().unwrap().unwrap()["title"], "Démo");
    assert_eq!(container.safety().unwrap().unwrap()["no_identity"], true);
    assert_eq!(container.verification().unwrap().unwrap()["sha256"], "00");
    assert!(container.notes().map(Result::unwrap).eq(["one", "two"]));
    let last = container.chunks().last().unwrap();
    assert_eq!((last.tag(), last.flags(), last.payload()), (*b"XTRA", 7, &b"app"[..]));
}

#[test]
fn streamed_with_late_metadata() {
    let mut writer = Writer::new(Vec::new(), Builder::new().track(video())).unwrap();
    writer.block(1, 0, I, b"first").unwrap();
    writer.block(1, 5_000, I, b"second").unwrap();
    writer.meta(json!({"duration_ms": 5_000})).unwrap();
    let bytes = frozen("streamed", writer.finish().unwrap());
    let tags = verdict(&bytes).unwrap().chunks().flat_map(|chunk| chunk.tag());
    assert!(tags.eq(*b"TRAKCOREMETACORETSEK"));
    let slice = UncheckedSlice::new(&bytes).unwrap();
    assert_eq!(slice.meta().unwrap().unwrap()["duration_ms"], 5_000);
    assert_eq!(slice.keyframe(1, 5_000).unwrap().unwrap().data(), b"second");
}

#[test]
fn recovered_without_its_track_list() {
    let (mut damaged, mut output) = (two_tracks().encode().unwrap(), Vec::new());
    damaged[40] ^= 1;
    h4mk::recover(Cursor::new(damaged), &mut output).unwrap();
    let bytes = frozen("recovered", output);
    let container = verdict(&bytes).unwrap();
    assert_eq!((container.tracks().unwrap().len(), container.seek_tables().count()), (0, 2));
    assert_eq!(names(container.decode_order(1, 40)), "I0 P80 B40");
}
