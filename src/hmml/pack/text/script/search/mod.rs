//! The pass over a script, which stops wherever a pattern about a file or its place can start.

mod strings;
mod words;

use std::iter;
use std::ops::Range;

use memchr::memmem;

use super::cues;
use super::find_kinds::Find;
use super::flow::{Expression, Flow};
use super::literal::Literal;
use super::routing::RoutingSigns;
use super::tokens::{Kind, Token};
use super::vite;
use super::window::Window;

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
                return finder.routing.pop();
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
    routing: RoutingSigns<'a>,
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
}
