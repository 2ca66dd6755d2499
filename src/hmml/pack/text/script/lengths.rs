//! How long each kind of JavaScript token is, given the text from its first byte on.
//!
//! Valid code is cut as the language cuts it. Nothing is checked but that a literal or a comment
//! ends; `None` means that it does not.

use memchr::{memchr3, memmem};

use super::word_ends::is_in_word;

pub(super) fn is_space(letter: char) -> bool {
    letter.is_whitespace() || letter == '\u{feff}'
}

pub(super) fn is_line_end(letter: char) -> bool {
    matches!(letter, '\n' | '\r' | '\u{2028}' | '\u{2029}')
}

/// A run of ASCII letters, digits, `$` and `_`.
fn word(code: &[u8]) -> usize {
    code.iter().position(|&byte| !is_in_word(byte)).unwrap_or(code.len())
}

/// A name, with its escapes. Every character outside ASCII that is no space counts as a letter.
pub(super) fn name(code: &str) -> usize {
    let mut rest = code;
    loop {
        rest = &rest[word(rest.as_bytes())..];
        if let Some(digits) = rest.strip_prefix("\\u{") {
            rest = &digits[word(digits.as_bytes())..];
            rest = rest.strip_prefix('}').unwrap_or(rest);
        } else if let Some(after) = rest
            .strip_prefix(|letter: char| letter == '\\' || !(letter.is_ascii() || is_space(letter)))
        {
            rest = after;
        } else {
            return code.len() - rest.len();
        }
    }
}

/// A number in any base, with its fraction and its exponent.
pub(super) fn number(code: &[u8]) -> usize {
    let mut len = code.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'_')).count();
    len += usize::from(code.get(len) == Some(&b'.'));
    len += word(&code[len..]);
    match code.split_at(len) {
        ([b'0', b'x' | b'X', ..], _) => len,
        ([.., b'e' | b'E'], [b'+' | b'-', exponent @ ..]) => len + 1 + word(exponent),
        _ => len,
    }
}

/// An operator. `?.` is left as two tokens, so that `a?.b` has the `.b` of `a.b`.
#[inline]
pub(super) fn operator(code: &[u8]) -> usize {
    let stem = match code {
        [b'=', b'>', ..] | [b'+', b'+', ..] | [b'-', b'-', ..] => return 2,
        [b'>', b'>', b'>', ..] => 3,
        [b'=' | b'!', b'=', ..] => 2,
        [first @ (b'&' | b'|' | b'?' | b'*' | b'<' | b'>'), second, ..] if first == second => 2,
        _ => 1,
    };
    stem + usize::from(code.get(stem) == Some(&b'='))
}

/// A string, with its quotes.
pub(super) fn string(code: &[u8]) -> Option<usize> {
    let (quote, mut len) = (*code.first()?, 1);
    loop {
        len += memchr3(quote, b'\\', b'\n', code.get(len..)?)?;
        match code[len..] {
            [b'\\', b'\r', b'\n', ..] => len += 3,
            [b'\\', ..] => len += 2,
            [b'\n', ..] => return None,
            _ => return Some(len + 1),
        }
    }
}

/// A template from its `` ` `` or `}`, up to and with the next `` ` `` or `${`.
pub(super) fn template_part(code: &[u8]) -> Option<usize> {
    let mut len = 1;
    loop {
        len += memchr3(b'`', b'\\', b'$', code.get(len..)?)?;
        match code[len..] {
            [b'`', ..] => return Some(len + 1),
            [b'$', b'{', ..] => return Some(len + 2),
            [b'$', ..] => len += 1,
            _ => len += 2,
        }
    }
}

/// A regular expression, with its flags.
pub(super) fn regex(code: &[u8]) -> Option<usize> {
    let (mut len, mut in_class) = (1, false);
    loop {
        match code.get(len)? {
            b'/' if !in_class => return Some(len + 1 + word(&code[len + 1..])),
            b'\n' | b'\r' => return None,
            b'\\' => len += 1,
            b'[' => in_class = true,
            b']' => in_class = false,
            _ => {}
        }
        len += 1;
    }
}

/// A comment that runs to the end of its line, without that end.
pub(super) fn line_comment(code: &str) -> usize {
    // The line and paragraph separators both start with this byte.
    memchr::memchr3_iter(b'\n', b'\r', 0xe2, code.as_bytes())
        .find(|&at| code[at..].starts_with(is_line_end))
        .unwrap_or(code.len())
}

/// A comment from its `/*` to its `*/`.
pub(super) fn block_comment(code: &[u8]) -> Option<usize> {
    Some(memmem::find(code.get(2..)?, b"*/")? + "/**/".len())
}
