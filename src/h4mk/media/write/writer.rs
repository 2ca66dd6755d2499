//! The writer.

use std::fmt;
use std::io::Write;
use std::ops::Range;

use super::block_time::BlockTime;
use super::queue::{NewPacket, Queue};
use super::refusal::Refusal;
use crate::h4mk::frame::media_chunks::{DESCRIPTIONS, INDEX, LAYOUT_VERSION, LOCATOR, STAMP};
use crate::h4mk::frame::{CORE, TRAK, TSEK};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::descriptions;
use crate::h4mk::media::layout::entry::{Clock, Entry, PacketTime};
use crate::h4mk::media::layout::indexer::Indexer;
use crate::h4mk::media::layout::stamp::{self, Stamp};
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::packet::Packet;
use crate::h4mk::media::values::track::Track;
use crate::h4mk::read::slice::parse_with;
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, BlockType};
use crate::h4mk::values::seek_table::table_len;
use crate::h4mk::write::builder::Builder;
use crate::h4mk::write::muxer::{LAST_KEYFRAME_OFFSET, Muxer};
use crate::{Error, Result};

/// Records packets in the order given, to a sink that need not seek.
///
/// No time is too early, too late or out of order. An accepted packet is in the finished file, and
/// after [`flush`](Self::flush) it survives a crash. Once the sink has failed, every call fails.
/// Dropping the writer writes nothing more, and leaves a file for [`resume`](Self::resume) or
/// [`recover`](crate::h4mk::recover). It buffers, so give it a plain `File`.
#[must_use = "the file is incomplete until `finish` is called"]
pub struct Writer<W> {
    pub(super) muxer: Muxer<W>,
    pub(super) written_tracks: ByTrack<WrittenTrack>,
    pub(super) indexer: Indexer,
    pub(super) tracks: Vec<Track>,
    pub(super) limits: Limits,
    pub(super) queue: Queue,
    pub(super) may_pass_4_gib: bool,
}

/// Where one track has got to.
pub(super) struct WrittenTrack {
    next_number: u32,
    keyframes: usize,
    block_time: BlockTime,
    is_video: bool,
    refusal: Refusal,
}

impl WrittenTrack {
    pub(super) fn new(track: &Track) -> (u16, Self) {
        let (block_time, is_video) = (BlockTime::new(track.time_base()), track.is_video());
        (
            track.id(),
            Self { next_number: 0, keyframes: 0, block_time, is_video, refusal: Refusal::None },
        )
    }

    /// Takes the track's next packet in a recording that is being continued.
    pub(super) fn recall(&mut self, entry: &Entry) {
        let keyframe = entry.timing.is(BlockType::I);
        self.next_number = entry.number().map_or(self.next_number, |number| number.wrapping_add(1));
        self.keyframes += usize::from(keyframe);
        self.block_time.recall(entry.timing.time_ms(), keyframe);
    }
}

impl<W: Write> Writer<W> {
    /// Writes the start of a file with these tracks.
    ///
    /// # Errors
    /// `InvalidArgument` for a track id that is used twice; `LimitExceeded` if the tracks are too
    /// large; `Io` if the sink fails.
    pub fn new(sink: W, tracks: impl IntoIterator<Item = Track>) -> Result<Self> {
        Self::with_metadata(sink, tracks, Builder::new())
    }

    /// The same, with the timestamp, metadata, notes, application chunks and limits of `metadata`.
    ///
    /// # Errors
    /// As for [`new`](Self::new) and [`Builder::encode`], and `InvalidArgument` if `metadata` has
    /// tracks of its own.
    pub fn with_metadata(
        sink: W,
        tracks: impl IntoIterator<Item = Track>,
        metadata: Builder<'_>,
    ) -> Result<Self> {
        let (tracks, limits) = (Vec::from_iter(tracks), metadata.limits);
        let start =
            tracks.iter().map(|it| it.plain.clone()).fold(metadata, Builder::track).encode()?;
        let start = parse_with(&start, limits)?;
        if start.tracks()?.len() != tracks.len() {
            return Err(Error::argument("the metadata of a media file must have no tracks"));
        }

        let mut chunks = start.chunks().peekable();
        let list = chunks.next_if(|chunk| chunk.tag() == TRAK);
        let list_text = list.as_ref().map_or(&[][..], |list| list.payload());
        let descriptions = descriptions::encode(&tracks, list_text, &limits)?;

        let mut muxer = Muxer::new(sink);
        tracks.iter().for_each(|track| muxer.declare(track.id()));
        muxer.out.start(start.timestamp_ms())?;
        if let Some(list) = list {
            muxer.out.chunk(TRAK, list.flags(), list.payload())?;
        }
        muxer.out.chunk(DESCRIPTIONS, LAYOUT_VERSION, descriptions)?;
        for chunk in chunks {
            // The metadata may come from another media file.
            if ![DESCRIPTIONS, STAMP, CORE, INDEX, TSEK, LOCATOR].contains(&chunk.tag()) {
                muxer.out.chunk(chunk.tag(), chunk.flags(), chunk.payload())?;
            }
        }
        let clocks =
            tracks.iter().map(|track| (track.id(), Clock::new(&track.description))).collect();
        Ok(Self {
            muxer,
            written_tracks: tracks.iter().map(WrittenTrack::new).collect(),
            indexer: Indexer::new(&clocks),
            tracks,
            limits,
            queue: Queue::default(),
            may_pass_4_gib: false,
        })
    }

