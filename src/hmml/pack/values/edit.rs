//! Changes to a text, by span, so that every other byte stays as it is.

use std::ops::Range;

/// Puts `text` in the place of `span`.
pub(crate) struct Edit {
    pub(crate) span: Range<usize>,
    pub(crate) text: String,
}

impl Edit {
    pub(crate) fn new(span: Range<usize>, text: impl Into<String>) -> Self {
        Self { span, text: text.into() }
    }

    /// The same change, to a text that holds this one's at `offset`.
    pub(crate) fn shifted(self, offset: usize) -> Self {
        Self { span: self.span.start + offset..self.span.end + offset, text: self.text }
    }
}

/// Makes the edits, which may come in any order and do not overlap.
pub(crate) fn apply(source: &str, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|edit| edit.span.start);
    let added: usize = edits.iter().map(|edit| edit.text.len()).sum();
    let removed: usize = edits.iter().map(|edit| edit.span.len()).sum();
    let mut result = String::with_capacity(source.len().saturating_sub(removed) + added);
    let mut copied = 0;
    for Edit { span, text } in edits {
        debug_assert!(copied <= span.start, "edits overlap");
        result.push_str(source.get(copied..span.start).unwrap_or_default());
        result.push_str(&text);
        copied = span.end;
    }
    result.push_str(source.get(copied..).unwrap_or_default());
    result
}
