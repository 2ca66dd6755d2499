//! Files that the caller supplies.

use std::io::{self, Read};

use tercet::ErrorKind;
use tercet::hmml::pack::{Limits, Location, Packer, Reason};

use crate::site::{Packed, Site};
use crate::support::assert_refused;

const PAGE: Location<'_> = Location::Path("index.html");

/// Packs the first of `files`, and lists what was asked for.
fn pack_from(packer: Packer, files: &[(&str, &str)]) -> (Packed, Vec<String>) {
    let mut asked = Vec::new();
    let first = files[0].0;
    let page = if first.contains("://") { Location::Url(first) } else { Location::Path(first) };
    let packed = packer.prepare_with(page, |file, out| {
        asked.push(file.to_string());
        let found = files.iter().find(|(name, _)| *name == file.to_string());
        found.map_or(Ok(false), |(_, text)| out.write_all(text.as_bytes()).map(|()| true))
    });
    (packed.unwrap().into(), asked)
}

#[test]
fn a_page_is_packed_from_memory() {
    let page = "<img src='../a%20b?v=1'><img src='/a b'><img src=gone><img src=../../up><img src=c:d/..%5Ce>";
    let (packed, asked) = pack_from(Packer::new(), &[("50% #1/page.html", page), ("a b", "A")]);
    assert!(packed.markup.starts_with("<img src='hmml:r0'><img src='hmml:r0'>"));
    assert_eq!(packed.notes()[..2], [(Reason::Missing, "gone"), (Reason::OutsideRoot, "../../up")]);
    assert_eq!(asked, ["50% #1/page.html", "a b", "50% #1/gone"]);
}

#[test]
fn a_path_that_could_leave_a_folder_is_never_asked_for() {
    let page = "<img src=..%2Fa><img src=%2e%2e/a><img src=./C:/a><img src=a%5Cb><img src=a%00><img src=file:///a>";
    assert_eq!(pack_from(Packer::new(), &[("index.html", page)]).1, ["index.html"]);
}

#[test]
fn remote_files_find_their_own_files() {
    let page = "<link rel=stylesheet href='//cdn.invalid/css?family=a/b'><script type=module src=https://cdn.invalid/js/a.js></script>";
    let (packed, _) = pack_from(
        Packer::new(),
        &[
            ("index.html", page),
            ("https://cdn.invalid/css?family=a/b", "a{b:url(f.woff?v=1);c:url(/gone.png)}"),
            ("https://cdn.invalid/f.woff?v=1", "F"),
            ("https://cdn.invalid/js/a.js", "import '../../b.js'; import './gone.js'"),
            ("https://cdn.invalid/b.js", "1"),
        ],
    );
    assert!(
        packed
            .markup
            .starts_with("<style>a{b:url(hmml:r0);c:url(https://cdn.invalid/gone.png)}</style>")
    );
    assert_eq!(
        packed.texts(),
        ["F", "import 'packed/1-b.js'; import 'https://cdn.invalid/js/gone.js'", "1"]
    );
    assert_eq!(packed.notes(), [(Reason::Remote, "/gone.png"), (Reason::Remote, "./gone.js")]);
}

#[test]
fn a_remote_page_reads_nothing_from_the_root() {
    let site = Site::with_names(&["a"]);
    let page = "<img src=/a><img src=../../a>";
    let (packed, _) = pack_from(site.packer(), &[("http://host.invalid/d/?q", page)]);
    packed.leaves(page, &[(Reason::Remote, "/a"), (Reason::Remote, "../../a")]);
}

#[test]
fn a_frame_from_another_site_does_not_get_the_pages_origin() {
    let frame = ("https://host.invalid/f.html", "<!doctype html>");
    let page = "<iframe src=//host.invalid/f.html>";
    pack_from(Packer::new(), &[("index.html", page), frame])
        .0
        .is("<iframe src=hmml:r0>", &[frame.1]);
    let (same_site, _) = pack_from(Packer::new(), &[("https://host.invalid/", page), frame]);
    same_site.is("<iframe srcdoc=\"<!doctype html>\">", &[]);
}

