//! Packets from a `Read + Seek`.

use std::fmt;
use std::io::{Read, Seek};
use std::iter::FusedIterator;
use std::ops::{Range, RangeBounds};
use std::time::Duration;

use super::metadata::Metadata;
use super::opened::OpenFile;
use super::read_planner::PAGE_SIZES;
use crate::Result;
use crate::cache::Cache;
use crate::h4mk::limits::Limits;
use crate::h4mk::media::values::packet::Packet;
use crate::h4mk::media::values::track::Track;

/// Reads and plays the packets of a file of any size. The CRCs of each packet that it returns hold.
///
/// It has a buffer of up to 4 MiB, so give it a plain `File` and no `BufReader`. The file starts at
/// the source's offset 0, and ends where it did when it was opened. An error does not affect later
/// calls.
pub struct Reader<R> {
    file: Cache<R>,
    opened: OpenFile,
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the file header and the tracks.
    ///
    /// # Errors
    /// `Truncated`, `Malformed`, `Integrity` or `Unsupported` if those are cut, wrong, damaged or
    /// of another version; `LimitExceeded` if they are too long; `Io` if the source fails.
    pub fn new(source: R) -> Result<Self> {
        Self::with_limits(source, Limits::new())
    }

    /// The same under other limits.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_limits(source: R, limits: Limits) -> Result<Self> {
        let mut file = Cache::with_page_sizes(source, &PAGE_SIZES)?;
        Ok(Self { opened: OpenFile::new(&mut file, limits)?, file })
    }

    /// Reads the title and the other metadata that come before the first packet.
    ///
    /// # Errors
    /// `Truncated` or `Integrity` if a chunk of it is cut or damaged; `LimitExceeded` if there is too
    /// much of it; `Io` if the source fails.
    pub fn metadata(&mut self) -> Result<Metadata> {
        self.opened.metadata(&mut self.file)
    }

    /// The track's times in its own ticks, from its earliest packet to the end of its latest, or
    /// `None` if it has no packets. A stray time counts as any other does.
    ///
    /// # Errors
    /// `InvalidArgument` if the file has no such track; `Io` if the source fails. For a file that
    /// has no index, also the error that [`packets`](Self::packets) would meet in a chunk's header.
    pub fn times(&mut self, track: u16) -> Result<Option<Range<i64>>> {
        self.opened.times(&mut self.file, track)
    }

    /// The length of [`times`](Self::times), less the track's [`trim`](Track::trim).
    ///
    /// # Errors
    /// As for [`times`](Self::times).
    pub fn duration(&mut self, track: u16) -> Result<Duration> {
        self.opened.duration(&mut self.file, track)
    }

    /// Every packet, in the order written. It reads the file once, and checks every CRC in it.
    ///
    /// It ends after an error: `Truncated` if the file is cut, `Integrity` if a CRC fails,
    /// `Malformed` for a bad block or for bytes after the end, `LimitExceeded` for a chunk that is too long, and `Io` if the
    /// source fails.
    pub fn packets(&mut self) -> impl FusedIterator<Item = Result<Packet<'static>>> + use<'_, R> {
        self.opened.packets::<Cache<R>, _>(&mut self.file)
    }

    /// The packets of `tracks` that show during the milliseconds `ms`, such as `5_000..`, and those
    /// that a decoder needs for them, in the order written. The latter say that they are
    /// [priming](Packet::is_priming).
    ///
    /// It ends after an error, which is one of those of [`packets`](Self::packets), or `Malformed`
    /// if the index does not match the packets. A file that is cut plays up to the cut, and then
    /// fails, since any time could have come later.
    ///
    /// # What it reads
    /// It reads the file from the keyframe before the span to the span's end, with the packets of
    /// other tracks that lie in between. It finds them by this module's index, not by the seek tables.
    ///
    /// Without that index, the first call reads nearly all of a media file, or every chunk header of
    /// a plain one. A file has none if it is unfinished, came from a [`Builder`](crate::h4mk::Builder),
    /// or has a damaged index or bytes after its end. [`recover`](crate::h4mk::recover) gives a media
    /// file a new one.
    ///
    /// # Errors
    /// `InvalidArgument` if the file has no such track, or any of those errors.
    pub fn play<T: RangeBounds<i64>>(
        &mut self,
        tracks: &[u16],
        ms: T,
    ) -> Result<impl FusedIterator<Item = Result<Packet<'static>>> + use<'_, R, T>> {
        self.opened.play::<Cache<R>, _, _>(&mut self.file, tracks, ms)
    }
}

impl<R> Reader<R> {
    /// The tracks, in the order written.
    pub fn tracks(&self) -> &[Track] {
        self.opened.tracks()
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.file.get_ref()
    }

    /// The source, which may be read and moved.
    pub fn get_mut(&mut self) -> &mut R {
        self.file.get_mut()
    }

    /// Returns the source, at no particular position.
    pub fn into_inner(self) -> R {
        self.file.into_inner()
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("len", &self.file.len())
            .field("tracks", &self.tracks().len())
            .finish_non_exhaustive()
    }
}
