//! Walking to the next chunk or block of some kind, and noticing damage on the way.

use super::gaps::{Gaps, LONG_GAP, Sought};
use crate::Result;
use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::{self, CHUNK_OVERHEAD, CORE, CRC_LEN, Frame, STANDARD_TAGS, Tag};
use crate::h4mk::read::fetch;
use crate::h4mk::read::index::BlockLocation;
use crate::h4mk::read::walk::{ChunkStart, ReadAhead, Upcoming, Walk};
use crate::h4mk::values::block::BlockType;
use crate::medium::{Medium, SMALL_CHUNK};

pub(super) struct Finder(Walk);

impl Finder {
    pub(super) fn from_start(header_crc: u32) -> Self {
        // There is no limit, since a chunk that is only passed takes no memory.
        Self::new(Framer::start(header_crc, u32::MAX))
    }

    pub(super) fn at(offset: u64) -> Self {
        Self::new(Framer::at(offset, u32::MAX))
    }

    fn new(framer: Framer) -> Self {
        Self(Walk::new(framer, ReadAhead::HEADERS))
    }

    /// The next chunk that is `sought`, or `None` at the end of the file. A long stretch that has
    /// none is walked only once.
    pub(super) fn find(
        &mut self,
        file: &mut impl Medium,
        gaps: &Gaps,
        sought: Sought,
    ) -> Result<Option<ChunkStart>> {
        let (start, mut passed) = (self.0.framer, 0);
        loop {
            if passed == LONG_GAP
                && let Some(end) = gaps.end(sought, start)
            {
                *self = Self::new(end);
            }
            let here = self.0.framer;
            let outcome = match self.next_chunk(file) {
                Ok(Some(chunk)) => {
                    is_sought(file, chunk, sought).map(|is| is.then_some(Some(chunk)))
                }
                end => end.map(Some),
            };
            let Some(outcome) = outcome.transpose() else {
                passed += 1;
                continue;
            };
            if passed >= LONG_GAP {
                gaps.remember(sought, start, here);
            }
            return outcome;
        }
    }

    /// [`find`](Self::find) for a block.
    pub(super) fn find_block(
        &mut self,
        file: &mut impl Medium,
        gaps: &Gaps,
        sought: Sought,
    ) -> Result<Option<BlockLocation>> {
        let Some(chunk) = self.find(file, gaps, sought)? else { return Ok(None) };
        chunk.block(file).map(|(_, timing)| Some(BlockLocation::new(chunk.frame, timing)))
    }

    /// The next block of a wanted track, and that track.
    pub(super) fn next_block_among(
        &mut self,
        file: &mut impl Medium,
        is_wanted: impl Fn(u16) -> bool,
    ) -> Result<Option<(u16, BlockLocation)>> {
        while let Some(chunk) = self.next_chunk(file)? {
            if chunk.frame.tag == CORE && chunk.track().is_none_or(&is_wanted) {
                let (track, timing) = chunk.block(file)?;
                return Ok(Some((track, BlockLocation::new(chunk.frame, timing))));
            }
        }
        Ok(None)
    }

    /// Passes the block here, and returns its track too. Anything else here is `None`, and no fault.
    pub(super) fn try_block(
        &mut self,
        file: &mut impl Medium,
    ) -> Result<Option<(u16, BlockLocation)>> {
        match self.0.peek(file) {
            Ok(Upcoming::Chunk(chunk)) if chunk.frame.tag == CORE => {
                self.0.pass(chunk.frame.len);
                Ok(chunk.track().zip(BlockLocation::of(chunk.frame)))
            }
            Err(error) if error.is_from_source() => Err(error),
            _ => Ok(None),
        }
    }

    /// Whether the chunks' lengths lead from here to `offset`, which is within the file.
    ///
    /// It reads only the 4 bytes of each length. A look-up may then read 20 bytes of the same
    /// chunks, and the manual allows 32 in all.
    pub(super) fn leads_to(mut self, file: &mut impl Medium, offset: u64) -> Result<bool> {
        const LEN_AT: u64 = 8;
        while self.0.framer.offset + CHUNK_OVERHEAD <= offset {
            let len = file.array(self.0.framer.offset + LEN_AT, self.0.ahead())?;
            self.0.pass(u32::from_le_bytes(len));
        }
        Ok(self.0.framer.offset == offset)
    }

    fn next_chunk(&mut self, file: &mut impl Medium) -> Result<Option<ChunkStart>> {
        match self.0.peek(file)? {
            Upcoming::Chunk(chunk) => {
                if suggests_damage(chunk) {
                    fetch::verify(file, chunk.frame, 0)?;
                }
                self.0.pass(chunk.frame.len);
                Ok(Some(chunk))
            }
            Upcoming::End(bytes) if self.is_cut(bytes) => Err(self.0.framer.ends_after_tag(bytes)),
            Upcoming::End(_) => Ok(None),
        }
    }

    /// Whether the file's last four bytes are what a cut leaves of a tag, and not the container CRC.
    fn is_cut(&self, bytes: [u8; CRC_LEN]) -> bool {
        match self.0.framer.crc() {
            Some(crc) => {
                frame::bytes_apart(bytes, crc.to_le_bytes()) > 1
                    && frame::without_zero_tail(&bytes).iter().copied().all(frame::is_tag_byte)
            }
            // The walk began at a seek entry, so it has just passed the tables.
            None => STANDARD_TAGS.contains(&bytes),
        }
    }
}

/// Fails on a CORE chunk that is no valid block, and could have been the block sought.
fn is_sought(file: &mut impl Medium, chunk: ChunkStart, sought: Sought) -> Result<bool> {
    let mut block_type_in = |track| {
        let may_be_in_track = chunk.frame.tag == CORE && chunk.track().is_none_or(|it| it == track);
        may_be_in_track
            .then(|| chunk.block(file).map(|(_, timing)| timing.block_type()))
            .transpose()
    };
    Ok(match sought {
        Sought::Chunk(tags) => tags.include(chunk.frame.tag),
        Sought::Block(track) => block_type_in(track)?.is_some(),
        Sought::Keyframe(track) => block_type_in(track)? == Some(BlockType::I),
        Sought::Anchor(track) => block_type_in(track)?.is_some_and(|it| it != BlockType::B),
    })
}

/// Whether a chunk is more likely damaged, or met by a walk gone astray, than of a new type.
///
/// `MET2` may be either. Its CRC tells, but a large chunk is not worth reading for that, unless it
/// starts as a block does.
fn suggests_damage(chunk: ChunkStart) -> bool {
    let Frame { tag, .. } = chunk.frame;
    let is_one_byte_off = |known: &Tag| frame::bytes_apart(*known, tag) == 1;
    tag != CORE
        && (!frame::looks_like_tag(tag)
            || chunk.track().is_some()
            || (chunk.frame.size() < SMALL_CHUNK && STANDARD_TAGS.iter().any(is_one_byte_off)))
}
