//! The calls of both readers, written once.

use std::borrow::{BorrowMut, Cow};
use std::collections::BTreeSet;
use std::iter::FusedIterator;
use std::ops::{Range, RangeBounds};
use std::sync::OnceLock;
use std::time::Duration;

use super::decode_order::DecodeOrder;
use super::head::Head;
use super::plan::Plan;
use super::play::Play;
use super::segment::Segments;
use super::walk::{Walk, Wants};
use super::window::Window;
use crate::cache::MAX_PAGE_LEN;
use crate::checksum::Crc32;
use crate::failure::until_error;
use crate::h4mk::frame::framer::{Framer, Next};
use crate::h4mk::frame::media_tags::{INDEX, LOCATOR_SIZE};
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CRC_LEN};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::entry::{Clock, Entry, Moment};
use crate::h4mk::media::layout::index::{self, Index, Summary};
use crate::h4mk::media::layout::indexer::Indexer;
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::health::Health;
use crate::h4mk::media::values::packet::{Found, Packet};
use crate::h4mk::media::values::track::Track;
use crate::h4mk::read::fetch;
use crate::h4mk::values::block::BLOCK_HEADER_LEN;
use crate::medium::Medium;
use crate::{Error, ErrorKind, Result};

/// What is known of a file. The file itself is passed to each call.
#[derive(Clone)]
pub(super) struct Opened {
    head: Head,
    /// Where each id is in the head's tracks.
    places: ByTrack<usize>,
    limits: Limits,
    index: OnceLock<Indexed>,
}

#[derive(Clone)]
struct Indexed {
    index: Index,
    /// What stopped the scan that made the index, short of the end of the file.
    fault: Option<Error>,
}

impl Opened {
    pub(super) fn new(file: &mut impl Medium, limits: Limits) -> Result<Self> {
        let head = Head::read(file, &limits)?;
        let places = head.tracks.iter().map(Track::id).zip(0..).collect();
        Ok(Self { head, places, limits, index: OnceLock::new() })
    }

    pub(super) fn tracks(&self) -> &[Track] {
        &self.head.tracks
    }

    pub(super) fn times(&self, file: &mut impl Medium, track: u16) -> Result<Option<Range<i64>>> {
        let Indexed { index, fault } = self.indexed(file)?;
        fault.clone().map_or(Ok(()), Err)?;
        self.check_track(index, track).map(|()| Summary::times(&index.track(track).summaries))
    }

    pub(super) fn duration(&self, file: &mut impl Medium, track: u16) -> Result<Duration> {
        let ticks = self.times(file, track)?.map_or(0, |times| times.end.abs_diff(times.start));
        let (start, end) = self.track(track).map(Track::trim).unwrap_or_default();
        Ok(self.clock(track).time_base.duration(ticks).saturating_sub(start + end))
    }

    pub(super) fn packets<'a, M: Medium<Bytes: Into<Cow<'a, [u8]>>>, F: BorrowMut<M>>(
        &self,
        mut file: F,
    ) -> impl FusedIterator<Item = Result<Packet<'a>>> + use<'a, '_, M, F> {
        let walk = Walk::from_start(self.head.header_crc, Wants::Everything, &self.limits);
        let (mut order, mut health) = (DecodeOrder::new(walk), ByTrack::default());
        until_error(move || {
            let file = file.borrow_mut();
            let Some(entry) = order.next(file, &self.head.clocks)? else { return Ok(None) };
            let health = health.get_or_insert_with(entry.track, Health::default);
            // What follows a postponed block has been read already.
            let ahead = if entry.is_b() { 0 } else { MAX_PAGE_LEN };
            load(file, entry, health, ahead).map(Some)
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
        let mut play = Play::new(Segments::new(index, &self.head.clocks, &self.limits));
        for &track in tracks.iter().collect::<BTreeSet<_>>() {
            self.check_track(index, track)?;
            let Clock { time_base, pre_roll } = self.clock(track);
            let Some(window) = Window::new(&ms, time_base) else { continue };
            let plan = Plan::new(track, index.track(track), pre_roll, window);
            play.add(
                file.borrow_mut(),
                track,
                plan,
                self.track(track).is_some_and(Track::is_video),
            )?;
        }
        Ok(until_error(move || {
            let file = file.borrow_mut();
            let Some((entry, player)) = play.next(file)? else {
                return fault.clone().map_or(Ok(None), Err);
            };
            let mut packet = load(file, entry, &mut player.health, 0)?;
            let Packet { time, duration, keyframe, .. } = packet;
            packet.found.priming = !player.plan.window.shows(Moment { time, duration, keyframe });
            Ok(Some(packet))
        }))
    }

    fn track(&self, id: u16) -> Option<&Track> {
        self.places.get(id).map(|&place| &self.head.tracks[place])
    }

    fn clock(&self, track: u16) -> Clock {
        self.head.clocks.get(track).copied().unwrap_or(Clock::PLAIN)
    }

    fn check_track(&self, index: &Index, track: u16) -> Result<()> {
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
            Err(error) if error.kind() == ErrorKind::Io => return Err(error),
            // The packets say all that a bad index should have.
            Ok(None) | Err(_) => self.scan(file)?,
        };
        Ok(self.index.get_or_init(|| indexed))
    }

