//! The iterator over a slice's raw chunks.

use std::fmt;
use std::iter::FusedIterator;

use super::walk;
use crate::Result;
use crate::hmml::frame::chunk::{Chunk, ENDF};
use crate::hmml::frame::header::Header;

/// Walks a file's chunks without allocating. It checks their framing and CRCs, not their content.
///
/// # Errors
/// `Truncated`, `Malformed` or `Unsupported` if the file header is.
pub fn chunks(bytes: &[u8]) -> Result<Chunks<'_>> {
    let header = walk::file_header(&mut { bytes })?;
    Ok(Chunks { crcs_known_good: false, ..Chunks::already_checked(bytes, header) })
}

/// The iterator from [`chunks`]. It ends after ENDF, after an error, or with the input.
#[derive(Clone)]
#[must_use]
pub struct Chunks<'a> {
    bytes: &'a [u8],
    header: Header,
    offset: usize,
    ended: bool,
    crcs_known_good: bool,
}

impl<'a> Chunks<'a> {
    /// A second walk over bytes that have been parsed.
    pub(super) fn already_checked(bytes: &'a [u8], header: Header) -> Self {
        Self { bytes, header, offset: Header::LEN, ended: false, crcs_known_good: true }
    }

    /// The file's header.
    pub fn header(&self) -> Header {
        self.header
    }

    /// The bytes after the last chunk that was returned.
    pub fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.offset..).unwrap_or_default()
    }

    #[inline]
    fn read_chunk(&mut self) -> Result<Chunk<'a>> {
        let header = walk::chunk_header(&mut self.bytes, self.offset as u64, 0)?;
        header.check_whole(self.bytes.len() as u64)?;
        let payload = match self.crcs_known_good {
            true => &self.bytes[header.payload_offset() as usize..header.payload_end() as usize],
            false => walk::payload(&mut self.bytes, &header)?,
        };
        self.offset = header.end() as usize;
        Ok(Chunk { header, payload })
    }
}

impl<'a> Iterator for Chunks<'a> {
    type Item = Result<Chunk<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.ended || self.rest().is_empty() {
            return None;
        }
        let chunk = self.read_chunk();
        self.ended = !chunk.as_ref().is_ok_and(|chunk| chunk.tag() != ENDF);
        Some(chunk)
    }
}

impl FusedIterator for Chunks<'_> {}

impl fmt::Debug for Chunks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks").field("offset", &self.offset).finish_non_exhaustive()
    }
}
