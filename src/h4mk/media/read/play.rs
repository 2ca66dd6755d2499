//! Merging the chosen tracks' plans into one run of packets, in file order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::plan::{Part, Plan, Source};
use super::segment::{Segment, Segments};
use crate::Result;
use crate::h4mk::limits::push;
use crate::h4mk::media::layout::entry::Entry;
use crate::h4mk::media::values::health::Health;
use crate::medium::Medium;

/// One of the chosen tracks.
pub(super) struct Player<'o> {
    track: u16,
    pub(super) plan: Plan<'o>,
    pub(super) health: Health,
    next: Option<Part>,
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
    pub(super) fn new(segments: Segments<'o>) -> Self {
        Self {
            segments,
            players: Vec::new(),
            upcoming: BinaryHeap::new(),
            current: None,
            picks: Vec::new(),
            idle: Vec::new(),
        }
    }

    pub(super) fn add(
        &mut self,
        file: &mut impl Medium,
        track: u16,
        mut plan: Plan<'o>,
        is_video: bool,
    ) -> Result<()> {
        plan.hold(&mut Source { file, segments: &mut self.segments }, is_video)?;
        self.idle.push(self.players.len());
        self.players.push(Player { track, plan, health: Health::default(), next: None });
        Ok(())
    }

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
            player.health = Health::after_seek();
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
            let Player { track, next, .. } = &mut self.players[player];
            let Some(Part { ranks, follows_gap, .. }) = next.take() else { continue };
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
        Ok(true)
    }

    fn plan_next(&mut self, file: &mut impl Medium, player: usize) -> Result<()> {
        let Player { plan, next, .. } = &mut self.players[player];
        *next = plan.next(&mut Source { file, segments: &mut self.segments })?;
        self.upcoming.extend(next.as_ref().map(|part| Reverse((part.segment, player))));
        Ok(())
    }
}
