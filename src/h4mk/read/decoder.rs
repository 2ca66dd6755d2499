//! The stream decoder, free of I/O.

use std::fmt;

use super::audit::SeekAudit;
use crate::checksum::crc32;
use crate::failure::Failure;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CRC_LEN, FILE_HEADER_LEN, Frame, read_file_header};
use crate::h4mk::limits::Limits;
use crate::stream::reserve;
use crate::{Error, Result};

/// This many bytes can be asked for before a chunk's length is known.
const SHORTEST_CHUNK: usize = CHUNK_HEADER_LEN + CRC_LEN;
/// How much room a chunk gets before any of its payload has arrived.
const FIRST_ROOM: usize = 32 << 10;

/// Turns bytes into chunks, however the bytes are split, and does no I/O.
///
/// It makes the checks of [`parse`](crate::h4mk::parse), with the same errors, in the memory of the
/// file's longest chunk. Each chunk has passed its own checks when it is returned. The container CRC
/// and the targets of the seek entries are judged at the end, so the file is valid only once
/// [`finish`](Self::finish) succeeds. [`Limits::max_remembered_keyframes`] says which seek entries
/// go unchecked in a long file.
///
/// ```
/// use tercet::h4mk::{Builder, Decoder};
///
/// let file = Builder::new().note("one").note("two").encode()?;
/// let (mut decoder, mut text) = (Decoder::new(), Vec::new());
/// for mut input in file.chunks(10) {
///     while let Some(chunk) = decoder.decode(&mut input)? {
///         text.extend_from_slice(chunk.payload());
///     }
/// }
/// decoder.finish()?;
/// assert_eq!(text, b"onetwo");
/// # Ok::<(), tercet::Error>(())
/// ```
pub struct Decoder {
    limits: Limits,
    framer: Framer,
    timestamp_ms: Option<u64>,
    stage: Stage,
    /// Its first `filled` bytes are what has arrived of the file header or of the next chunk.
    buffer: Vec<u8>,
    filled: usize,
    /// How many bytes it must hold before `stage` is done.
    wanted: usize,
    /// How much has come and not been kept of a payload that is over the limit.
    discarded: u64,
    audit: SeekAudit,
    failure: Failure,
}

/// What the next bytes are.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    FileHeader,
    ChunkStart,
    ChunkRest,
    /// A chunk over the limit is too long if that many bytes come, and cut if they do not.
    Oversize,
}

impl Decoder {
    /// A decoder at the start of a file.
    pub fn new() -> Self {
        Self::with_limits(Limits::new())
    }

    /// The same under other limits.
    pub fn with_limits(limits: Limits) -> Self {
        Self {
            limits,
            framer: Framer::at(0, limits.longest_payload()),
            timestamp_ms: None,
            stage: Stage::FileHeader,
            buffer: Vec::new(),
            filled: 0,
            wanted: FILE_HEADER_LEN,
            discarded: 0,
            audit: SeekAudit::new(limits.max_remembered_keyframes),
            failure: Failure::default(),
        }
    }

    /// Takes bytes from the front of `input` until a chunk is complete, and returns it.
    ///
    /// `None` means that all of `input` was taken. After a chunk, `input` is left at the byte that
    /// follows it. A chunk that lies whole in `input` is not copied.
    ///
    /// # Errors
    /// Those of [`parse`](crate::h4mk::parse) but `Truncated`, with offsets from the start of the
    /// file. Every later call gives the same error.
    pub fn decode<'a, 'i: 'a>(&'a mut self, input: &mut &'i [u8]) -> Result<Option<Chunk<'a>>> {
        self.failure.check()?;
        Ok(self.next_chunk(input)?.map(|(chunk, _)| chunk))
    }

