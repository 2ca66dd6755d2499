//! How far a damaged chunk reaches, by what is left of its header.

use std::io::{Read, Seek};

use super::history::steps_back;
use super::run::Run;
use crate::Result;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CORE, CRC_LEN, Frame, STANDARD_TAGS, looks_like_tag};
use crate::h4mk::search::chunk_search::has_small_field;
use crate::h4mk::search::source::HashedSource;
use crate::h4mk::values::block::BLOCK_HEADER_LEN;

const BEFORE_DATA: u64 = (CHUNK_HEADER_LEN + BLOCK_HEADER_LEN) as u64;

/// The bytes where a chunk should start, read as its header.
pub(super) struct DamagedHeader(Frame);

/// Where a run is, by the damaged chunk's length.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RunPosition {
    /// It starts where the chunk ends.
    After,
    /// The length covers it, and leads to a whole chunk or to the container CRC.
    SurelyWithin,
    /// The length covers it, and the rest of the header looks undamaged. It is `earlier` if
    /// its first block is earlier than the damaged one.
    Within { len: u32, earlier: bool },
    /// The length says nothing of it.
    Elsewhere,
}

impl RunPosition {
    pub(super) fn is_within(self) -> bool {
        matches!(self, Self::SurelyWithin | Self::Within { .. })
    }
}

impl DamagedHeader {
    pub(super) fn at(source: &mut HashedSource<impl Read + Seek>, offset: u64) -> Result<Self> {
        Ok(Self(Frame::from_bytes(&source.array(offset)?.unwrap_or_default(), offset)))
    }

    pub(super) fn end(&self) -> u64 {
        self.0.end()
    }

    /// Where the data starts, if this is a block.
    pub(super) fn data_offset(&self) -> u64 {
        self.0.offset + BEFORE_DATA
    }

    /// Finds the position of `run`, and corrects the header by what the run shows.
    pub(super) fn locate(
        &mut self,
        source: &mut HashedSource<impl Read + Seek>,
        run: &Run,
    ) -> Result<RunPosition> {
        // If only the length is damaged, the CRC proves the true one.
        for end in [run.start, run.next.unwrap_or(source.end() - CRC_LEN as u64)] {
            self.0 = source.with_repaired_length(self.0.offset, end)?.unwrap_or(self.0);
        }
        // The run may be the data of a later damaged block, to which the lengths lead.
        while self.end() < run.start
            && let next = Self::at(source, self.end())?
            && next.looks_undamaged(source)?
        {
            *self = next;
        }
        // If they do not, that block's header should still be just before the file that it holds.
        if let Some(header) = run.file_header.filter(|header| *header > self.data_offset())
            && !self.position(source, run)?.is_within()
        {
            *self = Self::at(source, header - BEFORE_DATA)?;
        }
        self.position(source, run)
    }

    fn position(
        &self,
        source: &mut HashedSource<impl Read + Seek>,
        run: &Run,
    ) -> Result<RunPosition> {
        let (frame, end) = (self.0, self.end());
        if run.start <= frame.offset || end < run.end + CRC_LEN as u64 {
            return Ok(if run.start == end { RunPosition::After } else { RunPosition::Elsewhere });
        }
        if end + CRC_LEN as u64 == source.end() || source.whole_chunk(end)?.is_some() {
            return Ok(RunPosition::SurelyWithin);
        }
        let earlier = steps_back(source.block_header(frame)?, run.first_block);
        let within = RunPosition::Within { len: frame.len, earlier };
        Ok(if self.looks_undamaged(source)? { within } else { RunPosition::Elsewhere })
    }

    fn looks_undamaged(&self, source: &mut HashedSource<impl Read + Seek>) -> Result<bool> {
        Ok(match self.0.tag {
            CORE => source.block_header(self.0)?.is_some(),
            tag if STANDARD_TAGS.contains(&tag) => self.0.flags == 0,
            tag => looks_like_tag(tag) && has_small_field(self.0),
        })
    }
}
