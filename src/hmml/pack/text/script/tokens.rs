//! JavaScript as a flat run of tokens, so that a string is told from a comment, a regular
//! expression or a template that looks like one.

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

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) start: usize,
    /// How many brackets of any kind are open after it, but for the `${` that it may end with.
    pub(super) depth: usize,
}

/// A token as the scanner keeps it, with no reference to its script.
#[derive(Clone, Copy, Default)]
pub(super) struct Scanned {
    pub(super) kind: Kind,
    /// Its first byte, or 0 if it has none.
    pub(super) first: u8,
    pub(super) start: usize,
    pub(super) len: usize,
    pub(super) depth: usize,
}

impl Scanned {
    #[inline(always)]
    pub(super) fn in_script(self, code: &str) -> Token<'_> {
        let Self { kind, start, len, depth, .. } = self;
        Token { kind, text: code.get(start..start + len).unwrap_or_default(), start, depth }
    }
}
