//! Recovery must write a valid file, invent nothing, and keep all that a plain reader can reach.

#![no_main]

mod h4mk_repair;

use std::io::Cursor;

use tercet::h4mk::{self, Chunk, Limits};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    check(&h4mk_repair::repaired(bytes));
});

fn stored<'a>(file: &'a [u8], chunk: Chunk<'_>) -> &'a [u8] {
    &file[chunk.offset() as usize..][..16 + chunk.payload().len()]
}

/// Tables and a media file's index are made anew.
fn worth_keeping(chunk: &Chunk<'_>) -> bool {
    ![*b"TSEK", *b"mIDX", *b"mEND"].contains(&chunk.tag()) && chunk.block().is_ok()
}

fn check(source: &[u8]) {
    let mut output = Vec::new();
    let Ok(report) = h4mk::recover(Cursor::new(source), &mut output) else {
        assert!(output.is_empty() && h4mk::chunks(source).is_err());
        return;
    };
    let container = h4mk::parse(&output).unwrap();
    let kept: Vec<_> =
        container.chunks().filter(worth_keeping).map(|it| stored(&output, it)).collect();
    let is_media = container.chunks().any(|chunk| chunk.tag().starts_with(b"m"));
    assert!(is_media || kept.len() as u64 == report.chunks_kept());

    let reachable = h4mk::chunks(source).into_iter().flatten().flatten().filter(worth_keeping);
    assert!(kept.starts_with(&reachable.map(|it| stored(source, it)).collect::<Vec<_>>()));
    let mut rest = source;
    for chunk in &kept {
        let at = rest.windows(chunk.len()).position(|window| window == *chunk).unwrap();
        rest = &rest[at + chunk.len()..];
    }

    assert!(report.lost().iter().all(|it| it.start < it.end && it.end <= source.len() as u64));
    assert!(report.lost().windows(2).all(|pair| pair[0].end < pair[1].start));
    if h4mk::parse(source).is_ok() {
        assert!(report.is_intact() && (is_media || report.undecodable().is_empty()));
    }
    if report.is_intact() {
        assert!(h4mk::chunks(source).unwrap().all(|chunk| chunk.is_ok()));
    }

    if let Some(start) = report.next_recording() {
        assert!(start > 0 && report.lost().last().unwrap().end == source.len() as u64);
        let (mut in_place, mut copied) = (Vec::new(), Vec::new());
        let first = h4mk::recover_from(Cursor::new(source), start, &mut in_place, Limits::new());
        let second = h4mk::recover(Cursor::new(&source[start as usize..]), &mut copied);
        assert_eq!((first.is_ok(), in_place), (second.is_ok(), copied));
    }

    let mut again = Vec::new();
    assert!(h4mk::recover(Cursor::new(&output), &mut again).unwrap().is_intact());
    assert_eq!(again, output);
}
