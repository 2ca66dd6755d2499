//! Changing a file's tracks and metadata.

use std::io::{self, Cursor};

use allocation_counter::measure;
use serde_json::json;
use tercet::ErrorKind::Unsupported;
use tercet::h4mk::media::{Packet, Reader, SliceReader, TimeBase, Track, Writer};
use tercet::h4mk::{self, BlockType, Builder, ChunkWriter};

use super::model::*;
use crate::sparse::Sparse;
use crate::support::assert_refused;

fn secret_tracks() -> [Track; 3] {
    let sound = audio().with_setup(b"secret setup").with_extra("speaker", "secret name");
    [video().with_setup(b"first"), sound, text().with_setup(b"last")]
}

fn edit(change: impl Fn(Builder<'_>) -> Builder<'_>) -> Vec<u8> {
    let file = record(&secret_tracks(), &packets("I0 A0 T0+5"));
    change(h4mk::parse(&file).unwrap().to_builder().unwrap()).encode().unwrap()
}

fn tracks_of(file: &[u8]) -> Vec<Track> {
    SliceReader::new(file).unwrap().tracks().to_vec()
}

#[test]
fn a_dropped_track_takes_its_description_with_it() {
    let [video, _, text] = secret_tracks();
    let file = edit(|file| file.without_track(AUDIO));
    assert!(!file.windows(6).any(|bytes| bytes == b"secret"));
    assert_eq!((tracks_of(&file), words(&read(&file))), (vec![video, text], "I0 T0+5".into()));

    let file = edit(|file| [VIDEO, AUDIO, TEXT].into_iter().fold(file, Builder::without_track));
    assert_eq!(tracks_of(&file), []);
}

#[test]
fn an_added_track_inherits_nothing_and_takes_packets() {
    for id in [AUDIO, 9] {
        let file =
            edit(|file| file.without_track(AUDIO).track(h4mk::Track::new(id, "new", "", "")));
        assert_eq!(tracks_of(&file)[2], Track::new(id, "new", "", "", TimeBase::MILLISECOND));
        let mut writer = Writer::resume(Cursor::new(file)).unwrap();
        let packet = Packet::new(id, 70, 20, true, b"added");
        writer.packet(&packet).unwrap();
        assert_eq!(play(&writer.finish().unwrap().into_inner(), &[id], ..), [packet]);
    }
}

#[test]
fn a_description_that_an_older_edit_left_behind_is_not_inherited() {
    let (whole, silent) = (edit(|file| file), edit(|file| file.without_track(AUDIO)));
    let mut writer = ChunkWriter::new(Vec::new(), 0).unwrap();
    for (file, tag) in [(&silent, *b"TRAK"), (&whole, *b"mTRK")] {
        writer.chunk(tag, 0, h4mk::parse(file).unwrap().payload(tag).unwrap()).unwrap();
    }
    let old = writer.finish().unwrap();
    let builder = h4mk::parse(&old).unwrap().to_builder().unwrap();
    for builder in [builder.clone(), builder.track(h4mk::Track::new(AUDIO, "", "", ""))] {
        assert!(!builder.encode().unwrap().windows(6).any(|bytes| bytes == b"secret"));
    }
}

#[test]
fn descriptions_of_a_later_layout_allow_no_track_to_be_dropped() {
    let file = Builder::new().track(h4mk::Track::new(1, "", "", "")).chunk(*b"mTRK", 1, b"?");
    let file = file.encode().unwrap();
    let builder = h4mk::parse(&file).unwrap().to_builder().unwrap();
    assert_eq!(h4mk::parse(&builder.encode().unwrap()).unwrap().payload(*b"mTRK"), Some(&b"?"[..]));
    assert_refused(builder.without_track(1).encode(), Unsupported, "version 1");
}

#[test]
fn another_applications_mtrk_makes_no_media_file_for_any_call() {
    let own = Builder::new().track(h4mk::Track::new(VIDEO, "", "", ""));
    let own = own.chunk(*b"mTRK", 0, b"my tracks").chunk(*b"mIDX", 0, b"my index");
    let file = own.clone().encode().unwrap();
    let add = |file: Builder<'_>| file.block(VIDEO, 0, BlockType::I, b"I0").encode().unwrap();
    let edited = add(h4mk::parse(&file).unwrap().to_builder().unwrap());
    assert_eq!((&edited, words(&read(&edited))), (&add(own), "I0".into()));
    let mut recovered = Vec::new();
    h4mk::recover(Cursor::new(&edited), &mut recovered).unwrap();
    assert_eq!(recovered, edited);
}

#[test]
fn a_copy_of_packets_changes_a_file_past_4_gib_in_constant_memory() {
    let (data, title) = (vec![0; 1 << 20], |title| json!({"title": title}));
    let start = Builder::new().meta(title("Old"));
    let mut writer = Writer::with_metadata(Sparse::default(), tracks(), start).unwrap();
    writer.allow_over_4_gib();
    for n in 0..4_200 {
        writer.packet(&Packet::new(VIDEO, n * 40, 40, n % 25 == 0, &data)).unwrap();
        writer.packet(&Packet::new(AUDIO, n * 40, 40, true, b"sound")).unwrap();
    }
    let file = writer.finish().unwrap();
    let used = measure(|| {
        let mut old = Reader::new(file).unwrap();
        let metadata = old.metadata().unwrap();
        let metadata = metadata.to_builder().unwrap().meta(title("New"));
        let mut new = Writer::with_metadata(io::sink(), [video()], metadata).unwrap();
        new.allow_over_4_gib();
        for packet in old.packets().map(Result::unwrap).filter(|it| it.track() != AUDIO) {
            new.packet(&packet).unwrap();
        }
        assert!(new.offset() > 4_200 << 20);
        new.finish().unwrap();
    });
    assert!(used.bytes_max < 12 << 20, "{used:?}");
}
