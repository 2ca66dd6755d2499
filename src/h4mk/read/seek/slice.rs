//! Random access over a slice.

use std::fmt;
use std::iter::FusedIterator;

use serde_json::{Map, Value};

use super::gaps::Tags;
use super::seeker::{Goal, Loaded, Seeker};
use crate::Result;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::{META, NOTE, SAFE, VERI};
use crate::h4mk::limits::Limits;
use crate::h4mk::values::block::Block;
use crate::h4mk::values::track::Track;
use crate::preview::ByteCount;

/// Seeks in a slice, such as a memory map, and touches few of its pages. The CRC of every chunk
/// that it returns holds, and **the rest of the file is unchecked**.
///
/// It is [`UncheckedReader`](crate::h4mk::UncheckedReader) without the copies: the same answers
/// and the same errors, but blocks borrow the slice, and threads can share it. Since it copies
/// no block, [`Limits::max_chain`] does not apply.
#[derive(Clone)]
pub struct UncheckedSlice<'a> {
    bytes: &'a [u8],
    seeker: Seeker,
}

impl<'a> UncheckedSlice<'a> {
    /// Reads the file header, and the seek tables if the file ends with some.
    ///
    /// # Errors
    /// `Truncated`, `Malformed` or `Unsupported` for a bad file header; `LimitExceeded` if the
    /// tables do not fit in memory.
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        Self::with_limits(bytes, Limits::new())
    }

    /// The same under other limits.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_limits(bytes: &'a [u8], limits: Limits) -> Result<Self> {
        Ok(Self { bytes, seeker: Seeker::open(&mut { bytes }, limits)? })
    }

    /// The file header's time, in milliseconds since the Unix epoch. It is unchecked.
    pub fn timestamp_ms(&self) -> u64 {
        self.seeker.timestamp_ms
    }

    /// Parses the tracks. A file with no TRAK chunk has none.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn tracks(&self) -> Result<Vec<Track>> {
        self.seeker.tracks(&mut { self.bytes })
    }

    /// Parses the META chunk.
    ///
    /// # Errors
    /// As for [`payload`](Self::payload), and `Malformed` if its JSON is wrong.
    pub fn meta(&self) -> Result<Option<Map<String, Value>>> {
        self.seeker.json(&mut { self.bytes }, META)
    }

    /// The text of the META chunk, unparsed.
    ///
    /// # Errors
    /// As for [`payload`](Self::payload).
    pub fn meta_bytes(&self) -> Result<Option<&'a [u8]>> {
        self.payload(META)
    }

    /// Parses the SAFE chunk.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn safety(&self) -> Result<Option<Map<String, Value>>> {
        self.seeker.json(&mut { self.bytes }, SAFE)
    }

    /// Parses the VERI chunk. What it claims is not checked.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn verification(&self) -> Result<Option<Map<String, Value>>> {
        self.seeker.json(&mut { self.bytes }, VERI)
    }

    /// The text of each NOTE chunk, or an error as for [`meta`](Self::meta). Reaching the end
    /// reads every chunk header.
    pub fn notes(&self) -> impl FusedIterator<Item = Result<&'a str>> + use<'a, '_> {
        self.tagged(Tags::One(NOTE)).map(|note| note?.read_note())
    }

    /// Each chunk whose tag is not one of the format's own, or an error as for
    /// [`payload`](Self::payload). Reaching the end reads every chunk header.
    pub fn application_chunks(&self) -> impl FusedIterator<Item = Result<Chunk<'a>>> + use<'a, '_> {
        self.tagged(Tags::Application)
    }

    /// The payload of the first chunk with this tag. Learning that there is none reads every
    /// chunk header.
    ///
    /// # Errors
    /// `Integrity` if its CRC fails; `Truncated` or `Integrity` if a fault stops the search;
    /// `LimitExceeded` if it is too long.
    pub fn payload(&self, tag: [u8; 4]) -> Result<Option<&'a [u8]>> {
        Ok(self.tagged(Tags::One(tag)).next().transpose()?.map(|chunk| chunk.payload()))
    }

    /// As [`Container::keyframe`](crate::h4mk::Container::keyframe).
    ///
    /// # Errors
    /// As for [`decode_chain`](Self::decode_chain).
    pub fn keyframe(&self, track: u16, time_ms: u32) -> Result<Option<Block<'a>>> {
        Ok(self.blocks(track, time_ms, Goal::Keyframe)?.pop())
    }

    /// As [`Container::decode_chain`](crate::h4mk::Container::decode_chain).
    ///
    /// # Errors
    /// `Integrity` if a block's CRC fails; `Malformed` for a bad block or seek entry; `Truncated`
    /// if the chain may go on past a cut; `LimitExceeded` if a block is too long or memory runs out.
    pub fn decode_chain(&self, track: u16, time_ms: u32) -> Result<Vec<Block<'a>>> {
        self.blocks(track, time_ms, Goal::DecodeChain)
    }

    /// As [`Container::decode_order`](crate::h4mk::Container::decode_order).
    ///
    /// # Errors
    /// As for [`decode_chain`](Self::decode_chain).
    pub fn decode_order(&self, track: u16, time_ms: u32) -> Result<Vec<Block<'a>>> {
        self.blocks(track, time_ms, Goal::DecodeOrder)
    }

    fn tagged(&self, tags: Tags) -> impl FusedIterator<Item = Result<Chunk<'a>>> + use<'a, '_> {
        let chunks = self.seeker.tagged::<&'a [u8]>(self.bytes, tags);
        chunks.map(|loaded| loaded.map(|Loaded { frame, bytes }| self.seeker.chunk(frame, bytes)))
    }

    fn blocks(&self, track: u16, time_ms: u32, goal: Goal) -> Result<Vec<Block<'a>>> {
        let keep = |Loaded { frame, bytes }| self.seeker.chunk(frame, bytes).read_block();
        self.seeker.blocks(&mut { self.bytes }, (track, time_ms, goal), u64::MAX, keep)
    }
}

impl fmt::Debug for UncheckedSlice<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = ByteCount(self.bytes.len());
        f.debug_struct("UncheckedSlice").field("bytes", &bytes).finish_non_exhaustive()
    }
}
