//! Packs the input as a page, as a stylesheet and as SVG, in a folder with a secret beside it.

#![no_main]

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use tercet::hmml::pack::{Limits, Packer, Reason, Report};
use tercet::hmml::{self, Builder};
use tercet::{ErrorKind, Result};

/// Longer than an input: the fuzzer learns a short one from the comparisons, and writes it itself.
static SECRET: LazyLock<String> = LazyLock::new(|| "secret".repeat(10_000));

/// Holds the names that the fixture site refers to.
static ROOT: LazyLock<PathBuf> = LazyLock::new(|| {
    // Each run writes two files, which is much quicker in memory.
    let outside = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap().keep();
    let root = outside.join("root");
    for (name, content) in [
        ("../a", SECRET.as_str()),
        ("../img/lamp.svg", SECRET.as_str()),
        ("b", "b"),
        ("css/type.css", "@import 'site.css' layer(x) print;a{b:url(../b#c);d:'</style>hmml:r1'}"),
        ("img/lamp.svg", "<svg/>"),
        ("img/dusk.png", "dusk"),
        ("img/paper.png", "paper"),
        ("js/tides.js", "'é'"),
    ] {
        fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
        fs::write(root.join(name), content).unwrap();
    }
    root
});

/// The markup, and the page that it renders to.
fn check(packed: Result<(Builder<'_>, Report)>) -> Option<(String, String, Report)> {
    let (builder, report) = packed
        .inspect_err(|error| {
            let expected = [ErrorKind::LimitExceeded, ErrorKind::Unsupported, ErrorKind::Malformed];
            assert!(expected.contains(&error.kind()), "{error}");
        })
        .ok()?;
    let bytes = builder.codec(hmml::Codec::Store).encode().unwrap();
    let page = hmml::parse(&bytes).unwrap();
    assert!(!page.markup().contains(&*SECRET));
    for resource in page.resources() {
        assert_ne!(resource.data(), SECRET.as_bytes());
    }
    assert_eq!(page.unused_resources().count(), 0);
    Some((page.markup().to_owned(), page.render().ok()?, report))
}

fuzz_target!(|input: &[u8]| {
    let rootless = Packer::new().limits(Limits::new().max_markup(1 << 20).max_imports(100));
    let packer = rootless.clone().root(&*ROOT);
    fs::write(ROOT.join("index.html"), input).unwrap();
    fs::write(ROOT.join("css/site.css"), input).unwrap();

    // Whatever a stylesheet holds, the page goes on after it.
    let page = "<link rel=stylesheet href=css/site.css><noscript><style>@import 'css/site.css';</style></noscript><img src=b>";
    if let Some((_, rendered, _)) = check(packer.pack_html(page)) {
        let end = "</style></noscript><img src=data:application/octet-stream;base64,Yg==>";
        assert!(rendered.ends_with(end));
        let lower = rendered.to_ascii_lowercase();
        assert_eq!((lower.matches("</style").count(), lower.matches("</noscript").count()), (2, 1));
    }

    // A rendered page needs no file that the report did not name.
    let needs_files =
        |report: &Report| report.notes().iter().any(|note| note.reason() == Reason::NoRoot);
    if let Some((_, rendered, report)) = check(packer.pack_file(ROOT.join("index.html")))
        && report.is_empty()
        && let Some((_, _, again)) = check(rootless.pack_html(&rendered))
    {
        assert!(!needs_files(&again), "{again}");
    }

    let Ok(text) = str::from_utf8(input) else { return };
    // What went in as XML comes out as XML.
    if let Some((_, rendered, _)) = check(packer.pack_svg(text)) {
        assert!(
            rootless
                .pack_svg(&rendered)
                .err()
                .is_none_or(|error| error.kind() != ErrorKind::Malformed)
        );
    }
    // With no root, a page changes only for its `data:` URIs and its encoding.
    if let Some((markup, _, report)) = check(rootless.pack_html(text)) {
        let letters: String = text.chars().filter(|letter| *letter > ' ').collect();
        let may_change = ["data:", "charset", "encoding", "&", "\\"]
            .map(|word| letters.to_lowercase().contains(word));
        assert!(markup == text || !text.is_ascii() || may_change.contains(&true), "{report}");
    }
});
