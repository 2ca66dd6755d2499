//! A URL as CSS writes it: a string, or `url()` without quotes.

use std::ops::Range;

use cssparser::{CowRcStr, Token};

use super::lexemes::Lexeme;
use crate::hmml::pack::values::edit::Edit;

pub(crate) struct CssUrl<'a> {
    /// The whole token, as written.
    raw: &'a str,
    start: usize,
    text: CowRcStr<'a>,
}

impl<'a> CssUrl<'a> {
    pub(super) fn new(css: &'a str, lexeme: &Lexeme<'a>) -> Option<Self> {
        let (Token::QuotedString(text) | Token::UnquotedUrl(text)) = &lexeme.token else {
            return None;
        };
        Some(Self {
            raw: css.get(lexeme.span.clone())?,
            start: lexeme.span.start,
            text: text.clone(),
        })
    }

    /// The URL that `run` starts with, and the tokens after it.
    pub(super) fn split_off<'r>(
        css: &'a str,
        run: &'r [Lexeme<'a>],
    ) -> Option<(Self, &'r [Lexeme<'a>])> {
        let (url, rest) = match run {
            [open, url, close, rest @ ..] if open.is_function("url") && close.closes => (url, rest),
            [url, rest @ ..] => (url, rest),
            [] => return None,
        };
        Some((Self::new(css, url)?, rest))
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn start(&self) -> usize {
        self.start
    }

    /// The change to the stylesheet that replaces `part` of the URL.
    pub(crate) fn replace(&self, part: Range<usize>, new: &str) -> Edit {
        let (inside, closer) = match (self.quote(), self.raw.split_once('(')) {
            (None, Some((_, inside))) => (inside.trim_ascii_start(), ")"),
            _ => (&self.raw[1..], &self.raw[..1]),
        };
        let edit = if memchr::memchr2(b'\\', 0, inside.as_bytes()).is_none() {
            Edit::new(part, escape(new))
        } else {
            let whole = [&self.text[..part.start], new, &self.text[part.end..]].concat();
            Edit::new(0..inside.len(), escape(&whole) + closer)
        };
        edit.shifted(self.start + self.raw.len() - inside.len())
    }

    /// The change that puts in a URL that needs no escapes between double quotes.
    pub(crate) fn replace_with_quoted(&self, url: &str) -> Edit {
        let token = match self.quote() {
            Some(_) => ["\"", url, "\""].concat(),
            None => ["url(\"", url, "\")"].concat(),
        };
        Edit::new(self.start..self.start + self.raw.len(), token)
    }

    fn quote(&self) -> Option<char> {
        self.raw.chars().next().filter(|first| matches!(first, '"' | '\''))
    }
}

/// Escapes what could end a string or a `url()`, or mean something to the markup around it.
fn escape(url: &str) -> String {
    let mut escaped = String::with_capacity(url.len());
    for letter in url.chars() {
        if letter.is_ascii_control() || " \"'()\\<>&]".contains(letter) {
            escaped.push_str(&format!("\\{:06x}", u32::from(letter)));
        } else {
            escaped.push(letter);
        }
    }
    escaped
}
