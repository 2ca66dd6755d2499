//! Stepping from chunk to chunk, and reading as few bytes of each as the question allows.
//!
//! A gibibyte of 16 KiB blocks has 65,000 headers, so every byte read per header costs 64 KiB.

use std::ops::ControlFlow::{self, Break, Continue};

use super::gaps::{Gaps, LONG_GAP, Sought, Tags};
use crate::Result;
use crate::h4mk::frame::framer::{Framer, Next};
use crate::h4mk::frame::{
    self, CHUNK_HEADER_LEN, CHUNK_OVERHEAD, CORE, CRC_LEN, Frame, STANDARD_TAGS, Tag,
};
use crate::h4mk::read::fetch;
use crate::h4mk::read::index::Place;
use crate::h4mk::values::block::{
    BLOCK_HEADER_LEN, BLOCK_MAGIC, Block, BlockType, Timing, track_of,
};
use crate::medium::{Medium, SMALL_CHUNK};

/// Where the flags and the length are in a chunk header.
const FLAGS_AT: u64 = 4;
const LEN_AT: u64 = 8;

/// An I block that a seek table lists: its payload offset and its track.
pub(super) type Listed = (u32, u16);

/// A search goes on, or ends with what it has found.
type Step<T> = ControlFlow<Option<T>>;

pub(super) struct Walk<'t> {
    /// It has no limit, since a chunk that is only passed takes no memory.
    pub(super) framer: Framer,
    /// The listed blocks still to come, in file order. Of those, only the length need be read.
    listed: &'t [Listed],
    /// The bytes of small chunks just passed, and so the bytes worth reading ahead.
    small_run: u64,
}

impl<'t> Walk<'t> {
    pub(super) fn from_start(header_crc: u32, listed: &'t [Listed]) -> Self {
        Self::from_framer(Framer::start(header_crc, u32::MAX), listed)
    }

    pub(super) fn new(offset: u64, listed: &'t [Listed]) -> Self {
        Self::from_framer(Framer::at(offset, u32::MAX), listed)
    }

    fn from_framer(framer: Framer, listed: &'t [Listed]) -> Self {
        let passed = listed.partition_point(|&(at, _)| u64::from(at) < framer.offset);
        Self { framer, listed: &listed[passed..], small_run: 0 }
    }

    /// Takes steps until one breaks off. A long stretch with nothing `sought` is walked only once,
    /// so where `step` breaks off must depend on nothing but `sought`.
    fn search<T>(
        &mut self,
        (gaps, sought): (&Gaps, Sought),
        mut step: impl FnMut(&mut Self) -> Result<Step<T>>,
    ) -> Result<Option<T>> {
        let (start, mut passed) = (self.framer, 0);
        loop {
            if passed == LONG_GAP
                && let Some(end) = gaps.end(sought, start)
            {
                *self = Self::from_framer(end, self.listed);
            }
            let here = self.framer;
            let Some(outcome) = step(self).map(Step::break_value).transpose() else {
                passed += 1;
                continue;
            };
            if passed >= LONG_GAP {
                gaps.remember(sought, start, here);
            }
            return outcome;
        }
    }

    /// Passes a chunk by its length alone. Returns false, and stays, if no chunk fits here.
    pub(super) fn skip(&mut self, file: &mut impl Medium) -> Result<bool> {
        Ok(self.fits(file, 0) && {
            let len = u32::from_le_bytes(file.array(self.framer.offset + LEN_AT, self.small_run)?);
            self.pass(file, len)
        })
    }

    /// The next chunk of the kind `sought`, or `None` at the end of the file. Listed blocks are
    /// passed over.
    pub(super) fn next_chunk_of(
        &mut self,
        file: &mut impl Medium,
        gaps: &Gaps,
        sought: Tags,
    ) -> Result<Option<Frame>> {
        self.search((gaps, Sought::Chunk(sought)), |walk| {
            if walk.listed_track().is_some() && walk.skip(file)? {
                return Ok(Continue(()));
            }
            Ok(match walk.next_chunk(file)? {
                Some(frame) if !sought.include(frame.tag) => Continue(()),
                found => Break(found),
            })
        })
    }

    /// The next block of any track, for 14 bytes read per block.
    pub(super) fn next_block(&mut self, file: &mut impl Medium) -> Result<Option<(u16, Place)>> {
        while let Some(frame) = self.next_chunk(file)? {
            if frame.tag == CORE {
                let Some(place) = place(frame) else {
                    return read_bad_block(file, frame).map(Some);
                };
                return Ok(Some((self.track_at(file, place)?, place)));
            }
            if frame::bytes_apart(frame.tag, CORE) == 1
                && file.array(frame.payload_offset(), 0)? == BLOCK_MAGIC
            {
                fetch::verify(file, frame, 0)?;
            }
        }
        Ok(None)
    }

