//! Random access over `Read + Seek`.

use std::fmt;
use std::io::{Read, Seek};
use std::iter::FusedIterator;

use serde_json::{Map, Value};

use super::seeker::{Goal, Loaded, Seeker};
use crate::Result;
use crate::cache::Cache;
use crate::h4mk::frame::{META, NOTE, SAFE, VERI};
use crate::h4mk::limits::Limits;
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, Block, BlockBuf};
use crate::h4mk::values::track::Track;

/// Seeks in a file of any size. The CRC of every chunk that it returns holds, and **the rest of
/// the file is unchecked**.
///
/// Damage to the header of a block that is not returned can leave that block out of a chain, or
/// let the chain run on past it, with no error. To rule that out, check the file once with
/// [`Reader`](crate::h4mk::Reader).
///
/// It buffers where that pays, so give it a plain `File`. The file starts at the source's offset
/// 0. An error does not affect later calls.
pub struct UncheckedReader<R> {
    file: Cache<R>,
    seeker: Seeker,
}

impl<R: Read + Seek> UncheckedReader<R> {
    /// Reads the file header, and the seek tables if the file ends with some.
    ///
    /// # Errors
    /// `Truncated`, `Malformed` or `Unsupported` for a bad file header; `LimitExceeded` if the
    /// tables do not fit in memory; `Io` if the source fails.
    pub fn new(source: R) -> Result<Self> {
        Self::with_limits(source, Limits::new())
    }

    /// The same under other limits.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_limits(source: R, limits: Limits) -> Result<Self> {
        let mut file = Cache::new(source)?;
        Ok(Self { seeker: Seeker::open(&mut file, limits)?, file })
    }

    /// Parses the tracks. A file with no TRAK chunk has none.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn tracks(&mut self) -> Result<Vec<Track>> {
        self.seeker.tracks(&mut self.file)
    }

    /// Parses the META chunk.
    ///
    /// # Errors
    /// As for [`payload`](Self::payload), and `Malformed` if its JSON is wrong.
    pub fn meta(&mut self) -> Result<Option<Map<String, Value>>> {
        self.seeker.json(&mut self.file, META)
    }

    /// The text of the META chunk, unparsed.
    ///
    /// # Errors
    /// As for [`payload`](Self::payload).
    pub fn meta_bytes(&mut self) -> Result<Option<Vec<u8>>> {
        self.payload(META)
    }

    /// Parses the SAFE chunk.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn safety(&mut self) -> Result<Option<Map<String, Value>>> {
        self.seeker.json(&mut self.file, SAFE)
    }

    /// Parses the VERI chunk. What it claims is not checked.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn verification(&mut self) -> Result<Option<Map<String, Value>>> {
        self.seeker.json(&mut self.file, VERI)
    }

    /// The text of each NOTE chunk, or an error as for [`meta`](Self::meta). Reaching the end
    /// reads every chunk header.
    pub fn notes(&mut self) -> impl FusedIterator<Item = Result<String>> + use<'_, R> {
        let seeker = &self.seeker;
        seeker.tagged::<Cache<R>>(&mut self.file, NOTE).map(|note| {
            let Loaded { frame, bytes } = note?;
            seeker.chunk(frame, &bytes).read_note().map(String::from)
        })
    }

    /// The payload of the first chunk with this tag. Learning that there is none reads every
    /// chunk header.
    ///
    /// # Errors
    /// `Integrity` if its CRC fails; `Truncated` or `Integrity` if a fault stops the search;
    /// `LimitExceeded` if it is too long; `Io` if the source fails.
    pub fn payload(&mut self, tag: [u8; 4]) -> Result<Option<Vec<u8>>> {
        let first = self.seeker.tagged::<Cache<R>>(&mut self.file, tag).next().transpose()?;
        Ok(first.map(|Loaded { frame, mut bytes }| {
            bytes.truncate(frame.len as usize);
            bytes
        }))
    }

    /// As [`Container::keyframe`](crate::h4mk::Container::keyframe).
    ///
    /// # Errors
    /// As for [`decode_chain`](Self::decode_chain).
    pub fn keyframe(&mut self, track: u16, time_ms: u32) -> Result<Option<BlockBuf>> {
        Ok(self.blocks(track, time_ms, Goal::Keyframe)?.pop())
    }

    /// As [`Container::decode_chain`](crate::h4mk::Container::decode_chain).
    ///
    /// # Errors
    /// `Integrity` if a block's CRC fails; `Malformed` for a bad block or seek entry; `Truncated`
    /// if the chain may go on past a cut; `LimitExceeded` if a block or the chain is too long;
    /// `Io` if the source fails.
    pub fn decode_chain(&mut self, track: u16, time_ms: u32) -> Result<Vec<BlockBuf>> {
        self.blocks(track, time_ms, Goal::DecodeChain)
    }

    /// As [`Container::decode_order`](crate::h4mk::Container::decode_order).
    ///
    /// # Errors
    /// As for [`decode_chain`](Self::decode_chain).
    pub fn decode_order(&mut self, track: u16, time_ms: u32) -> Result<Vec<BlockBuf>> {
        self.blocks(track, time_ms, Goal::DecodeOrder)
    }

    fn blocks(&mut self, track: u16, time_ms: u32, goal: Goal) -> Result<Vec<BlockBuf>> {
        let (seeker, max_chain) = (&self.seeker, self.seeker.limits.max_chain as u64);
        seeker.blocks(&mut self.file, (track, time_ms, goal), max_chain, |loaded| {
            let Loaded { frame, bytes: mut data } = loaded;
            let Block { track, timing, payload_offset, .. } =
                seeker.chunk(frame, &data).read_block()?;
            data.truncate(frame.len as usize);
            data.drain(..BLOCK_HEADER_LEN);
            Ok(BlockBuf { track, timing, payload_offset, data })
        })
    }
}

impl<R> UncheckedReader<R> {
    /// The file header's time, in milliseconds since the Unix epoch. It is unchecked.
    pub fn timestamp_ms(&self) -> u64 {
        self.seeker.timestamp_ms
    }

    /// Returns the source, at no particular position.
    pub fn into_inner(self) -> R {
        self.file.into_inner()
    }
}

impl<R> fmt::Debug for UncheckedReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UncheckedReader").field("len", &self.file.len()).finish_non_exhaustive()
    }
}
