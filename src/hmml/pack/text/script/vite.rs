//! What Vite adds to a build with several chunks: a list of each chunk's files, and a helper that
//! loads them by URLs that it builds.
//!
//! The helper throws in a module with no URL of its own, so it is given empty lists. The modules
//! in them are imported anyway, and the stylesheets go into the page.

use std::ops::Range;

use super::tokens::Kind;
use super::window::{STRING, Window};

/// The function that picks from the list. Minifiers leave its name.
const PICKER: &str = "__vite__mapDeps";

/// The helper ends with this event's name, and is shorter than `HELPER_LEN` even unminified.
const HELPER_END: &str = "vite:preloadError";
const HELPER_LEN: usize = 4096;

/// Where the helper may be.
pub(super) fn helper(code: &str) -> Range<usize> {
    let end = memchr::memmem::find(code.as_bytes(), HELPER_END.as_bytes());
    end.map_or(0..0, |end| end.saturating_sub(HELPER_LEN)..end)
}

/// Whether this `[` opens the list of files.
pub(super) fn opens_files(window: &Window<'_>) -> bool {
    window.follows(&[PICKER, ",", "d", "=", "(", "m", ".", "f", "||", "(", "m", ".", "f", "="])
}

/// Whether this `[` opens the numbers of the files that one import needs.
pub(super) fn opens_numbers(window: &Window<'_>) -> bool {
    window.follows(&[PICKER, "("]) && window.at(1).kind == Kind::Word
}

/// Whether this `import.meta.url` is one that no longer matters: the helper's argument after a
/// list, or the base of a URL that is already whole.
pub(super) fn is_idle_base(window: &Window<'_>) -> bool {
    [&["]", ")", ","][..], &["[", "]", ","], &["void", "0", ","], &["href", ",", STRING, "+"]]
        .iter()
        .any(|before| window.follows(before))
}
