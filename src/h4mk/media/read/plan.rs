//! Which packets of one track a window needs: those that show in it, and those that they need.
//!
//! The summaries settle most of it. A segment is read only where the window starts or ends in it.

use std::ops::Range;

use super::segment::Segments;
use super::window::TimeWindow;
use crate::Result;
use crate::h4mk::media::layout::entry::PacketTime;
use crate::h4mk::media::layout::index::{Summary, TrackSummaries};
use crate::medium::Medium;

/// At most this many of a track's segments on each side of a window's start are read on a guess.
const MOST_AT_START: usize = 3;

/// Names a packet of the track by the summary that covers it, and its rank among that summary's packets.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct PacketPosition {
    summary: usize,
    rank: usize,
}

impl PacketPosition {
    fn start_of(summary: usize) -> Self {
        Self { summary, rank: 0 }
    }
}

/// Packets of the track to play, from one segment.
pub(super) struct PlannedPackets {
    pub(super) segment: usize,
    /// Their ranks among the track's packets there. The end may be too high.
    pub(super) ranks: Range<usize>,
    /// Whether the track's packet before these is passed over.
    pub(super) follows_gap: bool,
}

/// The file, and the segments of it that are at hand.
pub(super) struct SegmentSource<'s, 'o, M> {
    pub(super) file: &'s mut M,
    pub(super) segments: &'s mut Segments<'o>,
}

/// Hands out the packets that one track must play, a segment at a time.
pub(super) struct TrackPlan<'o> {
    pub(super) track: u16,
    index: &'o TrackSummaries,
    pre_roll: u64,
    pub(super) window: TimeWindow,
    /// What has been planned and not yet handed out. Each packet before it is *settled*: it has been
    /// handed out, or passed over for good.
    pending: Range<PacketPosition>,
}

impl<'o> TrackPlan<'o> {
    pub(super) fn new(
        track: u16,
        index: &'o TrackSummaries,
        pre_roll: u64,
        window: TimeWindow,
    ) -> Self {
        Self { track, index, pre_roll, window, pending: Range::default() }
    }

    /// Tracks are planned in this order, so that the long read from a picture's keyframe comes
    /// after the short ones around the start, and covers those for a sparse track.
    pub(super) fn planning_order(&self) -> impl Ord + use<> {
        (self.pre_roll == 0, !self.index.has_dependents)
    }

