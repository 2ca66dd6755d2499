//! Points in the files of a page, as notes and errors name them.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::sync::Arc;

use super::reason::Reason;
use super::report::{Note, write_place};

/// A text that is written with escapes, as an attribute's value is.
pub(crate) trait Written {
    /// An offset in the text around it that is on the same line as `offset` in this one.
    fn outer_offset(&self, offset: usize) -> usize;
}

/// A text that notes point into.
pub(crate) struct Source<'a> {
    file: Option<Arc<str>>,
    text: &'a [u8],
    /// The last offset asked about and its line, so that counting lines stays linear.
    counted: Cell<(usize, u64)>,
    /// For a text that lies within another, the start of that one and how offsets map to it.
    outer: Option<(Place<'a>, &'a dyn Written)>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(file: Option<Arc<str>>, text: &'a str) -> Self {
        Self { file, text: text.as_bytes(), counted: Cell::new((0, 1)), outer: None }
    }

    /// A value within the text that begins at `start`. Its notes get the lines of that text.
    pub(crate) fn within(start: Place<'a>, value: &'a dyn Written) -> Self {
        Self { outer: Some((start, value)), ..Self::new(start.source.file.clone(), "") }
    }

    pub(crate) fn start(&self) -> Place<'_> {
        Place { source: self, offset: 0, pinned: false }
    }

    /// The start of a file. Text from a `data:` URI has no lines of its own: all of it is at `uri`.
    pub(crate) fn start_or<'p>(&'p self, uri: Place<'p>) -> Place<'p> {
        if self.file.is_some() { self.start() } else { Place { pinned: true, ..uri } }
    }

    fn line_at(&self, offset: usize) -> u64 {
        if let Some((start, value)) = self.outer {
            return start.source.line_at(start.plus(value.outer_offset(offset)).offset);
        }
        let offset = offset.min(self.text.len());
        let (last, line) = self.counted.get();
        let between = &self.text[last.min(offset)..last.max(offset)];
        let lines = memchr::memchr_iter(b'\n', between).count() as u64;
        let line = if offset < last { line - lines } else { line + lines };
        self.counted.set((offset, line));
        line
    }
}

/// A point in a [`Source`].
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    source: &'a Source<'a>,
    offset: usize,
    /// Whether the place stays where it is, as it does for all the text of a `data:` URI.
    pinned: bool,
}

impl Place<'_> {
    pub(crate) fn plus(self, offset: usize) -> Self {
        if self.pinned { self } else { Self { offset: self.offset + offset, ..self } }
    }

    pub(crate) fn note(self, reason: Reason, subject: &str) -> Note {
        Note::new(reason, subject, self.source.file.clone(), self.source.line_at(self.offset))
    }
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_place(f, self.source.file.as_deref(), self.source.line_at(self.offset))
    }
}
