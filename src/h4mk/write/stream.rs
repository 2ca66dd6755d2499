//! The stream writer.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::io::Write;

use serde_json::Value;

use super::builder::Builder;
use super::muxer::{DeclaredTracks, Muxer, NewBlock};
use super::preamble::NewChunk;
use super::reorder::{Rank, ReorderWindow};
use crate::h4mk::frame::{self, META, SAFE, Tag, VERI};
use crate::h4mk::limits::Limits;
use crate::h4mk::values::block::{BlockType, Timing};
use crate::{Error, IntoBytes, Result};

/// Writes a recording as it is made, to a sink that need not seek.
///
/// Start from a [`Builder`] with the tracks and the metadata, offer the blocks in the order that the
/// encoders emit them, and call [`finish`](Self::finish). Blocks wait in a window, bounded by
/// [`Limits::max_reorder_ms`] and [`Limits::max_reorder_bytes`], and leave it in time order, so the
/// bytes equal those that the builder would have written with the same blocks, unless you call
/// [`flush_all`](Self::flush_all). Metadata that is known only later, such as the duration, is
/// written when it is given.
///
/// The window spans all tracks, so it must cover the lag between your encoders as well as their
/// reordering. A track that has two or more blocks waiting is not made late by another until that one
/// has 64 waiting, so you can give some subtitles far ahead. To add a whole subtitle file, give each
/// cue when the recording reaches it.
///
/// Sorting by time destroys the order that H.264, HEVC and other real codecs need. Record their
/// packets with [`media`](crate::h4mk::media).
///
/// A refused call changes nothing, and an accepted block is always in the finished file. Once the
/// sink has failed, every call fails. Dropping the writer writes nothing more, and leaves a file
/// for [`recover`](crate::h4mk::recover). It makes small writes, so buffer a file or socket.
#[must_use = "the file is incomplete until `finish` is called"]
pub struct Writer<W> {
    muxer: Muxer<W>,
    limits: Limits,
    /// Which of META, SAFE and VERI have been given.
    json_given: Vec<Tag>,
    declared_tracks: DeclaredTracks,
    window: ReorderWindow,
    accepted: u64,
    /// The last block that had to leave the window. No block of any track may sort before it.
    last_released: Option<Rank>,
    /// Each track's last block that was flushed out early. It binds that track only.
    last_flushed: BTreeMap<u16, Rank>,
}

impl<W: Write> Writer<W> {
    /// Writes the tracks and metadata of `start`, offers any blocks it has, and keeps to its limits.
    ///
    /// # Errors
    /// As [`Builder::write_to`], and `InvalidArgument` for a builder made from a media file.
    pub fn new(sink: W, start: Builder<'_>) -> Result<Self> {
        start.refuse_if_media()?;
        let checked = start.check()?;
        let mut writer = Self {
            muxer: start.begin(&checked, sink)?,
            limits: start.limits,
            json_given: start.json.iter().map(|(tag, _)| *tag).collect(),
            declared_tracks: start.declared_tracks(),
            window: ReorderWindow::default(),
            accepted: 0,
            last_released: None,
            last_flushed: BTreeMap::new(),
        };
        for NewBlock { track, timing, data } in checked.blocks {
            writer.offer(*track, *timing, Cow::Borrowed(data))?;
        }
        Ok(writer)
    }

    /// Writes the META chunk from a JSON object.
    ///
    /// # Errors
    /// `InvalidArgument` if it is no object, or the chunk has been written already;
    /// `LimitExceeded` if it is too large, or would push a waiting I block past 4 GiB; `Io` if the
    /// sink fails.
    pub fn meta(&mut self, object: impl Into<Value>) -> Result<()> {
        self.add_chunk(NewChunk::json(META, object.into())?)
    }

