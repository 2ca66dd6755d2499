//! Packets from a stream, free of I/O.

use std::borrow::Cow;
use std::fmt;

use super::head::Head;
use super::metadata::{Metadata, ends_metadata, is_about_tracks};
use crate::failure::Failure;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::media_chunks::is_stamp;
use crate::h4mk::frame::{CORE, CRC_LEN};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::entry::Pairing;
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::losses::LossTracker;
use crate::h4mk::media::values::packet::Packet;
use crate::h4mk::media::values::track::Track;
use crate::stream::reserve;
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
    limits: Limits,
    head: Head,
    /// Metadata that is over the limit fails only the call that asks for it.
    metadata: Result<Metadata>,
    is_past_metadata: bool,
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
            limits,
            head: Head::default(),
            metadata: Ok(Metadata::new(0, limits)),
            is_past_metadata: false,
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
    #[inline]
    pub fn decode<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Packet<'i>>> {
        self.failure.check()?;
        self.next_packet(input).map_err(|error| self.failure.keep(error))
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
        if self.head.is_complete() || self.finish().is_ok() { &self.head.tracks } else { &[] }
    }

    /// The metadata that has come. It is complete once there has been a packet.
    ///
    /// # Errors
    /// `LimitExceeded` if there is too much of it.
    pub fn metadata(&self) -> Result<&Metadata> {
        self.metadata.as_ref().map_err(Clone::clone)
    }

    #[inline(always)]
    fn next_packet<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Packet<'i>>> {
        loop {
            let offered = *input;
            let Some((chunk, crc)) = self.chunks.next_chunk(input)? else {
                self.note_timestamp();
                return Ok(None);
            };
            if !(self.is_past_metadata && self.head.is_complete()) {
                let Self { head, metadata, is_past_metadata, limits, .. } = self;
                read_head(chunk, head, metadata, is_past_metadata, limits)?;
            }
            if is_stamp(chunk.frame) {
                self.pairing.stamp(chunk.frame, chunk.payload);
            } else if chunk.tag() == CORE {
                let block = chunk.read_block()?;
                let taken = &offered[..offered.len() - input.len()];
                let data = if taken.len() as u64 == chunk.frame.size() {
                    let end = taken.len() - CRC_LEN;
                    Cow::Borrowed(&taken[end - block.data.len()..end])
                } else {
                    Cow::Owned(copy(block.data)?)
                };
                let entry =
                    self.pairing.block(chunk.frame, block.track, block.timing, &self.head.clocks);
                let losses = self.losses.get_or_insert_with(block.track, LossTracker::default);
                let packet = entry.into_packet(data, crc, losses);
                self.note_timestamp();
                return Ok(Some(packet));
            }
        }
    }

    #[inline]
    fn note_timestamp(&mut self) {
        if let Ok(metadata) = &mut self.metadata {
            metadata.timestamp_ms = self.chunks.timestamp_ms().unwrap_or_default();
        }
    }
}

/// Takes what a chunk says of the tracks, and keeps it if it is metadata.
#[cold]
fn read_head(
    chunk: Chunk<'_>,
    head: &mut Head,
    metadata: &mut Result<Metadata>,
    is_past_metadata: &mut bool,
    limits: &Limits,
) -> Result<()> {
    match chunk.tag() {
        CORE => head.block(chunk.frame),
        _ => head.chunk(chunk, limits)?,
    }
    *is_past_metadata |= ends_metadata(chunk.tag(), head);
    if !*is_past_metadata
        && !is_about_tracks(chunk.tag(), head)
        && let Ok(so_far) = metadata
        && let Err(error) = so_far.add(chunk.frame, chunk.payload)
    {
        *metadata = Err(error);
    }
    Ok(())
}

fn copy(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut copy = Vec::new();
    reserve(&mut copy, bytes.len())?;
    copy.extend_from_slice(bytes);
    Ok(copy)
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
