//! CSS as a flat run of tokens, so that no depth of nesting can exhaust the stack.

use std::ops::Range;

use cssparser::{Parser, Token};

pub(super) struct Lexeme<'a> {
    pub(super) token: Token<'a>,
    pub(super) span: Range<usize>,
    /// How many blocks are around it. A block's own brackets are outside it.
    pub(super) depth: usize,
    pub(super) opens: bool,
    pub(super) closes: bool,
}

impl Lexeme<'_> {
    pub(super) fn is_blank(&self) -> bool {
        matches!(self.token, Token::WhiteSpace(_) | Token::Comment(_))
    }

    pub(super) fn is_function(&self, name: &str) -> bool {
        matches!(&self.token, Token::Function(found) if found.eq_ignore_ascii_case(name))
    }
}

pub(super) struct Lexemes<'a> {
    css: &'a str,
    parser: Parser<'a>,
    /// From where `parser` began to the end of its last token.
    read: Range<usize>,
    /// The closing bracket of each open block.
    awaited: Vec<u8>,
}

impl<'a> Lexemes<'a> {
    pub(super) fn new(css: &'a str) -> Self {
        Self { css, parser: Parser::new(css), read: 0..0, awaited: Vec::new() }
    }
}

impl<'a> Iterator for Lexemes<'a> {
    type Item = Lexeme<'a>;

    fn next(&mut self) -> Option<Lexeme<'a>> {
        let token = self.parser.next_including_whitespace_and_comments().ok()?.clone();
        let span = self.read.end..self.read.start + self.parser.position().byte_index();
        self.read.end = span.end;
        let closes = self
            .awaited
            .pop_if(|awaited| self.css.as_bytes()[span.clone()] == [*awaited])
            .is_some();
        let depth = self.awaited.len();
        let closer = match token {
            Token::Function(_) | Token::ParenthesisBlock => Some(b')'),
            Token::SquareBracketBlock => Some(b']'),
            Token::CurlyBracketBlock => Some(b'}'),
            _ => None,
        };
        if let Some(closer) = closer {
            // A parser enters a block only by recursion, but a new one can start inside it.
            self.parser = Parser::new(self.css.get(span.end..)?);
            self.read.start = span.end;
            self.awaited.push(closer);
        }
        Some(Lexeme { token, span, depth, opens: closer.is_some(), closes })
    }
}
