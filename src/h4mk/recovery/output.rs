//! The new file: copies of whole chunks, then seek tables that are made anew.

use std::io::{self, Read, Seek, Write};

use crate::h4mk::frame::{CRC_LEN, Frame, TSEK};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::IndexRebuilder;
use crate::h4mk::search::source::{BlockHeader, HashedSource};
use crate::h4mk::values::seek_table::is_table_magic;
use crate::h4mk::write::muxer::Muxer;
use crate::{Error, Result};

pub(super) struct Output<W> {
    pub(super) muxer: Muxer<W>,
    media: IndexRebuilder,
    limits: Limits,
    /// The magic of the source's first seek table, which tells its layout.
    table_magic: Option<[u8; 4]>,
    pub(super) chunks_kept: u64,
}

impl<W: Write> Output<W> {
    pub(super) fn new(sink: W, limits: Limits) -> Self {
        let (muxer, media) = (Muxer::new(sink), IndexRebuilder::new(limits));
        Self { muxer, media, limits, table_magic: None, chunks_kept: 0 }
    }

    /// Whether the chunk holds offsets, so that `finish` writes a new one in its place.
    pub(super) fn replaces(&self, frame: Frame) -> bool {
        frame.tag == TSEK || self.media.replaces(frame.tag)
    }

    /// Returns where the copy's payload is and, for a packet of the media layer, whether it may
    /// decode wrongly.
    pub(super) fn block(
        &mut self,
        source: &mut HashedSource<impl Read + Seek>,
        frame: Frame,
        (track, timing): BlockHeader,
    ) -> Result<(u64, Option<bool>)> {
        let copy = Frame { offset: self.muxer.out.offset(), ..frame };
        self.muxer.list_next_block(track, timing)?;
        let crc = self.copy(source, frame)?;
        Ok((copy.payload_offset(), self.media.block(copy, track, timing, crc)?))
    }

    /// Takes any chunk but a block.
    pub(super) fn chunk(
        &mut self,
        source: &mut HashedSource<impl Read + Seek>,
        frame: Frame,
    ) -> Result<()> {
        if frame.tag == TSEK
            && let Some(magic) =
                source.array(frame.payload_offset())?.filter(|it| is_table_magic(*it))
        {
            self.muxer.reference_tables |= *self.table_magic.get_or_insert(magic) != magic;
        }
        if self.replaces(frame) {
            return Ok(());
        }
        let copy = Frame { offset: self.muxer.out.offset(), ..frame };
        if self.media.wants(copy) {
            self.media.chunk(copy, &source.payload(frame)?);
        }
        self.copy(source, frame).map(drop)
    }

    /// Returns the chunk's CRC.
    fn copy(&mut self, source: &mut HashedSource<impl Read + Seek>, frame: Frame) -> Result<u32> {
        frame.check_len(frame.end() - frame.payload_offset(), self.limits.longest_payload())?;
        let payload = frame.payload_offset()..frame.end() - CRC_LEN as u64;
        let mut chunk = self.muxer.out.begin(frame.tag, frame.flags, frame.len.into())?;
        source.read(payload.clone(), |piece| chunk.write(piece))?;
        let crc = chunk.end()?;
        // The copy gets a CRC of its own, which would vouch for bytes that were never checked.
        if source.array(payload.end)? != Some(crc.to_le_bytes()) {
            let error = io::Error::other("the source changed while it was being recovered");
            return Err(Error::from(error).or_at(frame.offset));
        }
        self.chunks_kept += 1;
        Ok(crc)
    }

    pub(super) fn finish(self) -> Result<()> {
        self.media.finish(self.muxer, &self.limits).map(drop)
    }
}
