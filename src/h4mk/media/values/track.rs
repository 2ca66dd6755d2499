//! Tracks, with all that a decoder needs before their first packet.

use std::fmt;
use std::time::Duration;

use serde_json::{Map, Value};

use super::nanoseconds;
use super::time_base::TimeBase;
use crate::preview::{ByteCount, Quoted};
use crate::{IntoBytes, h4mk};

/// The description of one track of real audio, video or subtitles.
///
/// ```
/// use std::time::Duration;
/// use tercet::h4mk::media::{TimeBase, Track};
///
/// let audio = Track::new(2, "English", "audio", "opus", TimeBase::new(1, 48_000)?)
///     .with_audio_format(48_000, 2)
///     .with_setup(b"OpusHead...")
///     .with_pre_roll(Duration::from_millis(160))
///     .with_trim(Duration::from_micros(6_500), Duration::ZERO)
///     .with_extra("language", "eng");
/// assert_eq!(audio.channels(), Some(2));
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
#[must_use]
pub struct Track {
    /// What goes into TRAK, which has no extra keys.
    pub(crate) plain: h4mk::Track,
    pub(crate) description: Description,
}

/// What TRAK has no place for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Description {
    pub(crate) time_base: TimeBase,
    pub(crate) setup: Vec<u8>,
    pub(crate) picture_size: Option<(u32, u32)>,
    pub(crate) rotation: u16,
    pub(crate) bits_per_sample: Option<u32>,
    pub(crate) pre_roll_ns: u64,
    pub(crate) trim_ns: [u64; 2],
    pub(crate) extra: Map<String, Value>,
}

impl Description {
    pub(crate) fn new(time_base: TimeBase) -> Self {
        Self {
            time_base,
            setup: Vec::new(),
            picture_size: None,
            rotation: 0,
            bits_per_sample: None,
            pre_roll_ns: 0,
            trim_ns: [0; 2],
            extra: Map::new(),
        }
    }
}

impl Track {
    /// A track whose packets carry `id`, and count their times in ticks of `time_base`.
    ///
    /// `kind` and `codec` are the application's to name, but call a track of pictures `video`: each
    /// of its packets then counts as showing until the next one, whatever its duration.
    pub fn new(
        id: u16,
        name: impl Into<String>,
        kind: impl Into<String>,
        codec: impl Into<String>,
        time_base: TimeBase,
    ) -> Self {
        Self {
            plain: h4mk::Track::new(id, name, kind, codec),
            description: Description::new(time_base),
        }
    }

    /// A track as TRAK alone has it. Its extra keys move out of TRAK.
    pub(crate) fn undescribed(mut plain: h4mk::Track) -> Self {
        let extra = std::mem::take(&mut plain.extra);
        Self {
            plain,
            description: Description { extra, ..Description::new(TimeBase::MILLISECOND) },
        }
    }

    /// Adds what `mTRK` says. Of an extra key that both have, TRAK's counts.
    pub(crate) fn describe(&mut self, description: Description) {
        let from_track_list = std::mem::replace(&mut self.description, description).extra;
        self.description.extra.extend(from_track_list);
    }

