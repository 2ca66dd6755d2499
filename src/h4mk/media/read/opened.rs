//! The calls of `Reader` and `SliceReader`, written once.

use std::borrow::{BorrowMut, Cow};
use std::collections::BTreeSet;
use std::iter::FusedIterator;
use std::ops::{Bound, Range, RangeBounds};
use std::sync::OnceLock;
use std::time::Duration;

use super::decode_order::OrderedEntries;
use super::entries::{Entries, READ_EVERYTHING, READ_STAMPS};
use super::head::Head;
use super::metadata::Metadata;
use super::plan::TrackPlan;
use super::play::Play;
use super::segment::Segments;
use super::window::TimeWindow;
use crate::failure::until_error;
use crate::h4mk::frame::CRC_LEN;
use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::media_chunks::{INDEX, LOCATOR_SIZE};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::entry::{Clock, Entry, PacketTime};
use crate::h4mk::media::layout::index::{self, SegmentIndex, Summary};
use crate::h4mk::media::layout::indexer::Indexer;
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::losses::LossTracker;
use crate::h4mk::media::values::packet::Packet;
use crate::h4mk::media::values::track::Track;
use crate::h4mk::read::fetch;
use crate::h4mk::read::walk::{ReadAhead, Upcoming, Walk};
use crate::h4mk::values::block::BLOCK_HEADER_LEN;
use crate::medium::{Medium, SMALL_CHUNK};
use crate::{Error, Result};

/// The index of a film with a few tracks takes less than one byte for this many of the packets.
const BYTES_PER_INDEX_BYTE: u64 = 2_048;

/// What is known of a file. The file itself is passed to each call.
#[derive(Clone)]
pub(super) struct OpenFile {
    head: Head,
    header_crc: u32,
    /// Where each id is in the head's tracks.
    places: ByTrack<usize>,
    limits: Limits,
    index: OnceLock<Indexed>,
}

#[derive(Clone)]
struct Indexed {
    index: SegmentIndex,
    /// What stopped the scan that made the index, short of the end of the file.
    fault: Option<Error>,
}

impl OpenFile {
    pub(super) fn new(file: &mut impl Medium, limits: Limits) -> Result<Self> {
        let (head, header_crc) = Head::read(file, &limits)?;
        let places = head.tracks.iter().map(Track::id).zip(0..).collect();
        Ok(Self { head, header_crc, places, limits, index: OnceLock::new() })
    }

    pub(super) fn tracks(&self) -> &[Track] {
        &self.head.tracks
    }

    pub(super) fn metadata(&self, file: &mut impl Medium) -> Result<Metadata> {
        Metadata::read(file, &self.head, self.limits)
    }

    pub(super) fn times(&self, file: &mut impl Medium, track: u16) -> Result<Option<Range<i64>>> {
        let Indexed { index, fault } = self.indexed(file)?;
        fault.clone().map_or(Ok(()), Err)?;
        self.check_track(index, track).map(|()| Summary::times(&index.track(track).summaries))
    }

    pub(super) fn duration(&self, file: &mut impl Medium, track: u16) -> Result<Duration> {
        let ticks = self.times(file, track)?.map_or(0, |times| times.end.abs_diff(times.start));
        let (start, end) = self.track(track).map(Track::trim).unwrap_or_default();
        Ok(Clock::of(track, &self.head.clocks)
            .time_base
            .duration(ticks)
            .saturating_sub(start + end))
    }

