//! The slice reader that checks everything.

use std::fmt;
use std::iter::{self, FusedIterator};

use serde_json::{Map, Value};

use super::index::{self, BlockIndex, BlockIndexDraft, BlockLocation, DecodeOrder};
use crate::Result;
use crate::h4mk::frame::chunk::{Chunk, Chunks};
use crate::h4mk::frame::framer::{Framer, Next};
use crate::h4mk::frame::{
    CHUNK_HEADER_LEN, CORE, FILE_HEADER_LEN, JSON_TAGS, META, NOTE, SAFE, TRAK, TSEK, Tag, VERI,
};
use crate::h4mk::limits::Limits;
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, Block};
use crate::h4mk::values::seek_table::SeekTable;
use crate::h4mk::values::track::Track;
use crate::preview::ByteCount;

/// Reads a whole file: the framing, both CRCs, every block header and every seek entry.
///
/// Its index takes 16 to 32 bytes per block, and 8 more per I block.
///
/// # Errors
/// `Truncated` if the file ends early, `Integrity` if a CRC fails, `Unsupported` for another
/// version, `Malformed` if it breaks a rule, and `LimitExceeded` for a chunk that is too long or
/// an index that does not fit in memory.
///
/// Damage that looks like a cut is `Truncated` too: a length that reaches past the end, or a
/// container CRC replaced by four bytes that read as a tag.
pub fn parse(bytes: &[u8]) -> Result<Container<'_>> {
    parse_with(bytes, Limits::new())
}

/// [`parse`] under other limits.
///
/// # Errors
/// As for [`parse`].
pub fn parse_with(bytes: &[u8], limits: Limits) -> Result<Container<'_>> {
    let chunks = Chunks::new(bytes, limits)?;
    let mut container = Container {
        bytes,
        limits,
        timestamp_ms: chunks.timestamp_ms(),
        json: [None; JSON_TAGS.len()],
        blocks: Occurrences::default(),
        notes: Occurrences::default(),
        tables: Occurrences::default(),
        index: BlockIndex::default(),
    };
    let mut draft = BlockIndexDraft::default();
    for chunk in chunks {
        container.add(chunk?, &mut draft)?;
    }
    container.index = draft.finish(|draft| {
        container.all(CORE, container.blocks).try_for_each(|chunk| add_block(chunk, draft))
    })?;
    container.seek_tables().try_for_each(|table| container.index.check_table(&table))?;
    Ok(container)
}

#[inline(always)]
fn add_block(chunk: Chunk<'_>, draft: &mut BlockIndexDraft) -> Result<()> {
    let block = chunk.read_block()?;
    draft.add(block.track, BlockLocation::new(chunk.frame, block.timing))
}

/// A file that [`parse`] has checked. It borrows the input, and holds an index of the blocks.
#[derive(Clone)]
pub struct Container<'a> {
    bytes: &'a [u8],
    pub(crate) limits: Limits,
    timestamp_ms: u64,
    /// The first chunk with each of `JSON_TAGS`.
    json: [Option<Chunk<'a>>; JSON_TAGS.len()],
    blocks: Occurrences,
    notes: Occurrences,
    tables: Occurrences,
    index: BlockIndex,
}

/// Enough to find every chunk of one type again, without a list of them.
#[derive(Clone, Copy, Default)]
struct Occurrences {
    first: u64,
    count: usize,
}

impl Occurrences {
    #[inline]
    fn add(&mut self, chunk: &Chunk<'_>) {
        if self.count == 0 {
            self.first = chunk.offset();
        }
        self.count += 1;
    }
}

impl<'a> Container<'a> {
    #[inline(always)]
    fn add(&mut self, chunk: Chunk<'a>, draft: &mut BlockIndexDraft) -> Result<()> {
        match chunk.tag() {
            CORE => {
                add_block(chunk, draft)?;
                self.blocks.add(&chunk);
            }
            TSEK => {
                chunk.read_table()?;
                self.tables.add(&chunk);
            }
            NOTE => self.notes.add(&chunk),
            tag => {
                if let Some(slot) = JSON_TAGS.iter().position(|json| *json == tag) {
                    self.json[slot].get_or_insert(chunk);
                }
            }
        }
        Ok(())
    }

    /// The file header's time, in milliseconds since the Unix epoch. Zero usually means unset.
    pub fn timestamp_ms(&self) -> u64 {
        self.timestamp_ms
    }

    /// Parses the tracks. A file with no TRAK chunk has none.
    ///
    /// # Errors
    /// `Malformed` if the chunk is not a list of tracks; `LimitExceeded` for too much JSON.
    pub fn tracks(&self) -> Result<Vec<Track>> {
        self.json_chunk(TRAK).map_or(Ok(Vec::new()), Chunk::read_tracks)
    }

    /// Parses the META chunk.
    ///
    /// # Errors
    /// `Malformed` if it is not a JSON object; `LimitExceeded` if it is too long or too deep.
    pub fn meta(&self) -> Result<Option<Map<String, Value>>> {
        self.json_chunk(META).map(Chunk::read_json).transpose()
    }

