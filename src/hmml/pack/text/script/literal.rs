//! A string in a script: its value, and the way back from a change in that to a change in the script.

use std::borrow::Cow;
use std::iter;
use std::ops::Range;

use super::tokens::{Kind, Token};
use crate::hmml::pack::values::edit::{self, Edit};

/// What stands between the delimiters of a string or of a template's part.
#[derive(Clone, Copy)]
pub(crate) struct Literal<'a> {
    pub(super) written: &'a str,
    start: usize,
}

impl<'a> Literal<'a> {
    pub(super) fn of(token: Token<'a>) -> Option<Self> {
        let closer = match token.kind {
            Kind::TemplatePart if token.text.ends_with('{') => "${".len(),
            Kind::String | Kind::TemplatePart => 1,
            _ => return None,
        };
        let written = token.text.get(1..token.text.len().checked_sub(closer)?)?;
        Some(Self { written, start: token.start + 1 })
    }

    /// The string's value.
    pub(crate) fn text(self) -> Cow<'a, str> {
        let (mut text, mut copied) = (String::new(), 0);
        for (span, letter) in escapes(self.written) {
            text.push_str(&self.written[copied..span.start]);
            text.extend(letter);
            copied = span.end;
        }
        if copied == 0 { self.written.into() } else { (text + &self.written[copied..]).into() }
    }

    /// The change to the script that gives the string another value.
    pub(crate) fn replace(self, value: &str) -> Edit {
        Edit::new(self.start..self.start + self.written.len(), escaped(value))
    }

    /// Turns changes to `text` into the same changes to the script.
    pub(crate) fn locate(self, mut edits: Vec<Edit>) -> Vec<Edit> {
        edit::sort(&mut edits);
        let mut escapes = escapes(self.written).peekable();
        // How much shorter the value is than what is written, up to the last escape passed.
        let mut saved = 0;
        let mut in_script = |offset: usize| {
            while let Some((span, letter)) =
                escapes.next_if(|(span, _)| span.start < offset + saved)
            {
                saved += span.len() - letter.map_or(0, char::len_utf8);
            }
            self.start + offset + saved
        };
        for Edit { span, text } in &mut edits {
            (*span, *text) = (in_script(span.start)..in_script(span.end), escaped(text));
        }
        edits
    }
}

/// `value` as it can stand between any quotes, in a script in any page.
fn escaped(value: &str) -> String {
    let mut written = String::with_capacity(value.len());
    for letter in value.chars() {
        if letter.is_control() || "\"'`$\\<\u{2028}\u{2029}".contains(letter) {
            written.push_str(&format!("\\u{:04x}", u32::from(letter)));
        } else {
            written.push(letter);
        }
    }
    written
}

/// Where each escape is, and the letter that it stands for. An escaped line end stands for none.
fn escapes(written: &str) -> impl Iterator<Item = (Range<usize>, Option<char>)> {
    let mut end = 0;
    iter::from_fn(move || {
        let start = end + memchr::memchr(b'\\', &written.as_bytes()[end..])?;
        let (len, letter) = read_escape(&written[start + 1..])?;
        end = start + 1 + len;
        Some((start..end, letter))
    })
}

/// The length and the letter of the escape that `rest` starts with, after its backslash.
fn read_escape(rest: &str) -> Option<(usize, Option<char>)> {
    if let Some((len, letter)) = read_code_point(rest) {
        return Some((len, Some(letter)));
    }
    let first = rest.chars().next()?;
    let letter = match first {
        '\r' if rest.starts_with("\r\n") => return Some((2, None)),
        '\n' | '\r' | '\u{2028}' | '\u{2029}' => None,
        '0' => Some('\0'),
        'b' => Some('\x08'),
        'f' => Some('\x0c'),
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        'v' => Some('\x0b'),
        other => Some(other),
    };
    Some((first.len_utf8(), letter))
}

/// Reads `x41`, `u0041`, `u{41}`, or both halves of a surrogate pair.
fn read_code_point(rest: &str) -> Option<(usize, char)> {
    let hex = |digits: Range<usize>| u32::from_str_radix(rest.get(digits)?, 16).ok();
    let (len, number) = match rest.as_bytes() {
        [b'x', ..] => (3, hex(1..3)?),
        [b'u', b'{', digits @ ..] => {
            let close = 2 + digits.iter().take(9).position(|&byte| byte == b'}')?;
            (close + 1, hex(2..close)?)
        }
        [b'u', ..] => match (hex(1..5)?, rest.get(5..7), hex(7..11)) {
            (high @ 0xd800..0xdc00, Some("\\u"), Some(low @ 0xdc00..0xe000)) => {
                (11, 0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00))
            }
            (number, ..) => (5, number),
        },
        _ => return None,
    };
    Some((len, char::from_u32(number).unwrap_or(char::REPLACEMENT_CHARACTER)))
}
