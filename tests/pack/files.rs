//! From a URL to the right file, and never to one outside the root.

use tercet::ErrorKind;
use tercet::hmml::pack::{self, Packer, Reason};

use crate::site::{Packed, Site, pack};
use crate::support::{assert_refused, fixture, fixture_path};

#[test]
fn a_query_is_dropped_and_a_fragment_is_kept() {
    Site::with_names(&["f.woff2", "f.eot", "s.svg"])
        .pack("<style>@font-face{src:url(f.woff2?v=4),url('f.eot?#iefix')} p{mask:url( s.svg#a );filter:url(#f)}</style>")
        .is(
            "<style>@font-face{src:url(hmml:r0),url('hmml:r1#iefix')} p{mask:url( hmml:r2#a );filter:url(#f)}</style>",
            &["f.woff2", "f.eot", "s.svg"],
        );
}

#[test]
fn escaped_names_find_the_right_file() {
    let names = [
        "a&b.png",
        "a&amp;b.png",
        "a b.png",
        "a%20b.png",
        "100%.png",
        "d/e.png",
        "e\u{301}/\u{e9}.png",
        "a#b",
    ];
    let site = Site::with_names(&names);
    for (url, name) in [
        ("a&amp;b.png", "a&b.png"),
        ("a%20b.png", "a b.png"),
        ("a b.png", "a b.png"),
        ("a%2520b.png", "a%20b.png"),
        ("100%.png", "100%.png"),
        ("d\\e.png", "d/e.png"),
        ("./x/%2e%2E/d//e\n.png", "d/e.png"),
        ("&eacute;/e%CC%81.png", "e\u{301}/\u{e9}.png"),
        ("a%23b", "a#b"),
    ] {
        site.pack(&format!("<img src='{url}'>")).is("<img src='hmml:r0'>", &[name]);
    }
}

