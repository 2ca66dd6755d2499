//! Continuing a recording in place.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use super::queue::Queue;
use super::writer::{Lane, Writer};
use crate::cache::{Cache, MAX_PAGE_LEN};
use crate::checksum::crc32;
use crate::h4mk::frame::crc::RESIDUE;
use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::media_tags::{INDEX, LOCATOR, STAMP};
use crate::h4mk::frame::{self, CHUNK_OVERHEAD, Frame, TSEK};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::indexer::Indexer;
use crate::h4mk::media::layout::stamp::LONGEST_PAYLOAD;
use crate::h4mk::media::read::head::Head;
use crate::h4mk::media::read::walk::{Step, Walk, Wants};
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::health::Health;
use crate::h4mk::values::block::BlockType;
use crate::h4mk::write::chunk_writer::ChunkWriter;
use crate::h4mk::write::muxer::{Muxer, Tables};
use crate::medium::Medium;
use crate::{Error, ErrorKind, Result};

/// A file that can be made shorter, as [`Writer::resume`] needs.
pub trait Truncate {
    /// Cuts the file to `len` bytes, which is no more than it has.
    ///
    /// # Errors
    /// Whatever keeps the file from being cut.
    fn truncate(&mut self, len: u64) -> io::Result<()>;
}

impl Truncate for File {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.set_len(len)
    }
}

impl Truncate for &File {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.set_len(len)
    }
}

impl Truncate for Cursor<Vec<u8>> {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.get_mut().truncate(len.try_into().unwrap_or(usize::MAX));
        Ok(())
    }
}

impl<T: Truncate + ?Sized> Truncate for &mut T {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        T::truncate(self, len)
    }
}

impl<W: Read + Write + Seek + Truncate> Writer<W> {
    /// Continues a recording that was finished, or that crashed, in place and with the same tracks.
    ///
    /// It reads the file once and checks it. Then it cuts off what follows the last whole packet:
    /// the index and the tables, or a packet that was half written. Until `finish`, the file is
    /// as after a crash. If packets that had not been flushed are gone, go on with keyframes.
    ///
    /// # Errors
    /// With the file unchanged: those of [`Reader::new`](crate::h4mk::media::Reader::new);
    /// `InvalidArgument` if this module did not write the file; and `Integrity` or `Truncated` if
    /// it is damaged anywhere but at its end, which takes [`recover`](crate::h4mk::recover).
    /// `Io` if the file fails.
    pub fn resume(file: W) -> Result<Self> {
        Self::resume_with(file, Limits::new())
    }

    /// The same under other limits.
    ///
    /// # Errors
    /// As for [`resume`](Self::resume).
    pub fn resume_with(file: W, limits: Limits) -> Result<Self> {
        let mut cache = Cache::new(file)?;
        let head = Head::read(&mut cache, &limits)?;
        if !head.is_media {
            return Err(Error::argument("only a recording from media::Writer can be continued"));
        }
        let mut walk = Walk::from_start(head.header_crc, Wants::Everything, &limits);
        let mut past = Past::new(&head, walk.framer);
        match past.read(&mut cache, &mut walk, &head) {
            Err(fault) if matches!(fault.kind(), ErrorKind::Truncated | ErrorKind::Integrity) => {
                if holds_more(&mut cache, fault.offset().unwrap_or(past.end.offset))? {
                    return Err(fault.context("the recording goes on after damage, so recover it"));
                }
            }
            outcome => outcome?,
        }

        let mut file = cache.into_inner();
        let (end, crc) = (past.end.offset, past.end.crc().unwrap_or_default());
        file.truncate(end)?;
        file.seek(SeekFrom::Start(end))?;
        Ok(Self {
            muxer: Muxer::resume(ChunkWriter::resume(file, end, crc), past.tables),
            lanes: past.lanes,
            indexer: past.indexer,
            tracks: head.tracks,
            limits,
            queue: Queue::default(),
            may_pass_4_gib: false,
        })
    }
}

/// What the writer would know if it had written the file itself.
struct Past {
    lanes: ByTrack<Lane>,
    indexer: Indexer,
    tables: Tables,
    /// The end of the last chunk to keep.
    end: Framer,
}

impl Past {
    fn new(head: &Head, start: Framer) -> Self {
        let described = head.tracks.iter().filter(|track| head.clocks.get(track.id()).is_some());
        let mut tables = Tables::default();
        head.tracks.iter().for_each(|track| tables.declare(track.id()));
        Self {
            lanes: described.map(Lane::new).collect(),
            indexer: Indexer::new(&head.clocks),
            tables,
            end: start,
        }
    }

    fn read(&mut self, file: &mut impl Medium, walk: &mut Walk, head: &Head) -> Result<()> {
        let mut health = ByTrack::default();
        while let Some(step) = walk.step(file, &head.clocks)? {
            match step {
                Step::Packet(entry) => {
                    let health = health.get_or_insert_with(entry.track, Health::default);
                    entry.judge(walk.verify(file, entry.block)?, health);
                    self.indexer.add_entry(&entry)?;
                    self.tables.add(entry.track, entry.timing, entry.block.offset)?;
                    if let Some(lane) = self.lanes.get_mut(entry.track) {
                        let keyframe = entry.timing.is(BlockType::I);
                        lane.next_number = health.next_number();
                        lane.keyframes += usize::from(keyframe);
                        lane.block_time.recall(entry.timing.time_ms(), keyframe);
                    }
                }
                Step::Other(frame) if [STAMP, INDEX, TSEK, LOCATOR].contains(&frame.tag) => {
                    continue;
                }
                Step::Other(_) => {}
            }
            self.end = walk.framer;
        }
        Ok(())
    }
}

/// Whether a whole stamp or locator, or another file's header, is anywhere from `from` on.
///
/// A crash leaves none of those after the fault, so cutting there would lose something.
fn holds_more(file: &mut impl Medium, from: u64) -> Result<bool> {
    const STEP: usize = MAX_PAGE_LEN as usize;
    let starts_more = |bytes: &[u8]| {
        let frame = bytes.first_chunk().map(|header| Frame::from_bytes(header, 0));
        let frame = frame.filter(|it| [STAMP, LOCATOR].contains(&it.tag));
        let short = frame.filter(|frame| frame.len as usize <= LONGEST_PAYLOAD);
        let chunk = short.and_then(|frame| bytes.get(..frame.size() as usize));
        chunk.is_some_and(|chunk| crc32(chunk) == RESIDUE)
            || bytes.first_chunk().copied().is_some_and(frame::is_file_header)
    };
    let mut buffer = vec![0; STEP + LONGEST_PAYLOAD + CHUNK_OVERHEAD as usize];
    for offset in (from..file.len()).step_by(STEP) {
        let bytes = file.up_to(offset, &mut buffer, 0)?;
        if (0..bytes.len().min(STEP)).any(|at| starts_more(&bytes[at..])) {
            return Ok(true);
        }
    }
    Ok(false)
}
