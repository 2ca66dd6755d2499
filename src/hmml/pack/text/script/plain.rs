//! The plain tokens, which their first byte and the byte after them explain: most names, whole
//! numbers, brackets and operators of one character. Most tokens are plain.
//!
//! They are described by tables, so that the scanner reads them all without a branch.

use super::tokens::Kind;
use super::word_ends::is_in_word;

/// Each of these bits is a group of first bytes.
const NAME: u8 = 1;
const NUMBER: u8 = 1 << 1;
const DOT: u8 = 1 << 2;
const OPERATOR: u8 = 1 << 3;
const SIGN: u8 = 1 << 4;
const LESS: u8 = 1 << 5;
const NEVER_PLAIN: u8 = 1 << 6;
const ALWAYS_PLAIN: u8 = 0;

/// What a token's first byte says about it.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub(super) struct Opening {
    /// `Edge` for a space, which is no token.
    pub(super) kind: Kind,
    /// What it adds to the number of open brackets.
    pub(super) nesting: i8,
    group: u8,
}

impl Opening {
    #[inline(always)]
    pub(super) fn of(first: u8) -> Self {
        const OPENINGS: [Opening; 256] = {
            let (mut table, mut byte) = ([opening(0); 256], 0);
            while byte < table.len() {
                table[byte] = opening(byte as u8);
                byte += 1;
            }
            table
        };
        OPENINGS[usize::from(first)]
    }

    /// `next` is the byte after the word or the one character that starts like this.
    #[inline(always)]
    pub(super) fn is_plain_before(self, next: u8) -> bool {
        const CONTINUED: [u8; 256] = {
            let (mut table, mut byte) = ([0; 256], 0);
            while byte < table.len() {
                table[byte] = groups_continued_by(byte as u8) | NEVER_PLAIN;
                byte += 1;
            }
            table
        };
        self.group & CONTINUED[usize::from(next)] == 0
    }
}

const fn opening(first: u8) -> Opening {
    let (kind, nesting, group) = match first {
        b'0'..=b'9' => (Kind::Word, 0, NUMBER),
        _ if is_in_word(first) => (Kind::Word, 0, NAME),
        b' ' | b'\t'..=b'\r' => (Kind::Edge, 0, ALWAYS_PLAIN),
        b'(' | b'[' | b'{' => (Kind::Punctuation, 1, ALWAYS_PLAIN),
        b')' | b']' | b'}' => (Kind::Punctuation, -1, ALWAYS_PLAIN),
        b',' | b';' | b':' | b'~' | b'@' => (Kind::Punctuation, 0, ALWAYS_PLAIN),
        b'.' => (Kind::Punctuation, 0, DOT),
        b'+' | b'-' => (Kind::Punctuation, 0, SIGN),
        b'<' => (Kind::Punctuation, 0, LESS),
        b'!' | b'%' | b'&' | b'*' | b'=' | b'>' | b'?' | b'^' | b'|' => {
            (Kind::Punctuation, 0, OPERATOR)
        }
        _ => (Kind::Broken, 0, NEVER_PLAIN),
    };
    Opening { kind, nesting, group }
}

/// The groups whose tokens may go on with this byte.
const fn groups_continued_by(next: u8) -> u8 {
    match next {
        b'\\' | 0x80.. => NAME,
        b'0'..=b'9' => DOT,
        b'.' => DOT | NUMBER,
        b'+' | b'-' => SIGN | NUMBER,
        b'=' => OPERATOR | SIGN | LESS,
        b'&' | b'*' | b'>' | b'?' | b'|' => OPERATOR,
        b'<' | b'!' => LESS,
        _ => 0,
    }
}
