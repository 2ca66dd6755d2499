//! Which packets of one track a window needs: those that show in it, and those that they need.
//!
//! The summaries settle most of it. A segment is read only where the window starts or ends in it.

use std::ops::Range;

use super::segment::Segments;
use super::window::Window;
use crate::Result;
use crate::h4mk::media::layout::entry::Moment;
use crate::h4mk::media::layout::index::{Summary, TrackIndex};
use crate::medium::Medium;

/// A packet of the track: its summary, and its rank among the packets that this sums up.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    summary: usize,
    rank: usize,
}

impl Place {
    fn start_of(summary: usize) -> Self {
        Self { summary, rank: 0 }
    }
}

/// Packets of the track to play, from one segment.
pub(super) struct Part {
    pub(super) segment: usize,
    /// Their ranks among the track's packets there. The end may be too high.
    pub(super) ranks: Range<usize>,
    /// Whether the track's packet before these is passed over.
    pub(super) follows_gap: bool,
}

/// The file, and the segments of it that are at hand.
pub(super) struct Source<'s, 'o, M> {
    pub(super) file: &'s mut M,
    pub(super) segments: &'s mut Segments<'o>,
}

pub(super) struct Plan<'o> {
    pub(super) track: u16,
    index: &'o TrackIndex,
    pre_roll: u64,
    pub(super) window: Window,
    /// What has been planned and not yet handed out. All before it is settled.
    pending: Range<Place>,
}

impl<'o> Plan<'o> {
    pub(super) fn new(track: u16, index: &'o TrackIndex, pre_roll: u64, window: Window) -> Self {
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
        let end =
            first + summaries[first..].iter().take_while(|it| !is_after_start(it)).take(3).count();
        let before = usize::from(self.index.has_dependents || self.pre_roll > 0);
        summaries[first.saturating_sub(before)..end].iter().map(|summary| summary.segment)
    }

    /// The segments that may have packets that show.
    pub(super) fn segments_shown(&self) -> impl Iterator<Item = usize> + use<'o> {
        let window = self.window;
        self.index.summaries.iter().filter(move |it| window.may_show(it)).map(|it| it.segment)
    }

    /// Widens the window to the last packet before it, if that shows until the next one comes: a
    /// picture does, and so does any packet with no duration.
    pub(super) fn hold(&mut self, source: &mut Source<impl Medium>, is_video: bool) -> Result<()> {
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
                    segment.of(self.track).iter().map(|it| segment.entries[it.1].moment());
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

    pub(super) fn next(&mut self, source: &mut Source<impl Medium>) -> Result<Option<Part>> {
        let settled = self.pending.start;
        if self.pending.is_empty() {
            let Some(needed) = self.next_needed(source, settled)? else { return Ok(None) };
            self.pending = needed;
        }
        let Range { start, end } = self.pending;
        self.pending.start = end.min(Place::start_of(start.summary + 1));
        Ok(Some(Part {
            segment: self.segment(start.summary),
            ranks: start.rank..if end.summary == start.summary { end.rank } else { usize::MAX },
            follows_gap: start != settled,
        }))
    }

    /// The next packets that show, and those from `settled` on that they need.
    fn next_needed(
        &self,
        source: &mut Source<impl Medium>,
        settled: Place,
    ) -> Result<Option<Range<Place>>> {
        let is_independent = !self.index.has_dependents && self.pre_roll == 0;
        let mut place = settled;
        while let Some(summary) = self.index.summaries.get(place.summary) {
            let next_summary = Place::start_of(place.summary + 1);
            if !self.window.may_show(summary) {
                place = next_summary;
            } else if self.window.shows_all(summary) && (place == settled || is_independent) {
                return Ok(Some(place..next_summary));
            } else {
                let (packet, next) = self.packet(source, place)?;
                if self.window.shows(packet) {
                    return Ok(Some(self.decode_start(source, place, settled)?..next));
                }
                place = next;
            }
        }
        Ok(None)
    }

    /// Where decoding must start for the packet at `shown` to be right, or else `settled`.
    fn decode_start(
        &self,
        source: &mut Source<impl Medium>,
        shown: Place,
        settled: Place,
    ) -> Result<Place> {
        let mut start = shown;
        let mut uncovered = self.pre_roll;
        while uncovered > 0 && start > settled {
            let later = self.packet(source, start)?.0;
            start = self.before(source, start)?;
            let Moment { time, duration, .. } = self.packet(source, start)?.0;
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
        source: &mut Source<impl Medium>,
        keyframe: Place,
        shown: Place,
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

    /// The last keyframe at or before `place`, or else `settled`.
    fn keyframe(
        &self,
        source: &mut Source<impl Medium>,
        mut place: Place,
        settled: Place,
    ) -> Result<Place> {
        while place > settled && !self.packet(source, place)?.0.keyframe {
            if place.rank == 0 {
                let earlier = &self.index.summaries[settled.summary..place.summary];
                let Some(found) = earlier.iter().rposition(|it: &Summary| it.has_keyframe) else {
                    return Ok(settled);
                };
                earlier[found..].iter().for_each(|it| source.segments.reads.want(it.segment));
                place = Place::start_of(settled.summary + found + 1);
            }
            place = self.before(source, place)?;
        }
        Ok(place)
    }

    /// The packet at `place`, and the place after it.
    fn packet(&self, source: &mut Source<impl Medium>, place: Place) -> Result<(Moment, Place)> {
        let segment = source.segments.get(source.file, self.segment(place.summary), self.track)?;
        let places = segment.of(self.track);
        // Only a source that changes between two reads makes the rank too high.
        let rank = place.rank.min(places.len() - 1);
        let next = match rank + 1 {
            rank if rank < places.len() => Place { rank, ..place },
            _ => Place::start_of(place.summary + 1),
        };
        Ok((segment.entries[places[rank].1].moment(), next))
    }

    /// The place before `place`, which is not the first.
    fn before(&self, source: &mut Source<impl Medium>, place: Place) -> Result<Place> {
        if let Some(rank) = place.rank.checked_sub(1) {
            return Ok(Place { rank, ..place });
        }
        let summary = place.summary - 1;
        let segment = source.segments.get(source.file, self.segment(summary), self.track)?;
        Ok(Place { summary, rank: segment.of(self.track).len() - 1 })
    }

    fn segment(&self, summary: usize) -> usize {
        self.index.summaries[summary].segment
    }
}