    /// Sets the bytes that a decoder needs before any packet, such as an `avcC` record or an
    /// `OpusHead`. FFmpeg calls them extradata, and Matroska `CodecPrivate`.
    pub fn with_setup<'a>(mut self, bytes: impl IntoBytes<'a>) -> Self {
        self.description.setup = bytes.into_cow().into_owned();
        self
    }

    /// Sets the size of the pictures, in pixels.
    pub fn with_picture_size(mut self, width: u32, height: u32) -> Self {
        self.description.picture_size = Some((width, height));
        self
    }

    /// Sets by how many degrees clockwise a player must turn the pictures. A phone that was held
    /// upright gives 90. Whole turns are dropped, so −90 is 270.
    pub fn with_rotation(mut self, degrees: i32) -> Self {
        self.description.rotation = degrees.rem_euclid(360) as u16;
        self
    }

    /// Sets the samples per second and the number of channels.
    pub fn with_audio_format(mut self, sample_rate: u32, channels: u32) -> Self {
        self.plain = self.plain.with_sample_rate(sample_rate).with_channels(channels);
        self
    }

    /// Sets the size of one sample, which PCM needs.
    pub fn with_bits_per_sample(mut self, bits: u32) -> Self {
        self.description.bits_per_sample = Some(bits);
        self
    }

    /// Sets how much a decoder must be fed, after a seek or a loss, before its output is right.
    ///
    /// AAC needs the length of one packet. Opus is within 1% after 160 ms.
    pub fn with_pre_roll(mut self, pre_roll: Duration) -> Self {
        self.description.pre_roll_ns = nanoseconds(pre_roll);
        self
    }

    /// Sets how much of the decoded track to drop at its start and at its end: the encoder's delay
    /// and padding. If you learn the padding only later, use
    /// [`Packet::with_trim`](crate::h4mk::media::Packet::with_trim).
    pub fn with_trim(mut self, start: Duration, end: Duration) -> Self {
        self.description.trim_ns = [start, end].map(nanoseconds);
        self
    }

    /// Sets a key of the application's own, such as a language or a colour space. It is stored
    /// outside TRAK, so the reference still reads the file.
    pub fn with_extra(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.description.extra.insert(key.into(), value.into());
        self
    }

    /// The id that the track's packets carry.
    pub fn id(&self) -> u16 {
        self.plain.id()
    }

    /// The name. Empty if the file gives none.
    pub fn name(&self) -> &str {
        self.plain.name()
    }

    /// What the track holds, such as `video`, `audio` or `subtitle`.
    pub fn kind(&self) -> &str {
        self.plain.kind()
    }

    /// The codec of the packets.
    pub fn codec(&self) -> &str {
        self.plain.codec()
    }

    /// The unit of the packets' times and durations.
    pub fn time_base(&self) -> TimeBase {
        self.description.time_base
    }

    /// The bytes that a decoder needs before any packet. Empty if there are none.
    pub fn setup(&self) -> &[u8] {
        &self.description.setup
    }

    /// The width and height of the pictures, in pixels.
    pub fn picture_size(&self) -> Option<(u32, u32)> {
        self.description.picture_size
    }

    /// By how many degrees clockwise a player must turn the pictures, from 0 to 359. The
    /// [`picture_size`](Self::picture_size) is that before the turn.
    pub fn rotation(&self) -> u16 {
        self.description.rotation
    }

    /// The samples per second.
    pub fn sample_rate(&self) -> Option<u32> {
        self.plain.sample_rate()
    }

    /// The number of channels.
    pub fn channels(&self) -> Option<u32> {
        self.plain.channels()
    }

    /// The size of one sample, in bits.
    pub fn bits_per_sample(&self) -> Option<u32> {
        self.description.bits_per_sample
    }

    /// How much a decoder must be fed, after a seek or a loss, before its output is right.
    pub fn pre_roll(&self) -> Duration {
        Duration::from_nanos(self.description.pre_roll_ns)
    }

    /// How much of the decoded track to drop at its start and at its end.
    pub fn trim(&self) -> (Duration, Duration) {
        self.description.trim_ns.map(Duration::from_nanos).into()
    }

    /// The application's own keys.
    pub fn extra(&self) -> &Map<String, Value> {
        &self.description.extra
    }

    pub(crate) fn is_video(&self) -> bool {
        self.kind() == "video"
    }
}

impl fmt::Debug for Track {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Track")
            .field("id", &self.id())
            .field("name", &Quoted(self.name().as_bytes()))
            .field("kind", &Quoted(self.kind().as_bytes()))
            .field("codec", &Quoted(self.codec().as_bytes()))
            .field("time_base", &format_args!("{}", self.time_base()))
            .field("setup", &ByteCount(self.setup().len()))
            .field("picture_size", &self.picture_size())
            .field("rotation", &self.rotation())
            .field("sample_rate", &self.sample_rate())
            .field("channels", &self.channels())
            .field("bits_per_sample", &self.bits_per_sample())
            .field("pre_roll", &self.pre_roll())
            .field("trim", &self.trim())
            .field("extra_keys", &self.extra().len())
            .finish()
    }
}
