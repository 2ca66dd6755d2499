//! The packets of a parsed media file, which an edit must keep in order and with their timing.

use std::collections::BTreeSet;
use std::io::Write;

use super::descriptions;
use super::muxer::{Muxer, NewBlock};
use super::preamble::NewChunk;
use crate::Result;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::media_chunks::MediaDetector;
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::values::track::Track;

/// Blocks in file order, each with the timing chunk that stood directly before it.
#[derive(Clone, Default)]
pub(super) struct MediaParts<'a> {
    pub(super) packets: Vec<(Option<NewChunk<'a>>, NewBlock<'a>)>,
    /// The timing chunk whose block has yet to come.
    pub(super) stamp: Option<NewChunk<'a>>,
    /// The tracks' descriptions, unless damage took them.
    pub(super) descriptions: Option<Chunk<'a>>,
    /// The tracks in the file's TRAK, if it has one that can be read. No other is described.
    pub(super) listed: Option<BTreeSet<u16>>,
    /// The tracks that were dropped. A new track with such an id inherits nothing.
    dropped: BTreeSet<u16>,
}

impl<'a> MediaParts<'a> {
    /// A start with no packets yet, if these are the chunks of a media file.
    pub(super) fn detect(chunks: impl Iterator<Item = Chunk<'a>>) -> Option<Self> {
        let mut detector = MediaDetector::default();
        for chunk in chunks {
            let descriptions = detector.chunk(chunk.frame, chunk.payload).then_some(chunk);
            if detector.is_media() {
                return Some(Self { descriptions, ..Self::default() });
            }
        }
        None
    }

    pub(super) fn add(&mut self, block: NewBlock<'a>) -> Result<()> {
        push(&mut self.packets, (self.stamp.take(), block))
    }

    pub(super) fn drop_track(&mut self, id: u16) {
        self.packets.retain(|(_, block)| block.track != id);
        self.dropped.insert(id);
    }

    /// The descriptions for these `tracks`.
    pub(super) fn descriptions_for(
        &self,
        tracks: &[Track],
        limits: &Limits,
    ) -> Result<Option<NewChunk<'a>>> {
        let Some(chunk) = self.descriptions else { return Ok(None) };
        let was_listed = |id| self.listed.as_ref().is_none_or(|listed| listed.contains(&id));
        let keeps = |id| was_listed(id) && !self.dropped.contains(&id);
        let mut needed: BTreeSet<_> = tracks.iter().map(Track::id).collect();
        // A description would change the meaning of blocks that were stored without one.
        for (_, block) in &self.packets {
            needed.remove(&block.track);
        }
        match descriptions::edit(chunk, keeps, needed, limits) {
            // Descriptions that cannot be read do not stand in the way of other edits.
            Err(_) if self.dropped.is_empty() => Ok(Some(NewChunk::copy_of(chunk))),
            edited => edited.map(Some),
        }
    }

    pub(super) fn write_to(&self, muxer: &mut Muxer<impl Write>) -> Result<()> {
        self.packets.iter().try_for_each(|(stamp, block)| {
            stamp.iter().try_for_each(|stamp| stamp.write_to(&mut muxer.out))?;
            muxer.block(block.track, block.timing, &block.data)
        })
    }
}