    /// [`decode`](Self::decode) for a caller that stops at an error. It gives the chunk's CRC too.
    #[inline(always)]
    pub(crate) fn next_chunk<'a, 'i: 'a>(
        &'a mut self,
        input: &mut &'i [u8],
    ) -> Result<Option<(Chunk<'a>, u32)>> {
        let Some(lent) = self.take_whole_chunk(input)? else { return Ok(None) };
        self.check_chunk(lent)
    }

    /// Takes bytes until a chunk is complete. Returns the chunk's bytes if they all lie in `input`,
    /// and `Some(None)` if they are in the buffer.
    #[inline(always)]
    fn take_whole_chunk<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Option<&'i [u8]>>> {
        while !input.is_empty() {
            if (self.stage, self.filled) == (Stage::ChunkStart, 0)
                && let Some(frame) = self.frame_in(input)
                && frame.len <= self.limits.longest_payload()
                && let Some(bytes) = input.split_off(..len_in_memory(frame))
            {
                return Ok(Some(Some(bytes)));
            }
            let room = self.room()?;
            let (bytes, rest) = input.split_at(room.len().min(input.len()));
            room[..bytes.len()].copy_from_slice(bytes);
            *input = rest;
            if self.received(bytes.len())? {
                return Ok(Some(None));
            }
        }
        Ok(None)
    }

    /// Says whether the bytes so far are a whole, valid file. Call it when the stream has ended.
    ///
    /// It changes nothing, so you can also ask it of a file that may still grow.
    ///
    /// # Errors
    /// `Truncated` if the file stops early, `Integrity` if the container CRC fails, `Malformed` for
    /// a seek entry that names no I block or for bytes after the end, or the error that `decode` gave.
    pub fn finish(&self) -> Result<()> {
        self.failure.check()?;
        let (mut framer, held) = (self.framer, self.held());
        match (self.stage, self.frame_in(held)) {
            (Stage::FileHeader, _) => read_file_header(held).map(drop),
            (Stage::Oversize, Some(frame)) => {
                let available = self.offset() - frame.payload_offset();
                Err(framer
                    .explain(frame.refuse_len(available, self.limits.longest_payload()), held))
            }
            _ => framer.next(held).and_then(|_| self.audit.finish()),
        }
    }

    /// The file header's time, in milliseconds since the Unix epoch, once the header has arrived.
    #[inline]
    pub fn timestamp_ms(&self) -> Option<u64> {
        self.timestamp_ms
    }

    /// How many bytes have been taken: after a chunk, the offset of the next.
    pub fn offset(&self) -> u64 {
        self.framer.offset + self.filled as u64 + self.discarded
    }

    /// Where the next bytes go. It never reaches past the end of a chunk, and is never empty.
    #[inline]
    pub(super) fn room(&mut self) -> Result<&mut [u8]> {
        if self.filled == self.buffer.len() {
            self.grow()?;
        }
        let end = self.wanted.min(self.buffer.len());
        Ok(&mut self.buffer[self.filled..end])
    }

    /// Accounts for `count` bytes put in the [`room`](Self::room). Says whether a chunk is complete.
    #[inline]
    pub(super) fn received(&mut self, count: usize) -> Result<bool> {
        self.filled += count;
        if self.filled < self.wanted {
            return Ok(false);
        }
        if self.stage == Stage::ChunkRest {
            return Ok(true);
        }
        match self.frame_in(self.held()) {
            _ if self.stage == Stage::FileHeader => self.start()?,
            Some(frame) if frame.len <= self.limits.longest_payload() => {
                (self.stage, self.wanted) = (Stage::ChunkRest, len_in_memory(frame));
                return Ok(frame.len == 0);
            }
            _ => self.discard()?,
        }
        Ok(false)
    }

    /// Checks the chunk in `lent`, or else the complete one in the buffer. Returns it with its CRC.
    #[inline(always)]
    pub(super) fn check_chunk<'a>(
        &'a mut self,
        lent: Option<&'a [u8]>,
    ) -> Result<Option<(Chunk<'a>, u32)>> {
        let Self { limits, framer, stage, buffer, filled, wanted, audit, failure, .. } = self;
        let mut check = || {
            let bytes = lent.unwrap_or(&buffer[..*filled]);
            let Some((frame, payload)) = framer.next(bytes)? else { return Ok(None) };
            let crc = bytes.last_chunk().copied().map_or(0, u32::from_le_bytes);
            let chunk = Chunk { frame, payload, max_json: limits.max_json };
            (*stage, *filled, *wanted) = (Stage::ChunkStart, 0, SHORTEST_CHUNK);
            audit.see(chunk).map(|()| Some((chunk, crc)))
        };
        check().map_err(|error| failure.keep(error))
    }

    #[inline]
    pub(super) fn check(&self) -> Result<()> {
        self.failure.check()
    }

    /// Ends the decoder with an error from its driver, unless the source only had no bytes ready.
    pub(super) fn fail(&mut self, error: Error) -> Error {
        self.failure.keep_unless_waiting(error)
    }

    #[inline]
    fn held(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    /// The header that `bytes` start with, taken for that of the next chunk.
    #[inline]
    fn frame_in(&self, bytes: &[u8]) -> Option<Frame> {
        Some(Frame::from_bytes(bytes.first_chunk()?, self.framer.offset))
    }

    #[cold]
    fn start(&mut self) -> Result<()> {
        let timestamp_ms = read_file_header(self.held());
        self.timestamp_ms = Some(timestamp_ms.map_err(|error| self.failure.keep(error))?);
        self.framer = Framer::start(crc32(self.held()), self.limits.longest_payload());
        (self.stage, self.filled, self.wanted) = (Stage::ChunkStart, 0, SHORTEST_CHUNK);
        Ok(())
    }

    /// The input declares `wanted` and may be lying, so the buffer at most doubles.
    #[cold]
    fn grow(&mut self) -> Result<()> {
        let step = self.filled.max(FIRST_ROOM).min(self.wanted - self.filled);
        let offset = self.offset();
        reserve(&mut self.buffer, step).map_err(|error| self.failure.keep(error.or_at(offset)))?;
        self.buffer.resize(self.filled + step, 0);
        Ok(())
    }

    /// Keeps only the header of a chunk that is over the limit.
    #[cold]
    fn discard(&mut self) -> Result<()> {
        self.discarded += (self.filled - CHUNK_HEADER_LEN) as u64;
        let left = (u64::from(self.limits.longest_payload()) + 1).saturating_sub(self.discarded);
        self.wanted = CHUNK_HEADER_LEN + left.min(FIRST_ROOM as u64) as usize;
        (self.stage, self.filled) = (Stage::Oversize, CHUNK_HEADER_LEN);
        if left > 0 { Ok(()) } else { self.finish().map_err(|error| self.failure.keep(error)) }
    }
}

#[inline]
fn len_in_memory(frame: Frame) -> usize {
    frame.size().try_into().unwrap_or(usize::MAX)
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("offset", &self.offset()).finish_non_exhaustive()
    }
}
