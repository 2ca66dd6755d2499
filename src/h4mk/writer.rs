//! The stream writer.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;

use serde_json::Value;

use super::block::{BlockType, Timing};
use super::frame::{self, META, SAFE, Tag, VERI};
use super::limits::Limits;
use super::muxer::{Muxer, Roster};
use super::preamble::{Preamble, Sidecar};
use super::reorder::{Rank, Window};
use super::track::Track;
use crate::{Error, Result};

/// Writes a recording as it is made, to a sink that need not seek.
///
/// Declare the tracks, offer the blocks in the order that the encoders emit them, and call
/// [`finish`](Self::finish). Blocks wait in a window, bounded by [`Limits::max_reorder_ms`] and
/// [`Limits::max_reorder_bytes`], and leave it in time order. If the metadata comes before the
/// first block, the bytes equal those of [`Builder`](super::Builder). Metadata may also come later,
/// such as a duration at the end; it is then written at once.
///
/// A refused call changes nothing, and an accepted block is always in the finished file. Once the
/// sink has failed, every call fails. Dropping the writer writes nothing more, and leaves a file
/// for [`recover`](super::recover). It makes small writes, so buffer a file or socket.
pub struct Writer<W> {
    muxer: Muxer<W>,
    limits: Limits,
    /// Held back until the first block.
    preamble: Option<Preamble<'static>>,
    /// Which of META, SAFE and VERI have been given.
    json_given: Vec<Tag>,
    roster: Roster,
    window: Window,
    accepted: u64,
    last_written: Option<Rank>,
}

impl<W: Write> Writer<W> {
    /// A writer that has written nothing yet.
    pub fn new(sink: W) -> Self {
        Self::with_limits(sink, Limits::new())
    }

    /// The same under other limits.
    pub fn with_limits(sink: W, limits: Limits) -> Self {
        Self {
            muxer: Muxer::new(sink),
            limits,
            preamble: Some(Preamble::default()),
            json_given: Vec::new(),
            roster: Roster::default(),
            window: Window::default(),
            accepted: 0,
            last_written: None,
        }
    }

    /// Sets the file header's time, in milliseconds since the Unix epoch. The default is 0.
    ///
    /// # Errors
    /// `InvalidArgument` after the first block.
    pub fn timestamp_ms(&mut self, timestamp_ms: u64) -> Result<()> {
        self.preamble("the timestamp")?.timestamp_ms = timestamp_ms;
        Ok(())
    }

    /// Declares a track.
    ///
    /// # Errors
    /// `InvalidArgument` after the first block, or for an id used twice; `LimitExceeded` if the
    /// tracks make too much JSON.
    pub fn track(&mut self, track: Track) -> Result<()> {
        let limits = self.limits;
        self.preamble("a track")?.add_track(&track, &limits)?;
        self.roster.declare(track.id());
        self.muxer.declare(track.id());
        Ok(())
    }

    /// Sets the META chunk to a JSON object.
    ///
    /// # Errors
    /// `InvalidArgument` if it is no object, or the chunk has been written already;
    /// `LimitExceeded` if it is too large, or would push a waiting I block past 4 GiB; `Io` if the
    /// sink fails.
    pub fn meta(&mut self, object: Value) -> Result<()> {
        self.sidecar(Sidecar::json(META, &object)?)
    }

