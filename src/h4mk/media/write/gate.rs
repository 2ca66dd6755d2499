//! Refusing the packets that depend on one that was refused.

use crate::h4mk::media::layout::entry::Moment;

#[derive(Clone, Copy, Default)]
pub(super) enum Gate {
    #[default]
    Open,
    /// A packet was refused, and no keyframe has been accepted since.
    Shut,
    /// The keyframe since then has this time. Its leading pictures may need the GOP before.
    Ajar(i64),
}

impl Gate {
    #[inline]
    pub(super) fn admits(self, packet: Moment) -> bool {
        match self {
            Self::Open => true,
            Self::Shut => packet.keyframe,
            Self::Ajar(key_time) => packet.keyframe || packet.time >= key_time,
        }
    }

    /// The gate once this packet has been accepted.
    #[inline]
    pub(super) fn after(self, packet: Moment) -> Self {
        match self {
            Self::Shut => Self::Ajar(packet.time),
            Self::Ajar(_) if !packet.keyframe => self,
            _ => Self::Open,
        }
    }
}