    /// The text of the META chunk, unparsed.
    pub fn meta_bytes(&self) -> Option<&'a [u8]> {
        self.json_chunk(META).map(Chunk::payload)
    }

    /// Parses the SAFE chunk.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn safety(&self) -> Result<Option<Map<String, Value>>> {
        self.json_chunk(SAFE).map(Chunk::read_json).transpose()
    }

    /// Parses the VERI chunk. What it claims is not checked.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn verification(&self) -> Result<Option<Map<String, Value>>> {
        self.json_chunk(VERI).map(Chunk::read_json).transpose()
    }

    /// The text of each NOTE chunk, or `Malformed` for one that is not UTF-8.
    pub fn notes(&self) -> impl FusedIterator<Item = Result<&'a str>> + Clone + use<'a> {
        self.all(NOTE, self.notes).map(|chunk| chunk.read_note())
    }

    /// The payload of the first chunk with this tag, as stored.
    pub fn payload(&self, tag: [u8; 4]) -> Option<&'a [u8]> {
        self.chunks().find(|chunk| chunk.tag() == tag).map(|chunk| chunk.payload())
    }

    /// Every chunk in file order, the unknown ones too.
    pub fn chunks(&self) -> impl FusedIterator<Item = Chunk<'a>> + Clone + use<'a> {
        self.chunks_from(FILE_HEADER_LEN as u64)
    }

    /// The blocks of all tracks, in file order.
    pub fn blocks(&self) -> impl FusedIterator<Item = Block<'a>> + Clone + use<'a> {
        self.all(CORE, self.blocks).filter_map(|chunk| chunk.read_block().ok())
    }

    /// The seek tables as stored. The look-ups below do not depend on them.
    pub fn seek_tables(&self) -> impl FusedIterator<Item = SeekTable<'a>> + Clone + use<'a> {
        self.all(TSEK, self.tables).filter_map(|chunk| chunk.read_table().ok())
    }

    /// The blocks of one track, in file order.
    pub fn track_blocks(
        &self,
        track: u16,
    ) -> impl ExactSizeIterator<Item = Block<'a>>
    + DoubleEndedIterator
    + FusedIterator
    + Clone
    + use<'a, '_> {
        self.index.track(track).locations.iter().map(self.block_reader(track))
    }

    /// The track's last I block at or before `time_ms`.
    pub fn keyframe(&self, track: u16, time_ms: u32) -> Option<Block<'a>> {
        self.index.track(track).starting_at_keyframe(time_ms).first().map(self.block_reader(track))
    }

    /// The specification's decode chain: the [`keyframe`](Self::keyframe), then the track's blocks
    /// up to `time_ms`, in file order. It is empty if there is no such keyframe.
    ///
    /// If the track has B blocks, a decoder needs [`decode_order`](Self::decode_order) instead. For
    /// real codecs, use [`media`](crate::h4mk::media).
    #[inline]
    pub fn decode_chain(
        &self,
        track: u16,
        time_ms: u32,
    ) -> impl ExactSizeIterator<Item = Block<'a>>
    + DoubleEndedIterator
    + FusedIterator
    + Clone
    + use<'a, '_> {
        let blocks = self.index.track(track).starting_at_keyframe(time_ms);
        index::chain(blocks, time_ms).iter().map(self.block_reader(track))
    }

    /// What to feed a decoder to reach `time_ms`: the decode chain, and the later block that its
    /// last B blocks need, with each B block after both of the blocks that it depends on.
    pub fn decode_order(
        &self,
        track: u16,
        time_ms: u32,
    ) -> impl ExactSizeIterator<Item = Block<'a>> + FusedIterator + Clone + use<'a, '_> {
        let blocks = self.index.track(track).starting_at_keyframe(time_ms);
        DecodeOrder::new(blocks, time_ms).map(self.block_reader(track))
    }

    fn json_chunk(&self, tag: Tag) -> Option<&Chunk<'a>> {
        self.json.iter().flatten().find(|chunk| chunk.tag() == tag)
    }

    fn all(
        &self,
        tag: Tag,
        at: Occurrences,
    ) -> impl FusedIterator<Item = Chunk<'a>> + Clone + use<'a> {
        self.chunks_from(at.first).filter(move |chunk| chunk.tag() == tag).take(at.count)
    }

    /// Steps through chunks that have been checked already.
    fn chunks_from(&self, offset: u64) -> impl FusedIterator<Item = Chunk<'a>> + Clone + use<'a> {
        let (bytes, max_json) = (self.bytes, self.limits.max_json);
        let mut framer = Framer::at(offset, u32::MAX);
        iter::from_fn(move || {
            let rest = bytes.get(framer.offset as usize..)?;
            let Ok(Next::Chunk(frame)) = framer.peek(rest, rest.len() as u64) else { return None };
            framer.pass(frame.len);
            Some(Chunk {
                frame,
                payload: &rest[CHUNK_HEADER_LEN..][..frame.len as usize],
                max_json,
            })
        })
        .fuse()
    }

    #[inline]
    fn block_reader(&self, track: u16) -> impl Fn(&BlockLocation) -> Block<'a> + Clone + use<'a> {
        let bytes = self.bytes;
        move |&BlockLocation { payload_offset, timing, len }| {
            let start = payload_offset as usize;
            let data = &bytes[start + BLOCK_HEADER_LEN..start + len as usize];
            Block { track, timing, payload_offset, data }
        }
    }
}

impl fmt::Debug for Container<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Container")
            .field("bytes", &ByteCount(self.bytes.len()))
            .field("timestamp_ms", &self.timestamp_ms)
            .field("blocks", &self.blocks.count)
            .field("seek_tables", &self.tables.count)
            .finish_non_exhaustive()
    }
}
