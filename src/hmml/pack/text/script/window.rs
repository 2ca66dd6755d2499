//! A token with its neighbours, for patterns to be laid over.

use super::literal::Literal;
use super::tokens::{Kind, Token, Tokens};

/// How many tokens can be seen on each side.
const REACH: usize = 15;
const LEN: usize = 2 * REACH + 2;

/// In a pattern, any string.
pub(super) const STRING: &str = "<string>";

pub(super) struct Window<'a> {
    tokens: Tokens<'a>,
    ring: [Token<'a>; LEN],
    /// How many tokens the window has moved by.
    pub(super) position: usize,
}

impl<'a> Window<'a> {
    /// Stands before the first token.
    pub(super) fn new(mut tokens: Tokens<'a>) -> Self {
        let mut ring = [Token::default(); LEN];
        ring[1..=REACH].fill_with(|| tokens.next().unwrap_or_default());
        Self { tokens, ring, position: 0 }
    }

    /// Moves to the next token, if there is one.
    pub(super) fn advance(&mut self) -> Option<Token<'a>> {
        self.position += 1;
        self.ring[(self.position + REACH) % LEN] = self.tokens.next().unwrap_or_default();
        Some(self.at(0)).filter(|token| token.kind != Kind::Edge)
    }

    pub(super) fn at(&self, offset: isize) -> Token<'a> {
        self.ring[self.position.wrapping_add_signed(offset) % LEN]
    }

    pub(super) fn string_at(&self, offset: isize) -> Option<Literal<'a>> {
        Literal::of(self.at(offset)).filter(|_| self.at(offset).kind == Kind::String)
    }

    /// Whether the tokens from `offset` on are those of `pattern`.
    pub(super) fn has(&self, offset: isize, pattern: &[&str]) -> bool {
        pattern.iter().zip(offset..).all(|(&wanted, offset)| match self.at(offset) {
            Token { kind: Kind::String, .. } => wanted == STRING,
            token => token.text == wanted,
        })
    }

    /// Whether `pattern` comes right before this token.
    pub(super) fn follows(&self, pattern: &[&str]) -> bool {
        self.has(-(pattern.len() as isize), pattern)
    }
}
