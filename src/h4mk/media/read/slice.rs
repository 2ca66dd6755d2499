//! Packets from a slice.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::{Range, RangeBounds};
use std::time::Duration;

use super::metadata::Metadata;
use super::opened::OpenFile;
use crate::Result;
use crate::h4mk::limits::Limits;
use crate::h4mk::media::values::packet::Packet;
use crate::h4mk::media::values::track::Track;
use crate::preview::ByteCount;

/// [`Reader`](crate::h4mk::media::Reader) over a slice, such as a memory map: the same answers and
/// the same errors, but packets borrow the slice, and threads can share it.
#[derive(Clone)]
pub struct SliceReader<'a> {
    bytes: &'a [u8],
    opened: OpenFile,
}

impl<'a> SliceReader<'a> {
    /// Reads the file header and the tracks.
    ///
    /// # Errors
    /// As for [`Reader::new`](crate::h4mk::media::Reader::new).
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        Self::with_limits(bytes, Limits::new())
    }

    /// The same under other limits.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_limits(bytes: &'a [u8], limits: Limits) -> Result<Self> {
        Ok(Self { bytes, opened: OpenFile::new(&mut { bytes }, limits)? })
    }

    /// The tracks, in the order written.
    pub fn tracks(&self) -> &[Track] {
        self.opened.tracks()
    }

    /// A copy of the title and the other metadata that come before the first packet.
    ///
    /// # Errors
    /// As for [`Reader::metadata`](crate::h4mk::media::Reader::metadata).
    pub fn metadata(&self) -> Result<Metadata> {
        self.opened.metadata(&mut { self.bytes })
    }

    /// The track's times in its own ticks, as [`Reader::times`](crate::h4mk::media::Reader::times).
    ///
    /// # Errors
    /// As for that call.
    pub fn times(&self, track: u16) -> Result<Option<Range<i64>>> {
        self.opened.times(&mut { self.bytes }, track)
    }

    /// The length of [`times`](Self::times), less the track's [`trim`](Track::trim).
    ///
    /// # Errors
    /// As for [`times`](Self::times).
    pub fn duration(&self, track: u16) -> Result<Duration> {
        self.opened.duration(&mut { self.bytes }, track)
    }

    /// Every packet in the order written, as [`Reader::packets`](crate::h4mk::media::Reader::packets).
    pub fn packets(&self) -> impl FusedIterator<Item = Result<Packet<'a>>> + use<'a, '_> {
        self.opened.packets::<&'a [u8], _>(self.bytes)
    }

    /// The packets that `tracks` need for the milliseconds `ms`, as
    /// [`Reader::play`](crate::h4mk::media::Reader::play).
    ///
    /// # Errors
    /// As for that call.
    pub fn play<T: RangeBounds<i64>>(
        &self,
        tracks: &[u16],
        ms: T,
    ) -> Result<impl FusedIterator<Item = Result<Packet<'a>>> + use<'a, '_, T>> {
        self.opened.play::<&'a [u8], _, _>(self.bytes, tracks, ms)
    }
}

impl fmt::Debug for SliceReader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SliceReader")
            .field("bytes", &ByteCount(self.bytes.len()))
            .field("tracks", &self.tracks().len())
            .finish_non_exhaustive()
    }
}
