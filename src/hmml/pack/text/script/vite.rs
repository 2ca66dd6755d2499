//! What Vite adds to a build with several chunks: a list of each chunk's files, and a helper that
//! loads them by URLs that it builds.
//!
//! Each lazy import is a call such as `helper(() => import("./a.js"), files, import.meta.url)`.
//! The helper throws in a module with no URL of its own, so it is given empty lists. The modules
//! in them are imported anyway, and the stylesheets go into the page.

use std::ops::Range;

use super::flow::{Bracket, Expression};
use super::tokens::Kind;
use super::window::Window;

/// From Vite 5 on, this function picks a call's files from one list. Minifiers leave its name.
pub(super) const PICKER: &str = "__vite__mapDeps";

/// The helper has this message near its end, and is shorter than `HELPER_LEN` even unminified.
const HELPER_END: &str = "Unable to preload CSS for";
const HELPER_LEN: usize = 4096;

/// Where the helper may be. Code of the app's own can be there too.
pub(super) fn helper(code: &str) -> Range<usize> {
    let end = memchr::memmem::find(code.as_bytes(), HELPER_END.as_bytes());
    end.map_or(0..0, |end| end.saturating_sub(HELPER_LEN)..end)
}

/// Whether the helper has this selector, with which it avoids loading a file twice.
pub(super) fn is_helpers_selector(selector: &str) -> bool {
    matches!(selector, "link" | "link[href=\"")
}

/// Whether this `import` starts the helper's test for `import.meta.resolve`. Two more uses follow.
pub(super) fn tests_for_resolve(window: &Window<'_>) -> bool {
    window.has(3, &[".", "resolve"]) && matches!(window.at(5).text, "?" | ")")
}

/// Whether this `[` opens the list that the picker takes files from.
pub(super) fn opens_shared_list(window: &Window<'_>) -> bool {
    window.follows(&["="])
        && match window.at(-2).text {
            // Vite 5.0 and 5.1, and Vite 5.2.
            "viteFileDeps" | "__vite__fileDeps" => true,
            "f" => window.has(-14, &[PICKER, ",", "d", "=", "(", "m", ".", "f", "||"]),
            _ => false,
        }
}

/// Whether this `[` opens the files of one call, as Vite 4 writes them. `call` is around it.
pub(super) fn opens_own_list(window: &Window<'_>, call: Expression) -> bool {
    let is_chunk = |name: &str| [".js", ".mjs", ".css"].iter().any(|end| name.ends_with(end));
    call.bracket == Bracket::ImportCallback
        && matches!(window.at(-1).text, "," | "?")
        && window.string_at(1).is_some_and(|first| is_chunk(first.written))
}

/// Whether this `[` opens the numbers of the files that one call needs.
pub(super) fn opens_numbers(window: &Window<'_>) -> bool {
    window.follows(&[PICKER, "("]) && window.at(1).kind == Kind::Word
}

/// Whether this `import.meta.url` stands where the helper's last argument does.
pub(super) fn is_last_argument(window: &Window<'_>, call: Expression) -> bool {
    let lists: [&[&str]; 3] = [&["]", ")", ","], &["]", ","], &["void", "0", ","]];
    matches!(call.bracket, Bracket::Callback | Bracket::ImportCallback)
        && lists.iter().any(|list| window.follows(list))
        && window.has(3, &[".", "url", ")"])
}
