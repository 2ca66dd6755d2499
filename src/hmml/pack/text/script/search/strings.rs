//! What the tokens around a string say that it is: an import, a selector, a URL or part of one.

use super::{Finder, ViteList};
use crate::hmml::pack::text::mime::names_page;
use crate::hmml::pack::text::script::find_kinds::{Find, Joins, Mention};
use crate::hmml::pack::text::script::flow::{self, Bracket, Sink};
use crate::hmml::pack::text::script::literal::Literal;
use crate::hmml::pack::text::script::tokens::Kind;
use crate::hmml::pack::text::script::variables::Variable;
use crate::hmml::pack::text::script::vite;
use crate::hmml::pack::text::script::window::STRING;

/// Within how many tokens a string is taken to be in the same expression.
const AT_ONCE: usize = 12;

const META_URL: [&str; 5] = ["import", ".", "meta", ".", "url"];

impl<'a> Finder<'a> {
    pub(super) fn string(&mut self, literal: Literal<'a>) -> Option<Find<'a>> {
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
        if !(has_signs || sink.loads()) || window.has(1, &[".", "length"]) {
            return None;
        } else if after == ":" && matches!(before.text, "{" | ",") {
            // A bundler's table has the names of its sources as keys, and a function for each.
            return (!matches!(window.at(2).text, "(" | "function")).then_some(Find::Key(literal));
        }
        let is_value =
            !joins.any() && before.kind == Kind::Punctuation && flow::ends_value(window.at(1));
        // A base other than the page's own URL may lead to another file of the same name.
        let has_base = callee == "URL"
            && after == ","
            && !(2..=4).any(|at| matches!(window.at(at).text, "baseURI" | "location"));
        let is_loaded = is_value && !has_base && self.flow.loads_whole(window.at(1));
        if !is_value && !joins.any() && sink.loads() {
            sink = Sink::Unknown;
        } else if self.is_request(callee) && names_page(&literal.text()) {
            sink = Sink::Request;
        }
        let variable = Variable::set_at(window).filter(|_| is_value);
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
}
