//! JavaScript as a flat run of tokens, so that a string is told from a comment, a regular
//! expression or a template that looks like one.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use ress::Tokenizer;

use crate::Result;
use crate::hmml::pack::values::edit::Edit;

/// Ends any comment, string, regular expression or template that a script leaves open on its line.
const END: &str = "\n`";

/// The keywords after which a `/` starts a regular expression.
#[rustfmt::skip]
const BEFORE_OPERAND: [&str; 13] = [
    "await", "case", "default", "delete", "do", "else", "in", "instanceof", "new", "return",
    "throw", "typeof", "void",
];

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
    /// Where the lexer gave up. No token follows.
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

/// A script's text, and the same in a form that the lexer is safe on.
pub(crate) struct Script<'a> {
    pub(super) code: &'a str,
    masked: String,
}

impl<'a> Script<'a> {
    /// `ress` loops or overflows on some `\u{` escapes, refuses some letters that are valid, and
    /// copies a literal that never ends. Only its positions are used, so it is shown the same text
    /// in plain ASCII, without `\u`, and with an `END`.
    pub(crate) fn new(code: &'a str) -> Result<Self> {
        let mut masked = String::new();
        masked.try_reserve_exact(code.len() + END.len()).map_err(io::Error::from)?;
        for letter in code.chars() {
            if letter == 'u' && masked.ends_with('\\') {
                masked.pop();
                masked.push_str("__");
            } else if letter.is_ascii() {
                masked.push(letter);
            } else {
                let is_space = letter.is_whitespace() || letter == '\u{feff}';
                masked.push_str(&(if is_space { "    " } else { "____" })[..letter.len_utf8()]);
            }
        }
        Ok(Self { code, masked: masked + END })
    }

    pub(super) fn tokens(&self) -> Tokens<'_> {
        Tokens {
            code: self.code,
            lexer: Tokenizer::new(&self.masked),
            last: Token::default(),
            end: 0,
            is_done: false,
            wants_operand: true,
            brackets: Vec::new(),
        }
    }
}

pub(super) struct Tokens<'a> {
    code: &'a str,
    lexer: Tokenizer<'a>,
    last: Token<'a>,
    /// Of the last token or comment.
    end: usize,
    is_done: bool,
    wants_operand: bool,
    /// For each open bracket, whether a statement follows when it closes.
    brackets: Vec<bool>,
}

impl<'a> Tokens<'a> {
    /// The next token that is no comment, or `None` if the lexer cannot read it.
    fn read(&mut self) -> Option<(Kind, Range<usize>)> {
        loop {
            let starts_line = self.lexer.skip_whitespace().0 > 0 || self.end == 0;
            let item = match self.lexer.next(starts_line) {
                Ok(item) => item,
                Err(error) => return (error.idx > self.code.len()).then_some((Kind::Edge, 0..0)),
            };
            self.end = item.end;
            let kind = match self.code.as_bytes().get(item.start..item.end)? {
                [b'/', b'/' | b'*', ..] | [b'<' | b'#', b'!', ..] | [b'-', b'-', b'>', ..] => {
                    continue;
                }
                slash @ [b'/', ..] if self.wants_operand => {
                    self.end = self.lexer.next_regex(slash.len()).ok()?.end;
                    Kind::Regex
                }
                [b'"' | b'\'', ..] | [b'`', .., b'`'] => Kind::String,
                [b'`' | b'}', _, ..] => Kind::TemplatePart,
                [b'$' | b'_' | b'\\', ..] | [b'.', b'0'..=b'9', ..] => Kind::Word,
                [first, ..] if first.is_ascii_punctuation() => Kind::Punctuation,
                _ => Kind::Word,
            };
            return Some((kind, item.start..self.end));
        }
    }

    /// Works out what a `/` would mean after this token.
    fn follow(&mut self, kind: Kind, text: &str) {
        self.wants_operand = match (kind, text) {
            (Kind::Punctuation, "(" | "[" | "{") => {
                let is_test = matches!(self.last.text, "if" | "while" | "for" | "with");
                self.brackets.push(text == "{" || (text == "(" && is_test));
                true
            }
            (Kind::Punctuation, ")" | "]" | "}") => self.brackets.pop().unwrap_or(false),
            (Kind::Punctuation, _) => !matches!(text, "++" | "--"),
            (Kind::Word, _) => {
                !matches!(self.last.text, "." | "#") && BEFORE_OPERAND.contains(&text)
            }
            (Kind::TemplatePart, _) => text.ends_with('{'),
            _ => false,
        };
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        if self.is_done {
            return None;
        }
        let found =
            self.read().and_then(|(kind, span)| Some((kind, span.start, self.code.get(span)?)));
        let (kind, start, text) = found.unwrap_or((Kind::Broken, self.end, ""));
        self.follow(kind, text);
        self.last = Token { kind, text, start, depth: self.brackets.len() };
        self.is_done = matches!(kind, Kind::Edge | Kind::Broken);
        (kind != Kind::Edge).then_some(self.last)
    }
}

/// What stands between the delimiters of a string or of a template's part.
#[derive(Clone, Copy)]
pub(crate) struct Literal<'a> {
    written: &'a str,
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

    /// The string's value, if its escapes are all among JSON's, and otherwise what is written.
    pub(crate) fn text(self) -> Cow<'a, str> {
        let escaped = self.written.contains('\\').then(|| format!("\"{}\"", self.written));
        let read = escaped.and_then(|json| serde_json::from_str::<String>(&json).ok());
        read.map_or(self.written.into(), Cow::Owned)
    }

    /// The change to the script that gives the string another value.
    pub(crate) fn replace(self, value: &str) -> Edit {
        let mut written = String::with_capacity(value.len());
        for letter in value.chars() {
            if letter.is_control() || "\"'`$\\<\u{2028}\u{2029}".contains(letter) {
                written.push_str(&format!("\\u{:04x}", u32::from(letter)));
            } else {
                written.push(letter);
            }
        }
        Edit::new(self.start..self.start + self.written.len(), written)
    }
}