    /// The segments in which the start of the window is likely to be settled.
    pub(super) fn segments_at_start(&self) -> impl Iterator<Item = usize> + use<'o> {
        let summaries = &self.index.summaries[..];
        let first =
            summaries.iter().position(|it| self.window.may_show(it)).unwrap_or(summaries.len());
        let is_after_start = |it: &Summary| i128::from(it.earliest) > self.window.start;
        let end = first
            + summaries[first..]
                .iter()
                .take_while(|it| !is_after_start(it))
                .take(MOST_AT_START)
                .count();
        let pre_roll_start = self.window.start.saturating_sub(self.pre_roll.into());
        let in_pre_roll = |it: &&Summary| i128::from(it.end) > pre_roll_start;
        let before =
            summaries[..first].iter().rev().take_while(in_pre_roll).take(MOST_AT_START).count()
                + usize::from(self.index.has_dependents || self.pre_roll > 0);
        summaries[first.saturating_sub(before)..end].iter().map(|summary| summary.segment)
    }

    /// The segments that may have packets that show.
    pub(super) fn segments_shown(&self) -> impl Iterator<Item = usize> + use<'o> {
        let window = self.window;
        self.index.summaries.iter().filter(move |it| window.may_show(it)).map(|it| it.segment)
    }

    /// Widens the window to the last packet before it, if that shows until the next one comes: a
    /// picture does, and so does any packet with no duration.
    pub(super) fn include_packet_still_showing(
        &mut self,
        source: &mut SegmentSource<impl Medium>,
        is_video: bool,
    ) -> Result<()> {
        let start = self.window.start;
        let is_before = |time: i64| i128::from(time) <= start;
        let (mut last, mut has_next) = (None, false);
        for (at, summary) in self.index.summaries.iter().enumerate() {
            has_next |= !is_before(summary.latest);
            if is_before(summary.latest) {
                last = last.max(Some((summary.latest, summary.open_ended)));
            } else if is_before(summary.earliest) {
                let segment = source.segments.get(source.file, self.segment(at), self.track)?;
                let packets =
                    segment.of(self.track).iter().map(|it| segment.entries[it.1].packet_time());
                let before = packets.filter(|packet| is_before(packet.time));
                last = last.max(before.map(|packet| (packet.time, packet.duration == 0)).max());
            }
        }
        if let Some((time, _)) =
            last.filter(|(_, open_ended)| has_next && (is_video || *open_ended))
        {
            self.window.first = time.into();
        }
        Ok(())
    }

    pub(super) fn next(
        &mut self,
        source: &mut SegmentSource<impl Medium>,
    ) -> Result<Option<PlannedPackets>> {
        let settled = self.pending.start;
        if self.pending.is_empty() {
            let Some(needed) = self.next_needed(source, settled)? else { return Ok(None) };
            self.pending = needed;
        }
        let Range { start, end } = self.pending;
        self.pending.start = end.min(PacketPosition::start_of(start.summary + 1));
        Ok(Some(PlannedPackets {
            segment: self.segment(start.summary),
            ranks: start.rank..if end.summary == start.summary { end.rank } else { usize::MAX },
            follows_gap: start != settled,
        }))
    }

    /// The next packets that show, and those from `settled` on that they need.
    fn next_needed(
        &self,
        source: &mut SegmentSource<impl Medium>,
        settled: PacketPosition,
    ) -> Result<Option<Range<PacketPosition>>> {
        let is_independent = !self.index.has_dependents && self.pre_roll == 0;
        let mut position = settled;
        while let Some(summary) = self.index.summaries.get(position.summary) {
            let next_summary = PacketPosition::start_of(position.summary + 1);
            if !self.window.may_show(summary) {
                position = next_summary;
            } else if self.window.shows_all(summary) && (position == settled || is_independent) {
                return Ok(Some(position..next_summary));
            } else {
                let (packet, next) = self.packet(source, position)?;
                if self.window.shows(packet) {
                    return Ok(Some(self.decode_start(source, position, settled)?..next));
                }
                position = next;
            }
        }
        Ok(None)
    }

    /// Where decoding must start for the packet at `shown` to be right, or else `settled`.
    fn decode_start(
        &self,
        source: &mut SegmentSource<impl Medium>,
        shown: PacketPosition,
        settled: PacketPosition,
    ) -> Result<PacketPosition> {
        let mut start = shown;
        let mut uncovered = self.pre_roll;
        while uncovered > 0 && start > settled {
            let later = self.packet(source, start)?.0;
            start = self.before(source, start)?;
            let PacketTime { time, duration, .. } = self.packet(source, start)?.0;
            // A gap or a jump in time feeds the decoder nothing.
            let longest = if duration == 0 { u64::MAX } else { duration };
            uncovered = uncovered.saturating_sub(later.time.abs_diff(time).min(longest));
        }
        start = self.keyframe(source, start, settled)?;
        if start > settled && self.shows_leading_picture(source, start, shown)? {
            let before = self.before(source, start)?;
            start = self.keyframe(source, before, settled)?;
        }
        Ok(start)
    }

    /// Whether the window shows a packet that follows the keyframe but is presented before it. In an
    /// open GOP, such a picture needs the GOP before.
    fn shows_leading_picture(
        &self,
        source: &mut SegmentSource<impl Medium>,
        keyframe: PacketPosition,
        shown: PacketPosition,
    ) -> Result<bool> {
        if !self.index.has_dependents {
            return Ok(false);
        }
        let key_time = self.packet(source, keyframe)?.0.time;
        let (mut packet, mut next) = self.packet(source, shown)?;
        if shown != keyframe {
            return Ok(packet.time < key_time);
        }
        while next.summary < self.index.summaries.len() {
            (packet, next) = self.packet(source, next)?;
            let leads = !packet.keyframe && packet.time < key_time;
            if !leads || self.window.shows(packet) {
                return Ok(leads);
            }
        }
        Ok(false)
    }

    /// The last keyframe at or before `position`, or else `settled`.
    fn keyframe(
        &self,
        source: &mut SegmentSource<impl Medium>,
        mut position: PacketPosition,
        settled: PacketPosition,
    ) -> Result<PacketPosition> {
        while position > settled && !self.packet(source, position)?.0.keyframe {
            if position.rank == 0 {
                let earlier = &self.index.summaries[settled.summary..position.summary];
                let Some(found) = earlier.iter().rposition(|it: &Summary| it.has_keyframe) else {
                    return Ok(settled);
                };
                earlier[found..].iter().for_each(|it| source.segments.reads.want(it.segment));
                position = PacketPosition::start_of(settled.summary + found + 1);
            }
            position = self.before(source, position)?;
        }
        Ok(position)
    }

    /// The packet at `position`, and the position after it.
    fn packet(
        &self,
        source: &mut SegmentSource<impl Medium>,
        position: PacketPosition,
    ) -> Result<(PacketTime, PacketPosition)> {
        let segment =
            source.segments.get(source.file, self.segment(position.summary), self.track)?;
        let places = segment.of(self.track);
        // Only a source that changes between two reads makes the rank too high.
        let rank = position.rank.min(places.len() - 1);
        let next = match rank + 1 {
            rank if rank < places.len() => PacketPosition { rank, ..position },
            _ => PacketPosition::start_of(position.summary + 1),
        };
        Ok((segment.entries[places[rank].1].packet_time(), next))
    }

    /// The position before `position`, which is not the first.
    fn before(
        &self,
        source: &mut SegmentSource<impl Medium>,
        position: PacketPosition,
    ) -> Result<PacketPosition> {
        if let Some(rank) = position.rank.checked_sub(1) {
            return Ok(PacketPosition { rank, ..position });
        }
        let summary = position.summary - 1;
        let segment = source.segments.get(source.file, self.segment(summary), self.track)?;
        Ok(PacketPosition { summary, rank: segment.of(self.track).len() - 1 })
    }

    fn segment(&self, summary: usize) -> usize {
        self.index.summaries[summary].segment
    }
}
