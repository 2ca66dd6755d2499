//! What recovery needs of this layer: which packets are harmed, and a new index.

use std::io::Write;

use super::layout::descriptions;
use super::layout::entry::{Clock, Clocks, Entry};
use super::layout::indexer::Indexer;
use super::layout::stamp::Stamp;
use super::values::by_track::ByTrack;
use super::values::health::Health;
use crate::Result;
use crate::h4mk::frame::media_tags::{DESCRIPTIONS, INDEX, LOCATOR};
use crate::h4mk::frame::{Frame, Tag};
use crate::h4mk::limits::Limits;
use crate::h4mk::values::block::Timing;
use crate::h4mk::write::muxer::Muxer;

/// Follows the chunks that are copied to a new file, by their frames in that file.
pub(crate) struct Follower {
    limits: Limits,
    /// Whether a block or a description has come. A reader heeds no description after either.
    started: bool,
    /// Whether a description, or a packet of this layer, has come.
    is_media: bool,
    clocks: Clocks,
    /// Only a file with descriptions has an index.
    indexer: Option<Indexer>,
    stamp: Option<(Frame, Stamp)>,
    health: ByTrack<Health>,
}

impl Follower {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            limits,
            started: false,
            is_media: false,
            clocks: Clocks::default(),
            indexer: None,
            stamp: None,
            health: ByTrack::default(),
        }
    }

    /// Whether chunks with this tag are not to be copied, since `finish` makes them anew.
    pub(crate) fn replaces(&self, tag: Tag) -> bool {
        self.is_media && [INDEX, LOCATOR].contains(&tag)
    }

    /// Whether [`chunk`](Self::chunk) needs to see this one.
    pub(crate) fn wants(&self, frame: Frame) -> bool {
        Stamp::is_in(frame)
            || (frame.tag == DESCRIPTIONS
                && !self.started
                && frame.len <= self.limits.longest_payload())
    }

    /// A chunk that cannot be parsed counts as some other application's.
    pub(crate) fn chunk(&mut self, frame: Frame, payload: &[u8]) {
        if frame.tag != DESCRIPTIONS {
            self.stamp = Stamp::read(frame, payload).ok().map(|stamp| (frame, stamp));
            return;
        }
        self.started = true;
        if let Ok(tracks) = descriptions::read(frame, payload, &[], &self.limits) {
            self.clocks = tracks.iter().map(|(id, details)| (*id, Clock::new(details))).collect();
            (self.indexer, self.is_media) = (Some(Indexer::new(&self.clocks)), true);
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
        self.started = true;
        let entry = Entry::new(self.stamp.take(), frame, (track, timing), &self.clocks);
        self.indexer.as_mut().map_or(Ok(()), |indexer| indexer.add_entry(&entry))?;
        if entry.is_plain() {
            return Ok(None);
        }
        let verdict = entry.judge(crc, self.health.get_or_insert_with(track, Health::default));
        self.is_media |= verdict.doubtful.is_some();
        Ok(verdict.doubtful)
    }

    pub(crate) fn finish<W: Write>(self, muxer: Muxer<W>, limits: &Limits) -> Result<W> {
        match self.indexer {
            Some(indexer) => indexer.finish(muxer, limits),
            None => muxer.finish(limits),
        }
    }
}
