//! Packs the input as a page, a stylesheet, SVG, a script, a frame or a sprite, in a folder with a
//! secret beside it and another hidden in it.

#![no_main]

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use tercet::hmml::pack::{Limits, Location, Note, Packer, Reason, Report};
use tercet::hmml::{self, Builder};
use tercet::{ErrorKind, Result};

/// Longer than an input: the fuzzer learns a short one from the comparisons, and writes it itself.
static SECRET: LazyLock<String> = LazyLock::new(|| "secret".repeat(10_000));

const SECRET_IF_GUESSED: &str = "hidden";

/// Holds the names that the fixture site refers to.
static ROOT: LazyLock<PathBuf> = LazyLock::new(|| {
    // Many runs write a file, which is much quicker in memory.
    let outside = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap().keep();
    let root = outside.join("root");
    for (name, content) in [
        ("../a", SECRET.as_str()),
        ("../img/lamp.svg", SECRET.as_str()),
        (".key.png", SECRET_IF_GUESSED),
        ("b", "b"),
        ("css/a.woff2", "wOF2"),
        (
            "a.js",
            "import './js/tides.js'; import './a.js'; new URL('img/dusk.png', import.meta.url)",
        ),
        ("f.html", "<!doctype html><img src=b><iframe src=f.html></iframe>"),
        ("s.svg", "<svg><style>.a{b:url(#c)}</style><g id='c' class='a'/></svg>"),
        ("css/site.css", "@import 'type.css';a>b{c:url(../img/paper.png)}/*<&]]>*/"),
        ("css/type.css", "@import 'site.css' layer(x) print;a{b:url(../b#c);d:'</style>hmml:r1'}"),
        ("img/lamp.svg", "<svg/>"),
        ("img/dusk.png", "dusk"),
        ("img/paper.png", "paper"),
        ("js/tides.js", "'é'"),
    ] {
        fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
        fs::write(root.join(name), content).unwrap();
    }
    fs::create_dir(root.join("empty")).unwrap();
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
    assert!(report.summary().lines().count() <= 24);
    let bytes = builder.codec(hmml::Codec::Store).encode().unwrap();
    let page = hmml::parse(&bytes).unwrap();
    assert!(!page.markup().contains(&*SECRET));
    for resource in page.resources() {
        assert_ne!(resource.data(), SECRET.as_bytes());
    }
    assert_eq!(page.unused_resources().count(), 0);
    Some((page.markup().to_owned(), page.render().ok()?, report))
}

fn rootless() -> Packer {
    Packer::new().limits(Limits::new().max_markup(1 << 20).max_imports(100))
}

/// Whatever a stylesheet holds, the page goes on after it.
fn as_stylesheet(input: &[u8]) {
    fs::write(ROOT.join("css/input.css"), input).unwrap();
    let page = "<link rel=stylesheet href=css/input.css><noscript><style>@import 'css/input.css';</style></noscript><img src=b>";
    let packer = rootless().root(&*ROOT).compact(input.len() % 16 > 7);
    if let Some((_, rendered, _)) = check(packer.prepare_html(page)) {
        let end = "</style></noscript><img src=data:application/octet-stream;base64,Yg==>";
        assert!(rendered.ends_with(end));
        let lower = rendered.to_ascii_lowercase();
        assert_eq!((lower.matches("</style").count(), lower.matches("</noscript").count()), (2, 1));
    }
}

/// A rendered page needs no file that the report did not name.
fn as_file(input: &[u8]) {
    fs::write(ROOT.join("index.html"), input).unwrap();
    if let Some((_, rendered, report)) = check(rootless().prepare_file(ROOT.join("index.html")))
        && report.is_empty()
        && let Some((_, _, again)) =
            check(rootless().root(ROOT.join("empty")).prepare_html(&rendered))
    {
        assert!(again.notes().iter().all(|note| note.reason() != Reason::Missing), "{again}");
    }
}

/// What went in as XML comes out as XML.
fn as_svg(text: &str) {
    if let Some((_, rendered, _)) = check(rootless().root(&*ROOT).prepare_svg(text)) {
        let error = rootless().prepare_svg(&rendered).err();
        assert!(error.is_none_or(|error| error.kind() != ErrorKind::Malformed));
    }
}

/// With no root, a page changes only for its `data:` URIs, its encoding and Vite's lists of files.
fn as_string(text: &str) {
    if let Some((markup, _, report)) = check(rootless().prepare_html(text))
        && markup != text
        && text.is_ascii()
    {
        let letters = text.replace(|letter| letter <= ' ', "").to_lowercase();
        let causes = ["data:", "charset", "encoding", "&", "\\", "import", "promise", "vite"];
        assert!(causes.iter().any(|cause| letters.contains(cause)), "{report}");
    }
}

/// A script can name a hidden file for a guess, but only an import or `new URL` packs it.
fn as_script(text: &str) {
    let page = format!("<script>{}</script>", text.replace('<', " "));
    if let Some((_, rendered, _)) =
        check(rootless().root(&*ROOT).follow_scripts(true).prepare_html(&page))
        && !text.contains("import")
        && !text.contains("from")
        && !text.contains("aGlkZGVu")
    {
        assert!(!rendered.contains("aGlkZGVu"), "{SECRET_IF_GUESSED} in base64");
    }
}

/// Whatever a supplied file holds, and whatever it is used as, the page goes on after it.
fn as_supplied(input: &[u8], user: &str) {
    let page = format!("{user}</body><img src=hmml:last>");
    let packer = rootless().root(&*ROOT).follow_scripts(true).compact(input.len() % 16 > 7);
    let packed = packer.prepare_with(Location::Path("page.html"), |file, out| {
        let bytes = match file {
            Location::Path("page.html") => page.as_bytes(),
            Location::Path(path) if path.starts_with("input.") => input,
            Location::Path(path) => {
                assert!(path.split('/').all(|part| !matches!(part, "" | "." | "..")), "{path}");
                return Ok(false);
            }
            _ => b"@import 'a.css'; import './a.js'",
        };
        out.write_all(bytes).map(|()| true)
    });
    if let Some((markup, ..)) = check(packed) {
        let (_, report) = Packer::new().prepare_html(&markup).unwrap();
        let is_last = |note: &Note| note.subject() == "hmml:last";
        assert!(report.notes().iter().any(is_last), "the last image is text");
    }
}

// One check a run, so that a good stylesheet is not also parsed three times as a bad page.
fuzz_target!(|input: &[u8]| match input.len() % 8 {
    0 => as_stylesheet(input),
    1 => as_file(input),
    2 => as_svg(&String::from_utf8_lossy(input)),
    3 => as_string(&String::from_utf8_lossy(input)),
    4 => as_script(&String::from_utf8_lossy(input)),
    5 => as_supplied(input, "<script type=module src=input.js></script><a href=input.json>"),
    6 => as_supplied(input, "<iframe src=input.html></iframe><frame src=input.html>"),
    _ => as_supplied(input, "<svg><use href=input.svg#a /></svg><img src=input.svg>"),
});
