//! The iterator over a slice's raw chunks.

use std::fmt;
use std::iter::FusedIterator;

use crate::Result;
use crate::cursor::Cursor;
use crate::hmml::frame::chunk::Chunk;
use crate::hmml::frame::framer::Framer;
use crate::hmml::frame::header::Header;

/// Walks a file's chunks without allocating. It checks their framing and CRCs, not their content.
///
/// # Errors
/// `Truncated`, `Malformed` or `Unsupported` if the file header is.
pub fn chunks(bytes: &[u8]) -> Result<Chunks<'_>> {
    let header = Header::read(&mut Cursor::new(bytes, 0))?;
    Ok(Chunks { checks_crcs: true, ..Chunks::already_checked(bytes, header) })
}

/// The iterator from [`chunks`]. It ends after ENDF, after an error, or with the input.
#[derive(Clone)]
#[must_use]
pub struct Chunks<'a> {
    bytes: &'a [u8],
    header: Header,
    offset: usize,
    ended: bool,
    checks_crcs: bool,
}

impl<'a> Chunks<'a> {
    /// A second walk over bytes that have been parsed.
    pub(super) fn already_checked(bytes: &'a [u8], header: Header) -> Self {
        Self { bytes, header, offset: Header::LEN, ended: false, checks_crcs: false }
    }

    /// The file's header.
    pub fn header(&self) -> Header {
        self.header
    }

    /// The bytes after the last chunk that was returned.
    pub fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.offset..).unwrap_or_default()
    }
}

impl<'a> Iterator for Chunks<'a> {
    type Item = Result<Chunk<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        // A framer is too large to keep here, since a builder may hold a million of these iterators.
        let mut framer = Framer::at(self.offset as u64, self.checks_crcs);
        let chunk = framer.next_chunk(&mut self.rest());
        self.ended = chunk.is_err() || framer.has_ended();
        if chunk.is_ok() {
            self.offset = framer.offset() as usize;
        }
        chunk.transpose()
    }
}

impl FusedIterator for Chunks<'_> {}

impl fmt::Debug for Chunks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks").field("offset", &self.offset).finish_non_exhaustive()
    }
}