    /// Sets the META chunk to the text of a JSON object, which is stored as it is.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn meta_bytes<'d>(&mut self, text: impl Into<Cow<'d, [u8]>>) -> Result<()> {
        self.sidecar(Sidecar::json_text(META, text.into())?)
    }

    /// Sets the SAFE chunk to a JSON object.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn safety(&mut self, object: Value) -> Result<()> {
        self.sidecar(Sidecar::json(SAFE, &object)?)
    }

    /// Sets the VERI chunk to a JSON object.
    ///
    /// # Errors
    /// As for [`meta`](Self::meta).
    pub fn verification(&mut self, object: Value) -> Result<()> {
        self.sidecar(Sidecar::json(VERI, &object)?)
    }

    /// Adds a NOTE chunk.
    ///
    /// # Errors
    /// `LimitExceeded` if it is too long, or would push a waiting I block past 4 GiB; `Io` if the
    /// sink fails.
    pub fn note<'d>(&mut self, text: impl Into<Cow<'d, str>>) -> Result<()> {
        self.sidecar(Sidecar::note(text.into()))
    }

    /// Adds an application's chunk, with a tag as for [`Builder::chunk`](super::Builder::chunk).
    ///
    /// # Errors
    /// As for [`note`](Self::note), and `InvalidArgument` for a bad tag.
    pub fn chunk<'d>(
        &mut self,
        tag: [u8; 4],
        flags: u32,
        payload: impl Into<Cow<'d, [u8]>>,
    ) -> Result<()> {
        self.sidecar(Sidecar::application(tag, flags, payload.into())?)
    }

    /// Adds a block that is presented at `time_ms`. Owned data waits without being copied.
    ///
    /// # Errors
    /// `InvalidArgument` for an undeclared track, a time past [`MAX_TIME_MS`](super::MAX_TIME_MS),
    /// or a block that belongs before one already written. `LimitExceeded` for a block that is too
    /// long, an I block past 4 GiB, or a block that would push a waiting I block there: finish this
    /// file and start another. `Io` if the sink fails.
    pub fn block<'d>(
        &mut self,
        track: u16,
        time_ms: u32,
        block_type: BlockType,
        data: impl Into<Cow<'d, [u8]>>,
    ) -> Result<()> {
        self.muxer.out.check()?;
        let (timing, data) = (Timing::new(time_ms, block_type)?, data.into());
        let rank = Rank { time_ms, track, serial: self.accepted };
        self.roster.check(track, timing, &data, &self.limits)?;
        self.check_in_time(rank)?;
        let written = self.preamble.as_ref().map_or(self.muxer.out.offset(), Preamble::size);
        self.window.last_keyframe = self.window.try_block(rank, timing, &data, written)?;

        self.accepted += 1;
        self.roster.count(track, timing);
        self.admit(rank, timing, data).map_err(|error| self.muxer.out.fail(error))
    }

    /// Flushes the sink. Blocks in the window stay there, since an earlier one may still come.
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn flush(&mut self) -> Result<()> {
        self.muxer.out.flush()
    }

    /// Writes the waiting blocks, the seek tables and the container CRC, and returns the sink,
    /// flushed.
    ///
    /// # Errors
    /// `Io` if the sink fails, or has failed.
    pub fn finish(mut self) -> Result<W> {
        self.start()?;
        self.release(|_, _| true)?;
        self.muxer.finish(&self.limits)
    }

    fn preamble(&mut self, what: &str) -> Result<&mut Preamble<'static>> {
        self.muxer.out.check()?;
        let too_late = || Error::argument(format_args!("{what} must come before the first block"));
        self.preamble.as_mut().ok_or_else(too_late)
    }

    fn start(&mut self) -> Result<()> {
        self.preamble.take().map_or(Ok(()), |preamble| preamble.write_to(&mut self.muxer.out))
    }

    fn sidecar(&mut self, chunk: Sidecar<'_>) -> Result<()> {
        self.muxer.out.check()?;
        chunk.check(&self.limits)?;
        let (tag, repeated) = (chunk.tag, self.json_given.contains(&chunk.tag));
        let first_json = chunk.is_json() && !repeated;
        if let Some(preamble) = &mut self.preamble {
            preamble.add(chunk.into_owned());
        } else if repeated {
            let name = frame::name(&tag);
            return Err(Error::argument(format_args!("the {name} chunk has been written already")));
        } else {
            self.window.last_keyframe = self.window.try_insertion(chunk.size())?;
            chunk.write_to(&mut self.muxer.out)?;
        }
        self.json_given.extend(first_json.then_some(tag));
        Ok(())
    }

    fn check_in_time(&self, rank: Rank) -> Result<()> {
        let Some(last) = self.last_written.filter(|last| rank < *last) else { return Ok(()) };
        Err(Error::argument(format_args!(
            "the block of track {} at {} ms comes too late: track {} at {} ms has left the \
             reorder window of {} ms and {} bytes",
            rank.track,
            rank.time_ms,
            last.track,
            last.time_ms,
            self.limits.max_reorder_ms,
            self.limits.max_reorder_bytes,
        )))
    }

    /// Makes room for an accepted block, then lets it wait, or writes it if it cannot.
    fn admit(&mut self, rank: Rank, timing: Timing, data: Cow<'_, [u8]>) -> Result<()> {
        self.start()?;
        // Measured from this block, not the latest, so that one stray time cannot shut the window.
        let oldest_ms = rank.time_ms.saturating_sub(self.limits.max_reorder_ms);
        let cost = Window::cost(match &data {
            Cow::Borrowed(data) => data.len(),
            Cow::Owned(data) => data.capacity(),
        });
        let budget = self.limits.max_reorder_bytes;
        let overfull = |memory: usize| memory.saturating_add(cost) > budget;
        self.release(|first, memory| {
            first.time_ms < oldest_ms || (first < rank && overfull(memory))
        })?;
        if overfull(self.window.memory()) {
            return self.write(rank, timing, &data);
        }
        self.window.insert(rank, timing, data.into_owned());
        Ok(())
    }

    fn release(&mut self, due: impl Fn(Rank, usize) -> bool) -> Result<()> {
        while let Some((rank, timing, data)) = self.window.pop_if(&due) {
            self.write(rank, timing, &data)?;
        }
        Ok(())
    }

    fn write(&mut self, rank: Rank, timing: Timing, data: &[u8]) -> Result<()> {
        self.last_written = Some(rank);
        self.window.written(rank);
        self.muxer.block(rank.track, timing, data)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("offset", &self.muxer.out.offset())
            .field("waiting_blocks", &self.window.len())
            .finish_non_exhaustive()
    }
}
