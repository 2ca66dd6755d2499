//! Packets from a stream, free of I/O.

use std::borrow::Cow;
use std::fmt;

use super::head::Head;
use super::metadata::{Metadata, ends_metadata, is_about_tracks};
use crate::failure::Failure;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::media_chunks::is_stamp;
use crate::h4mk::frame::{CORE, CRC_LEN, FILE_HEADER_LEN};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::entry::Pairing;
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::losses::LossTracker;
use crate::h4mk::media::values::packet::Packet;
use crate::h4mk::media::values::track::Track;
use crate::stream::copy_of;
use crate::{Result, h4mk};

/// Turns bytes into packets, however the bytes are split, and does no I/O.
///
/// It gives the packets of [`Reader::packets`](crate::h4mk::media::Reader::packets), each as soon as
/// its last byte has come, and holds one at a time. The chunks come from an [`h4mk::Decoder`], so
/// it makes that decoder's checks, and the file is valid only once [`finish`](Self::finish) succeeds.
///
/// It holds no packet back. So the B blocks of a file from the block calls come as they are stored,
/// before the later block that they need.
pub struct Decoder {
    chunks: h4mk::Decoder,
    start: FileStart,
    pairing: Pairing,
    losses: ByTrack<LossTracker>,
    failure: Failure,
}

impl Decoder {
    /// A decoder at the start of a file.
    pub fn new() -> Self {
        Self::with_limits(Limits::new())
    }

    /// The same under other limits.
    pub fn with_limits(limits: Limits) -> Self {
        Self {
            chunks: h4mk::Decoder::with_limits(limits),
            start: FileStart {
                limits,
                head: Head::default(),
                metadata: Ok(Metadata::new(0, limits)),
                is_past_metadata: false,
                is_complete: false,
            },
            pairing: Pairing::default(),
            losses: ByTrack::default(),
            failure: Failure::default(),
        }
    }

    /// Takes bytes from the front of `input` until a packet is complete, and returns it.
    ///
    /// `None` means that all of `input` was taken. A packet whose block lies whole in `input`
    /// borrows from it, and any other owns its data. None borrows the decoder.
    ///
    /// # Errors
    /// Those of [`h4mk::Decoder::decode`], and `Malformed`, `Unsupported` or `LimitExceeded` if the
    /// tracks are wrong, of another version or too large. Every later call gives the same error.
    #[inline(always)]
    pub fn decode<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Packet<'i>>> {
        self.failure.check()?;
        if self.chunks.timestamp_ms().is_none() {
            self.take_file_header(input).map_err(|error| self.failure.keep(error))?;
        }
        let Self { chunks, start, pairing, losses, failure } = self;
        let mut fail = |error| failure.keep(error);
        loop {
            let offered = *input;
            let Some((chunk, crc)) = chunks.next_chunk(input).map_err(&mut fail)? else {
                return Ok(None);
            };
            if !start.is_complete {
                start.chunk(chunk).map_err(&mut fail)?;
            }
            if is_stamp(chunk.frame) {
                pairing.stamp(chunk.frame, chunk.payload);
            } else if let Some(block) = chunk.block().map_err(&mut fail)? {
                let taken = &offered[..offered.len() - input.len()];
                let data = if taken.len() as u64 == chunk.frame.size() {
                    let end = taken.len() - CRC_LEN;
                    Cow::Borrowed(&taken[end - block.data.len()..end])
                } else {
                    Cow::Owned(copy_of(block.data).map_err(&mut fail)?)
                };
                let clocks = &start.head.clocks;
                let entry = pairing.block(chunk.frame, block.track, block.timing, clocks);
                let losses = losses.get_or_insert_with(block.track, LossTracker::default);
                return Ok(Some(entry.into_packet((data, crc), losses, clocks)));
            }
        }
    }

    /// Says whether the bytes so far are a whole, valid file. Call it when the stream has ended.
    ///
    /// It changes nothing, so you can also ask it of a file that may still grow.
    ///
    /// # Errors
    /// Those of [`h4mk::Decoder::finish`], among them `Truncated` for a recording that has crashed
    /// or is still going on; or the error that `decode` gave.
    pub fn finish(&self) -> Result<()> {
        self.failure.check().and_then(|()| self.chunks.finish())
    }

    /// The tracks, in the order written. There are none until they have come, which in a file
    /// from [`Writer`](crate::h4mk::media::Writer) or from the block calls is by the first packet.
    pub fn tracks(&self) -> &[Track] {
        let head = &self.start.head;
        if head.is_complete() || self.finish().is_ok() { &head.tracks } else { &[] }
    }

    /// The metadata that has come. It is complete once there has been a packet.
    ///
    /// # Errors
    /// `LimitExceeded` if there is too much of it.
    pub fn metadata(&self) -> Result<&Metadata> {
        self.start.metadata.as_ref().map_err(Clone::clone)
    }

    #[cold]
    fn take_file_header(&mut self, input: &mut &[u8]) -> Result<()> {
        let missing = FILE_HEADER_LEN - self.chunks.offset() as usize;
        let (mut header, rest) = input.split_at(missing.min(input.len()));
        *input = rest;
        self.chunks.decode(&mut header)?;
        if let Ok(metadata) = &mut self.start.metadata {
            metadata.timestamp_ms = self.chunks.timestamp_ms().unwrap_or_default();
        }
        Ok(())
    }
}

/// What comes before the packets.
struct FileStart {
    limits: Limits,
    head: Head,
    /// Metadata that is over the limit fails only the call that asks for it.
    metadata: Result<Metadata>,
    is_past_metadata: bool,
    /// Whether no later chunk can add to this.
    is_complete: bool,
}

impl FileStart {
    /// Takes what a chunk says of the tracks, and keeps it if it is metadata.
    #[cold]
    fn chunk(&mut self, chunk: Chunk<'_>) -> Result<()> {
        match chunk.tag() {
            CORE => self.head.block(chunk.frame),
            _ => self.head.chunk(chunk, &self.limits)?,
        }
        self.is_past_metadata |= ends_metadata(chunk.tag(), &self.head);
        self.is_complete = self.is_past_metadata && self.head.is_complete();
        if !self.is_past_metadata
            && !is_about_tracks(chunk.tag(), &self.head)
            && let Ok(metadata) = &mut self.metadata
            && let Err(error) = metadata.add(chunk.frame, chunk.payload)
        {
            self.metadata = Err(error);
        }
        Ok(())
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("offset", &self.chunks.offset())
            .field("tracks", &self.tracks().len())
            .finish_non_exhaustive()
    }
}