    /// The next block of a wanted track.
    pub(super) fn next_block_among(
        &mut self,
        file: &mut impl Medium,
        wanted: impl Fn(u16) -> bool,
    ) -> Result<Option<(u16, Place)>> {
        loop {
            if let Break(found) = self.step_by_track(file, &wanted)? {
                return Ok(found);
            }
        }
    }

    /// The next block of `track`.
    pub(super) fn next_block_of(
        &mut self,
        file: &mut impl Medium,
        gaps: &Gaps,
        track: u16,
    ) -> Result<Option<Place>> {
        let step = |walk: &mut Self| walk.step_by_track(file, |it| it == track);
        Ok(self.search((gaps, Sought::Block(track)), step)?.map(|(_, place)| place))
    }

    /// The track's next I block.
    pub(super) fn next_keyframe_of(
        &mut self,
        file: &mut impl Medium,
        gaps: &Gaps,
        track: u16,
    ) -> Result<Option<Place>> {
        let wanted = |it: Timing| it.is(BlockType::I);
        self.search((gaps, Sought::Keyframe(track)), |walk| {
            walk.step_by_timing(file, track, wanted)
        })
    }

    /// The track's next I or P block.
    pub(super) fn next_anchor_of(
        &mut self,
        file: &mut impl Medium,
        gaps: &Gaps,
        track: u16,
    ) -> Result<Option<Place>> {
        let wanted = |it: Timing| !it.is(BlockType::B);
        self.search((gaps, Sought::Anchor(track)), |walk| walk.step_by_timing(file, track, wanted))
    }

    /// Reads 18 bytes of a block of a wanted track, and 10 of another, or 4 if it is listed.
    fn step_by_track(
        &mut self,
        file: &mut impl Medium,
        wanted: impl Fn(u16) -> bool,
    ) -> Result<Step<(u16, Place)>> {
        if self.listed_track().is_some_and(|track| !wanted(track)) && self.skip(file)? {
            return Ok(Continue(()));
        }
        let (frame, track) = match self.glance(file)? {
            Some((len, Some(track))) if !wanted(track) && self.pass(file, len) => {
                return Ok(Continue(()));
            }
            Some((len, track)) if self.fits(file, len) => (self.rest_of(file, len)?, track),
            _ => match self.next_chunk(file)? {
                Some(frame) => (frame, None),
                None => return Ok(Break(None)),
            },
        };
        if frame.tag != CORE {
            // What starts as a block does may be one whose tag is damaged.
            return track.map_or(Ok(()), |_| fetch::verify(file, frame, 0).map(drop)).map(Continue);
        }
        let block = track.zip(place(frame)).map_or_else(|| read_bad_block(file, frame), Ok)?;
        Ok(Break(Some(block)))
    }

    /// Reads 8 or 10 bytes of a block that is not wanted.
    fn step_by_timing(
        &mut self,
        file: &mut impl Medium,
        track: u16,
        wanted: impl Fn(Timing) -> bool,
    ) -> Result<Step<Place>> {
        if self.listed_track().is_none() && self.fits(file, BLOCK_HEADER_LEN as u32) {
            let [a, b, c, d, len @ ..] =
                file.array::<8>(self.framer.offset + FLAGS_AT, self.small_run)?;
            let (flags, len) = (u32::from_le_bytes([a, b, c, d]), u32::from_le_bytes(len));
            if let Some(place) = place(Frame { offset: self.framer.offset, tag: CORE, flags, len })
                && !(wanted(place.timing) && self.track_at(file, place)? == track)
                && self.pass(file, len)
            {
                return Ok(Continue(()));
            }
        }
        Ok(match self.step_by_track(file, |it| it == track)? {
            Break(Some((_, place))) if wanted(place.timing) => Break(Some(place)),
            Break(None) => Break(None),
            _ => Continue(()),
        })
    }

    fn track_at(&self, file: &mut impl Medium, place: Place) -> Result<u16> {
        let offset = place.payload_offset + BLOCK_MAGIC.len() as u64;
        file.array(offset, self.small_run).map(u16::from_le_bytes)
    }

    /// The chunk here, if it is a block, and its track. Nothing here is taken for a fault.
    pub(super) fn block_here(&mut self, file: &mut impl Medium) -> Result<Option<(u16, Place)>> {
        let mut bytes = [0; CHUNK_HEADER_LEN + BLOCK_HEADER_LEN];
        let Some((header, payload)) =
            file.up_to(self.framer.offset, &mut bytes, 0)?.split_first_chunk()
        else {
            return Ok(None);
        };
        let frame = Frame::from_bytes(header, self.framer.offset);
        let block = track_of(payload).zip(place(frame));
        Ok(block.filter(|_| frame.tag == CORE && self.pass(file, frame.len)))
    }