#[test]
fn what_is_not_supplied_is_read_from_the_root() {
    let site = Site::with_names(&["a", "b"]);
    let (packed, asked) =
        pack_from(site.packer(), &[("index.html", "<img src=a><img src=b>"), ("b", "mine")]);
    packed.is("<img src=hmml:r0><img src=hmml:r1>", &["a", "mine"]);
    assert_eq!(asked, ["index.html", "a", "b"]);
}

#[test]
fn a_supplied_file_is_followed_like_any_other() {
    let files = [
        ("index.html", "<script>f('a.png', '.b.png', 'c.png')</script>"),
        ("a.png", "A"),
        (".b.png", "B"),
    ];
    let hidden = (Reason::HiddenFile, ".b.png");
    assert_eq!(
        pack_from(Packer::new(), &files).0.notes(),
        [(Reason::NotFollowed, "a.png"), hidden]
    );
    let (packed, _) = pack_from(Packer::new().follow_scripts(true), &files);
    packed
        .noting(&[hidden, (Reason::ReplacedOnGuess, "a.png")])
        .is("<script>f('hmml:r0', '.b.png', 'c.png')</script>", &["A"]);
}

#[test]
fn the_strings_of_a_remote_page_are_followed_or_reported() {
    let page = "<script>f('a.bin?1', '.b.png', 'gone.png', 'no.file')</script>";
    let files = [
        ("https://host.invalid/", page),
        ("https://host.invalid/a.bin?1", "A"),
        ("https://host.invalid/.b.png", "B"),
    ];
    let left = [(Reason::HiddenFile, ".b.png"), (Reason::Remote, "gone.png")];
    let (packed, _) = pack_from(Packer::new(), &files);
    packed.leaves(page, &[(Reason::NotFollowed, "a.bin?1"), left[0], left[1]]);
    let (packed, _) = pack_from(Packer::new().follow_scripts(true), &files);
    packed
        .noting(&[left[0], left[1], (Reason::ReplacedOnGuess, "a.bin?1")])
        .is(&page.replace("a.bin?1", "hmml:r0"), &["A"]);
}

#[test]
fn an_endless_file_ends_at_a_limit() {
    for (limits, setter) in
        [(Limits::new().max_file(99), "max_file"), (Limits::new().max_total(99), "max_total")]
    {
        let packer = Packer::new().limits(limits);
        let endless =
            packer.prepare_with(PAGE, |_, out| io::copy(&mut io::repeat(b'a'), out).map(|_| true));
        assert_refused(endless, ErrorKind::LimitExceeded, setter);
        let careless = packer.prepare_with(PAGE, |_, out| Ok(out.write_all(&[b'a'; 100]).is_err()));
        assert_refused(careless, ErrorKind::LimitExceeded, setter);
        packer
            .prepare_with(PAGE, |_, out| {
                io::copy(&mut io::repeat(b'a').take(99), out).map(|_| true)
            })
            .unwrap()
            .0
            .encode()
            .unwrap();
    }
}

#[test]
fn a_failure_to_supply_is_an_error_that_names_the_file() {
    let failing = Packer::new().prepare_with(PAGE, |file, out| match file {
        PAGE => out.write_all(b"<img src=a%1B.png>").map(|()| true),
        _ => Err(io::Error::other("no disk")),
    });
    assert_refused(failing, ErrorKind::Io, r"a\u{1b}.png: no disk");
    assert_refused(Packer::new().prepare_with(PAGE, |_, _| Ok(false)), ErrorKind::Io, "index.html");
    let ftp = Packer::new().prepare_with(Location::Url("ftp://host.invalid/"), |_, _| Ok(true));
    assert_refused(ftp, ErrorKind::InvalidArgument, "https:");
}
