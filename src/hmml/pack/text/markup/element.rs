//! A start tag and the text that follows it.

use std::ops::Range;

use super::escapes::{Escaping, Syntax};
use super::unescaped::Unescaped;

/// An element keeps one more attribute than this, to show that it has too many.
pub(crate) const MOST_ATTRIBUTES: usize = 10_000;

/// Spans are offsets into `page`.
pub(crate) struct Element<'a> {
    pub(super) page: &'a str,
    pub(super) syntax: Syntax,
    /// As written, without a namespace prefix in XML.
    pub(crate) name: &'a str,
    /// The start tag.
    pub(crate) span: Range<usize>,
    /// Duplicates are kept. A browser takes the first of two with one name.
    pub(crate) attributes: Vec<Attribute<'a>>,
    /// From the start tag to the next tag, which is all of a `<style>` or a `<script>`.
    pub(crate) content: Range<usize>,
    /// Whether HTML's own parsing rules apply: not in XML, and not in SVG or MathML within HTML.
    pub(crate) is_html: bool,
    pub(crate) in_template: bool,
}

pub(crate) struct Attribute<'a> {
    pub(crate) name: &'a str,
    /// From the name to the closing quote.
    pub(crate) span: Range<usize>,
    /// Between the quotes.
    pub(super) value: Range<usize>,
    pub(super) quote: Option<char>,
}

impl Attribute<'_> {
    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

impl<'a> Element<'a> {
    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// The page's text in `span`.
    pub(crate) fn raw(&self, span: &Range<usize>) -> &'a str {
        self.page.get(span.clone()).unwrap_or_default()
    }

    pub(crate) fn value(&self, name: &str) -> Option<Unescaped<'a>> {
        self.attributes
            .iter()
            .find(|attribute| attribute.is(name))
            .map(|found| self.unescape(found))
    }

    /// Whether an attribute's value, split at white space, holds `word` in any case.
    pub(crate) fn has_word(&self, name: &str, word: &str) -> bool {
        self.value(name).is_some_and(|value| {
            value.text().split_ascii_whitespace().any(|found| found.eq_ignore_ascii_case(word))
        })
    }

    pub(crate) fn unescape(&self, attribute: &Attribute<'_>) -> Unescaped<'a> {
        let escaping = Escaping::Attribute(self.syntax, attribute.quote);
        Unescaped::new(self.raw(&attribute.value), attribute.value.start, escaping)
    }

    /// The content of a `<style>`, `<script>` or `<noscript>`.
    pub(crate) fn text(&self) -> Unescaped<'a> {
        let escaping = if self.is_html { Escaping::None } else { Escaping::Text(self.syntax) };
        Unescaped::new(self.raw(&self.content), self.content.start, escaping)
    }
}
