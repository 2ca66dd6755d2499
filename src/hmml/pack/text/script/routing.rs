//! The signs of an app that chooses what to show by the path of its URL.
//!
//! Many pages read their path or keep a history, so no one sign is enough.

use super::find_kinds::Find;
use super::flow;
use super::literal::Literal;
use super::window::Window;
use crate::hmml::pack::text::mime::names_page;

/// Within how many tokens two signs are taken to belong together.
const NEAR: usize = 80;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum RoutingSign {
    /// The script reads a `pathname`.
    ReadsPath,
    /// It looks `location.pathname` up in a table or a `switch`.
    LooksUpPath,
    /// It compares `location.pathname` with the path that the page has before it is packed.
    ExpectsOwnPath,
    /// It calls `pushState`.
    Pushes,
    /// It listens for `popstate`.
    Pops,
    /// It has a path such as `/about` where a router would have one, or reads its path on `popstate`.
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
        let chooses_by_path = has(ExpectsOwnPath) || (has(HasRoute) && keeps_history);
        (has(HasRoute) && has(LooksUpPath)) || (chooses_by_path && routes_on_path)
    }
}

/// The signs in one script.
#[derive(Default)]
pub(super) struct RoutingSigns<'a> {
    /// Each sign once, with its first offset.
    found: Vec<(usize, RoutingSign)>,
    /// The window's position when the script last read its page's path, and last had a hint: a
    /// listener for `popstate`, or a string such as `"/"` that is a route only beside such a read.
    last_path: Option<usize>,
    last_hint: Option<usize>,
    /// The position at which it last took `location.pathname` whole, and the name that it is then
    /// known by.
    held_path: Option<(usize, &'a str)>,
    /// The paths that it compares that with, each with its offset.
    routes: Vec<(usize, Literal<'a>)>,
    /// A table's paths, which are routes if it takes its own soon. Each has its position first.
    keys: Vec<(usize, (usize, Literal<'a>))>,
}

impl<'a> RoutingSigns<'a> {
    /// Takes out one of the finds, with its offset.
    pub(super) fn pop(&mut self) -> Option<(usize, Find<'a>)> {
        let sign = self.found.pop().map(|(at, sign)| (at, Find::Routing(sign)));
        sign.or_else(|| self.routes.pop().map(|(at, route)| (at, Find::Route(route))))
    }

    pub(super) fn add_word(&mut self, word: &str, window: &Window<'a>) {
        let is_cut =
            || window.has(1, &["."]) && matches!(window.at(2).text, "substr" | "substring");
        match word {
            "pathname" => self.add_pathname(window),
            "pushState" => self.add(RoutingSign::Pushes, window),
            "onpopstate" => self.add_listener(window),
            "hash" if window.follows(&["location", "."]) && is_cut() => {
                self.add(RoutingSign::RoutesOnHash, window);
            }
            "createWebHistory"
                if window.follows(&["history", ":"]) || window.follows(&["VueRouter", "."]) =>
            {
                self.add(RoutingSign::ChoosesPaths, window);
            }
            _ => {}
        }
    }

    pub(super) fn add_string(&mut self, literal: Literal<'a>, window: &Window<'a>) {
        if literal.written.starts_with('/') {
            self.add_path(literal, window);
        }
        match literal.written.as_bytes() {
            // React names every event in a `switch`.
            b"popstate" if !window.follows(&["case"]) => self.add_listener(window),
            b"pushState" => self.add(RoutingSign::Pushes, window),
            b"history" if window.follows(&["mode", ":"]) => {
                self.add(RoutingSign::ChoosesPaths, window)
            }
            b"#" if window.follows(&["+="]) => self.add(RoutingSign::RoutesOnHash, window),
            [b'/', ..] if window.follows(&["path", ":"]) => self.add(RoutingSign::HasRoute, window),
            [b'/', rest @ ..] if is_matched(window) => {
                let is_named = rest.first().is_some_and(u8::is_ascii_alphabetic)
                    && (!rest.contains(&b'.') || names_page(literal.written));
                if is_named {
                    self.add(RoutingSign::HasRoute, window)
                } else {
                    self.add_hint(window)
                }
            }
            _ => {}
        }
    }

    /// Keeps a string such as `"/about"` if the page's path is compared with it, or may be.
    fn add_path(&mut self, literal: Literal<'a>, window: &Window<'a>) {
        let route = (window.at(0).start, literal);
        let held = self.held_path.filter(|(position, _)| window.position - position <= NEAR);
        let is_held = |at| {
            held.is_some_and(|(_, name)| window.has(at, &[name])) && !window.has(at - 1, &["."])
        };
        let is_compared = (is_equality(window, -1) && (is_held(-2) || is_own_path(window, -2)))
            || (is_equality(window, 1) && (is_own_path(window, 4) || is_own_path(window, 6)));
        let is_key = window.has(1, &[":"]) && matches!(window.at(-1).text, "{" | "," | "case");
        if is_compared || (is_key && held.is_some()) {
            self.routes.push(route);
        } else if is_key {
            self.keys.push((window.position, route));
        }
    }

    fn add_pathname(&mut self, window: &Window<'a>) {
        self.add(RoutingSign::ReadsPath, window);
        if let Some(name) = holder_of_path(window) {
            self.held_path = Some((window.position, name));
            let near =
                self.keys.drain(..).filter(|(position, _)| window.position - position <= NEAR);
            self.routes.extend(near.map(|(_, route)| route));
        }
        // A script that adds to its path, or passes it on as a URL, is not routing on it.
        let is_reused = window.has(1, &["+"]) || window.at(1).text.starts_with('}');
        let start = if window.follows(&[".", "location", "."]) { -4 } else { -2 };
        let (before, after) = (window.at(start - 1).text, window.at(1).text);
        if !window.follows(&["location", "."]) || is_reused || matches!(before, "," | "+") {
            return;
        }
        let is_passed = matches!(window.at(start - 2).text, "get" | "switch") && after == ")";
        if is_passed || (before, after) == ("[", "]") {
            self.add(RoutingSign::LooksUpPath, window);
        }
        self.last_path = Some(window.position);
        self.add_route_if_near(self.last_hint, window);
    }

    fn add_listener(&mut self, window: &Window<'_>) {
        self.add(RoutingSign::Pops, window);
        self.add_hint(window);
    }

    fn add_hint(&mut self, window: &Window<'_>) {
        self.last_hint = Some(window.position);
        self.add_route_if_near(self.last_path, window);
    }

    fn add_route_if_near(&mut self, other: Option<usize>, window: &Window<'_>) {
        if other.is_some_and(|position| window.position - position <= NEAR) {
            self.add(RoutingSign::HasRoute, window);
        }
    }

    fn add(&mut self, sign: RoutingSign, window: &Window<'_>) {
        if self.found.iter().all(|(_, known)| *known != sign) {
            self.found.push((window.at(0).start, sign));
        }
    }
}

/// Whether the token at `offset` is the `pathname` of the page's `location`, and not of a router's.
fn is_own_path(window: &Window<'_>, offset: isize) -> bool {
    window.has(offset - 2, &["location", ".", "pathname"])
        && (!window.has(offset - 3, &["."])
            || matches!(window.at(offset - 4).text, "document" | "globalThis" | "self" | "window"))
}

/// The variable that this `pathname` puts the page's path in, as in `path = location.pathname` or
/// `{pathname: path} = new URL(location)`.
fn holder_of_path<'a>(window: &Window<'a>) -> Option<&'a str> {
    if is_own_path(window, 0) {
        let start = if window.has(-3, &["."]) { -4 } else { -2 };
        let is_set = window.has(start - 1, &["="]) && flow::ends_value(window.at(1));
        return is_set.then(|| window.at(start - 2).text);
    }
    let close = (1..8).find(|&at| window.has(at, &["}", "="]))?;
    let is_taken_out = matches!(window.at(-1).text, "{" | ",")
        && (close + 2..close + 8).any(|at| window.has(at, &["location"]));
    is_taken_out.then(|| window.at(if window.has(1, &[":"]) { 2 } else { 0 }).text)
}

fn is_equality(window: &Window<'_>, offset: isize) -> bool {
    matches!(window.at(offset).text, "!=" | "!==" | "==" | "===")
}

/// Whether this string is a table's key, or is compared with something.
fn is_matched(window: &Window<'_>) -> bool {
    matches!(
        (window.at(-1).text, window.at(1).text),
        ("{" | ",", ":") | ("case" | "==" | "===", _) | (_, "==" | "===") | ("[", ",")
    ) || window.follows(&["startsWith", "("])
}
