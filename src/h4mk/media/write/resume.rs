//! Continuing a recording in place.

use std::io::{Read, Seek, SeekFrom, Write};

use super::queue::Queue;
use super::tail;
use super::truncate::Truncate;
use super::writer::{Writer, WrittenTrack, can_list_keyframe_at};
use crate::cache::Cache;
use crate::h4mk::frame::TSEK;
use crate::h4mk::frame::media_chunks::{INDEX, LOCATOR, STAMP};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::indexer::Indexer;
use crate::h4mk::media::read::entries::{Entries, Passed, READ_EVERYTHING};
use crate::h4mk::media::read::head::Head;
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::search::source::HashedSource;
use crate::h4mk::write::chunk_writer::ChunkWriter;
use crate::h4mk::write::muxer::{Muxer, SeekEntries};
use crate::{Error, Result};

impl<W: Read + Write + Seek + Truncate> Writer<W> {
    /// Continues a recording that was finished, or that crashed, in place and with the same tracks.
    ///
    /// It reads the file once and checks it. Then it cuts off what follows the last whole packet:
    /// the index and the tables, or a packet that was half written. Until `finish`, the file is
    /// as after a crash. If packets that had not been flushed are gone, go on with keyframes.
    /// A file that is past 4 GiB goes on as after [`allow_over_4_gib`](Self::allow_over_4_gib).
    ///
    /// # Errors
    /// With the file unchanged:
    /// - those of [`Reader::new`](crate::h4mk::media::Reader::new), so `Truncated` for an empty file;
    /// - `InvalidArgument` if this module did not write the file;
    /// - `Integrity`, `Truncated` or `Malformed` if it has a fault that a crash does not explain,
    ///   such as damage before its end or other data after a finished file. That takes
    ///   [`recover`](crate::h4mk::recover).
    ///
    /// `Io` if the file fails.
    pub fn resume(file: W) -> Result<Self> {
        Self::resume_with(file, Limits::new())
    }

    /// The same under other limits.
    ///
    /// # Errors
    /// As for [`resume`](Self::resume).
    pub fn resume_with(mut file: W, limits: Limits) -> Result<Self> {
        let mut cache = Cache::new(&mut file)?;
        if cache.len() == 0 {
            let message = "the file is empty, so start the recording with media::Writer::new";
            return Err(Error::truncated(0, message));
        }
        let (head, header_crc) = Head::read(&mut cache, &limits)?;
        if !head.is_described {
            return Err(Error::argument("only a recording from media::Writer can be continued"));
        }
        let described = head.tracks.iter().filter(|track| head.clocks.get(track.id()).is_some());
        let mut written_tracks: ByTrack<_> = described.map(WrittenTrack::new).collect();
        let (mut indexer, mut tables) = (Indexer::new(&head.clocks), SeekEntries::default());
        head.tracks.iter().for_each(|track| tables.declare(track.id()));

        let mut entries = Entries::from_start(header_crc, READ_EVERYTHING, &limits);
        // These are the ends of the last chunk to keep, and of the last one whose CRC holds.
        let (mut kept, mut checked) = (entries.walk.framer, entries.walk.framer);
        let mut is_among_tables = false;
        let mut replay = || {
            while let Some(passed) = entries.pass_chunk(&mut cache, &head.clocks)? {
                let tag = match passed {
                    Passed::Packet(mut entry) => {
                        let crc = entries.verify(&mut cache, entry.block)?;
                        indexer.add_entry(&entry)?;
                        tables.add(entry.track(), entry.timing, entry.block.offset)?;
                        entry.confirm_stamp(crc, &head.clocks);
                        written_tracks
                            .get_mut(entry.track())
                            .into_iter()
                            .for_each(|written| written.recall(&entry));
                        entry.block.tag
                    }
                    Passed::Other(frame) => frame.tag,
                };
                checked = entries.walk.framer;
                is_among_tables = matches!(tag, INDEX | TSEK | LOCATOR);
                if !is_among_tables && tag != STAMP {
                    kept = checked;
                }
            }
            Ok(())
        };
        if let Err(fault) = replay() {
            tail::check(&mut HashedSource::over(cache), checked, is_among_tables, fault)?;
        }

        file.truncate(kept.offset)?;
        file.seek(SeekFrom::Start(kept.offset))?;
        let out = ChunkWriter::resume(file, kept.offset, kept.crc().unwrap_or_default());
        Ok(Self {
            muxer: Muxer::resume(out, tables),
            written_tracks,
            indexer,
            tracks: head.tracks,
            limits,
            queue: Queue::default(),
            may_pass_4_gib: !can_list_keyframe_at(kept.offset),
        })
    }
}
