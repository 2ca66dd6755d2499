//! Cuts a script into tokens, a few hundred at a time. It never goes back.

use super::lengths;
use super::plain::Opening;
use super::tokens::{Kind, Scanned, Token};
use super::word_ends::WordEnds;

/// How many of the latest tokens are kept.
pub(super) const KEPT: usize = 256;

/// The keywords after which a `/` starts a regular expression.
#[rustfmt::skip]
const BEFORE_OPERAND: [&str; 14] = [
    "await", "case", "default", "delete", "do", "else", "in", "instanceof", "new", "return",
    "throw", "typeof", "void", "yield",
];

/// The keywords whose `(…)` is followed by a statement.
const BEFORE_TEST: [&str; 4] = ["for", "if", "while", "with"];

pub(super) struct Scanner<'a> {
    code: &'a str,
    word_ends: WordEnds<'a>,
    /// How many bytes have been read.
    offset: usize,
    /// The number of the next token. The first is 1, so that an `Edge` is before it.
    pub(super) count: usize,
    tokens: Box<[Scanned; KEPT]>,
    depth: usize,
    /// The depth inside each open `${`.
    substitutions: Vec<usize>,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(code: &'a str) -> Self {
        Self {
            code,
            word_ends: WordEnds::new(code.as_bytes()),
            offset: if code.starts_with("#!") { lengths::line_comment(code) } else { 0 },
            count: 1,
            tokens: Box::new([Scanned::default(); KEPT]),
            depth: 0,
            substitutions: Vec::new(),
        }
    }

    /// One of the latest tokens, by its number.
    #[inline(always)]
    pub(super) fn scanned(&self, number: usize) -> Scanned {
        self.tokens[number % KEPT]
    }

    #[inline(always)]
    pub(super) fn token(&self, number: usize) -> Token<'a> {
        self.scanned(number).in_script(self.code)
    }

    /// Reads tokens until `count` is `most`. Past the script's end, it adds one `Edge` a call.
    pub(super) fn scan(&mut self, most: usize) {
        loop {
            self.scan_plain(most);
            if self.count == most {
                return;
            } else if self.offset == self.code.len() {
                return self.push(Kind::Edge, 0);
            } else if self.scan_other().is_none() {
                self.push(Kind::Broken, 0);
                self.offset = self.code.len();
            }
        }
    }

    /// Reads plain tokens and spaces. It has no branch that depends on which of them comes next.
    #[inline(never)] // On its own, it keeps its variables in registers.
    fn scan_plain(&mut self, most: usize) {
        let Self { offset: mut start, mut count, mut depth, .. } = *self;
        let (code, least_depth) = (self.code.as_bytes(), self.least_depth());
        let tokens = &mut *self.tokens;
        while count < most
            && let Some(&first) = code.get(start)
        {
            let end = self.word_ends.end_from(start).max(start + 1);
            let opening = Opening::of(first);
            let next = code.get(end).copied().unwrap_or_default();
            let new_depth = depth as isize + isize::from(opening.nesting);
            if !opening.is_plain_before(next) || new_depth < least_depth as isize {
                break;
            }
            depth = new_depth as usize;
            // A space is written too, and then overwritten by the next token.
            tokens[count % KEPT] =
                Scanned { kind: opening.kind, first, start, len: end - start, depth };
            count += usize::from(opening.kind != Kind::Edge);
            start = end;
        }
        (self.offset, self.count, self.depth) = (start, count, depth);
    }

    /// Reads a token that is not plain, a comment, or a space outside ASCII. `None` if it is broken.
    #[inline(always)]
    fn scan_other(&mut self) -> Option<()> {
        let text = self.code.get(self.offset..)?;
        let rest = text.as_bytes();
        let (kind, len) = match rest {
            [b'"' | b'\'', ..] => (Kind::String, lengths::string(rest)?),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Word, lengths::number(rest)),
            [b'`', ..] => return self.scan_template_part(rest),
            [b'}', ..] if self.substitutions.pop().is_some() => {
                self.depth -= 1;
                return self.scan_template_part(rest);
            }
            [b'/', b'*', ..] => return self.skip(lengths::block_comment(rest)?),
            [b'/', b'/', ..] | [b'<', b'!', b'-', b'-', ..] => {
                return self.skip(lengths::line_comment(text));
            }
            [b'-', b'-', b'>', ..] if self.is_at_line_start() => {
                return self.skip(lengths::line_comment(text));
            }
            [b'/', ..] if self.expects_operand() => (Kind::Regex, lengths::regex(rest)?),
            [b'.', b'.', b'.', ..] => (Kind::Punctuation, 3),
            [b'.' | b'#' | b')' | b']' | b'}', ..] => (Kind::Punctuation, 1),
            [..b' ' | 0x7f, ..] => return None,
            [b'A'..=b'Z' | b'a'..=b'z' | b'$' | b'_' | b'\\' | 0x80.., ..] => {
                match text.chars().next()? {
                    space if lengths::is_space(space) => return self.skip(space.len_utf8()),
                    _ => (Kind::Word, lengths::name(text)),
                }
            }
            _ => (Kind::Punctuation, lengths::operator(rest)),
        };
        self.push(kind, len);
        Some(())
    }

    fn scan_template_part(&mut self, rest: &[u8]) -> Option<()> {
        let part = &rest[..lengths::template_part(rest)?];
        let is_whole = matches!(part, [b'`', .., b'`']);
        self.push(if is_whole { Kind::String } else { Kind::TemplatePart }, part.len());
        if part.ends_with(b"{") {
            self.depth += 1;
            self.substitutions.push(self.depth);
        }
        Some(())
    }

    #[inline(always)]
    fn push(&mut self, kind: Kind, len: usize) {
        let (start, depth) = (self.offset, self.depth);
        let first = if len == 0 { 0 } else { self.code.as_bytes()[start] };
        self.tokens[self.count % KEPT] = Scanned { kind, first, start, len, depth };
        self.count += 1;
        self.offset += len;
    }

    fn skip(&mut self, len: usize) -> Option<()> {
        self.offset += len;
        Some(())
    }

    /// A bracket that would close below this depth ends a `${`, or was never opened.
    fn least_depth(&self) -> usize {
        self.substitutions.last().copied().unwrap_or(0)
    }

    /// Whether no token is before this offset on its line.
    fn is_at_line_start(&self) -> bool {
        let Scanned { kind, start, len, .. } = self.scanned(self.count - 1);
        // The search is from the end, so that a run of `-->` lines is not read again for each.
        kind == Kind::Edge
            || self.code[start + len..self.offset].rfind(lengths::is_line_end).is_some()
    }

    /// Whether a `/` here starts a regular expression.
    fn expects_operand(&self) -> bool {
        let last = self.token(self.count - 1);
        match (last.kind, last.text) {
            (Kind::Word, _) => self.is_keyword(self.count - 1, &BEFORE_OPERAND),
            (Kind::Punctuation, ")") => {
                // A test that is longer than the kept tokens is taken for an operand.
                let mut earlier = (self.count.saturating_sub(KEPT - 2)..self.count - 1).rev();
                let before_bracket =
                    earlier.find(|&number| self.scanned(number).depth <= self.depth);
                before_bracket.is_some_and(|number| self.is_keyword(number, &BEFORE_TEST))
            }
            (Kind::Punctuation, sign) => !matches!(sign, "]" | "++" | "--"),
            (Kind::TemplatePart, part) => part.ends_with('{'),
            (kind, _) => kind == Kind::Edge,
        }
    }

    /// Whether a token is one of `keywords`, and not a property with that name.
    fn is_keyword(&self, number: usize, keywords: &[&str]) -> bool {
        keywords.contains(&self.token(number).text)
            && !matches!(self.token(number - 1).text, "." | "#")
    }
}
