//! The tokens with which a pattern can start. Most of a script has none, and is passed over.

use super::tokens::{Kind, Scanned};
use super::vite::PICKER;
use super::window::Window;

/// Every word that `search`, `flow` or `vite` acts on, other than by looking around from a string or
/// from another of these words. A word that is missing here is not seen.
#[rustfmt::skip]
const WORDS: [&str; 38] = [
    "Audio", "BroadcastChannel", "SharedWorker", "Worker", "__vite__fileDeps", PICKER,
    "alt", "backgroundImage", "caches", "concat", "contentDocument", "contentWindow",
    "createWebHistory", "currentScript", "dataset", "download", "fetch", "getComputedStyle",
    "getSVGDocument", "hash", "href", "import", "importScripts", "indexedDB", "innerText", "locks",
    "onpopstate", "pathname", "poster", "pushState", "scripts", "src", "srcSet", "srcset",
    "storage", "textContent", "title", "viteFileDeps",
];

/// For each first byte, a bit for each length that a cue can have, the last being for any longer.
/// For `(`, the bits stand for the next token's first byte instead.
const SHAPES: [u64; 256] = {
    let (mut table, mut index) = ([0; 256], 0);
    while index < WORDS.len() {
        table[WORDS[index].as_bytes()[0] as usize] |= 1 << WORDS[index].len();
        index += 1;
    }
    [table[b'"' as usize], table[b'\'' as usize], table[b'`' as usize]] = [u64::MAX; 3];
    // A template's later part has at least two bytes, and the script's end has none.
    table[b'}' as usize] = u64::MAX << 2;
    table[0] = 1;
    // `(()` and `(async` start arguments that start with a function.
    table[b'(' as usize] = 1 << b'(' | 1 << (b'a' % 64);
    table
};

/// A quick test that every cue passes, and few other tokens do.
#[inline(always)]
pub(super) fn may_be_cue(token: Scanned, next: Scanned) -> bool {
    let detail = if token.first == b'(' { usize::from(next.first % 64) } else { token.len.min(63) };
    SHAPES[usize::from(token.first)] >> detail & 1 == 1
}

/// How many of the tokens after the window's may belong to a pattern that starts there.
#[inline(always)]
pub(super) fn reach(window: &Window<'_>) -> usize {
    match window.at(0).kind {
        Kind::String if window.follows(&["("]) => 2,
        Kind::Word if window.has(0, &[PICKER]) => 14,
        Kind::Word if window.at(0).text.len() >= "src".len() => 2,
        _ => 0,
    }
}
