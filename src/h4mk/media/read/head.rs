//! The tracks of a file, from its TRAK and `mTRK` chunks.

use crate::checksum::crc32;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::media_chunks::{DESCRIPTIONS, MediaDetector};
use crate::h4mk::frame::{self, CORE, FILE_HEADER_LEN, Frame, TRAK, Tag};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::descriptions;
use crate::h4mk::media::layout::entry::{Clock, Clocks};
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::track::Track;
use crate::h4mk::read::fetch;
use crate::h4mk::read::walk::{ReadAhead, Upcoming, Walk};
use crate::medium::{Medium, SMALL_CHUNK};
use crate::{Result, h4mk};

/// The first read, which holds the tracks and the metadata of most files.
const FIRST_READ: u64 = 32 << 10;
pub(super) const READ_HEAD: ReadAhead = ReadAhead { small_below: SMALL_CHUNK, least: SMALL_CHUNK };

/// What a file's chunks have said about its tracks so far. It does no I/O but in [`read`](Self::read).
///
/// The first `mTRK` before any block counts, and the first TRAK before that. In a file with no
/// `mTRK`, the first TRAK counts wherever it is.
#[derive(Clone, Default)]
pub(crate) struct Head {
    pub(crate) tracks: Vec<Track>,
    pub(crate) clocks: Clocks,
    /// Whether the file has descriptions, and so comes from this layer.
    pub(crate) is_described: bool,
    /// The text of TRAK, once that has come. It is emptied when the descriptions have.
    track_list: Option<Vec<u8>>,
    detector: MediaDetector,
}

impl Head {
    /// Reads as much of a file as it takes. Also returns the CRC of the file header.
    pub(crate) fn read(file: &mut impl Medium, limits: &Limits) -> Result<(Self, u32)> {
        let mut header = [0; FILE_HEADER_LEN];
        frame::read_file_header(file.up_to(0, &mut header, FIRST_READ)?)?;
        let mut head = Self::default();
        let mut walk = Walk::new(Framer::at(FILE_HEADER_LEN as u64, u32::MAX), READ_HEAD);
        while !head.is_complete() {
            let frame = match walk.peek(file) {
                Ok(Upcoming::Chunk(chunk)) => chunk.frame,
                Ok(Upcoming::End(_)) => break,
                Err(error) if error.is_from_source() => return Err(error),
                // From the first block on, a fault is for those who read the packets up to it.
                Err(_) if head.detector.is_past_descriptions() => break,
                Err(_) if file.up_to(walk.framer.offset, &mut Tag::default(), 0)? == CORE => break,
                Err(error) => return Err(error),
            };
            if frame.tag == CORE {
                head.block(frame);
            } else if head.needs(frame) {
                let payload = &fetch::payload(file, frame, walk.ahead(), limits)?;
                head.chunk(Chunk { frame, payload, max_json: limits.max_json }, limits)?;
            }
            walk.pass(frame.len);
        }
        Ok((head, crc32(&header)))
    }

    /// Whether no later chunk can change the tracks.
    #[inline]
    pub(super) fn is_complete(&self) -> bool {
        self.is_described || (self.track_list.is_some() && self.detector.is_past_descriptions())
    }

    pub(super) fn block(&mut self, frame: Frame) {
        self.detector.block(frame, |_| false);
    }

    /// Takes a chunk that is no block.
    pub(super) fn chunk(&mut self, chunk: Chunk<'_>, limits: &Limits) -> Result<()> {
        if !self.needs(chunk.frame) {
            return Ok(());
        }
        if chunk.tag() == TRAK {
            self.tracks = chunk.read_tracks()?.into_iter().map(Track::undescribed).collect();
            self.track_list = Some(chunk.payload.to_vec());
        } else if self.detector.chunk(chunk.frame, chunk.payload) {
            self.describe(chunk, limits)?;
        }
        Ok(())
    }

    fn needs(&self, frame: Frame) -> bool {
        match frame.tag {
            TRAK => self.track_list.is_none() && !self.is_described,
            DESCRIPTIONS => self.detector.needs(frame),
            _ => false,
        }
    }

    fn describe(&mut self, chunk: Chunk<'_>, limits: &Limits) -> Result<()> {
        let track_list = self.track_list.as_mut().map(std::mem::take);
        let text = track_list.as_deref().unwrap_or_default();
        let description = descriptions::read(chunk.frame, chunk.payload, text, limits)?;
        if track_list.is_none() {
            // Damage has taken TRAK. The tracks are nameless, but can still be played.
            let nameless = |id| Track::undescribed(h4mk::Track::new(id, "", "", ""));
            self.tracks = description.iter().map(|(id, _)| nameless(*id)).collect();
        }
        self.clocks =
            description.iter().map(|(id, description)| (*id, Clock::new(description))).collect();
        let mut description: ByTrack<_> =
            description.into_iter().map(|(id, it)| (id, Some(it))).collect();
        for track in &mut self.tracks {
            if let Some(description) = description.get_mut(track.id()).and_then(Option::take) {
                track.describe(description);
            }
        }
        self.is_described = true;
        Ok(())
    }
}
