//! The safe name of a resource.

use std::collections::BTreeSet;

use proptest::prelude::*;
use tercet::hmml::{self, Builder};

use crate::support::seeded;

/// Ids that escape a folder, name a device, or become one file on some system.
pub const AWKWARD_IDS: [&str; 24] = [
    "../../logout",
    "..\\..\\up",
    "/etc/name",
    "C:\\name",
    "a:stream",
    "..",
    ".",
    ".hidden",
    "-rf",
    "con",
    "NUL.png",
    "com1.a.b",
    "logo",
    "Logo",
    "logo.",
    "logo ",
    "logo.png",
    "img/logo.png",
    "é",
    "e\u{301}",
    "a?b#c%2e",
    "a\0\x1b[2J",
    "index",
    "index.html",
];

fn name(id: &str, mime: &str) -> String {
    let bytes = Builder::new("").resource(id, mime, b"").encode().unwrap();
    hmml::parse(&bytes).unwrap().resources()[0].file_name()
}

fn assert_safe(name: &str) {
    let is_safe = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-' | b'.');
    assert!(name.len() <= 64 && name.bytes().all(is_safe), "{name}");
    assert!(
        !name.starts_with(['.', '-']) && !name.ends_with('.') && !name.contains(".."),
        "{name}"
    );
    let stem = name.split('.').next().unwrap();
    assert!(!["con", "prn", "aux", "nul", "com1", "lpt9"].contains(&stem), "{name}");
}

#[test]
fn awkward_ids_get_safe_names_that_differ() {
    let long = ["x".repeat(41), "x".repeat(65_535), "x".repeat(65_534) + "y", String::new()];
    let ids = AWKWARD_IDS.into_iter().chain(long.iter().map(String::as_str));
    let names: BTreeSet<_> = ids.map(|id| name(id, "font/woff2")).collect();
    assert_eq!(names.len(), AWKWARD_IDS.len() + long.len());
    names.iter().for_each(|name| assert_safe(name));
}

#[test]
fn the_hash_is_fnv_1a() {
    // FNV's authors publish this value for the empty text.
    assert_eq!(name("", ""), "_.cbf29ce484222325.bin");
}

#[test]
fn the_extension_comes_from_the_type_alone() {
    for (mime, expected) in [
        ("image/png", "r0.png"),
        (" Image/JPEG ; q=1", "r0.jpg"),
        ("image/svg+xml", "r0.svg"),
        ("image/x-icon", "r0.ico"),
        ("application/x-font-woff", "r0.woff"),
        ("text/javascript;charset=utf-8", "r0.js"),
        ("application/manifest+json", "r0.json"),
        ("text/x-python", "r0.txt"),
        ("application/x-msdownload", "r0.bin"),
        ("../../x", "r0.bin"),
    ] {
        assert_eq!(name("r0", mime), expected);
    }
    assert!(name("run.exe", "image/gif").ends_with(".gif"));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_id_and_type_give_a_safe_name(id in "(.|[./\\\\-]|con|LPT9|x{20}){0,6}", mime in ".{0,9}") {
        assert_safe(&name(&id, &mime));
    }
}
