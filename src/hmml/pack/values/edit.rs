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

    pub(crate) fn insert(at: usize, text: String) -> Self {
        Self::new(at..at, text)
    }

    /// The same change, to a text that holds this one's at `offset`.
    pub(crate) fn shifted(self, offset: usize) -> Self {
        Self { span: self.span.start + offset..self.span.end + offset, text: self.text }
    }
}

/// The length of what `apply` returns.
pub(crate) fn applied_len(source: &str, edits: &[Edit]) -> usize {
    let added: usize = edits.iter().map(|edit| edit.text.len()).sum();
    let removed: usize = edits.iter().map(|edit| edit.span.len()).sum();
    source.len().saturating_sub(removed) + added
}

/// Puts edits in the order of the text. An insertion comes before a replacement at its place.
pub(crate) fn sort(edits: &mut [Edit]) {
    edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
}

/// Makes the edits, which may come in any order and do not overlap.
pub(crate) fn apply(source: &str, mut edits: Vec<Edit>) -> String {
    sort(&mut edits);
    let mut result = String::with_capacity(applied_len(source, &edits));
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
