//! A value as a browser reads it, and the way back from a change in it to a change in the page.

use std::borrow::Cow;
use std::ops::Range;

use html5gum::{Token, Tokenizer};

use super::super::edit::Edit;
use super::element::Syntax;

/// How a value is written in its page.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Escaping {
    None,
    /// Character references, between these quotes.
    Attribute(Syntax, Option<char>),
    /// Character references, comments and CDATA sections.
    Text(Syntax),
}

/// A stretch that reads differently from how it is written.
struct Swap {
    raw: Range<usize>,
    text: Range<usize>,
}

pub(crate) struct Unescaped<'a> {
    raw: &'a str,
    start: usize,
    escaping: Escaping,
    text: Cow<'a, str>,
    swaps: Vec<Swap>,
    has_custom_entity: bool,
}

impl<'a> Unescaped<'a> {
    /// `raw` is at `start` in its page.
    pub(super) fn new(raw: &'a str, start: usize, escaping: Escaping) -> Self {
        let (text, swaps) = (Cow::Borrowed(""), Vec::new());
        let mut value = Self { raw, start, escaping, text, swaps, has_custom_entity: false };
        let mut at = 0;
        while let Some(special) = value.find_special(at) {
            at = value.read_special(special);
        }
        if value.swaps.is_empty() {
            value.text = raw.into();
        } else {
            value.copy_up_to(raw.len());
        }
        value
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Where the value starts in its page.
    pub(crate) fn start(&self) -> usize {
        self.start
    }

    /// Whether part of the value is defined in a DTD, so that `text` is not what a browser reads.
    pub(crate) fn has_custom_entity(&self) -> bool {
        self.has_custom_entity
    }

    /// Turns a change to `text` into the same change to the page.
    ///
    /// Only an attribute's new text is escaped. Outside attributes it must be text that reads the
    /// same in and out of a CDATA section.
    pub(crate) fn locate(&self, Edit { span, mut text }: Edit) -> Edit {
        let first = self.swaps.partition_point(|swap| swap.text.end <= span.start);
        let last = self.swaps.partition_point(|swap| swap.text.start < span.end).max(first);
        let raw_offset = |swaps_before: usize, at: usize| {
            let before = self.swaps[..swaps_before].last();
            before.map_or(at, |swap| swap.raw.end + at.saturating_sub(swap.text.end))
        };
        let covered = &self.swaps[first..last];
        let start = raw_offset(first, span.start);
        let start = covered.first().map_or(start, |swap| swap.raw.start.min(start));
        if let Escaping::Attribute(_, quote) = self.escaping {
            text = escape_attribute(text, quote);
        }
        // Comments and the brackets of CDATA sections outlive the text around them.
        let silent = covered.iter().filter(|swap| swap.text.is_empty());
        text.extend(silent.map(|swap| &self.raw[swap.raw.clone()]));
        Edit::new(start..raw_offset(last, span.end), text).shifted(self.start)
    }

    pub(crate) fn locate_all(&self, edits: Vec<Edit>) -> Vec<Edit> {
        edits.into_iter().map(|edit| self.locate(edit)).collect()
    }

    fn find_special(&self, from: usize) -> Option<usize> {
        let rest = &self.raw.as_bytes()[from..];
        let found = match self.escaping {
            Escaping::None => None,
            Escaping::Attribute(Syntax::Html, _) => memchr::memchr2(b'&', 0, rest),
            Escaping::Attribute(Syntax::Xml, _) => {
                rest.iter().position(|byte| b"&\t\n\r".contains(byte))
            }
            Escaping::Text(_) => memchr::memchr2(b'&', b'<', rest),
        };
        found.map(|found| from + found)
    }

    /// Reads what starts at `at`, and returns where it ends.
    fn read_special(&mut self, at: usize) -> usize {
        let rest = &self.raw[at..];
        let end_of = |marker: &str| rest.find(marker).map(|found| at + found + marker.len());
        match rest.as_bytes() {
            [b'&', ..] => self.read_reference(at),
            [0, ..] => self.swap(at..at + 1, "\u{fffd}"),
            [b'\r', b'\n', ..] => self.swap(at..at + 2, " "),
            [b'\t' | b'\n' | b'\r', ..] => self.swap(at..at + 1, " "),
            _ if rest.starts_with("<![CDATA[") => {
                self.swap(at..at + "<![CDATA[".len(), "");
                end_of("]]>").map_or(self.raw.len(), |end| self.swap(end - "]]>".len()..end, ""))
            }
            _ if rest.starts_with("<!--") => {
                self.swap(at..end_of("-->").unwrap_or(self.raw.len()), "")
            }
            _ => at + 1,
        }
    }

    fn read_reference(&mut self, at: usize) -> usize {
        let name = &self.raw[at + 1..];
        let after =
            name.trim_start_matches(|letter: char| letter.is_ascii_alphanumeric() || letter == '#');
        // In HTML, an `=` decides whether a name without its `;` is a reference.
        let end = self.raw.len() - after.strip_prefix([';', '=']).unwrap_or(after).len();
        let written = &self.raw[at..end];
        let is_xml = matches!(
            self.escaping,
            Escaping::Attribute(Syntax::Xml, _) | Escaping::Text(Syntax::Xml)
        );
        let read: Cow<'_, str> = match written {
            "&amp;" => "&".into(),
            "&lt;" => "<".into(),
            "&gt;" => ">".into(),
            "&quot;" => "\"".into(),
            "&apos;" => "'".into(),
            _ if is_xml => {
                xml_character(written).map_or(written.into(), |letter| letter.to_string().into())
            }
            _ => html_reference(written).map_or(written.into(), Cow::Owned),
        };
        if read == written {
            self.has_custom_entity |= is_xml;
            return end;
        }
        // `&#38x` is one reference and an ordinary letter.
        let after_first = read.char_indices().nth(1).map_or("", |(second, _)| &read[second..]);
        let ordinary = if written.ends_with(after_first) { after_first.len() } else { 0 };
        self.swap(at..end - ordinary, &read[..read.len() - ordinary]);
        end
    }

    fn swap(&mut self, raw: Range<usize>, read: &str) -> usize {
        self.copy_up_to(raw.start);
        let (start, end) = (self.text.len(), raw.end);
        self.text.to_mut().push_str(read);
        self.swaps.push(Swap { raw, text: start..self.text.len() });
        end
    }

    fn copy_up_to(&mut self, end: usize) {
        let copied = self.swaps.last().map_or(0, |swap| swap.raw.end);
        self.text.to_mut().push_str(&self.raw[copied..end]);
    }
}

fn xml_character(reference: &str) -> Option<char> {
    let number = reference.strip_prefix("&#")?.strip_suffix(';')?;
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}

/// The tokenizer has the table of names and the rules for what is malformed.
fn html_reference(reference: &str) -> Option<String> {
    let tag = format!("<a b=\"{reference}\">");
    let tag = Tokenizer::new(&tag).flatten().find_map(|token| match token {
        Token::StartTag(tag) => Some(tag),
        _ => None,
    })?;
    String::from_utf8(tag.attributes.values().next()?.value.to_vec()).ok()
}

fn escape_attribute(text: String, quote: Option<char>) -> String {
    let is_special = |letter: char| match quote {
        _ if letter == '&' => true,
        Some(quote) => letter == quote,
        None => letter.is_ascii_whitespace() || matches!(letter, '"' | '\'' | '>'),
    };
    if !text.contains(is_special) {
        return text;
    }
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_special(letter) {
            escaped.push_str(&format!("&#{};", u32::from(letter)));
        } else {
            escaped.push(letter);
        }
    }
    escaped
}