    pub(super) fn packets<'a, M: Medium<Bytes: Into<Cow<'a, [u8]>>>, F: BorrowMut<M>>(
        &self,
        mut file: F,
    ) -> impl FusedIterator<Item = Result<Packet<'a>>> + use<'a, '_, M, F> {
        let entries = Entries::from_start(self.header_crc, READ_EVERYTHING, &self.limits);
        let (mut order, mut losses) = (OrderedEntries::new(entries), ByTrack::default());
        until_error(move || {
            let file = file.borrow_mut();
            let Some(entry) = order.next(file, &self.head.clocks)? else { return Ok(None) };
            let losses = losses.get_or_insert_with(entry.track(), LossTracker::default);
            // What follows a postponed block has been read already.
            let ahead = if entry.is_b() { 0 } else { order.entries.walk.ahead() };
            self.load(file, entry, losses, ahead).map(Some)
        })
    }

    pub(super) fn play<'a, M: Medium<Bytes: Into<Cow<'a, [u8]>>>, F: BorrowMut<M>, R>(
        &self,
        mut file: F,
        tracks: &[u16],
        ms: R,
    ) -> Result<impl FusedIterator<Item = Result<Packet<'a>>> + use<'a, '_, M, F, R>>
    where
        R: RangeBounds<i64>,
    {
        let Indexed { index, fault } = self.indexed(file.borrow_mut())?;
        let mut plans = Vec::new();
        for &track in tracks.iter().collect::<BTreeSet<_>>() {
            self.check_track(index, track)?;
            let Clock { time_base, pre_roll } = Clock::of(track, &self.head.clocks);
            let Some(window) = TimeWindow::new(&ms, time_base) else { continue };
            let is_video = self.track(track).is_some_and(Track::is_video);
            plans.push((TrackPlan::new(track, index.track(track), pre_roll, window), is_video));
        }
        let is_open_ended = ms.end_bound() == Bound::Unbounded;
        let segments = Segments::new(index, &self.head.clocks, &self.limits, is_open_ended);
        let mut play = Play::start(file.borrow_mut(), segments, plans)?;
        Ok(until_error(move || {
            let file = file.borrow_mut();
            let Some((entry, player)) = play.next(file)? else {
                return fault.clone().map_or(Ok(None), Err);
            };
            let mut packet = self.load(file, entry, &mut player.losses, 0)?;
            let Packet { time, duration, keyframe, .. } = packet;
            packet.findings.priming =
                !player.plan.window.shows(PacketTime { time, duration, keyframe });
            Ok(Some(packet))
        }))
    }

    fn track(&self, id: u16) -> Option<&Track> {
        self.places.get(id).map(|&place| &self.head.tracks[place])
    }

    fn check_track(&self, index: &SegmentIndex, track: u16) -> Result<()> {
        if self.track(track).is_none() && index.tracks.get(track).is_none() {
            return Err(Error::argument(format_args!("the file has no track {track}")));
        }
        Ok(())
    }

    fn indexed(&self, file: &mut impl Medium) -> Result<&Indexed> {
        if let Some(indexed) = self.index.get() {
            return Ok(indexed);
        }
        let indexed = match self.stored_index(file) {
            Ok(Some(index)) => Indexed { index, fault: None },
            Err(error) if error.is_from_source() => return Err(error),
            // A bad index is no error, because a scan of the packets makes a good one.
            Ok(None) | Err(_) => self.scan(file)?,
        };
        Ok(self.index.get_or_init(|| indexed))
    }

    fn stored_index(&self, file: &mut impl Medium) -> Result<Option<SegmentIndex>> {
        let locator = file.len().checked_sub(LOCATOR_SIZE + CRC_LEN as u64);
        let Some(locator) = locator.filter(|_| self.head.is_described) else { return Ok(None) };
        let Some(offset) = index::locate(&file.array(locator, 0)?, locator) else {
            return Ok(None);
        };
        // Seek tables lie between the index and the locator, so its length can only be guessed.
        let least = (offset / BYTES_PER_INDEX_BYTE).max(SMALL_CHUNK);
        let walk =
            Walk::new(Framer::at(offset, u32::MAX), ReadAhead { least, ..ReadAhead::HEADERS });
        match walk.peek(file)? {
            Upcoming::Chunk(chunk) if chunk.frame.tag == INDEX => {
                let payload = fetch::payload(file, chunk.frame, chunk.frame.size(), &self.limits)?;
                SegmentIndex::read(chunk.frame, &payload).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn scan(&self, file: &mut impl Medium) -> Result<Indexed> {
        let read_ahead = if self.head.is_described { READ_STAMPS } else { ReadAhead::HEADERS };
        let entries = Entries::from_start(self.header_crc, read_ahead, &self.limits);
        let mut order = OrderedEntries::new(entries);
        let (mut indexer, mut end) = (Indexer::new(&self.head.clocks), 0);
        let fault = loop {
            match order.next(file, &self.head.clocks) {
                Ok(Some(entry)) => {
                    indexer.add_entry(&entry)?;
                    end = entry.block.end().max(end);
                }
                Err(error) if error.is_from_source() => return Err(error),
                outcome => break outcome.err(),
            }
        };
        Ok(Indexed { index: indexer.into_index(end)?, fault })
    }

    /// Reads a packet's data and checks its CRC. `ahead` bytes from its block on will be wanted.
    #[inline(always)]
    fn load<'a, M: Medium<Bytes: Into<Cow<'a, [u8]>>>>(
        &self,
        file: &mut M,
        entry: Entry,
        losses: &mut LossTracker,
        ahead: u64,
    ) -> Result<Packet<'a>> {
        let (data, crc) = fetch::load::<BLOCK_HEADER_LEN, M>(file, entry.block, ahead)?;
        Ok(entry.into_packet((data.into(), crc), losses, &self.head.clocks))
    }
}
