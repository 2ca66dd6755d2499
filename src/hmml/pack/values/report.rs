//! What the packer left as it was or had to guess, why, and where.

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::path::PathBuf;
use std::sync::Arc;

use super::address::UrlKind;
use super::reason::Reason;
use crate::preview::Quoted;

/// Everything that may make a packed page differ from its source.
///
/// `Display` gives one line for each note, and nothing for an empty report. Two reports are equal
/// if their notes are.
#[derive(Clone, Debug, Default, Eq)]
pub struct Report {
    notes: Vec<Note>,
    files: Vec<PathBuf>,
}

impl Report {
    /// Whether every reference was packed and nothing was guessed.
    pub fn is_empty(&self) -> bool {
        self.notes.is_empty()
    }

    /// The notes, in the order that the packer came upon them. No two are equal.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The page and each file on disk that it names, packed or not, by their canonical paths.
    ///
    /// Check your output's path against these before you write to it.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

impl PartialEq for Report {
    fn eq(&self, other: &Self) -> bool {
        self.notes == other.notes
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}

/// One entry of a [`Report`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Note {
    reason: Reason,
    subject: Arc<str>,
    file: Option<Arc<str>>,
    line: u64,
}

impl Note {
    pub(super) fn new(reason: Reason, subject: &str, file: Option<Arc<str>>, line: u64) -> Self {
        Self { reason, subject: shortened(subject), file, line }
    }

    /// Why there is a note.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The URL as a browser reads it from the page, unless the [`Reason`] names something else.
    /// Only the first 2,048 bytes are kept.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// The page, stylesheet or script that the note is about, as a path from the root folder with
    /// `/` between its parts, or as a URL if it is remote. `None` is a page that was passed as a string.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line of that file, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub(crate) fn with_reason(&self, reason: Reason) -> Self {
        Self { reason, ..self.clone() }
    }

    pub(crate) fn with_subject(&self, subject: &str) -> Self {
        Self { subject: shortened(subject), ..self.clone() }
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_place(f, self.file(), self.line)?;
        match UrlKind::of(&self.subject) {
            // The rest of it would fill the screen and tell nothing.
            UrlKind::Data => write!(f, ": {}: {}", Quoted(self.subject.as_bytes()), self.reason),
            _ => write!(f, ": {:?}: {}", self.subject, self.reason),
        }
    }
}

pub(super) fn write_place(
    f: &mut fmt::Formatter<'_>,
    file: Option<&str>,
    line: u64,
) -> fmt::Result {
    if let Some(file) = file {
        write!(f, "{file:?}, ")?;
    }
    write!(f, "line {line}")
}

fn shortened(subject: &str) -> Arc<str> {
    const KEPT: usize = 2048;
    (0..=subject.len().min(KEPT))
        .rev()
        .find_map(|end| subject.get(..end))
        .unwrap_or_default()
        .into()
}

/// A report in the making. A stylesheet that is imported twice is reported on once.
#[derive(Default)]
pub(crate) struct Notes {
    notes: Vec<Note>,
    seen: HashSet<Note>,
}

impl Notes {
    pub(crate) fn add(&mut self, note: Note) {
        if self.seen.insert(note.clone()) {
            self.notes.push(note);
        }
    }

    pub(crate) fn extend(&mut self, notes: impl IntoIterator<Item = Note>) {
        notes.into_iter().for_each(|note| self.add(note));
    }

    pub(crate) fn has(&self, reason: Reason) -> bool {
        self.notes.iter().any(|note| note.reason == reason)
    }

    pub(crate) fn retain(&mut self, is_kept: impl Fn(&Note) -> bool) {
        self.notes.retain(is_kept);
    }

    pub(crate) fn finish(self, files: Vec<PathBuf>) -> Report {
        Report { notes: self.notes, files }
    }
}
