//! Which packets of a track need one that is gone.
//!
//! A track's packets are numbered, so every loss shows. It harms the packets up to the next
//! keyframe, those after that keyframe which are presented before it, as in an open GOP, and those
//! within the track's pre-roll of it.

use std::ops::Range;

#[derive(Clone)]
pub(crate) struct Health {
    /// The number that the next packet should have, unless packets were passed over on purpose.
    expected: Option<u32>,
    awaits_keyframe: bool,
    /// From the first keyframe after a loss to the end of its pre-roll.
    healing: Option<Range<i64>>,
}

impl Default for Health {
    /// The health at the start of a track.
    fn default() -> Self {
        Self { expected: Some(0), ..Self::after_seek() }
    }
}

impl Health {
    pub(crate) fn after_seek() -> Self {
        Self { expected: None, awaits_keyframe: false, healing: None }
    }

    /// The number with which a writer continues the track.
    pub(crate) fn next_number(&self) -> u32 {
        self.expected.unwrap_or_default()
    }

    /// Takes the track's next packet, and returns whether it may decode wrongly.
    ///
    /// One that has lost its timing has no `number`, and counts as lost, since a player may well
    /// leave it out.
    pub(crate) fn see(
        &mut self,
        number: Option<u32>,
        time: i64,
        keyframe: bool,
        pre_roll: u64,
    ) -> bool {
        let Some(number) = number else {
            self.awaits_keyframe = true;
            return true;
        };
        self.awaits_keyframe |= self.expected.is_some_and(|expected| expected != number);
        self.expected = Some(number.wrapping_add(1));
        if keyframe {
            // A clock that steps back starts the pre-roll anew.
            if self.awaits_keyframe || self.healing.as_ref().is_some_and(|it| time < it.start) {
                self.healing = Some(time..time.saturating_add_unsigned(pre_roll));
            } else {
                self.healing.take_if(|healing| time >= healing.end);
            }
            self.awaits_keyframe = false;
        }
        self.awaits_keyframe || self.healing.as_ref().is_some_and(|healing| time < healing.end)
    }
}
