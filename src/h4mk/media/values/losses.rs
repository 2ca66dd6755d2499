//! Which packets of a track need one that is gone.
//!
//! A track's packets are numbered, so every loss shows. It harms the packets up to the next
//! keyframe, those after that keyframe which are presented before it, as in an open GOP, and those
//! within the track's pre-roll of it. A track that starts with no keyframe has lost one too.

use std::ops::Range;

/// Follows one track's packets, and says which of them may decode wrongly.
#[derive(Clone)]
pub(crate) struct LossTracker {
    /// The number that the next packet should have, unless packets were passed over on purpose.
    expected: Option<u32>,
    /// Whether a keyframe has come, or was passed over on purpose.
    has_had_keyframe: bool,
    /// For blocks of the block calls: the offset of the track's first keyframe, once that has come.
    first_keyframe_offset: u64,
    awaits_keyframe: bool,
    /// From the first keyframe after a loss to the end of its pre-roll.
    after_loss: Option<Range<i64>>,
}

impl Default for LossTracker {
    /// The state at the start of a track.
    fn default() -> Self {
        Self {
            expected: Some(0),
            has_had_keyframe: false,
            first_keyframe_offset: u64::MAX,
            ..Self::after_seek()
        }
    }
}

impl LossTracker {
    pub(crate) fn after_seek() -> Self {
        Self {
            expected: None,
            has_had_keyframe: true,
            first_keyframe_offset: 0,
            awaits_keyframe: false,
            after_loss: None,
        }
    }

    /// Takes a block of the block calls, and returns whether it may decode wrongly.
    ///
    /// Those have no numbers. The offset decides, since a B block can be given after a later block.
    pub(crate) fn see_plain_block(&mut self, offset: u64, keyframe: bool) -> bool {
        if keyframe {
            self.first_keyframe_offset = self.first_keyframe_offset.min(offset);
        }
        offset < self.first_keyframe_offset
    }

    /// Takes the track's next packet, and returns whether it may decode wrongly.
    ///
    /// One that has lost its timing has no `number`, and counts as lost, since a player may well
    /// leave it out.
    #[inline]
    pub(crate) fn see(
        &mut self,
        number: Option<u32>,
        time: i64,
        keyframe: bool,
        pre_roll: impl FnOnce() -> u64,
    ) -> bool {
        let Some(number) = number else {
            self.awaits_keyframe = true;
            return true;
        };
        self.awaits_keyframe |= self.expected.is_some_and(|expected| expected != number);
        self.has_had_keyframe |= keyframe;
        self.awaits_keyframe |= !self.has_had_keyframe;
        self.expected = Some(number.wrapping_add(1));
        if keyframe {
            // A clock that steps back starts the pre-roll anew.
            if self.awaits_keyframe || self.after_loss.as_ref().is_some_and(|it| time < it.start) {
                self.after_loss = Some(time..time.saturating_add_unsigned(pre_roll()));
            } else {
                self.after_loss.take_if(|after_loss| time >= after_loss.end);
            }
            self.awaits_keyframe = false;
        }
        self.awaits_keyframe
            || self.after_loss.as_ref().is_some_and(|after_loss| time < after_loss.end)
    }
}
