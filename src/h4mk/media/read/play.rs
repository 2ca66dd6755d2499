//! Merging the chosen tracks' plans into one run of packets, in file order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::plan::{PlannedPackets, SegmentSource, TrackPlan};
use super::segment::{Segment, Segments};
use crate::Result;
use crate::h4mk::limits::push;
use crate::h4mk::media::layout::entry::Entry;
use crate::h4mk::media::values::losses::LossTracker;
use crate::medium::Medium;

/// One of the chosen tracks.
pub(super) struct Player<'o> {
    pub(super) plan: TrackPlan<'o>,
    pub(super) losses: LossTracker,
    next: Option<PlannedPackets>,
}

/// A packet of the current segment that is to be played. They sort by place.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pick {
    place: usize,
    player: usize,
    follows_gap: bool,
}

pub(super) struct Play<'o> {
    segments: Segments<'o>,
    players: Vec<Player<'o>>,
    /// The segment that each player needs next.
    upcoming: BinaryHeap<Reverse<(usize, usize)>>,
    current: Option<Arc<Segment>>,
    /// What is left of the current segment, the last first.
    picks: Vec<Pick>,
    /// The players whose next part is still to be planned.
    idle: Vec<usize>,
}

impl<'o> Play<'o> {
    /// Each plan comes with whether its track is one of pictures.
    pub(super) fn start(
        file: &mut impl Medium,
        mut segments: Segments<'o>,
        mut plans: Vec<(TrackPlan<'o>, bool)>,
    ) -> Result<Self> {
        // One short read settles where the span starts. Only then is it known what to read at length.
        plans.sort_by_key(|(plan, _)| plan.planning_order());
        let at_start = || plans.iter().flat_map(|(plan, _)| plan.segments_at_start());
        at_start().for_each(|segment| segments.reads.want(segment));
        if let Some(segment) = at_start().next() {
            segments.reads.fetch_around(file, segment)?;
        }
        for (plan, is_video) in &mut plans {
            plan.include_packet_still_showing(
                &mut SegmentSource { file, segments: &mut segments },
                *is_video,
            )?;
        }
        let shown = plans.iter().flat_map(|(plan, _)| plan.segments_shown());
        shown.for_each(|segment| segments.reads.want(segment));

        let player = |(plan, _)| Player { plan, losses: LossTracker::default(), next: None };
        Ok(Self {
            segments,
            idle: (0..plans.len()).rev().collect(),
            players: plans.into_iter().map(player).collect(),
            upcoming: BinaryHeap::new(),
            current: None,
            picks: Vec::new(),
        })
    }

    #[inline]
    pub(super) fn next(
        &mut self,
        file: &mut impl Medium,
    ) -> Result<Option<(Entry, &mut Player<'o>)>> {
        while self.picks.is_empty() && self.pick(file)? {}
        let Some((pick, segment)) = self.picks.pop().zip(self.current.as_ref()) else {
            return Ok(None);
        };
        let player = &mut self.players[pick.player];
        if pick.follows_gap {
            player.losses = LossTracker::after_seek();
        }
        Ok(Some((segment.entries[pick.place], player)))
    }

    /// Picks the packets of the next segment that is needed, if there is one.
    fn pick(&mut self, file: &mut impl Medium) -> Result<bool> {
        while let Some(player) = self.idle.pop() {
            self.plan_next(file, player)?;
        }
        let Some(&Reverse((number, _))) = self.upcoming.peek() else { return Ok(false) };
        while let Some(&Reverse((_, player))) = self.upcoming.peek().filter(|it| it.0.0 == number) {
            self.upcoming.pop();
            let Player { plan: TrackPlan { track, .. }, next, .. } = &mut self.players[player];
            let Some(PlannedPackets { ranks, follows_gap, .. }) = next.take() else { continue };
            let segment = self.current.insert(self.segments.get(file, number, *track)?);
            let places = segment.of(*track).iter().take(ranks.end).skip(ranks.start);
            for (nth, &(_, place)) in places.enumerate() {
                push(
                    &mut self.picks,
                    Pick { place, player, follows_gap: follows_gap && nth == 0 },
                )?;
            }
            // Planning may read far ahead, so it waits unless more of this segment may be needed.
            match ranks.end {
                usize::MAX => self.idle.push(player),
                _ => self.plan_next(file, player)?,
            }
        }
        self.picks.sort_unstable_by(|a, b| b.cmp(a));
        let entries = self.current.as_ref().map_or(&[][..], |segment| &segment.entries);
        let blocks = self.picks.iter().map(|pick| entries[pick.place].block);
        self.segments.reads.fetch_data(file, number, blocks)?;
        Ok(true)
    }

    fn plan_next(&mut self, file: &mut impl Medium, player: usize) -> Result<()> {
        let Player { plan, next, .. } = &mut self.players[player];
        *next = plan.next(&mut SegmentSource { file, segments: &mut self.segments })?;
        self.upcoming.extend(next.as_ref().map(|part| Reverse((part.segment, player))));
        Ok(())
    }
}
