//! The patterns of tokens that name a file, or that depend on where a file is.

use std::iter;
use std::ops::Range;

use super::tokens::{Kind, Literal, Script, Token};
use super::vite;
use super::window::{STRING, Window};
use crate::hmml::pack::text::mime::names_page;

/// The calls that take a selector or a tag's name.
#[rustfmt::skip]
const QUERIES: [&str; 8] = [
    "$", "closest", "find", "getElementsByTagName", "jQuery", "matches", "querySelector",
    "querySelectorAll",
];

/// Within how many tokens of getting an element or a style its use is looked for.
const SOON: usize = 80;

const META_URL: [&str; 5] = ["import", ".", "meta", ".", "url"];

pub(crate) enum Find<'a> {
    /// The specifier of a static or a dynamic import.
    Import(Literal<'a>),
    /// The start of a dynamic import's specifier, or nothing if it starts with no string.
    ComputedImport(Option<Literal<'a>>),
    /// The string in `new URL(…, import.meta.url)`.
    Neighbour(Literal<'a>),
    /// Any other string, which may be a URL.
    String(Literal<'a>, Naming),
    /// With whether the script may use the `href` of what it finds.
    Selector(Literal<'a>, bool),
    /// The id of an element whose `href` may be used: as a global name, or in a call.
    Id(&'a str),
    ElementById(Literal<'a>),
    /// A property that is given a URL with something in front.
    JoinedUrl(&'a str),
    /// With how the script asks.
    OwnUrl(&'static str),
    StyleUrl,
    /// With the property that leads there.
    FrameContent(&'a str),
    Redirect(Literal<'a>),
    /// The URL of one, which browsers take from no `data:` URI.
    ServiceWorker(Literal<'a>),
    /// One of the files that Vite loads before a chunk.
    ViteFile(Literal<'a>),
    /// What must go so that Vite loads none of them.
    ViteNumbers(Range<usize>),
    Unreadable,
}

/// How sure it is that a string is a URL.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Naming {
    Fetched,
    Whole,
    /// It is joined to other text.
    Part,
}

/// Each find with its offset, in order.
pub(crate) fn finds<'a>(script: &'a Script<'_>) -> impl Iterator<Item = (usize, Find<'a>)> {
    let mut finder = Finder {
        window: Window::new(script.tokens()),
        vite_helper: vite::helper(script.code),
        in_vite_files: false,
        sets_href: sets_href(script.code),
        got_script: None,
        got_style: None,
    };
    iter::from_fn(move || {
        loop {
            let token = finder.window.advance()?;
            if let Some(find) = finder.find(token) {
                return Some((token.start, find));
            }
        }
    })
}

/// Whether a script gives some element an `href`, as a property or through a call.
fn sets_href(code: &str) -> bool {
    code.match_indices("href").any(|(at, name)| {
        let (before, after) = (&code[..at], code[at + name.len()..].trim_ascii_start());
        let is_assigned = after.starts_with('=') && !after.starts_with("==");
        let is_passed = after.starts_with("\",") || after.starts_with("',");
        is_passed || (is_assigned && before.ends_with('.') && !before.ends_with("location."))
    })
}

struct Finder<'a> {
    window: Window<'a>,
    vite_helper: Range<usize>,
    in_vite_files: bool,
    sets_href: bool,
    /// Where the script last got hold of a `<script>`, and of a computed style.
    got_script: Option<usize>,
    got_style: Option<usize>,
}

impl<'a> Finder<'a> {
    fn find(&mut self, token: Token<'a>) -> Option<Find<'a>> {
        let find = match token.kind {
            Kind::Broken => Find::Unreadable,
            Kind::String | Kind::TemplatePart => self.string(Literal::of(token)?)?,
            Kind::Word if self.window.follows(&["."]) => self.property(token.text)?,
            Kind::Word => self.name(token.text)?,
            Kind::Punctuation if token.text == "[" => self.list(token)?,
            _ => return None,
        };
        let is_idle = matches!(find, Find::OwnUrl("import.meta") | Find::Selector(..))
            && self.vite_helper.contains(&token.start);
        (!is_idle).then_some(find)
    }

    fn list(&mut self, open: Token<'a>) -> Option<Find<'a>> {
        self.in_vite_files = vite::opens_files(&self.window);
        if !vite::opens_numbers(&self.window) {
            return None;
        }
        while self.window.at(1).kind == Kind::Word || self.window.has(1, &[","]) {
            self.window.advance();
        }
        self.window
            .has(1, &["]"])
            .then(|| Find::ViteNumbers(open.start + 1..self.window.at(1).start))
    }

    fn name(&mut self, name: &'a str) -> Option<Find<'a>> {
        let window = &self.window;
        match name {
            "import" if window.has(1, &["("]) => {
                let is_whole = window.has(2, &[STRING]) && matches!(window.at(3).text, ")" | ",");
                let close = (2..10).find(|&offset| window.has(offset, &[")"]));
                let is_method = close.is_some_and(|close| window.has(close + 1, &["{"]));
                (!is_whole && !is_method).then(|| Find::ComputedImport(Literal::of(window.at(2))))
            }
            "import" if window.has(0, &META_URL) => {
                let is_base = window.follows(&["URL", "(", STRING, ","])
                    || window.follows(&["URL", "(", STRING, ",", STRING, "+"]);
                (!is_base && !vite::is_idle_base(window)).then_some(Find::OwnUrl("import.meta"))
            }
            "import" if window.has(1, &[".", "meta", ".", "resolve"]) => {
                (!window.has(5, &["(", STRING, ")"])).then_some(Find::OwnUrl("import.meta"))
            }
            "getComputedStyle" => self.property(name),
            _ => window.has(1, &[".", "href"]).then_some(Find::Id(name)),
        }
    }

    fn property(&mut self, name: &'a str) -> Option<Find<'a>> {
        let is_read = !self.window.has(1, &["="]);
        match name {
            "currentScript" | "scripts" => self.got_script = Some(self.window.position),
            "getComputedStyle" => self.got_style = Some(self.window.position),
            "src" | "href" if !is_read && self.window.has(3, &["+"]) => {
                return Some(Find::JoinedUrl(name));
            }
            "src" if is_read => return self.script_url(),
            "backgroundImage" if is_read && self.is_soon_after(self.got_style) => {
                return Some(Find::StyleUrl);
            }
            "contentDocument" | "getSVGDocument" => return Some(Find::FrameContent(name)),
            "contentWindow" if self.window.has(1, &[".", "document"]) => {
                return Some(Find::FrameContent(name));
            }
            _ => {}
        }
        None
    }

    fn script_url(&mut self) -> Option<Find<'a>> {
        let got_script = self.got_script.take();
        self.is_soon_after(got_script).then_some(Find::OwnUrl("src"))
    }

    fn is_soon_after(&self, position: Option<usize>) -> bool {
        position.is_some_and(|position| self.window.position - position <= SOON)
    }

    fn string(&mut self, literal: Literal<'a>) -> Option<Find<'a>> {
        let window = &self.window;
        let (before, after) = (window.at(-1), window.at(1).text);
        let callee = if before.text == "(" { window.at(-2).text } else { "" };
        let is_joined = [before.text, after].iter().any(|text| matches!(*text, "+" | "+="))
            || window.has(1, &[".", "concat"]);
        let is_whole = window.string_at(0).is_some() && !is_joined;
        let is_argument = is_whole && matches!(after, ")" | ",");
        let uses_href = self.sets_href || window.has(1, &[")", ".", "href"]);
        let is_keyword = |offset: isize| !window.has(offset - 1, &["."]);
        Some(match callee {
            _ if self.in_vite_files => {
                self.in_vite_files = after == ",";
                Find::ViteFile(literal)
            }
            _ if is_whole && matches!(before.text, "import" | "from") && is_keyword(-1) => {
                Find::Import(literal)
            }
            "import" if is_keyword(-2) => is_argument.then_some(Find::Import(literal))?,
            "resolve" if is_argument && window.has(-6, &["import", ".", "meta"]) => {
                Find::Import(literal)
            }
            "URL" if is_argument && (window.has(2, &META_URL) || window.has(4, &META_URL)) => {
                Find::Neighbour(literal)
            }
            "getElementById" if is_argument && uses_href => Find::ElementById(literal),
            "getAttribute" if literal.text() == "src" => return self.script_url(),
            // jQuery makes elements of a string that starts like a tag.
            _ if QUERIES.contains(&callee) && !literal.text().trim_start().starts_with('<') => {
                if literal.text().starts_with("script") {
                    self.got_script = Some(window.position);
                }
                Find::Selector(literal, uses_href)
            }
            _ if self.is_redirect() => Find::Redirect(literal),
            "css" | "getPropertyValue" if after == ")" && literal.text() == "background-image" => {
                Find::StyleUrl
            }
            // The name of a property, as in a bundler's table of its sources.
            _ if after == ":" && matches!(before.text, "{" | ",") => return None,
            "register" if window.has(-4, &["serviceWorker", "."]) => Find::ServiceWorker(literal),
            "fetch" | "importScripts" | "Worker" | "SharedWorker" if is_argument => {
                Find::String(literal, Naming::Fetched)
            }
            _ if is_whole && self.is_request(callee) && names_page(&literal.text()) => {
                Find::String(literal, Naming::Fetched)
            }
            _ => Find::String(literal, if is_whole { Naming::Whole } else { Naming::Part }),
        })
    }

    /// Whether the string is where libraries take a URL to load, and not one to go to.
    fn is_request(&self, callee: &str) -> bool {
        let window = &self.window;
        matches!(callee, "ajax" | "get" | "load")
            || window.follows(&[".", "src", "="])
            || window.follows(&["templateUrl", ":"])
            || window.follows(&["open", "(", STRING, ","])
    }

    /// Whether the string is where the script goes as soon as it runs.
    fn is_redirect(&self) -> bool {
        let (window, depth) = (&self.window, self.window.at(0).depth);
        let sets =
            window.follows(&["location", "="]) || window.follows(&["location", ".", "href", "="]);
        let calls = |method| window.follows(&["location", ".", method, "("]);
        (depth == 0 && sets) || (depth == 1 && (calls("replace") || calls("assign")))
    }
}
