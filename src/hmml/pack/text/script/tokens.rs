//! JavaScript as a flat run of tokens, so that a string is told from a comment, a regular
//! expression or a template that looks like one.

use std::ops::Range;

use super::lengths;
use crate::Result;

/// The keywords after which a `/` starts a regular expression.
#[rustfmt::skip]
const BEFORE_OPERAND: [&str; 14] = [
    "await", "case", "default", "delete", "do", "else", "in", "instanceof", "new", "return",
    "throw", "typeof", "void", "yield",
];

/// The keywords whose `(…)` is followed by a statement.
const BEFORE_TEST: [&str; 4] = ["for", "if", "while", "with"];

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    /// Before the first token or after the last.
    #[default]
    Edge,
    /// A name, a keyword or a number.
    Word,
    Punctuation,
    /// A string, or a template without `${`.
    String,
    /// A template up to, between or after its `${…}`.
    TemplatePart,
    Regex,
    /// A literal or a comment that never ends, or a control character. No token follows.
    Broken,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) start: usize,
    /// How many brackets of any kind are open around it.
    pub(super) depth: usize,
}

/// A script's text.
pub(crate) struct Script<'a> {
    pub(super) code: &'a str,
}

impl<'a> Script<'a> {
    pub(crate) fn new(code: &'a str) -> Result<Self> {
        Ok(Self { code })
    }

    pub(super) fn tokens(&self) -> Tokens<'a> {
        Tokens::new(self.code)
    }
}

/// What comes after a bracket is closed.
#[derive(Clone, Copy, PartialEq)]
enum AfterBracket {
    Operator,
    Statement,
    /// The bracket is a template's `${`.
    Template,
}

/// What the last token says about the next.
#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Operand,
    Operator,
    /// A name after `.` or `#`, which is no keyword.
    Property,
    /// The last token is a word that may be a keyword. It is looked up only if that matters.
    ByKeyword,
}

/// Reads each byte once, and never goes back.
pub(super) struct Tokens<'a> {
    code: &'a str,
    /// Where the last token is.
    last: Range<usize>,
    expected: Expected,
    brackets: Vec<AfterBracket>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(code: &'a str) -> Self {
        Self { code, last: 0..0, expected: Expected::Operand, brackets: Vec::new() }
    }

    /// The kind and the length of the token at `start`, or no kind for a space or a comment.
    /// `None` if it is broken.
    #[inline(always)]
    fn read(&mut self, start: usize) -> Option<(Option<Kind>, usize)> {
        use {Expected::*, Kind::*};
        let rest = &self.code.as_bytes()[start..];
        let (kind, len, expected) = match rest {
            [] => (Edge, 0, Operand),
            [b'a'..=b'z' | b'A'..=b'Z' | b'$' | b'_', ..] => self.name(start),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Word, lengths::number(rest), Operator),
            [b',' | b';' | b':' | b'~' | b'@', ..] => (Punctuation, 1, Operand),
            [b'.', b'.', b'.', ..] => (Punctuation, 3, Operand),
            [b'#', b'!', ..] if start == 0 => return self.line_comment(start),
            [b'.' | b'#', ..] => (Punctuation, 1, Property),
            [b'(', ..] if self.follows_keyword(&BEFORE_TEST) => self.open(AfterBracket::Statement),
            [b'(' | b'[', ..] => self.open(AfterBracket::Operator),
            [b'{', ..] => self.open(AfterBracket::Statement),
            [b')' | b']' | b'}', ..] => match self.brackets.pop() {
                Some(AfterBracket::Template) => self.template_part(rest)?,
                Some(AfterBracket::Statement) => (Punctuation, 1, Operand),
                Some(AfterBracket::Operator) | None => (Punctuation, 1, Operator),
            },
            [b'"' | b'\'', ..] => (String, lengths::string(rest)?, Operator),
            [b'`', ..] => self.template_part(rest)?,
            [b' ' | b'\t'..=b'\r', ..] => return Some((None, 1)),
            [b'/', b'*', ..] => return Some((None, lengths::block_comment(rest)?)),
            [b'/', b'/', ..] | [b'<', b'!', b'-', b'-', ..] => return self.line_comment(start),
            [b'-', b'-', b'>', ..] if self.starts_line(start) => return self.line_comment(start),
            [b'/', ..] if self.expected == Operand || self.follows_keyword(&BEFORE_OPERAND) => {
                (Regex, lengths::regex(rest)?, Operator)
            }
            [b'+', b'+', ..] | [b'-', b'-', ..] => (Punctuation, 2, Operator),
            [..b' ' | 0x7f, ..] => return None,
            [b'\\' | 0x80.., ..] => match self.code[start..].chars().next()? {
                space if lengths::is_space(space) => return Some((None, space.len_utf8())),
                _ => self.name(start),
            },
            _ => (Punctuation, lengths::operator(rest), Operand),
        };
        self.expected = expected;
        Some((Some(kind), len))
    }

    #[inline(always)]
    fn name(&self, start: usize) -> (Kind, usize, Expected) {
        let rest = &self.code.as_bytes()[start..];
        let mut len = lengths::name(rest);
        if let Some(b'\\' | 0x80..) = rest.get(len) {
            len = lengths::unusual_name(&self.code[start..]);
        }
        let is_property = self.expected == Expected::Property;
        (Kind::Word, len, if is_property { Expected::Operator } else { Expected::ByKeyword })
    }

    #[inline]
    fn open(&mut self, after: AfterBracket) -> (Kind, usize, Expected) {
        self.brackets.push(after);
        (Kind::Punctuation, 1, Expected::Operand)
    }

    fn template_part(&mut self, rest: &[u8]) -> Option<(Kind, usize, Expected)> {
        let len = lengths::template_part(rest)?;
        Some(match rest[..len] {
            [b'`', .., b'`'] => (Kind::String, len, Expected::Operator),
            [.., b'`'] => (Kind::TemplatePart, len, Expected::Operator),
            _ => {
                self.brackets.push(AfterBracket::Template);
                (Kind::TemplatePart, len, Expected::Operand)
            }
        })
    }

    fn line_comment(&self, start: usize) -> Option<(Option<Kind>, usize)> {
        Some((None, lengths::line_comment(&self.code[start..])))
    }

    /// Whether no token is before `start` on its line.
    fn starts_line(&self, start: usize) -> bool {
        // Searched from the end, so that a run of `-->` lines is not read again for each.
        self.last.is_empty()
            || self.code[self.last.end..start].rfind(lengths::is_line_end).is_some()
    }

    #[inline(always)]
    fn follows_keyword(&self, keywords: &[&str]) -> bool {
        self.expected == Expected::ByKeyword && keywords.contains(&&self.code[self.last.clone()])
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Token<'a>> {
        let mut start = self.last.end;
        let (kind, len) = loop {
            match self.read(start) {
                Some((Some(Kind::Edge), _)) => {
                    self.last = start..start;
                    return None;
                }
                Some((Some(kind), len)) => break (kind, len),
                Some((None, len)) => start += len,
                None => {
                    self.code = &self.code[..start];
                    break (Kind::Broken, 0);
                }
            }
        };
        self.last = start..start + len;
        let text = &self.code[start..start + len];
        // A template's `${` is not around the part that it ends.
        let own = usize::from(kind == Kind::TemplatePart && text.ends_with('{'));
        Some(Token { kind, text, start, depth: self.brackets.len() - own })
    }
}