    /// Writes the META chunk from the text of a JSON object, which is stored as it is.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn meta_bytes(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.add_chunk(NewChunk::json_text(META, text.as_ref().into())?)
    }

    /// Writes the SAFE chunk from a JSON object.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn safety(&mut self, object: impl Into<Value>) -> Result<()> {
        self.add_chunk(NewChunk::json(SAFE, object.into())?)
    }

    /// Writes the VERI chunk from a JSON object.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn verification(&mut self, object: impl Into<Value>) -> Result<()> {
        self.add_chunk(NewChunk::json(VERI, object.into())?)
    }

    /// Writes a NOTE chunk.
    ///
    /// # Errors
    /// `LimitExceeded` if it is too long, or would push a waiting I block past 4 GiB; `Io` if the
    /// sink fails.
    pub fn note(&mut self, text: &str) -> Result<()> {
        self.add_chunk(NewChunk::note(text.into()))
    }

    /// Writes an application's chunk, with a tag as for [`Builder::chunk`].
    ///
    /// # Errors
    /// As for [`note`](Self::note), and `InvalidArgument` for a bad tag.
    pub fn chunk(&mut self, tag: [u8; 4], flags: u32, payload: impl AsRef<[u8]>) -> Result<()> {
        self.add_chunk(NewChunk::application(tag, flags, payload.as_ref().into())?)
    }

    /// Adds a block that is presented at `time_ms`. Owned data waits without being copied, and is
    /// dropped if the call is refused: lend the data if you would offer it again to another writer.
    ///
    /// # Errors
    /// `InvalidArgument` for an undeclared track, a time past [`MAX_TIME_MS`](crate::h4mk::MAX_TIME_MS),
    /// or a block that belongs before one already written. `LimitExceeded` for a block that is too
    /// long, an I block past 4 GiB, or a block that would push a waiting I block there: finish this
    /// file and start another. `Io` if the sink fails.
    pub fn block<'d>(
        &mut self,
        track: u16,
        time_ms: u32,
        block_type: BlockType,
        data: impl IntoBytes<'d>,
    ) -> Result<()> {
        self.muxer.out.check()?;
        self.offer(track, Timing::new(time_ms, block_type)?, data.into_cow())
    }

    /// Flushes the sink. Blocks in the window stay there, since an earlier one may still come, and
    /// are lost in a crash. [`flush_all`](Self::flush_all) writes them out too.
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn flush(&mut self) -> Result<()> {
        self.muxer.out.flush()
    }

    /// Writes every waiting block and flushes the sink, so that [`recover`](crate::h4mk::recover)
    /// finds all accepted blocks after a crash.
    ///
    /// From here on, a block is also too late if it is earlier than one of its own track, so call
    /// this when no B block is still to come. The other tracks may lag as before; their blocks are
    /// then stored after later ones, which changes no chain.
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn flush_all(&mut self) -> Result<()> {
        while let Some((rank, timing, data)) = self.window.pop_if(|_, _| true) {
            self.last_flushed.insert(rank.track, rank);
            self.window.written(rank);
            self.muxer.block(rank.track, timing, &data).map_err(|it| self.muxer.out.fail(it))?;
        }
        self.flush()
    }

    /// Writes the waiting blocks, the seek tables and the container CRC, and returns the sink,
    /// flushed.
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn finish(mut self) -> Result<W> {
        self.release(|_, _| true)?;
        self.muxer.finish(&self.limits)
    }

    fn offer(&mut self, track: u16, timing: Timing, data: Cow<'_, [u8]>) -> Result<()> {
        let rank = Rank { time_ms: timing.time_ms(), track, serial: self.accepted };
        self.declared_tracks.check(track, timing, &data, &self.limits)?;
        self.check_in_time(rank)?;
        self.window.last_keyframe =
            self.window.last_keyframe_after_block(rank, timing, &data, self.muxer.out.offset())?;

        self.accepted += 1;
        self.declared_tracks.count(track, timing);
        self.store(rank, timing, data).map_err(|error| self.muxer.out.fail(error))
    }

    fn add_chunk(&mut self, chunk: NewChunk<'_>) -> Result<()> {
        self.muxer.out.check()?;
        chunk.check(&self.limits)?;
        if self.json_given.contains(&chunk.tag) {
            let name = frame::name(&chunk.tag);
            return Err(Error::argument(format_args!("the {name} chunk has been written already")));
        }
        self.window.last_keyframe = self.window.last_keyframe_after_insertion(chunk.size())?;
        self.json_given.extend(chunk.is_json().then_some(chunk.tag));
        chunk.write_to(&mut self.muxer.out)
    }

    fn check_in_time(&self, rank: Rank) -> Result<()> {
        let last = self.last_released.max(self.last_flushed.get(&rank.track).copied());
        let Some(last) = last.filter(|last| rank < *last) else { return Ok(()) };
        Err(Error::argument(format_args!(
            "the block of track {} at {} ms comes too late: track {} at {} ms has left the \
             reorder window of {} ms (Limits::max_reorder_ms) and {} bytes{}",
            rank.track,
            rank.time_ms,
            last.track,
            last.time_ms,
            self.limits.max_reorder_ms,
            self.limits.max_reorder_bytes,
            if Some(last) == self.last_released { "" } else { ", by a call of flush_all" },
        )))
    }

    /// Makes room for an accepted block, then lets it wait, or writes it if it cannot.
    fn store(&mut self, rank: Rank, timing: Timing, data: Cow<'_, [u8]>) -> Result<()> {
        // Measured from this block, not the latest, so that one stray time cannot shut the window.
        let oldest_ms = rank.time_ms.saturating_sub(self.limits.max_reorder_ms);
        let cost = ReorderWindow::cost(match &data {
            Cow::Borrowed(data) => data.len(),
            Cow::Owned(data) => data.capacity(),
        });
        let budget = self.limits.max_reorder_bytes;
        let overfull = |memory: usize| memory.saturating_add(cost) > budget;
        self.release(|first, window| {
            (first.time_ms < oldest_ms && window.may_push_out(rank.track, first.track))
                || (first < rank && overfull(window.memory()))
        })?;
        if overfull(self.window.memory()) {
            return self.write(rank, timing, &data);
        }
        self.window.insert(rank, timing, data.into_owned());
        Ok(())
    }

    fn release(&mut self, due: impl Fn(Rank, &ReorderWindow) -> bool) -> Result<()> {
        while let Some((rank, timing, data)) = self.window.pop_if(&due) {
            self.write(rank, timing, &data)?;
        }
        Ok(())
    }

    fn write(&mut self, rank: Rank, timing: Timing, data: &[u8]) -> Result<()> {
        self.last_released = Some(rank);
        self.window.written(rank);
        self.muxer.block(rank.track, timing, data)
    }
}

impl<W> Writer<W> {
    /// How long the file is with all that has been accepted, the waiting blocks included: where the
    /// next block in time order will start. No I block's payload can start past 4 GiB − 1, so watch
    /// this to change files in time.
    pub fn offset(&self) -> u64 {
        self.muxer.out.offset() + self.window.size()
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.muxer.out.get_ref()
    }

    /// The sink, for syncing a file or setting a timeout. Do not write to it.
    pub fn get_mut(&mut self) -> &mut W {
        self.muxer.out.get_mut()
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("offset", &self.offset())
            .field("waiting_blocks", &self.window.len())
            .finish_non_exhaustive()
    }
}
