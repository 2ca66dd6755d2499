//! The signs of an app that chooses what to show by the path of its URL.
//!
//! Many pages read their path or keep a history, so no one sign is enough.

use super::literal::Literal;
use super::window::Window;
use crate::hmml::pack::text::mime::names_page;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum RoutingSign {
    /// The script reads a `pathname`.
    ReadsPath,
    /// It looks `location.pathname` up in a table or a `switch`.
    LooksUpPath,
    /// It calls `pushState`.
    Pushes,
    /// It listens for `popstate`.
    Pops,
    /// It has a path such as `/about` where a router would have one.
    HasRoute,
    /// It keeps the route after a `#`.
    RoutesOnHash,
    /// It asks Vue Router for paths. That library's full build holds hash routing as well.
    ChoosesPaths,
}

impl RoutingSign {
    /// Whether the signs for which `has` holds add up to routing on the path.
    pub(crate) fn add_up(has: impl Fn(Self) -> bool) -> bool {
        use RoutingSign::*;
        let keeps_history = has(ReadsPath) && has(Pushes) && has(Pops);
        let routes_on_path = has(ChoosesPaths) || !has(RoutesOnHash);
        has(HasRoute) && (has(LooksUpPath) || (keeps_history && routes_on_path))
    }
}

/// The sign in the word `pathname`.
pub(super) fn of_pathname(window: &Window<'_>) -> RoutingSign {
    let start = if window.follows(&[".", "location", "."]) { -4 } else { -2 };
    let is_key = window.has(start - 1, &["["]) && window.has(1, &["]"]);
    let is_passed = matches!(window.at(start - 2).text, "get" | "switch") && window.has(1, &[")"]);
    if window.follows(&["location", "."]) && (is_key || is_passed) {
        RoutingSign::LooksUpPath
    } else {
        RoutingSign::ReadsPath
    }
}

/// The sign in the word `hash`, as in `location.hash.substring(1)`.
pub(super) fn of_hash(window: &Window<'_>) -> Option<RoutingSign> {
    let is_cut = window.has(1, &["."]) && matches!(window.at(2).text, "substr" | "substring");
    (is_cut && window.follows(&["location", "."])).then_some(RoutingSign::RoutesOnHash)
}

/// The sign in the word `createWebHistory`.
pub(super) fn of_vue_history(window: &Window<'_>) -> Option<RoutingSign> {
    (window.follows(&["history", ":"]) || window.follows(&["VueRouter", "."]))
        .then_some(RoutingSign::ChoosesPaths)
}

/// The sign in a string. `is_near_path` says that the script has just read `location.pathname`.
pub(super) fn of_string(
    literal: Literal<'_>,
    window: &Window<'_>,
    is_near_path: bool,
) -> Option<RoutingSign> {
    match literal.written.as_bytes() {
        // React names every event in a `switch`.
        b"popstate" if !window.follows(&["case"]) => Some(RoutingSign::Pops),
        b"pushState" => Some(RoutingSign::Pushes),
        b"history" if window.follows(&["mode", ":"]) => Some(RoutingSign::ChoosesPaths),
        b"#" if window.follows(&["+="]) => Some(RoutingSign::RoutesOnHash),
        [b'/', rest @ ..] => {
            let is_named = rest.first().is_some_and(u8::is_ascii_alphabetic)
                && (!rest.contains(&b'.') || names_page(literal.written));
            let is_route = window.follows(&["path", ":"])
                || (is_matched(window) && (is_named || is_near_path));
            is_route.then_some(RoutingSign::HasRoute)
        }
        _ => None,
    }
}

/// Whether this string is a table's key, or is compared with something.
fn is_matched(window: &Window<'_>) -> bool {
    matches!(
        (window.at(-1).text, window.at(1).text),
        ("{" | ",", ":") | ("case" | "==" | "===", _) | (_, "==" | "===") | ("[", ",")
    ) || window.follows(&["startsWith", "("])
}