    fn stored_index(&self, file: &mut impl Medium) -> Result<Option<Index>> {
        let locator = file.len().checked_sub(LOCATOR_SIZE + CRC_LEN as u64);
        let Some(locator) = locator.filter(|_| self.head.is_media) else { return Ok(None) };
        let Some(offset) = index::locate(&file.array(locator, 0)?, locator) else {
            return Ok(None);
        };
        let framer = Framer::at(offset, self.limits.longest_payload());
        match fetch::peek(file, &framer, &mut [0; CHUNK_HEADER_LEN], 0)? {
            Next::Chunk(frame) if frame.tag == INDEX => {
                Index::read(frame, &fetch::payload(file, frame)?).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn scan(&self, file: &mut impl Medium) -> Result<Indexed> {
        let mut walk = Walk::from_start(self.head.header_crc, Wants::Headers, &self.limits);
        let mut indexer = Indexer::new(&self.head.clocks);
        let mut end = 0;
        let fault = loop {
            match walk.next_packet(file, &self.head.clocks) {
                Ok(Some(entry)) => indexer.add_entry(&entry)?,
                Err(error) if error.kind() == ErrorKind::Io => return Err(error),
                outcome => break outcome.err(),
            }
            end = walk.framer.offset;
        };
        Ok(Indexed { index: indexer.into_index(end)?, fault })
    }
}

/// Reads a packet's data and checks its CRC. `ahead` more bytes will be wanted after it.
#[inline]
fn load<'a, M: Medium<Bytes: Into<Cow<'a, [u8]>>>>(
    file: &mut M,
    entry: Entry,
    health: &mut Health,
    ahead: u64,
) -> Result<Packet<'a>> {
    let Entry { block, track, .. } = entry;
    let ahead_of = |offset: u64| ahead.max(block.end() - offset);
    let mut header = [0; CHUNK_HEADER_LEN + BLOCK_HEADER_LEN];
    let (of_chunk, of_block) = header.split_at_mut(CHUNK_HEADER_LEN);
    of_chunk.copy_from_slice(&block.to_bytes());
    file.read_at(block.payload_offset(), of_block, ahead_of(block.payload_offset()))?;
    let (start, end) = (block.offset + header.len() as u64, block.end() - CRC_LEN as u64);
    let data = file.load(start, (end - start) as usize, ahead_of(start), || ())?;
    let stored = u32::from_le_bytes(file.array(end, ahead)?);
    let mut hasher = Crc32::new();
    hasher.update(&header);
    hasher.update(&data);
    block.check_crc(stored, hasher.finalize())?;

    let verdict = entry.judge(stored, health);
    let Moment { time, duration, keyframe } = verdict.moment;
    let found = Found {
        payload_offset: Some(block.payload_offset()),
        priming: false,
        doubtful: verdict.doubtful == Some(true),
        untimed: verdict.untimed,
    };
    Ok(Packet {
        track,
        time,
        duration,
        keyframe,
        trim_ns: verdict.trim_ns,
        data: data.into(),
        found,
    })
}
