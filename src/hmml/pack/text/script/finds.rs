//! The patterns of tokens that name a file, or that depend on where a file is.

use std::iter;
use std::ops::Range;

use memchr::memmem;

use super::cues;
use super::find::{Find, Joins, Mention, UrlHandling};
use super::flow::{self, Bracket, Expression, Flow, Sink};
use super::literal::Literal;
use super::routing::RoutingSigns;
use super::tokens::{Kind, Token};
use super::vite;
use super::window::{STRING, Window};
use crate::hmml::pack::text::mime::names_page;

/// Within how many tokens of getting an element or a style its use is looked for.
const SOON: usize = 80;

/// Within how many tokens a string is taken to be in the same expression.
const AT_ONCE: usize = 12;

const META_URL: [&str; 5] = ["import", ".", "meta", ".", "url"];

/// Each find with its offset. They are in order, but for the signs of routing, which come last.
pub(crate) fn finds(code: &str) -> impl Iterator<Item = (usize, Find<'_>)> {
    let mut finder = Finder {
        window: Window::new(code),
        flow: Flow::default(),
        vite_helper: vite::helper(code),
        vite_list: None,
        sets_href: sets_href(code),
        computes_styles: memmem::find(code.as_bytes(), b"getComputedStyle").is_some(),
        handled_until: 0,
        watched_until: 0,
        got_script: None,
        got_style: None,
        got_src: None,
        routing: RoutingSigns::default(),
    };
    let helper = (!finder.vite_helper.is_empty()).then_some((0, Find::ViteHelper));
    helper.into_iter().chain(iter::from_fn(move || {
        loop {
            let Some(token) = finder.next_token() else {
                return finder.routing.found.pop().map(|(at, sign)| (at, Find::Routing(sign)));
            };
            if let Some(find) = finder.find(token) {
                return Some((token.start, find));
            }
        }
    }))
}

/// Whether a script gives some element an `href`, as a property or through a call.
fn sets_href(code: &str) -> bool {
    memmem::find_iter(code.as_bytes(), "href").any(|at| {
        let (before, after) = (&code[..at], code[at + "href".len()..].trim_ascii_start());
        let is_assigned = after.starts_with('=') && !after.starts_with("==");
        let is_passed = ["\",", "',", "`,"].iter().any(|end| after.starts_with(end));
        is_passed || (is_assigned && before.ends_with('.') && !before.ends_with("location."))
    })
}

#[derive(Clone, Copy, PartialEq)]
enum ViteList {
    /// Calls pick from it by number, so it stays.
    Shared,
    /// It is one call's, so it is emptied.
    Own,
}

struct Finder<'a> {
    window: Window<'a>,
    flow: Flow,
    vite_helper: Range<usize>,
    vite_list: Option<ViteList>,
    sets_href: bool,
    computes_styles: bool,
    /// Up to this position, `import.meta` is part of a pattern that has been found already.
    handled_until: usize,
    /// Up to this position, a token may belong to a pattern that a cue has started.
    watched_until: usize,
    /// Where the script last got hold of a `<script>`, a computed style and a `src`.
    got_script: Option<usize>,
    got_style: Option<usize>,
    got_src: Option<usize>,
    routing: RoutingSigns,
}