    /// Adds the next packet.
    ///
    /// # Errors
    /// `InvalidArgument` for an undeclared track. `LimitExceeded` for a packet that is too long, or
    /// a keyframe past 4 GiB: start another file with it, or see
    /// [`allow_over_4_gib`](Self::allow_over_4_gib). `Io` if the sink fails.
    ///
    /// After a refusal, the packets that may depend on the refused one get `InvalidArgument`: those
    /// of its track up to the next keyframe, and those after it that are presented before it. The
    /// other tracks go on, and the file can be finished.
    #[inline]
    pub fn packet(&mut self, packet: &Packet<'_>) -> Result<()> {
        self.muxer.out.check()?;
        let offset = self.offset();
        let &Packet { track, time, duration, keyframe, trim_ns, ref data, .. } = packet;
        let packet_time = PacketTime { time, duration, keyframe };
        let written = self.written_tracks.get_mut(track).ok_or_else(|| undeclared(track))?;
        if !written.refusal.admits(packet_time) {
            return Err(depends_on_refused(packet));
        }
        // A refused packet takes a number too, so that readers know of the gap.
        let number = written.next_number;
        written.next_number = number.wrapping_add(1);

        check_room(packet, offset, written.keyframes, &self.limits, self.may_pass_4_gib)
            .inspect_err(|_| written.refusal = Refusal::AwaitsKeyframe)?;
        written.refusal = written.refusal.after(packet_time);
        written.keyframes += usize::from(keyframe);

        let stamp = Stamp { number, block_crc: 0, track, time, duration, trim_ns };
        let block_type = if keyframe { BlockType::I } else { BlockType::P };
        let (time_ms, gop_start) = written.block_time.time_for(packet_time, &mut self.queue);
        let is_held = keyframe && written.is_video;
        let new_packet = NewPacket { stamp, block_type, data, time_ms, gop_start, is_held };
        (self.indexer.add(offset, track, packet_time))
            .and_then(|()| self.queue.push(&mut self.muxer, new_packet))
            .map_err(|error| self.muxer.out.fail(error))
    }

    /// Writes every accepted packet and flushes the sink, so that they outlive the process. To
    /// outlive the machine, sync the file too, through [`get_ref`](Self::get_ref).
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn flush(&mut self) -> Result<()> {
        self.drain()?;
        self.muxer.out.flush()
    }

    /// Writes the waiting packets, the index, the seek tables and the container CRC, and returns
    /// the sink, flushed.
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn finish(mut self) -> Result<W> {
        self.drain()?;
        self.indexer.finish(self.muxer, &self.limits)
    }

    fn drain(&mut self) -> Result<()> {
        self.muxer.out.check()?;
        self.queue.drain(&mut self.muxer).map_err(|error| self.muxer.out.fail(error))
    }
}

impl<W> Writer<W> {
    /// Accepts keyframes past 4 GiB, which the format's seek tables cannot list.
    ///
    /// The file stays valid, and this module plays all of it. A reader that trusts the tables
    /// cannot seek past 4 GiB, and the block calls get there slowly.
    pub fn allow_over_4_gib(&mut self) {
        self.may_pass_4_gib = true;
    }

    /// The tracks, in the order written.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// The track's times so far, from its earliest packet to the end of its latest, or `None` if it
    /// has no packets. After [`resume`](Self::resume), this says where to go on.
    pub fn times(&self, track: u16) -> Option<Range<i64>> {
        self.indexer.times(track)
    }

    /// How long the file is with all that has been accepted. Watch this to change files before 4 GiB.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.muxer.out.offset() + self.queue.size()
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.muxer.out.get_ref()
    }

    /// The sink. Writing to it, or moving it, corrupts the file.
    pub fn get_mut(&mut self) -> &mut W {
        self.muxer.out.get_mut()
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("offset", &self.offset())
            .field("tracks", &self.tracks.len())
            .finish_non_exhaustive()
    }
}

/// Checks that a packet can be stored at `offset`, after so many `keyframes` of its track.
#[inline]
fn check_room(
    packet: &Packet<'_>,
    offset: u64,
    keyframes: usize,
    limits: &Limits,
    may_pass_4_gib: bool,
) -> Result<()> {
    let len = packet.data.len() as u64 + BLOCK_HEADER_LEN as u64;
    if len > limits.longest_payload().into() {
        return limits.check_payload(len, "a packet's block");
    }
    match (packet.keyframe, can_list_keyframe_at(offset)) {
        (true, false) if !may_pass_4_gib => Err(past_4_gib(packet, offset)),
        (true, _) if offset <= LAST_KEYFRAME_OFFSET => {
            limits.check_payload(table_len(keyframes + 1), "a seek table")
        }
        _ => Ok(()),
    }
}

/// Whether a seek table can reach a keyframe whose stamp starts at `offset`.
#[inline]
pub(super) fn can_list_keyframe_at(offset: u64) -> bool {
    offset + stamp::LONGEST_WRITTEN as u64 <= LAST_KEYFRAME_OFFSET
}

#[cold]
fn past_4_gib(&Packet { track, time, .. }: &Packet<'_>, offset: u64) -> Error {
    let message = format!(
        "the keyframe of track {track} at time {time} would start at byte {offset}, past the \
         4 GiB that seek tables can reach (Writer::allow_over_4_gib)"
    );
    Error::limit(None, message)
}

#[cold]
fn undeclared(track: u16) -> Error {
    Error::argument(format_args!("a packet names undeclared track {track}"))
}

#[cold]
fn depends_on_refused(&Packet { track, time, .. }: &Packet<'_>) -> Error {
    Error::argument(format_args!(
        "the packet of track {track} at time {time} may depend on one that was refused"
    ))
}
