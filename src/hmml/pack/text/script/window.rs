//! A token with its neighbours, for patterns to be laid over.

use super::literal::Literal;
use super::scanner::{KEPT, Scanner};
use super::tokens::{Kind, Scanned, Token};

/// How many tokens can be seen on each side.
const REACH: usize = 15;

/// In a pattern, any string.
pub(super) const STRING: &str = "<string>";

pub(super) struct Window<'a> {
    scanner: Scanner<'a>,
    /// How many tokens the window has moved by.
    pub(super) position: usize,
}

impl<'a> Window<'a> {
    /// Stands before the first token.
    pub(super) fn new(code: &'a str) -> Self {
        Self { scanner: Scanner::new(code), position: 0 }
    }

    /// Moves to the next token, if there is one.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> Option<Token<'a>> {
        self.position += 1;
        self.scan_ahead();
        Some(self.at(0)).filter(|token| token.kind != Kind::Edge)
    }

    /// Moves on until the next token is one that `is_wanted`, which also gets the token after it.
    /// That must hold for an `Edge`.
    #[inline(always)]
    pub(super) fn skip_until(&mut self, is_wanted: impl Fn(Scanned, Scanned) -> bool) {
        loop {
            self.scan_ahead();
            let (scanner, last) = (&self.scanner, self.scanner.count - REACH);
            let is_before_wanted =
                |&at: &usize| is_wanted(scanner.scanned(at + 1), scanner.scanned(at + 2));
            self.position = (self.position..last).find(is_before_wanted).unwrap_or(last);
            if self.position < last {
                return;
            }
        }
    }

    #[inline(always)]
    fn scan_ahead(&mut self) {
        while self.scanner.count <= self.position + REACH {
            // The scanner may also write to the place of the token after its last.
            self.scanner.scan(self.position + KEPT - REACH - 1);
        }
    }

    #[inline(always)]
    pub(super) fn at(&self, offset: isize) -> Token<'a> {
        self.scanner.token(self.position.wrapping_add_signed(offset))
    }

    pub(super) fn string_at(&self, offset: isize) -> Option<Literal<'a>> {
        Literal::of(self.at(offset)).filter(|_| self.at(offset).kind == Kind::String)
    }

    /// Whether the tokens from `offset` on are those of `pattern`.
    #[inline(always)]
    pub(super) fn has(&self, offset: isize, pattern: &[&str]) -> bool {
        pattern.iter().zip(offset..).all(|(&wanted, offset)| {
            let token = self.scanner.scanned(self.position.wrapping_add_signed(offset));
            match wanted.as_bytes() {
                _ if wanted == STRING => token.kind == Kind::String,
                &[only] => token.first == only && token.len == 1,
                _ => token.len == wanted.len() && self.at(offset).text == wanted,
            }
        })
    }

    /// Whether `pattern` comes right before this token.
    #[inline(always)]
    pub(super) fn follows(&self, pattern: &[&str]) -> bool {
        self.has(-(pattern.len() as isize), pattern)
    }
}
