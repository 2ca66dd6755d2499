//! The stretches of a value that read differently from how they are written.

use std::borrow::Cow;
use std::ops::Range;

use html5gum::{Token, Tokenizer};

/// The language of a whole page.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Syntax {
    Html,
    Xml,
}

/// How a value is written in its page.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Escaping {
    None,
    /// Character references, between these quotes.
    Attribute(Syntax, Option<char>),
    /// Character references, comments and CDATA sections.
    Text(Syntax),
}

#[derive(Default)]
pub(super) struct Escape {
    /// Where it is written, and where it is in the text that a browser reads.
    pub(super) raw: Range<usize>,
    pub(super) text: Range<usize>,
    pub(super) read: Cow<'static, str>,
    pub(super) opens_cdata: bool,
}

/// Finds escapes as they are asked for, because a list of them can be many times the value's size.
pub(super) struct Escapes<'a> {
    raw: &'a str,
    escaping: Escaping,
    searched: usize,
    /// Where the last escape ended, as written and as read.
    last_end: (usize, usize),
    in_cdata: bool,
    pub(super) has_custom_entity: bool,
}

impl Iterator for Escapes<'_> {
    type Item = Escape;

    fn next(&mut self) -> Option<Escape> {
        loop {
            let at = self.searched + self.find_special()?;
            self.searched = at + 1;
            if let Some((len, read)) = self.read_special(at) {
                let start = self.last_end.1 + (at - self.last_end.0);
                let (raw, text) = (at..at + len, start..start + read.len());
                self.last_end = (raw.end, text.end);
                self.searched = self.searched.max(raw.end);
                return Some(Escape { raw, text, read, opens_cdata: self.in_cdata });
            }
        }
    }
}

impl<'a> Escapes<'a> {
    pub(super) fn new(raw: &'a str, escaping: Escaping) -> Self {
        let (in_cdata, has_custom_entity) = (false, false);
        Self { raw, escaping, searched: 0, last_end: (0, 0), in_cdata, has_custom_entity }
    }

    fn find_special(&self) -> Option<usize> {
        let rest = &self.raw.as_bytes()[self.searched..];
        match self.escaping {
            Escaping::None => None,
            Escaping::Attribute(Syntax::Html, _) => memchr::memchr2(b'&', 0, rest),
            Escaping::Attribute(Syntax::Xml, _) => {
                rest.iter().position(|byte| b"&\t\n\r".contains(byte))
            }
            Escaping::Text(_) if self.in_cdata => memchr::memmem::find(rest, b"]]>"),
            Escaping::Text(_) => memchr::memchr2(b'&', b'<', rest),
        }
    }

    /// The length of the escape at `at`, and what it stands for. `None` if it is ordinary text.
    fn read_special(&mut self, at: usize) -> Option<(usize, Cow<'static, str>)> {
        let rest = &self.raw[at..];
        let (len, read) = match rest.as_bytes() {
            [b'&', ..] => return self.read_reference(at),
            [0, ..] => (1, "\u{fffd}"),
            [b'\r', b'\n', ..] => (2, " "),
            [b'\t' | b'\n' | b'\r', ..] => (1, " "),
            _ if rest.starts_with("<!--") => {
                (rest.find("-->").map_or(rest.len(), |end| end + "-->".len()), "")
            }
            _ => {
                let bracket = ["<![CDATA[", "]]>"].iter().find(|text| rest.starts_with(*text))?;
                self.in_cdata = !self.in_cdata;
                (bracket.len(), "")
            }
        };
        Some((len, read.into()))
    }

    fn read_reference(&mut self, at: usize) -> Option<(usize, Cow<'static, str>)> {
        let in_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '#';
        let after = self.raw[at + 1..].trim_start_matches(in_name);
        // In HTML, an `=` decides whether a name without its `;` is a reference.
        self.searched = self.raw.len() - after.strip_prefix([';', '=']).unwrap_or(after).len();
        let written = &self.raw[at..self.searched];
        let read = match (written, self.escaping) {
            ("&amp;", _) => "&".into(),
            ("&lt;", _) => "<".into(),
            ("&gt;", _) => ">".into(),
            ("&quot;", _) => "\"".into(),
            ("&apos;", _) => "'".into(),
            (_, Escaping::Attribute(Syntax::Xml, _) | Escaping::Text(Syntax::Xml)) => {
                let letter = xml_character(written);
                self.has_custom_entity |= letter.is_none();
                letter?.to_string().into()
            }
            _ => return html_reference(written).map(|(len, read)| (len, read.into())),
        };
        Some((written.len(), read))
    }
}

fn xml_character(reference: &str) -> Option<char> {
    let number = reference.strip_prefix("&#")?.strip_suffix(';')?;
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}

/// Reads a character reference with the tokenizer, which has the names and the rules for errors.
fn html_reference(written: &str) -> Option<(usize, String)> {
    // The shortest is `&lt`.
    if written.len() < 3 {
        return None;
    }
    let tag = format!("<a b=\"{written}\">");
    let tag = Tokenizer::new(&tag).flatten().find_map(|token| match token {
        Token::StartTag(tag) => Some(tag),
        _ => None,
    })?;
    let read = String::from_utf8(tag.attributes.values().next()?.value.to_vec()).ok();
    let mut read = read.filter(|read| read != written)?;
    // `&#38x` is one reference and an ordinary letter.
    let after_first = read.char_indices().nth(1).map_or("", |(second, _)| &read[second..]);
    let ordinary = if written.ends_with(after_first) { after_first.len() } else { 0 };
    read.truncate(read.len() - ordinary);
    Some((written.len() - ordinary, read))
}
