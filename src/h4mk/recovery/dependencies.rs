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
enum Decodability {
    #[default]
    Sound,
    Doubtful,
    Broken,
}

#[derive(Default)]
pub(super) struct Dependencies {
    tracks: BTreeMap<u16, TrackState>,
    /// How many ranges of unknown content have been lost. Each track compares this with its own
    /// count when its next block comes.
    unknown_losses: u64,
    /// The same count, as of the last loss that did not start among seek tables.
    unknown_losses_before_tables: u64,
    undecodable: Vec<Undecodable>,
}

#[derive(Default)]
struct TrackState {
    has_keyframe: bool,
    /// Whether the latest I or P block can be decoded.
    decodability: Decodability,
    /// The B blocks since then, which can be decoded only if that one can.
    waiting: Vec<(u64, Timing)>,
    unknown_losses: u64,
}

impl Dependencies {
    /// Takes a block that was written with its payload at `payload_offset`. For a packet of the
    /// media layer, whose stamps show every loss, that layer says whether it `may_decode_wrongly`.
    pub(super) fn kept(
        &mut self,
        track: u16,
        timing: Timing,
        payload_offset: u64,
        may_decode_wrongly: Option<bool>,
    ) -> Result<()> {
        let state = self.tracks.entry(track).or_default();
        let list = &mut self.undecodable;
        if state.unknown_losses < self.unknown_losses {
            state.unknown_losses = self.unknown_losses;
            state.worsen_to(if state.has_keyframe {
                Decodability::Doubtful
            } else {
                Decodability::Broken
            });
        }
        if let Some(may_decode_wrongly) = may_decode_wrongly {
            state.list_waiting(track, list)?;
            state.has_keyframe = true;
            state.decodability =
                if may_decode_wrongly { Decodability::Doubtful } else { Decodability::Sound };
            push(&mut state.waiting, (payload_offset, timing))?;
            return state.list_waiting(track, list);
        }
        match timing.block_type() {
            BlockType::B => push(&mut state.waiting, (payload_offset, timing)),
            BlockType::P => {
                push(&mut state.waiting, (payload_offset, timing))?;
                state.list_waiting(track, list)
            }
            BlockType::I => {
                state.list_waiting(track, list)?;
                (state.has_keyframe, state.decodability) = (true, Decodability::Sound);
                Ok(())
            }
        }
    }

    /// Takes a lost block whose header could still be read.
    pub(super) fn lost(&mut self, track: u16, timing: Timing) {
        if !timing.is(BlockType::B) {
            self.tracks.entry(track).or_default().worsen_to(Decodability::Broken);
        }
    }

    /// Takes a loss that may have held blocks of any track. One that starts `among_tables` held
    /// none, unless more blocks follow.
    pub(super) fn lost_unknown_bytes(&mut self, among_tables: bool) {
        self.unknown_losses += 1;
        if !among_tables {
            self.unknown_losses_before_tables = self.unknown_losses;
        }
    }

    /// `cut` says that more blocks may have followed the last one kept.
    pub(super) fn finish(mut self, cut: bool) -> Result<Vec<Undecodable>> {
        for (&track, state) in &mut self.tracks {
            // Whatever was lost, the B blocks still waiting have no I or P block after them.
            if cut || state.unknown_losses < self.unknown_losses_before_tables {
                state.worsen_to(Decodability::Broken);
            }
            state.list_waiting(track, &mut self.undecodable)?;
        }
        self.undecodable.sort_unstable_by_key(Undecodable::payload_offset);
        Ok(self.undecodable)
    }
}

impl TrackState {
    fn worsen_to(&mut self, decodability: Decodability) {
        self.decodability = self.decodability.max(decodability);
    }

    /// Lists the waiting blocks, unless they are sound.
    fn list_waiting(&mut self, track: u16, list: &mut Vec<Undecodable>) -> Result<()> {
        let (decodability, mut waiting) = (self.decodability, self.waiting.drain(..));
        let certain = decodability == Decodability::Broken;
        if decodability == Decodability::Sound {
            return Ok(());
        }
        waiting.try_for_each(|(payload_offset, timing)| {
            push(list, Undecodable { payload_offset, timing, track, certain })
        })
    }
}
