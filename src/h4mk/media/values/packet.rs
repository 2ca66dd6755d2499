//! Packets: a codec's bytes, with their timing.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::time::Duration;

use super::nanoseconds;
use crate::IntoBytes;
use crate::preview::ByteCount;

/// One packet, as an encoder or a demuxer gives it and as a decoder takes it.
///
/// Two are equal if what was written of them is: what a reader adds, such as
/// [`is_priming`](Self::is_priming), does not count.
#[derive(Clone)]
#[must_use]
pub struct Packet<'a> {
    pub(crate) track: u16,
    pub(crate) time: i64,
    pub(crate) duration: u64,
    pub(crate) keyframe: bool,
    pub(crate) trim_ns: [u64; 2],
    pub(crate) data: Cow<'a, [u8]>,
    pub(crate) findings: Findings,
}

/// What a reader adds to a packet.
#[derive(Clone, Copy, Default)]
pub(crate) struct Findings {
    pub(crate) payload_offset: Option<u64>,
    pub(crate) priming: bool,
    pub(crate) may_decode_wrongly: bool,
    pub(crate) has_lost_timing: bool,
}

impl<'a> Packet<'a> {
    /// A packet that is presented at `time` for `duration`, both in ticks of the track's time base.
    ///
    /// A duration of 0 means that it is unknown: the packet then lasts until any next one.
    /// A keyframe is a packet at which decoding can start, as nearly every packet of sound is.
    #[inline]
    pub fn new(
        track: u16,
        time: i64,
        duration: u64,
        keyframe: bool,
        data: impl IntoBytes<'a>,
    ) -> Self {
        let (data, findings) = (data.into_cow(), Findings::default());
        Self { track, time, duration, keyframe, trim_ns: [0; 2], data, findings }
    }

    /// Sets how much of this packet's decoded sound to drop at its start and at its end, as
    /// Matroska's `DiscardPadding` does.
    pub fn with_trim(mut self, start: Duration, end: Duration) -> Self {
        self.trim_ns = [start, end].map(nanoseconds);
        self
    }

    /// The id of the packet's track.
    pub fn track(&self) -> u16 {
        self.track
    }

    /// When the packet is presented, in ticks of the track's time base.
    pub fn time(&self) -> i64 {
        self.time
    }

    /// For how many ticks it is presented, or 0 if that is unknown.
    pub fn duration(&self) -> u64 {
        self.duration
    }

    /// Whether decoding can start at this packet.
    pub fn is_keyframe(&self) -> bool {
        self.keyframe
    }

    /// How much of the packet's decoded sound to drop at its start and at its end.
    pub fn trim(&self) -> (Duration, Duration) {
        self.trim_ns.map(Duration::from_nanos).into()
    }

    /// The codec's bytes.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// The codec's bytes, without a copy. They are borrowed if the packet came from a slice.
    pub fn into_data(self) -> Cow<'a, [u8]> {
        self.data
    }

    /// The same packet with its own copy of any borrowed data, to keep after the input is gone.
    pub fn into_owned(self) -> Packet<'static> {
        let Self { track, time, duration, keyframe, trim_ns, data, findings } = self;
        Packet {
            track,
            time,
            duration,
            keyframe,
            trim_ns,
            data: data.into_owned().into(),
            findings,
        }
    }

    /// Whether `play` gave this packet only for the decoder's sake: decode it, and show nothing.
    pub fn is_priming(&self) -> bool {
        self.findings.priming
    }

    /// Whether the packet needs, or may need, one that the file does not have: one that was lost to
    /// damage, was refused by the writer, or came before the recording began.
    pub fn may_decode_wrongly(&self) -> bool {
        self.findings.may_decode_wrongly
    }

    /// Whether damage took the packet's timing, or its track's time base. Its duration is then 0,
    /// its time is that of its keyframe to within a millisecond, and it may decode wrongly.
    pub fn has_lost_timing(&self) -> bool {
        self.findings.has_lost_timing
    }

    /// Where the packet's CORE payload starts in the file that it was read from, as seek tables and
    /// [`Report::undecodable`](crate::h4mk::Report::undecodable) give it.
    pub fn payload_offset(&self) -> Option<u64> {
        self.findings.payload_offset
    }

    fn written(&self) -> (u16, i64, u64, bool, [u64; 2], &[u8]) {
        (self.track, self.time, self.duration, self.keyframe, self.trim_ns, &self.data)
    }
}

impl<'b> PartialEq<Packet<'b>> for Packet<'_> {
    fn eq(&self, other: &Packet<'b>) -> bool {
        self.written() == other.written()
    }
}

impl Eq for Packet<'_> {}

impl Hash for Packet<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.written().hash(state);
    }
}

impl fmt::Debug for Packet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Packet")
            .field("track", &self.track)
            .field("time", &self.time)
            .field("duration", &self.duration)
            .field("keyframe", &self.keyframe)
            .field("data", &ByteCount(self.data.len()))
            .finish_non_exhaustive()
    }
}
