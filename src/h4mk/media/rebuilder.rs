//! What recovery needs of this layer: which packets are harmed, and a new index.

use std::io::Write;

use super::layout::descriptions;
use super::layout::entry::{Clock, Clocks, Pairing};
use super::layout::indexer::Indexer;
use super::values::by_track::ByTrack;
use super::values::losses::LossTracker;
use crate::Result;
use crate::h4mk::frame::media_chunks::{INDEX, LOCATOR, MediaDetector, is_stamp};
use crate::h4mk::frame::{Frame, Tag};
use crate::h4mk::limits::Limits;
use crate::h4mk::values::block::Timing;
use crate::h4mk::write::muxer::Muxer;

/// Follows the chunks that are copied to a new file, by their frames in that file.
pub(crate) struct IndexRebuilder {
    limits: Limits,
    detector: MediaDetector,
    clocks: Clocks,
    /// Only a file with descriptions has an index.
    indexer: Option<Indexer>,
    pairing: Pairing,
    losses: ByTrack<LossTracker>,
}

impl IndexRebuilder {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            limits,
            detector: MediaDetector::default(),
            clocks: Clocks::default(),
            indexer: None,
            pairing: Pairing::default(),
            losses: ByTrack::default(),
        }
    }

    /// Whether chunks with this tag are not to be copied, since `finish` makes them anew.
    pub(crate) fn replaces(&self, tag: Tag) -> bool {
        self.detector.is_media() && [INDEX, LOCATOR].contains(&tag)
    }

    /// Whether [`chunk`](Self::chunk) needs to see this one.
    pub(crate) fn wants(&self, frame: Frame) -> bool {
        self.detector.needs(frame) && frame.len <= self.limits.longest_payload()
    }

    pub(crate) fn chunk(&mut self, frame: Frame, payload: &[u8]) {
        if is_stamp(frame) {
            self.pairing.stamp(frame, payload);
        }
        if self.detector.chunk(frame, payload)
            && let Ok(tracks) = descriptions::read(frame, payload, &[], &self.limits)
        {
            self.clocks =
                tracks.iter().map(|(id, description)| (*id, Clock::new(description))).collect();
            self.indexer = Some(Indexer::new(&self.clocks));
        }
    }

    /// Whether the block may decode wrongly, or `None` if it is no packet of this layer.
    pub(crate) fn block(
        &mut self,
        frame: Frame,
        track: u16,
        timing: Timing,
        crc: u32,
    ) -> Result<Option<bool>> {
        self.detector.block(frame, |named| named == crc);
        let mut entry = self.pairing.block(frame, track, timing, &self.clocks);
        self.indexer.as_mut().map_or(Ok(()), |indexer| indexer.add_entry(&entry))?;
        entry.confirm_stamp(crc, &self.clocks);
        if entry.is_plain() {
            return Ok(None);
        }
        let losses = self.losses.get_or_insert_with(track, LossTracker::default);
        Ok(Some(entry.may_decode_wrongly(losses, &self.clocks)))
    }

    pub(crate) fn finish<W: Write>(self, muxer: Muxer<W>, limits: &Limits) -> Result<W> {
        match self.indexer {
            Some(indexer) => indexer.finish(muxer, limits),
            None => muxer.finish(limits),
        }
    }
}
