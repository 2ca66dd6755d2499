//! What the packer left as it was or had to guess, why, and where.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt::{self, Display};
use std::sync::Arc;

use crate::preview::Quoted;

/// Everything that may make a packed page differ from its source.
///
/// `Display` gives one line for each note, and nothing for an empty report.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    notes: Vec<Note>,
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
    /// `/` between its parts. `None` is a page that was passed as a string.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line of that file, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub(crate) fn about(&self, subject: &str) -> Self {
        Self { subject: shortened(subject), ..self.clone() }
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_place(f, self.file(), self.line)?;
        write!(f, ": {}: {}", Quoted(self.subject.as_bytes()), self.reason)
    }
}

fn write_place(f: &mut fmt::Formatter<'_>, file: Option<&str>, line: u64) -> fmt::Result {
    if let Some(file) = file {
        write!(f, "{}, ", Quoted(file.as_bytes()))?;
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

/// Why something is in the [`Report`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The URL has a host or a scheme of its own, or the page's `<base>` has.
    Remote,
    /// There is no such file, or the URL is an `hmml:` reference already.
    Missing,
    /// The URL leads out of the root folder, or is a `file:` URL or starts with a drive letter.
    OutsideRoot,
    /// The page is a string and no root folder was named, so no file is read.
    NoRoot,
    /// The name is that of a folder, a pipe or a device.
    NotAFile,
    /// The operating system would not let the file be read, or it is compressed SVG and damaged.
    Unreadable,
    /// The `data:` URI is one that browsers refuse, or its media type is over 1,024 bytes long.
    InvalidDataUri,
    /// A `data:` URI that is linked or imported as a stylesheet has another type than `text/css`.
    NotAStylesheet,
    /// The value holds an XML entity from a DTD, which the packer does not expand.
    CustomEntity,
    /// The file does not match its `integrity` attribute, so browsers do not use it.
    IntegrityMismatch,
    /// Browsers ignore the `@import`, because it comes after other rules, or has a relative URL
    /// and is in a `data:` stylesheet. In that case the subject is the stylesheet.
    IgnoredImport,
    /// The URL names an element of another SVG document, as in `<use href="sprite.svg#a">`.
    /// Browsers refuse a `data:` URI there.
    ExternalElement,
    /// The file finds other files from its own URL, and would lose them: an HTML page, a manifest,
    /// an embedded SVG or XML document with files of its own, or a module with relative imports.
    NeedsOwnUrl,
    /// A script will ask for the URL, and the packer does not rewrite scripts.
    LoadedByScript,
    /// The file names no encoding and is not UTF-8. The subject is the encoding that was assumed.
    GuessedEncoding,
    /// Some bytes are not valid in the file's encoding, which is the subject. As in a browser,
    /// they became U+FFFD.
    InvalidText,
    /// The page's Content-Security-Policy does not allow what was packed. The subject is the
    /// directive to change.
    SecurityPolicy,
}

impl Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Remote => "not packed: it is remote",
            Self::Missing => "not packed: the file is missing",
            Self::OutsideRoot => "not packed: it is outside the root folder",
            Self::NoRoot => "not packed: no root folder was named",
            Self::NotAFile => "not packed: it is not a regular file",
            Self::Unreadable => "not packed: the file cannot be read",
            Self::InvalidDataUri => "not packed: the data: URI is invalid",
            Self::NotAStylesheet => "not packed: its type is not text/css",
            Self::CustomEntity => "not packed: it holds an entity from a DTD",
            Self::IntegrityMismatch => "not packed: it fails its integrity check",
            Self::IgnoredImport => "not packed: browsers ignore an @import in that place",
            Self::ExternalElement => "not packed: browsers take no SVG element from a data: URI",
            Self::NeedsOwnUrl => "not packed: it needs its own URL to find other files",
            Self::LoadedByScript => "not packed: a script loads it",
            Self::GuessedEncoding => "encoding guessed: the file declares none and is not UTF-8",
            Self::InvalidText => "bytes that are invalid in this encoding became U+FFFD",
            Self::SecurityPolicy => "the page's security policy may block what was packed",
        })
    }
}

/// A text that notes point into.
pub(crate) struct Source<'a> {
    file: Option<Arc<str>>,
    text: &'a [u8],
    /// The last offset asked about and its line, so that counting lines stays linear.
    counted: Cell<(usize, u64)>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(file: Option<Arc<str>>, text: &'a str) -> Self {
        Self { file, text: text.as_bytes(), counted: Cell::new((0, 1)) }
    }

    pub(crate) fn start(&self) -> Place<'_> {
        Place { source: self, offset: 0, pinned: false }
    }

    /// The start of a file. Text from a `data:` URI has no lines of its own: all of it is at `uri`.
    pub(crate) fn start_or<'p>(&'p self, uri: Place<'p>) -> Place<'p> {
        if self.file.is_some() { self.start() } else { Place { pinned: true, ..uri } }
    }

    fn line_at(&self, offset: usize) -> u64 {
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
    pinned: bool,
}

impl Place<'_> {
    pub(crate) fn plus(self, offset: usize) -> Self {
        if self.pinned { self } else { Self { offset: self.offset + offset, ..self } }
    }

    pub(crate) fn note(self, reason: Reason, subject: &str) -> Note {
        Note {
            reason,
            subject: shortened(subject),
            file: self.source.file.clone(),
            line: self.source.line_at(self.offset),
        }
    }
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_place(f, self.source.file.as_deref(), self.source.line_at(self.offset))
    }
}

/// A report in the making. A stylesheet that is imported twice is reported on once.
#[derive(Default)]
pub(crate) struct Notes {
    report: Report,
    seen: HashSet<Note>,
}

impl Notes {
    pub(crate) fn add(&mut self, note: Note) {
        if self.seen.insert(note.clone()) {
            self.report.notes.push(note);
        }
    }

    pub(crate) fn extend(&mut self, note: Option<Note>) {
        note.into_iter().for_each(|note| self.add(note));
    }

    pub(crate) fn finish(self) -> Report {
        self.report
    }
}
