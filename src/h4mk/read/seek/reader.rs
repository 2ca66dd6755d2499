//! Random access over `Read + Seek`.

use std::fmt;
use std::io::{Read, Seek};
use std::iter::FusedIterator;

use serde_json::{Map, Value};

use super::gaps::Tags;
use super::seeker::{Goal, Loaded, Seeker};
use crate::Result;
use crate::cache::Cache;
use crate::h4mk::frame::chunk::ChunkBuf;
use crate::h4mk::frame::{META, NOTE, SAFE, VERI};
use crate::h4mk::limits::Limits;
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, Block, BlockBuf};
use crate::h4mk::values::track::Track;

/// Seeks in a file of any size. The CRC of every chunk that it returns holds, and **the rest of
/// the file is unchecked**.
///
/// It buffers where that pays, so give it a plain `File`. The file starts at the source's offset
/// 0. An error does not affect later calls.
///
/// # What it reads
/// A chain costs the stretch of the file that its blocks span, and **32 bytes at most for each chunk
/// passed**. Chunks under 4 KiB are read many at a time, and cost up to three times their size.
/// So passing small chunks reads all of them.
///
/// - Opening reads the seek tables in steps of 8 KiB, and passes the chunks after the last keyframe.
/// - A chain passes the chunks from the last keyframe that the table lists for its time, or else
///   from the start, up to the track's first block beyond the chain. After the track's last block
///   that is all the rest of the file, so later calls skip what they would pass again.
/// - If a track has no seek table at the end of the file, the first call passes every chunk.
///
/// Three things are read whole:
/// - a chunk whose tag [`Builder`](crate::h4mk::Builder) would refuse, as a check for damage;
/// - a chunk that starts with `H4TB` and is no block, for the same reason;
/// - on opening a file with no tables, any last bytes that are sorted as a table's entries are.
///
/// # What it can miss
/// Damage to the header of a block that is not returned can leave that block out of a chain, or
/// let the chain run on past it, with no error. So can a cut just after a tag that
/// [`Builder`](crate::h4mk::Builder) would refuse; any other cut is an error if it could matter.
/// To rule these out, check the file once with [`Reader`](crate::h4mk::Reader).
///
/// For a valid file it gives what [`parse`](crate::h4mk::parse) gives, with two exceptions: a track
/// that is stored out of time order and has I blocks missing from its table, and a file crafted so
/// that a block's last bytes pass for seek tables.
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
        seeker.tagged::<Cache<R>>(&mut self.file, Tags::One(NOTE)).map(|note| {
            let Loaded { frame, bytes } = note?;
            seeker.chunk(frame, &bytes).read_note().map(String::from)
        })
    }

    /// Each chunk whose tag is not one of the format's own, or an error as for
    /// [`payload`](Self::payload). Reaching the end reads every chunk header.
    pub fn application_chunks(
        &mut self,
    ) -> impl FusedIterator<Item = Result<ChunkBuf>> + use<'_, R> {
        self.seeker.tagged::<Cache<R>>(&mut self.file, Tags::Application).map(|it| it.map(owned))
    }

    /// The payload of the first chunk with this tag. Learning that there is none reads every
    /// chunk header.
    ///
    /// # Errors
    /// `Integrity` if its CRC fails; `Truncated` or `Integrity` if a fault stops the search;
    /// `LimitExceeded` if it is too long; `Io` if the source fails.
    pub fn payload(&mut self, tag: [u8; 4]) -> Result<Option<Vec<u8>>> {
        let first =
            self.seeker.tagged::<Cache<R>>(&mut self.file, Tags::One(tag)).next().transpose()?;
        Ok(first.map(|loaded| owned(loaded).into_payload()))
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

fn owned(Loaded { frame, bytes: mut payload }: Loaded<Vec<u8>>) -> ChunkBuf {
    payload.truncate(frame.len as usize);
    ChunkBuf { frame, payload }
}

impl<R> UncheckedReader<R> {
    /// The file header's time, in milliseconds since the Unix epoch. It is unchecked.
    pub fn timestamp_ms(&self) -> u64 {
        self.seeker.timestamp_ms
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.file.get_ref()
    }

    /// The source. You may move its position, but its bytes must stay as they are.
    pub fn get_mut(&mut self) -> &mut R {
        self.file.get_mut()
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
