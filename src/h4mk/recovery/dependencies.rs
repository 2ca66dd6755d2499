//! Which of the surviving blocks needed one that is gone.
//!
//! A P block needs the I or P block before it. A B block needs that one and the next. No block
//! needs a B block.

use std::collections::BTreeMap;

use super::report::Undecodable;
use crate::Result;
use crate::h4mk::limits::push;
use crate::h4mk::values::block::{BlockType, Timing};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Health {
    #[default]
    Sound,
    Doubtful,
    Broken,
}

#[derive(Default)]
pub(super) struct Dependencies {
    tracks: BTreeMap<u16, TrackState>,
    /// How many ranges of unknown content have been lost. A track catches up when next it is met.
    blind_losses: u64,
    /// The same count, as of the last loss that did not start among seek tables.
    blind_losses_before_tables: u64,
    undecodable: Vec<Undecodable>,
}

#[derive(Default)]
struct TrackState {
    has_keyframe: bool,
    /// That of the latest I or P block.
    health: Health,
    /// The B blocks since then, which share it.
    waiting: Vec<(u64, Timing)>,
    blind_losses: u64,
}

impl Dependencies {
    /// Takes a block that was written with its payload at `payload_offset`. For a packet of the
    /// media layer, whose stamps show every loss, that layer says whether it is `harmed`.
    pub(super) fn kept(
        &mut self,
        track: u16,
        timing: Timing,
        payload_offset: u64,
        harmed: Option<bool>,
    ) -> Result<()> {
        let state = self.tracks.entry(track).or_default();
        let list = &mut self.undecodable;
        if state.blind_losses < self.blind_losses {
            state.blind_losses = self.blind_losses;
            state.harm(if state.has_keyframe { Health::Doubtful } else { Health::Broken });
        }
        if let Some(harmed) = harmed {
            state.settle(track, list)?;
            state.has_keyframe = true;
            state.health = if harmed { Health::Doubtful } else { Health::Sound };
            push(&mut state.waiting, (payload_offset, timing))?;
            return state.settle(track, list);
        }
        match timing.block_type() {
            BlockType::B => push(&mut state.waiting, (payload_offset, timing)),
            BlockType::P => {
                push(&mut state.waiting, (payload_offset, timing))?;
                state.settle(track, list)
            }
            BlockType::I => {
                state.settle(track, list)?;
                (state.has_keyframe, state.health) = (true, Health::Sound);
                Ok(())
            }
        }
    }

    /// Takes a lost block whose header could still be read.
    pub(super) fn lost(&mut self, track: u16, timing: Timing) {
        if !timing.is(BlockType::B) {
            self.tracks.entry(track).or_default().harm(Health::Broken);
        }
    }

    /// Takes a loss that may have held blocks of any track. One that starts `among_tables` held
    /// none, unless more blocks follow.
    pub(super) fn lost_blindly(&mut self, among_tables: bool) {
        self.blind_losses += 1;
        if !among_tables {
            self.blind_losses_before_tables = self.blind_losses;
        }
    }

    /// `cut` says that more blocks may have followed the last one kept.
    pub(super) fn finish(mut self, cut: bool) -> Result<Vec<Undecodable>> {
        for (&track, state) in &mut self.tracks {
            // Whatever was lost, the B blocks still waiting have no I or P block after them.
            if cut || state.blind_losses < self.blind_losses_before_tables {
                state.harm(Health::Broken);
            }
            state.settle(track, &mut self.undecodable)?;
        }
        self.undecodable.sort_unstable_by_key(Undecodable::payload_offset);
        Ok(self.undecodable)
    }
}

impl TrackState {
    fn harm(&mut self, health: Health) {
        self.health = self.health.max(health);
    }

    /// Lists the waiting blocks, unless they are sound.
    fn settle(&mut self, track: u16, list: &mut Vec<Undecodable>) -> Result<()> {
        let (health, mut waiting) = (self.health, self.waiting.drain(..));
        let certain = health == Health::Broken;
        if health == Health::Sound {
            return Ok(());
        }
        waiting.try_for_each(|(payload_offset, timing)| {
            push(list, Undecodable { payload_offset, timing, track, certain })
        })
    }
}
