//! Writing raw chunks with their CRCs.

use std::fmt;
use std::io::Write;

use crate::checksum::{Crc32, crc32};
use crate::h4mk::frame::crc::ContainerCrc;
use crate::h4mk::frame::{self, Frame, Tag};
use crate::h4mk::limits::payload_limit;
use crate::stream::Sink;
use crate::{Error, Result};

/// Writes any chunks in any order, with both CRCs, and checks nothing about what they hold.
///
/// It can therefore write a file that [`parse`](crate::h4mk::parse) refuses. To write recordings, use
/// [`Builder`](crate::h4mk::Builder) or [`Writer`](crate::h4mk::Writer).
///
/// ```
/// let mut writer = tercet::h4mk::ChunkWriter::new(Vec::new(), 0)?;
/// writer.chunk(*b"NOTE", 0, b"hello")?;
/// assert_eq!(writer.finish()?.len(), 16 + (12 + 5 + 4) + 4);
/// # Ok::<(), tercet::Error>(())
/// ```
pub struct ChunkWriter<W> {
    sink: Sink<W>,
    /// The CRC of everything written or expected.
    crc: ContainerCrc,
}

impl<W> ChunkWriter<W> {
    /// Where the next chunk will start. Its payload will start 12 bytes further on.
    pub fn offset(&self) -> u64 {
        self.sink.offset()
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// The sink. Writing to it, or moving it, corrupts the file.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.get_mut()
    }

    /// The sink's earlier failure, if there was one.
    pub(crate) fn check(&self) -> Result<()> {
        self.sink.check()
    }

    /// Makes every later call fail with `error`, and hands it back.
    pub(crate) fn fail(&mut self, error: Error) -> Error {
        self.sink.fail(error)
    }
}

impl<W: Write> ChunkWriter<W> {
    /// Writes the file header, with a time in milliseconds since the Unix epoch.
    ///
    /// # Errors
    /// `Io` if the sink fails.
    pub fn new(sink: W, timestamp_ms: u64) -> Result<Self> {
        let mut writer = Self::unstarted(sink);
        writer.start(timestamp_ms)?;
        Ok(writer)
    }

    pub(crate) fn unstarted(sink: W) -> Self {
        Self::resume(sink, 0, 0)
    }

    /// Continues a file of `offset` bytes whose CRC is `crc`.
    pub(crate) fn resume(sink: W, offset: u64, crc: u32) -> Self {
        Self { sink: Sink::at(sink, offset), crc: ContainerCrc::new(crc) }
    }

    pub(crate) fn start(&mut self, timestamp_ms: u64) -> Result<()> {
        let header = frame::file_header(timestamp_ms);
        self.crc = ContainerCrc::new(crc32(&header));
        self.sink.write(&header)
    }

    /// Writes one chunk.
    ///
    /// # Errors
    /// `LimitExceeded` for a payload of 4 GiB or more; `Io` if the sink fails, or has failed.
    pub fn chunk(&mut self, tag: [u8; 4], flags: u32, payload: impl AsRef<[u8]>) -> Result<()> {
        let payload = payload.as_ref();
        let mut chunk = self.begin(tag, flags, payload.len() as u64)?;
        chunk.write(payload)?;
        chunk.end().map(drop)
    }

    /// Writes the header of a chunk whose `len` bytes of payload the caller then supplies.
    #[inline]
    pub(crate) fn begin(&mut self, tag: Tag, flags: u32, len: u64) -> Result<OpenChunk<'_, W>> {
        payload_limit(u32::MAX).check("a payload", len)?;
        let frame = Frame { offset: self.offset(), tag, flags, len: len as u32 };
        self.crc.add_chunk(frame.size());
        let mut chunk = OpenChunk { sink: &mut self.sink, hasher: Crc32::new() };
        chunk.write(&frame.to_bytes())?;
        Ok(chunk)
    }

    /// Counts a chunk of `size` bytes that the caller will give to [`write_counted`](Self::write_counted).
    #[inline]
    pub(crate) fn count_chunk(&mut self, size: u64) {
        self.crc.add_chunk(size);
    }

    /// Writes some of the expected chunks, which have their CRCs already.
    pub(crate) fn write_counted(&mut self, bytes: &[u8]) -> Result<()> {
        self.sink.write(bytes)
    }

    /// Flushes the sink.
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn flush(&mut self) -> Result<()> {
        self.sink.flush()
    }

    /// Writes the container CRC, flushes the sink and returns it.
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn finish(mut self) -> Result<W> {
        self.sink.write(&self.crc.value().to_le_bytes())?;
        self.sink.finish()
    }
}

impl<W> fmt::Debug for ChunkWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ChunkWriter").field("offset", &self.offset()).finish_non_exhaustive()
    }
}

/// A chunk whose header has been written.
pub(crate) struct OpenChunk<'w, W> {
    sink: &'w mut Sink<W>,
    hasher: Crc32,
}

impl<W: Write> OpenChunk<'_, W> {
    #[inline]
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        // Hashing brings each piece into the cache for the sink to copy.
        for piece in bytes.chunks(256 << 10) {
            self.hasher.update(piece);
            self.sink.write(piece)?;
        }
        Ok(())
    }

    /// Writes the chunk's CRC, and returns it.
    #[inline]
    pub(crate) fn end(self) -> Result<u32> {
        let crc = self.hasher.finalize();
        self.sink.write(&crc.to_le_bytes()).map(|()| crc)
    }
}