#[test]
fn css_escapes_find_the_right_file() {
    Site::with_names(&["a (1).png", "p.png"])
        .pack(r#"<p style="a:url(a\ \(1\).png);b:URL('\70 .png#\'');c:u\72l(p.png);d:url(&quot;p.png&quot;)">"#)
        .is(
            r#"<p style="a:url(hmml:r0);b:URL('hmml:r1#\000027');c:u\72l(hmml:r1);d:url(&quot;hmml:r1&quot;)">"#,
            &["a (1).png", "p.png"],
        );
}

#[test]
fn urls_resolve_as_in_a_browser() {
    let site = Site::with_names(&["a", "docs/a", "docs/sub/a", "css/a"])
        .file("css/s.css", "p{b:url(a);c:url(../a);d:url(/docs/a)}")
        .file(
            "docs/page.html",
            "<img src=a><img src=/a><template><base href=/></template><base target=x><base href=sub/x.html?y>\
             <base href=/><img src=a><img src=/../a><link rel=stylesheet href=../../css/s.css>",
        );
    site.prepare_file("docs/page.html").is(
        "<img src=hmml:r0><img src=hmml:r1><template><base href=/></template><base target=x><base href=sub/x.html?y>\
         <base href=/><img src=hmml:r2><img src=hmml:r1><style>p{b:url(hmml:r3);c:url(hmml:r1);d:url(hmml:r0)}</style>",
        &["docs/a", "a", "docs/sub/a", "css/a"],
    );
}

#[test]
fn a_page_in_a_folder_with_an_odd_name_finds_its_files() {
    let site = Site::with_names(&["50%25 #1/a"]).file("50%25 #1/page.html", "<img src=a>");
    site.prepare_file("50%25 #1/page.html").is("<img src=hmml:r0>", &["50%25 #1/a"]);
}

#[test]
fn remote_urls_stay() {
    let site = Site::with_names(&["a", "host.invalid/a"]);
    for url in
        ["https://host.invalid/a", "//host.invalid/a", "\\\\host.invalid\\a", "ht\ttp:a", "blob:a"]
    {
        let page = format!("<img src='{url}'>");
        site.pack(&page).leaves(&page, &[(Reason::Remote, url)]);
    }
    let page = "<base href=https://host.invalid/><img src=a><img src=/a>";
    site.pack(page).leaves(page, &[(Reason::Remote, "a"), (Reason::Remote, "/a")]);
}

#[test]
fn a_string_with_no_root_reads_no_file() {
    pack("<img src=Cargo.toml>").leaves("<img src=Cargo.toml>", &[(Reason::NoRoot, "Cargo.toml")]);
}

#[test]
fn a_missing_file_is_reported_and_the_rest_is_packed() {
    let packed = Site::with_names(&["a", "d/a"])
        .pack("<img src=b><img src=a><img src=d><img src=a/><img src=a%00>");
    assert_eq!(packed.markup, "<img src=b><img src=hmml:r0><img src=d><img src=a/><img src=a%00>");
    let missing = |url| (Reason::Missing, url);
    assert_eq!(
        packed.notes(),
        [missing("b"), (Reason::NotAFile, "d"), missing("a/"), missing("a%00")]
    );
}

#[test]
fn nothing_outside_the_root_is_read() {
    // The file inside has the same name, so that stopping at the root would show too.
    let site = Site::with_names(&["secret", "d/a", "../secret", "../root-2/secret"]);
    let absolute = site.path("").parent().unwrap().join("secret").display().to_string();
    let file_url = format!("file://{absolute}");
    for url in [
        "../secret",
        "d/../../secret",
        "%2e%2e/secret",
        ".%2E/secret",
        "..\\secret",
        "..%2fsecret",
        "d%2F..%2F..%2Fsecret",
        "..%5csecret",
        ".\t./secret",
        "../root-2/secret",
        "../no-such-file",
        "C:\\secret",
        &file_url,
    ] {
        for page in [format!("<img src='{url}'>"), format!("<link rel=stylesheet href='{url}'>")] {
            site.pack(&page).leaves(&page, &[(Reason::OutsideRoot, url)]);
        }
    }
    let page = "<base href=../><img src=secret>";
    site.pack(page).leaves(page, &[(Reason::OutsideRoot, "secret")]);
    assert_eq!(site.pack(&format!("<img src='{absolute}'>")).ids.len(), 0);
}

#[test]
fn a_path_may_leave_the_root_and_come_straight_back() {
    Site::with_names(&["a"]).pack("<img src=../root/a>").is("<img src=hmml:r0>", &["a"]);
}

#[test]
fn the_root_is_the_pages_folder_unless_another_is_named() {
    let site = Site::with_names(&["a"]).file("docs/page.html", "<img src=../a>");
    let alone = Packed::from(Packer::new().prepare_file(site.path("docs/page.html")).unwrap());
    alone.leaves("<img src=../a>", &[(Reason::OutsideRoot, "../a")]);
    site.prepare_file("docs/page.html").is("<img src=hmml:r0>", &["a"]);
}

#[test]
fn a_page_or_root_that_cannot_be_used_is_an_error() {
    let site = Site::with_names(&["page.html", "d/a"]);
    assert_refused(pack::pack_file(site.path("no/such.html")), ErrorKind::Io, "such.html");
    assert_refused(
        pack::pack_file(site.path("d")),
        ErrorKind::InvalidArgument,
        "not a regular file",
    );
    let under = |root| Packer::new().root(site.path(root)).prepare_file(site.path("page.html"));
    assert_refused(under("d"), ErrorKind::InvalidArgument, "outside the root");
    assert_refused(under("d/a"), ErrorKind::InvalidArgument, "not a folder");
    assert_refused(under("gone"), ErrorKind::Io, "gone");
    assert_refused(
        pack::pack_file(fixture_path("site/img/dusk.png")),
        ErrorKind::Unsupported,
        "image/png",
    );
}

#[cfg(unix)]
#[test]
fn symlinks_are_followed_only_within_the_root() {
    let site = Site::with_names(&["d/a", "../out/secret"]);
    for (link, target) in
        [("in", "d"), ("file", "../out/secret"), ("folder", "../out"), ("loop", "loop")]
    {
        std::os::unix::fs::symlink(target, site.path(link)).unwrap();
    }
    site.pack("<img src=in/a>").is("<img src=hmml:r0>", &["d/a"]);
    let page = "<img src=file><img src=folder/secret><img src=folder/none><img src=loop>";
    let outside = |url| (Reason::OutsideRoot, url);
    let notes = [
        outside("file"),
        outside("folder/secret"),
        outside("folder/none"),
        (Reason::Missing, "loop"),
    ];
    site.pack(page).leaves(page, &notes);
    assert_refused(
        pack::pack_file(site.path("file")),
        ErrorKind::InvalidArgument,
        "outside the root",
    );
}

#[cfg(unix)]
#[test]
fn a_pipe_is_never_opened() {
    let site = Site::new();
    assert!(
        std::process::Command::new("mkfifo").arg(site.path("pipe")).status().unwrap().success()
    );
    site.pack("<img src=pipe>").leaves("<img src=pipe>", &[(Reason::NotAFile, "pipe")]);
    assert_refused(
        pack::pack_file(site.path("pipe")),
        ErrorKind::InvalidArgument,
        "not a regular file",
    );
}

#[test]
fn media_types_come_from_content_and_then_from_name() {
    let (png, font) = (fixture("site/img/paper.png"), fixture("site/fonts/signal-lamp.woff2"));
    let ogg = b"OggS\0\x02 and so on";
    for (name, content, mime) in [
        ("wrong.jpg", &png[..], "image/png"),
        ("font", &font, "font/woff2"),
        ("drawing", b"<?xml version='1.0'?><!-- x --><svg/>", "image/svg+xml"),
        ("film.ogv", ogg, "video/ogg"),
        ("A.VTT", b"WEBVTT", "text/vtt"),
        ("cars.txt", b"BMW and Saab", "text/plain"),
        ("empty.woff", b"", "font/woff"),
        ("unknown", b"?", "application/octet-stream"),
    ] {
        assert_eq!(
            Site::new().file(name, content).pack(&format!("<img src={name}>")).mimes,
            [mime]
        );
    }
    assert_eq!(
        Site::with_names(&["a.php"]).pack("<script src=a.php></script>").mimes,
        ["text/javascript"]
    );
}

#[test]
fn the_fixture_site_packs_whole_and_always_to_the_same_bytes() {
    let page = fixture_path("site/index.html");
    let packed = Packed::from(Packer::new().prepare_file(&page).unwrap());
    assert_eq!(packed.notes(), []);
    let files = [
        "img/lamp.svg",
        "fonts/signal-lamp.woff2",
        "img/paper.png",
        "js/tides.js",
        "img/dusk.png",
        "img/dusk@2x.png",
    ];
    assert!(files.iter().all(|name| packed.data.contains(&fixture(&format!("site/{name}")))));
    assert_eq!(packed.ids.len(), files.len() + 1, "and one data: URI");
    assert_eq!(pack::pack_file(&page).unwrap(), pack::pack_file(&page).unwrap());
}

/// Elsewhere the file system ignores case by itself.
#[cfg(target_os = "linux")]
#[test]
fn the_one_name_that_differs_in_case_is_taken_with_a_note() {
    let site = Site::with_names(&["images/\u{e9}t\u{e9}.jpg", "ab", "AB", "../secret"]);
    let url = "Images\\E%CC%81T%C3%89.JPG";
    site.pack(&format!("<img src={url}><img src=AB>"))
        .noting(&[(Reason::LetterCase, url)])
        .is("<img src=hmml:r0><img src=hmml:r1>", &["images/\u{e9}t\u{e9}.jpg", "AB"]);
    std::os::unix::fs::symlink("../secret", site.path("out")).unwrap();
    let page = "<img src=Ab><img src=OUT>";
    site.pack(page).leaves(page, &[(Reason::Missing, "Ab"), (Reason::OutsideRoot, "OUT")]);
}

#[cfg(unix)]
#[test]
fn errors_show_a_paths_control_characters_escaped() {
    let site = Site::new().file("\x1b.svg", "<svg a=b>").file("\x1bd/a", "");
    let packers = [
        Packer::new(),
        Packer::new().root(site.path("\x1b.svg")),
        Packer::new().root(site.path("\x1bd")),
    ];
    for packer in packers {
        for name in ["\x1b.svg", "\x1bd", "\x1bgone"] {
            let error = packer.prepare_file(site.path(name)).unwrap_err().to_string();
            assert!(error.contains(r"\u{1b}") && !error.contains('\x1b'), "{error:?}");
        }
    }
}
