//! Writing a Matroska film block by block.
//!
//! It is written as a live stream is, with unknown sizes. In a file, the sizes are filled in
//! afterwards, and so are the duration and the cues that players seek by.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use mkv_element::prelude::{self as mkv, Element, VInt64};

use super::block::Block;
use super::ebml::{element, float, id_bytes, room_for, text, unsigned};
use crate::support::Result;

const LONGEST_CLUSTER: u64 = 5 << 20;
/// The bit that marks a size as eight bytes long.
const EIGHT_BYTE_SIZE: u64 = 1 << 56;
const UNKNOWN_SIZE: [u8; 8] = (2 * EIGHT_BYTE_SIZE - 1).to_be_bytes();

/// What comes before the blocks.
pub struct Head {
    pub doc_type: &'static str,
    /// The body of the Info element, but for the duration.
    pub info: Vec<u8>,
    /// In ticks, if it is known yet.
    pub duration: Option<f64>,
    /// The body of the Tracks element.
    pub tracks: Vec<u8>,
    /// The chapters, the attachments and the tags, as whole elements.
    pub extras: Vec<u8>,
    /// The numbers of the video tracks.
    pub video_tracks: Vec<u64>,
}

pub struct Writer<'f> {
    sink: BufWriter<&'f File>,
    can_seek: bool,
    offset: u64,
    /// Where the segment's body starts.
    segment_start: u64,
    duration_offset: u64,
    video_tracks: Vec<u64>,
    cluster: Option<Cluster>,
    cues: Vec<Cue>,
}

#[derive(Clone, Copy)]
struct Cluster {
    time: u64,
    body_start: u64,
}

/// A place where playing can start. Cues sort by time.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cue {
    time: u64,
    track: u64,
    offset_in_segment: u64,
}

impl<'f> Writer<'f> {
    pub fn new(sink: &'f File, can_seek: bool, head: Head) -> io::Result<Self> {
        let mut writer = Self {
            sink: BufWriter::with_capacity(64 << 10, sink),
            can_seek,
            offset: 0,
            segment_start: 0,
            duration_offset: 0,
            video_tracks: head.video_tracks,
            cluster: None,
            cues: Vec::new(),
        };
        let doc_type = [
            text(mkv::DocType::ID, head.doc_type),
            unsigned(mkv::DocTypeVersion::ID, 4),
            unsigned(mkv::DocTypeReadVersion::ID, 2),
        ];
        writer.write(&element(mkv::Ebml::ID, &doc_type.concat()))?;
        writer.segment_start = writer.start_element(mkv::Segment::ID)?;
        writer.write(&room_for(&pointer_to_cues(0)))?;

        let duration = duration_element(head.duration.unwrap_or(0.0));
        writer.write(&element(mkv::Info::ID, &[&head.info[..], &duration].concat()))?;
        writer.duration_offset = writer.offset - duration.len() as u64;
        writer.write(&element(mkv::Tracks::ID, &head.tracks))?;
        writer.write(&head.extras)?;
        Ok(writer)
    }

    pub fn block(&mut self, block: &Block) -> Result {
        let unfit = |how| format!("a time of track {} is too {how} for Matroska", block.track);
        // Players seek to video keyframes, so each starts a cluster.
        let is_video_keyframe = block.keyframe && self.video_tracks.contains(&block.track);
        let open_cluster = self.cluster.filter(|cluster| {
            !is_video_keyframe
                && self.offset - cluster.body_start <= LONGEST_CLUSTER
                && cluster.relative_time(block).is_some()
        });
        let cluster = match open_cluster {
            Some(cluster) => cluster,
            None => {
                let time = u64::try_from(block.time.max(0)).map_err(|_| unfit("late"))?;
                if is_video_keyframe || (block.keyframe && self.video_tracks.is_empty()) {
                    self.add_cue(time, block.track);
                }
                self.start_cluster(time)?
            }
        };
        let time = cluster.relative_time(block).ok_or_else(|| unfit("far below 0"))?;
        Ok(self.write(&block.to_element(time))?)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }

    /// In a file, `duration` replaces that of the head.
    pub fn finish(mut self, duration: f64) -> io::Result<()> {
        self.end_cluster()?;
        if !self.cues.is_empty() {
            self.overwrite(self.segment_start, &pointer_to_cues(self.offset - self.segment_start))?;
            self.cues.sort();
            let points: Vec<_> = self.cues.iter().flat_map(Cue::to_element).collect();
            self.write(&element(mkv::Cues::ID, &points))?;
        }
        self.overwrite(self.duration_offset, &duration_element(duration))?;
        self.end_element(self.segment_start)?;
        self.flush()
    }

    /// Notes the cluster that starts next. A stream has no cues, so it takes no memory for them.
    fn add_cue(&mut self, time: u64, track: u64) {
        if self.can_seek {
            self.cues.push(Cue {
                time,
                track,
                offset_in_segment: self.offset - self.segment_start,
            });
        }
    }

    fn start_cluster(&mut self, time: u64) -> io::Result<Cluster> {
        self.end_cluster()?;
        let body_start = self.start_element(mkv::Cluster::ID)?;
        self.write(&unsigned(mkv::Timestamp::ID, time))?;
        Ok(*self.cluster.insert(Cluster { time, body_start }))
    }

    fn end_cluster(&mut self) -> io::Result<()> {
        self.cluster.take().map_or(Ok(()), |cluster| self.end_element(cluster.body_start))
    }

    /// Starts an element of unknown size, and returns where its body starts.
    fn start_element(&mut self, id: VInt64) -> io::Result<u64> {
        self.write(&id_bytes(id))?;
        self.write(&UNKNOWN_SIZE)?;
        Ok(self.offset)
    }

    fn end_element(&mut self, body_start: u64) -> io::Result<()> {
        let size = (EIGHT_BYTE_SIZE | (self.offset - body_start)).to_be_bytes();
        self.overwrite(body_start - size.len() as u64, &size)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.offset += bytes.len() as u64;
        self.sink.write_all(bytes)
    }

    /// Changes bytes that have been written. A stream stays as it is.
    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if self.can_seek {
            self.sink.seek(SeekFrom::Start(offset))?;
            self.sink.write_all(bytes)?;
            self.sink.seek(SeekFrom::Start(self.offset))?;
        }
        Ok(())
    }
}

impl Cluster {
    fn relative_time(self, block: &Block) -> Option<i16> {
        (block.time - i128::from(self.time)).try_into().ok()
    }
}

impl Cue {
    fn to_element(&self) -> Vec<u8> {
        let track = unsigned(mkv::CueTrack::ID, self.track);
        let offset = unsigned(mkv::CueClusterPosition::ID, self.offset_in_segment);
        let position = element(mkv::CueTrackPositions::ID, &[track, offset].concat());
        element(mkv::CuePoint::ID, &[unsigned(mkv::CueTime::ID, self.time), position].concat())
    }
}

/// Matroska allows no duration of 0, so that gives padding of the same length.
fn duration_element(ticks: f64) -> Vec<u8> {
    let duration = float(mkv::Duration::ID, ticks);
    if ticks > 0.0 { duration } else { room_for(&duration) }
}

/// A SeekHead, which has the same length wherever the cues are.
fn pointer_to_cues(offset_in_segment: u64) -> Vec<u8> {
    let id = element(mkv::SeekId::ID, &id_bytes(mkv::Cues::ID));
    let position = element(mkv::SeekPosition::ID, &offset_in_segment.to_be_bytes());
    element(mkv::SeekHead::ID, &element(mkv::Seek::ID, &[id, position].concat()))
}
