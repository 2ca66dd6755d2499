//! Refusing the packets that depend on one that was refused.

use crate::h4mk::media::layout::entry::PacketTime;

/// How a refused packet still affects its track.
#[derive(Clone, Copy, Default)]
pub(super) enum Refusal {
    #[default]
    None,
    /// A packet was refused, and no keyframe has been accepted since.
    AwaitsKeyframe,
    /// The keyframe since then has this time. Its leading pictures may need the GOP before.
    AfterKeyframe { time: i64 },
}

impl Refusal {
    #[inline]
    pub(super) fn admits(self, packet: PacketTime) -> bool {
        match self {
            Self::None => true,
            Self::AwaitsKeyframe => packet.keyframe,
            Self::AfterKeyframe { time } => packet.keyframe || packet.time >= time,
        }
    }

    /// The state once this packet has been accepted.
    #[inline]
    pub(super) fn after(self, packet: PacketTime) -> Self {
        match self {
            Self::AwaitsKeyframe => Self::AfterKeyframe { time: packet.time },
            Self::AfterKeyframe { .. } if !packet.keyframe => self,
            _ => Self::None,
        }
    }
}
