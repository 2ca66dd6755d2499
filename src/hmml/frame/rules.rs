//! Which chunks may make up a document.

use super::chunk::{ChunkHeader, ENDF, MARK, META, RSRC};
use crate::hmml::limits::Limits;
use crate::{Error, Result};

/// What has been seen of a document so far.
#[derive(Clone)]
pub(crate) struct Rules {
    limits: Limits,
    /// Whether the first chunk has a CRC. Every other must match it.
    crc: Option<bool>,
    has_markup: bool,
    has_meta: bool,
    resources: usize,
}

impl Rules {
    pub(crate) fn new(limits: Limits) -> Self {
        Self { limits, crc: None, has_markup: false, has_meta: false, resources: 0 }
    }

    pub(crate) fn has_crc(&self) -> bool {
        self.crc == Some(true)
    }

    /// Refuses a chunk that its header shows cannot come next, and otherwise counts it.
    pub(crate) fn admit(&mut self, chunk: &ChunkHeader) -> Result<()> {
        let refuse = |message: &str| Err(Error::malformed(chunk.offset, message));
        if *self.crc.get_or_insert(chunk.has_crc()) != chunk.has_crc() {
            let found = if chunk.has_crc() { "one" } else { "none" };
            return refuse(&format!(
                "CRC on some chunks only: {chunk} has {found}, unlike the first"
            ));
        }
        match chunk.tag {
            MARK if self.has_markup => return refuse("second MARK chunk, expected exactly one"),
            META if self.has_meta => return refuse("second META chunk, expected at most one"),
            RSRC if chunk.is_compressed() => {
                return refuse("compressed RSRC chunk, expected raw bytes");
            }
            ENDF if chunk.len > 0 => {
                return refuse(&format!("ENDF has a payload of {} bytes, expected 0", chunk.len));
            }
            ENDF if !self.has_markup => return refuse("no MARK chunk before ENDF"),
            MARK => self.has_markup = true,
            META => self.has_meta = true,
            RSRC => self.resources += 1,
            _ => {}
        }
        self.limits.check_resources(self.resources).map_err(|error| error.or_at(chunk.offset))
    }

    /// If `chunk` declares more than its limit: how many bytes that allows, and the error.
    ///
    /// The framer gives the error once that many bytes have arrived, so a shorter file is truncated.
    #[inline]
    pub(crate) fn oversize(&self, chunk: &ChunkHeader) -> Option<(usize, Error)> {
        if !matches!(chunk.tag, MARK | META) {
            return None;
        }
        let error = chunk.check_len(self.limits).err()?;
        Some((chunk.limit(self.limits).max_stored(chunk.is_compressed()), error))
    }

    /// Refuses a file that ends between chunks, at `offset`, before it has any markup.
    pub(crate) fn admit_end_of_input(&self, offset: u64) -> Result<()> {
        if self.has_markup {
            return Ok(());
        }
        Err(Error::truncated(offset, "the file ends with no MARK chunk"))
    }
}
