//! Chunk framing driven over a `Read`, with payloads passed through in pieces.

use std::io::Read;

use crate::checksum::Crc32;
use crate::cursor::Cursor;
use crate::hmml::frame::chunk::{CRC_LEN, ChunkHeader};
use crate::hmml::frame::header::Header;
use crate::stream::Source;
use crate::{Error, Result};

const SKIP_BUFFER_LEN: usize = 64 << 10;

/// A position among a file's chunks. The first failure is final.
pub(crate) struct ChunkStream<R> {
    source: Source<R>,
    open: Option<OpenChunk>,
    skip_buffer: Vec<u8>,
    failure: Option<Error>,
}

/// A chunk with payload still to come.
struct OpenChunk {
    header: ChunkHeader,
    unread: usize,
    crc: Option<Crc32>,
}

impl<R> ChunkStream<R> {
    pub(crate) fn new(source: R) -> Self {
        Self { source: Source::new(source, 0), open: None, skip_buffer: Vec::new(), failure: None }
    }

    pub(crate) fn offset(&self) -> u64 {
        self.source.offset()
    }

    /// How much of the current payload is left.
    pub(crate) fn unread(&self) -> usize {
        self.open.as_ref().map_or(0, |open| open.unread)
    }

    pub(crate) fn into_inner(self) -> R {
        self.source.into_inner()
    }

    /// Runs `step` unless an earlier one failed, and remembers if it fails.
    pub(crate) fn guarded<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.failure.clone().map_or(Ok(()), Err)?;
        step(self).map_err(|error| self.failure.insert(error.into_final()).clone())
    }
}

impl<R: Read> ChunkStream<R> {
    pub(crate) fn file_header(&mut self) -> Result<Header> {
        Header::read(&mut Cursor::new(self.source.fill(&mut [0; Header::LEN])?, 0))
    }

    /// Moves to the next chunk. `None` if the input ends where that would start.
    pub(crate) fn next_header(&mut self) -> Result<Option<ChunkHeader>> {
        self.skip(self.unread())?;
        let (offset, mut buffer) = (self.offset(), [0; ChunkHeader::LEN]);
        let bytes = self.source.fill(&mut buffer)?;
        if bytes.is_empty() {
            return Ok(None);
        }
        let header = ChunkHeader::read(&mut Cursor::new(bytes, offset))?;
        let crc = header.has_crc().then(|| {
            let mut crc = Crc32::new();
            crc.update(bytes);
            crc
        });
        self.open = Some(OpenChunk { header, unread: header.len as usize, crc });
        self.received(&[], false)?;
        Ok(Some(header))
    }

    /// Reads some of the payload. Its last bytes are returned only if the CRC holds.
    pub(crate) fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let wanted = buffer.len().min(self.unread());
        if wanted == 0 {
            return Ok(0);
        }
        let count = self.source.read(&mut buffer[..wanted])?;
        self.received(&buffer[..count], count == 0)?;
        Ok(count)
    }

    /// Appends `len` bytes of the payload to `buffer`, or as many as the payload has left.
    pub(crate) fn append(&mut self, buffer: &mut Vec<u8>, len: usize) -> Result<()> {
        let (start, wanted) = (buffer.len(), len.min(self.unread()));
        let count = self.source.append(buffer, wanted)?;
        self.received(&buffer[start..], count < wanted)
    }

    pub(crate) fn rest_of_payload(&mut self) -> Result<Vec<u8>> {
        let mut payload = Vec::new();
        self.append(&mut payload, usize::MAX)?;
        Ok(payload)
    }

    /// Passes over `len` bytes of the payload, or as many as it has left.
    pub(crate) fn skip(&mut self, len: usize) -> Result<()> {
        let mut left = len.min(self.unread());
        let mut buffer = std::mem::take(&mut self.skip_buffer);
        buffer.resize(buffer.len().max(left.min(SKIP_BUFFER_LEN)), 0);
        while left > 0 {
            left -= self.read(&mut buffer[..left.min(SKIP_BUFFER_LEN)])?;
        }
        self.skip_buffer = buffer;
        Ok(())
    }

    /// Accounts for `bytes` of the payload, and closes the chunk after its last.
    fn received(&mut self, bytes: &[u8], input_ended: bool) -> Result<()> {
        let Some(open) = &mut self.open else { return Ok(()) };
        open.unread -= bytes.len();
        if input_ended {
            return Err(open.header.cut_short(u64::from(open.header.len) - open.unread as u64));
        }
        if let Some(crc) = &mut open.crc {
            crc.update(bytes);
        }
        let Some(OpenChunk { header, crc: Some(crc), .. }) =
            self.open.take_if(|open| open.unread == 0)
        else {
            return Ok(());
        };
        let (offset, mut buffer) = (self.offset(), [0; CRC_LEN]);
        header.check_crc(&mut Cursor::new(self.source.fill(&mut buffer)?, offset), crc.finalize())
    }
}