impl<'a> Finder<'a> {
    /// Moves to the next token that can give a find or change the flow.
    #[inline(always)]
    fn next_token(&mut self) -> Option<Token<'a>> {
        if self.window.position >= self.watched_until && self.flow.here.is_plain() {
            let least_depth = self.flow.plain_depth();
            self.window.skip_until(|token, next| {
                cues::may_be_cue(token, next) | (token.depth < least_depth)
            });
        }
        let token = self.window.advance()?;
        self.watched_until =
            self.watched_until.max(self.window.position + cues::reach(&self.window));
        Some(token)
    }

    #[inline(always)]
    fn find(&mut self, token: Token<'a>) -> Option<Find<'a>> {
        let around = self.flow.here;
        self.flow.advance(token, &self.window);
        match token.kind {
            // No name of interest is shorter, and most in a minified script are.
            Kind::Word if token.text.len() >= "src".len() => self.word(token.text),
            Kind::Punctuation if token.text == "[" => self.list(token, around),
            Kind::Punctuation if token.text == ")" => self.attribute_call(),
            Kind::String => self.string(Literal::of(token)?),
            Kind::TemplatePart => {
                let find = Literal::of(token).and_then(|literal| self.string(literal));
                self.flow.enter_template(token);
                find
            }
            Kind::Broken => Some(Find::Unreadable),
            _ => None,
        }
    }

    fn list(&mut self, open: Token<'a>, around: Expression) -> Option<Find<'a>> {
        self.vite_list = vite::opens_shared_list(&self.window)
            .then_some(ViteList::Shared)
            .or(vite::opens_own_list(&self.window, around).then_some(ViteList::Own))
            .filter(|_| self.window.at(1).kind == Kind::String);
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

    /// Looks back from the `)` of `getAttribute("name")` and its like.
    fn attribute_call(&self) -> Option<Find<'a>> {
        let name = self.window.string_at(-1)?.written;
        (self.window.has(-2, &["("])
            && matches!(self.window.at(-3).text, "attr" | "data" | "getAttribute"))
        .then(|| self.attribute(name, 1))
    }

    /// `next` is the offset of the token after the read.
    fn attribute(&self, name: &'a str, next: isize) -> Find<'a> {
        let handling = if self.flow.loads_joined() || self.flow.here.sink == Sink::Worker {
            UrlHandling::Unsafe
        } else if self.flow.loads_whole(self.window.at(next)) {
            UrlHandling::Loaded
        } else {
            UrlHandling::Unknown
        };
        Find::Attribute(name, handling)
    }

    /// Each word here must be in `cues::WORDS`.
    fn word(&mut self, word: &'a str) -> Option<Find<'a>> {
        let window = &self.window;
        let is_property = || window.follows(&["."]);
        let is_read = || is_property() && !window.has(1, &["="]);
        match word {
            "import" if !is_property() => return self.import(),
            "href" if is_property() && window.at(-2).kind == Kind::Word => {
                let owner = (!window.has(-3, &["."])).then(|| Find::Id(window.at(-2).text));
                return owner.filter(|_| !window.has(-2, &["location"]));
            }
            "src" if is_read() && !window.has(-2, &["dataset"]) => return self.script_url(),
            "currentScript" | "scripts" if is_property() => self.got_script = Some(window.position),
            "getComputedStyle" => self.got_style = Some(window.position),
            "backgroundImage" if is_read() && self.is_soon_after(self.got_style) => {
                return Some(Find::StyleUrl);
            }
            // It may be taken out as in `const {backgroundImage} = getComputedStyle(a)`.
            "backgroundImage"
                if (2..10).any(|offset| window.has(offset, &["getComputedStyle"])) =>
            {
                return matches!(window.at(-1).text, "{" | ",").then_some(Find::StyleUrl);
            }
            "contentDocument" | "getSVGDocument" if is_property() => {
                return Some(Find::FrameContent(word));
            }
            "contentWindow" if is_property() && window.has(1, &[".", "document"]) => {
                return Some(Find::FrameContent(word));
            }
            "dataset" if window.has(1, &["."]) && !window.has(3, &["="]) => {
                return Some(self.attribute(window.at(2).text, 3));
            }
            "BroadcastChannel" | "caches" | "indexedDB" => return Some(Find::NeedsOrigin(word)),
            "locks" | "storage" if window.follows(&["navigator", "."]) => {
                return Some(Find::NeedsOrigin(word));
            }
            "createWebHistory" | "hash" | "onpopstate" | "pathname" | "pushState" => {
                self.routing.add_word(word, window);
            }
            _ => {}
        }
        None
    }

    fn import(&mut self) -> Option<Find<'a>> {
        let window = &self.window;
        if window.has(1, &[".", "meta"]) {
            return self.import_meta();
        }
        let is_whole = window.has(2, &[STRING]) && matches!(window.at(3).text, ")" | ",");
        let close = (2..10).find(|&offset| window.has(offset, &[")"]));
        let is_method = close.is_some_and(|close| window.has(close + 1, &["{"]));
        (window.has(1, &["("]) && !is_whole && !is_method)
            .then(|| Find::ComputedImport(Literal::of(window.at(2))))
    }

    fn import_meta(&mut self) -> Option<Find<'a>> {
        /// The tokens from the helper's test for `import.meta.resolve` to its last `import.meta`.
        const HELPERS_USES: usize = 30;
        let window = &self.window;
        if self.vite_helper.contains(&window.at(0).start) && vite::tests_for_resolve(window) {
            self.handled_until = window.position + HELPERS_USES;
        }
        let is_import = window.has(3, &[".", "resolve", "(", STRING, ")"]);
        if is_import || window.position <= self.handled_until {
            None
        } else if vite::is_last_argument(window, self.flow.here) {
            Some(Find::ViteArgument)
        } else {
            Some(Find::ImportMeta)
        }
    }

    /// Whether this string is the first argument in `new URL(…, import.meta.url)`.
    fn is_neighbour(&mut self) -> bool {
        let window = &self.window;
        // After a `,` at `offset`, gives the offset of the `)`. Vite may write `"" +` in between.
        let base_after = |offset: isize| {
            let is_padded = window.string_at(offset + 1).is_some_and(|pad| pad.written.is_empty())
                && window.has(offset + 2, &["+"]);
            let start = offset + if is_padded { 3 } else { 1 };
            (window.has(offset, &[","]) && window.has(start, &META_URL)).then_some(start + 5)
        };
        let Some(close) = base_after(1).filter(|&close| window.has(close, &[")"])) else {
            return false;
        };
        if window.has(close + 1, &[".", "pathname"]) {
            return false;
        }
        // Vite passes a worker's whole URL through a second `new URL`, whose base is then unused.
        let is_wrapped = window.has(close + 1, &[".", "href", ","])
            && (window.has(-5, &["URL", "(", "new"])
                || window.has(-7, &["URL", "(", STRING, "+", "new"]));
        self.handled_until = window.position + close as usize + if is_wrapped { 6 } else { 0 };
        true
    }

    fn script_url(&mut self) -> Option<Find<'a>> {
        self.got_src = Some(self.window.position);
        let got_script = self.got_script.take();
        let find = self.is_soon_after(got_script).then_some(Find::ScriptUrl);
        find.or(self.flow.loads_joined().then_some(Find::JoinedSrc))
    }

    fn is_soon_after(&self, position: Option<usize>) -> bool {
        position.is_some_and(|position| self.window.position - position <= SOON)
    }

    fn string(&mut self, literal: Literal<'a>) -> Option<Find<'a>> {
        let (before, after) = (self.window.at(-1).text, self.window.at(1));
        if let Some(list) = self.vite_list.take() {
            let has_more = after.text == "," && self.window.at(2).kind == Kind::String;
            self.vite_list = has_more.then_some(list);
            let span = self.window.at(0).start..after.start + usize::from(after.text == ",");
            return Some(Find::ViteFile(literal, (list == ViteList::Own).then_some(span)));
        }
        let joins = self.joins();
        let is_argument = !joins.any() && matches!(after.text, ")" | ",");
        let window = &self.window;
        let is_keyword = |offset: isize| !window.has(offset - 1, &["."]);
        let callee = if before == "(" { window.at(-2).text } else { "" };
        let uses_href = || self.sets_href || window.has(1, &[")", ".", "href"]);
        Some(match callee {
            "" if !joins.any() && matches!(before, "import" | "from") && is_keyword(-1) => {
                Find::Import(literal)
            }
            "import" if is_keyword(-2) => is_argument.then_some(Find::Import(literal))?,
            "resolve" if is_argument && window.has(-6, &["import", ".", "meta"]) => {
                Find::Import(literal)
            }
            "getElementById" if is_argument && uses_href() => Find::ElementById(literal),
            "getAttribute" if literal.written == "src" => return self.script_url(),
            // jQuery makes elements of a string that starts like a tag.
            "$"
            | "closest"
            | "find"
            | "getElementsByTagName"
            | "jQuery"
            | "matches"
            | "querySelector"
            | "querySelectorAll"
                if !literal.text().trim_start().starts_with('<') =>
            {
                return self.selector(literal, uses_href());
            }
            "register" if window.has(-4, &["serviceWorker", "."]) => Find::ServiceWorker(literal),
            _ if self.is_redirect() => Find::Redirect(literal),
            _ => return self.other_string(literal, joins, callee),
        })
    }

    fn selector(&mut self, literal: Literal<'a>, uses_href: bool) -> Option<Find<'a>> {
        if literal.written.starts_with("script") {
            self.got_script = Some(self.window.position);
        }
        let is_vites = self.vite_helper.contains(&self.window.at(0).start)
            && vite::is_helpers_selector(&literal.text());
        (!is_vites).then_some(Find::Selector(literal, uses_href))
    }

    fn other_string(
        &mut self,
        literal: Literal<'a>,
        joins: Joins,
        callee: &str,
    ) -> Option<Find<'a>> {
        if callee == "URL" && !joins.any() && self.is_neighbour() {
            return Some(Find::Neighbour(literal, self.flow.here.sink));
        }
        self.routing.add_string(literal, &self.window);
        let window = &self.window;
        let (before, after) = (window.at(-1), window.at(1).text);
        match literal.written {
            "Loading chunk " if joins.after => return Some(Find::ChunkLoader),
            "indexedDB" => return Some(Find::NeedsOrigin(literal.written)),
            "background-image" | "backgroundImage" => {
                return self.reads_style(callee).then_some(Find::StyleUrl);
            }
            _ => {}
        }
        let mut sink = self.flow.here.sink;
        if callee == "URL" && !sink.loads() && (2..=4).any(|at| window.has(at, &["location"])) {
            sink = Sink::Element;
        }
        let has_signs =
            literal.written.bytes().any(|byte| matches!(byte, b'.' | b'/' | b'\\' | b'&' | b'<'));
        // A bundler's table has the names of its sources as keys.
        let is_key = after == ":" && matches!(before.text, "{" | ",");
        if !(has_signs || sink.loads()) || is_key || window.has(1, &[".", "length"]) {
            return None;
        }
        let is_value =
            !joins.any() && before.kind == Kind::Punctuation && flow::ends_value(window.at(1));
        let is_loaded = is_value && self.flow.loads_whole(window.at(1));
        if !is_value && !joins.any() && sink.loads() {
            sink = Sink::Unknown;
        } else if self.is_request(callee) && names_page(&literal.text()) {
            sink = Sink::Request;
        }
        let variable =
            (is_value && before.text == "=" && !window.has(-3, &["."])).then(|| window.at(-2).text);
        let follows_src =
            self.got_src.is_some_and(|position| window.position - position <= AT_ONCE);
        let is_ending = is_value && self.is_kept_ending(literal, variable.is_some());
        let joins = Joins { before: joins.before || is_ending, ..joins };
        Some(Find::String(Mention { literal, joins, sink, is_loaded, follows_src, variable }))
    }

    /// Whether the string is one such as `".png"`, in a place from which it is added to a name later.
    fn is_kept_ending(&self, literal: Literal<'_>, is_in_variable: bool) -> bool {
        let window = &self.window;
        literal.written.starts_with('.')
            && !literal.written.contains('/')
            && (is_in_variable
                || window.has(1, &["]", ".", "join"])
                || (window.has(-4, &["replace", "("]) && window.follows(&[","])))
    }

    fn joins(&self) -> Joins {
        let (window, token) = (&self.window, self.window.at(0));
        let in_concat = self.flow.here.bracket == Bracket::Concat;
        let is_part = token.kind == Kind::TemplatePart;
        Joins {
            before: in_concat
                || (is_part && token.text.starts_with('}'))
                || matches!(window.at(-1).text, "+" | "+="),
            after: (in_concat && (window.has(1, &[","]) || window.has(1, &[")", ".", "concat"])))
                || (is_part && token.text.ends_with('{'))
                || window.has(1, &["+"])
                || window.has(1, &[".", "concat"]),
        }
    }

    /// Whether the style that this string names is read, directly or by a function of the script's.
    fn reads_style(&self, callee: &str) -> bool {
        let is_last = self.window.has(1, &[")"])
            || (self.window.follows(&["["]) && self.window.has(1, &["]"]));
        let may_read = matches!(callee, "css" | "getPropertyValue")
            || (self.computes_styles && callee != "removeProperty");
        is_last && may_read && !self.window.has(2, &["="])
    }

    /// Whether the string is where libraries take a URL to load, and not one to go to.
    fn is_request(&self, callee: &str) -> bool {
        matches!(callee, "ajax" | "fetch" | "get" | "load")
            || self.window.follows(&[".", "src", "="])
            || self.window.follows(&["templateUrl", ":"])
    }

    /// Whether the string is where the script goes as soon as it runs.
    fn is_redirect(&self) -> bool {
        let window = &self.window;
        let calls = |method| window.follows(&["location", ".", method, "("]);
        match window.at(0).depth {
            0 => {
                window.follows(&["location", "="])
                    || window.follows(&["location", ".", "href", "="])
            }
            1 => calls("replace") || calls("assign"),
            _ => false,
        }
    }
}