    /// The length of the chunk here and, if its payload starts as a block's does, the track.
    fn glance(&self, file: &mut impl Medium) -> Result<Option<(u32, Option<u16>)>> {
        if !self.fits(file, BLOCK_HEADER_LEN as u32) {
            return Ok(None);
        }
        let [a, b, c, d, payload @ ..] =
            file.array::<10>(self.framer.offset + LEN_AT, self.small_run)?;
        Ok(Some((u32::from_le_bytes([a, b, c, d]), track_of(&payload))))
    }

    /// Reads the part of the header that `glance` left out, and passes the chunk, which fits.
    fn rest_of(&mut self, file: &mut impl Medium, len: u32) -> Result<Frame> {
        let [a, b, c, d, flags @ ..] = file.array::<8>(self.framer.offset, 0)?;
        let flags = u32::from_le_bytes(flags);
        self.accept(file, Frame { offset: self.framer.offset, tag: [a, b, c, d], flags, len })
    }

    fn next_chunk(&mut self, file: &mut impl Medium) -> Result<Option<Frame>> {
        match fetch::peek(file, &self.framer, &mut [0; CHUNK_HEADER_LEN], self.small_run)? {
            Next::Chunk(frame) => self.accept(file, frame).map(Some),
            Next::End(bytes) if self.is_cut(bytes) => Err(self.framer.ends_after_tag(bytes)),
            Next::End(_) => Ok(None),
        }
    }

    /// Whether the file's last four bytes are what a cut leaves of a tag, and not the container CRC.
    fn is_cut(&self, bytes: [u8; CRC_LEN]) -> bool {
        match self.framer.crc() {
            Some(crc) => {
                frame::bytes_apart(bytes, crc.to_le_bytes()) > 1
                    && frame::without_zero_tail(&bytes).iter().copied().all(frame::is_tag_byte)
            }
            // The walk began at a seek entry, so it has just passed the tables.
            None => STANDARD_TAGS.contains(&bytes),
        }
    }

    /// Passes a chunk that fits.
    fn accept(&mut self, file: &mut impl Medium, frame: Frame) -> Result<Frame> {
        if suggests_damage(frame) {
            fetch::verify(file, frame, 0)?;
        }
        self.pass(file, frame.len);
        Ok(frame)
    }

    fn fits(&self, file: &impl Medium, len: u32) -> bool {
        self.framer.offset + u64::from(len) + CHUNK_OVERHEAD <= file.len()
    }

    /// Moves past a chunk with a payload of `len` bytes, if it fits in the file.
    fn pass(&mut self, file: &impl Medium, len: u32) -> bool {
        let (fits, size) = (self.fits(file, len), u64::from(len) + CHUNK_OVERHEAD);
        if fits {
            self.framer.pass(len);
            self.small_run = if size < SMALL_CHUNK { self.small_run + size } else { 0 };
        }
        fits
    }

    /// The track of the chunk here, if a seek table lists it.
    fn listed_track(&mut self) -> Option<u16> {
        let payload_offset = self.framer.offset + CHUNK_HEADER_LEN as u64;
        let passed = self.listed.iter().take_while(|&&(at, _)| u64::from(at) < payload_offset);
        self.listed = &self.listed[passed.count()..];
        let &(at, track) = self.listed.first()?;
        (u64::from(at) == payload_offset).then_some(track)
    }
}

/// Whether a tag is more likely a sign of damage, or of a walk gone astray, than a new chunk type.
///
/// `MET2` may be either. Its CRC tells, but a large chunk is not worth reading for that.
fn suggests_damage(Frame { tag, len, .. }: Frame) -> bool {
    let one_off = |known: &Tag| frame::bytes_apart(*known, tag) == 1;
    let is_small = u64::from(len) + CHUNK_OVERHEAD < SMALL_CHUNK;
    tag != CORE && (!frame::looks_like_tag(tag) || (is_small && STANDARD_TAGS.iter().any(one_off)))
}

/// The place of a CORE chunk, if its header could be a block's.
fn place(frame: Frame) -> Option<Place> {
    let timing = Timing::from_flags(frame.flags)?;
    (frame.len as usize >= BLOCK_HEADER_LEN).then(|| Place::new(frame, timing))
}

/// Finds out whether a CORE chunk that is no block was damaged, or written that way.
#[cold]
fn read_bad_block(file: &mut impl Medium, frame: Frame) -> Result<(u16, Place)> {
    fetch::verify(file, frame, 0)?;
    let header =
        file.load(frame.payload_offset(), BLOCK_HEADER_LEN.min(frame.len as usize), 0, || ())?;
    let block = Block::read(frame.flags, &header, frame.payload_offset())?;
    Ok((block.track, Place::new(frame, block.timing)))
}
