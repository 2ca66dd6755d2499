//! Writing a Matroska file: its clusters, and the cues that players seek by.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use mkv_element::Lacer;
use mkv_element::prelude::{self as mkv, Element, VInt64};

use super::{KEYFRAME, element, text, unsigned, variable};
use crate::support::Result;

const LONGEST_CLUSTER: usize = 5 << 20;
const XIPH_LACING: u8 = 0x02;
/// Marks a size as one of eight bytes, which leaves room to fill it in later.
const LONG_SIZE: u64 = 1 << 56;

/// Frames of one track that share a time. Times are in Matroska's ticks.
pub struct Block<'a> {
    pub track: u64,
    pub is_video: bool,
    pub time: i128,
    /// `None` for the track's usual one.
    pub duration: Option<i128>,
    pub keyframe: bool,
    /// At the block's end, or at its start if it is negative.
    pub padding_ns: i64,
    pub frames: Vec<&'a [u8]>,
}

/// A Matroska file in the making.
pub struct Film<'f> {
    sink: BufWriter<&'f File>,
    /// Where the segment's size is in the file, and how long its body is so far.
    size_at: u64,
    len: u64,
    has_video: bool,
    cluster: Vec<u8>,
    cluster_time: u64,
    /// The entries of the index that players seek by, with their times.
    cues: Vec<(u64, Vec<u8>)>,
}

impl<'f> Film<'f> {
    pub fn start(sink: &'f File, head: &[u8], has_video: bool) -> io::Result<Self> {
        let doc_type = [
            text(mkv::DocType::ID, "matroska"),
            unsigned(mkv::DocTypeVersion::ID, 4),
            unsigned(mkv::DocTypeReadVersion::ID, 2),
        ];
        let start = [element(mkv::Ebml::ID, &doc_type.concat()), id_bytes(mkv::Segment::ID).into()];
        let unknown_size = (2 * LONG_SIZE - 1).to_be_bytes();
        let room = element(mkv::Void::ID, &vec![0; seek_head(0).len() - 2]);
        let mut sink = BufWriter::new(sink);
        [&start.concat()[..], &unknown_size, &room, head]
            .iter()
            .try_for_each(|it| sink.write_all(it))?;
        Ok(Self {
            sink,
            size_at: start.concat().len() as u64,
            len: (room.len() + head.len()) as u64,
            has_video,
            cluster: Vec::new(),
            cluster_time: 0,
            cues: Vec::new(),
        })
    }

    pub fn block(&mut self, block: Block<'_>) -> Result {
        let Block { track, is_video, time, duration, keyframe, padding_ns, frames } = block;
        let unfit = |_| format!("Matroska has no place for a time of track {track}, near {time}");
        let is_full = self.cluster.is_empty()
            || self.cluster.len() > LONGEST_CLUSTER
            || i16::try_from(time - i128::from(self.cluster_time)).is_err();
        let is_cue = keyframe && if self.has_video { is_video } else { is_full };
        if is_full || is_cue {
            self.start_cluster(time.max(0).try_into().map_err(unfit)?)?;
        }
        if is_cue {
            let place = [(mkv::CueTrack::ID, track), (mkv::CueClusterPosition::ID, self.len)];
            let place = place.map(|(id, value)| unsigned(id, value)).concat();
            self.cues.push((self.cluster_time, element(mkv::CueTrackPositions::ID, &place)));
        }

        let mut extras = Vec::new();
        if let Some(duration) = duration {
            extras.extend(unsigned(mkv::BlockDuration::ID, duration.try_into().map_err(unfit)?));
        }
        if padding_ns != 0 {
            extras.extend(element(mkv::DiscardPadding::ID, &padding_ns.to_be_bytes()));
        }
        let offset = i16::try_from(time - i128::from(self.cluster_time)).map_err(unfit)?;
        let (lacing, data) = match frames[..] {
            [frame] => (0, frame),
            _ => (XIPH_LACING, &Lacer::Xiph.lace(&frames)[..]),
        };
        let flags = lacing | if keyframe && extras.is_empty() { KEYFRAME } else { 0 };
        let block = [&variable(track)[..], &offset.to_be_bytes(), &[flags], data].concat();
        if extras.is_empty() {
            self.cluster.extend(element(mkv::SimpleBlock::ID, &block));
            return Ok(());
        }
        if !keyframe {
            extras.extend(unsigned(mkv::ReferenceBlock::ID, 0));
        }
        let group = [element(mkv::Block::ID, &block), extras].concat();
        self.cluster.extend(element(mkv::BlockGroup::ID, &group));
        Ok(())
    }

    fn start_cluster(&mut self, time: u64) -> io::Result<()> {
        self.end_cluster()?;
        (self.cluster, self.cluster_time) = (unsigned(mkv::Timestamp::ID, time), time);
        Ok(())
    }

    fn end_cluster(&mut self) -> io::Result<()> {
        if self.cluster.is_empty() {
            return Ok(());
        }
        self.write(&element(mkv::Cluster::ID, &self.cluster))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.len += bytes.len() as u64;
        self.sink.write_all(bytes)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.end_cluster()?;
        // A pipe keeps the unknown size, as a live stream does.
        if !self.sink.get_ref().metadata()?.is_file() {
            return self.sink.flush();
        }
        self.cues.sort();
        let point = |(time, place): &(u64, Vec<u8>)| {
            element(mkv::CuePoint::ID, &[&unsigned(mkv::CueTime::ID, *time)[..], place].concat())
        };
        let points: Vec<_> = self.cues.iter().flat_map(point).collect();
        let mut pointer = Vec::new();
        if !points.is_empty() {
            pointer = seek_head(self.len);
            self.write(&element(mkv::Cues::ID, &points))?;
        }
        self.sink.seek(SeekFrom::Start(self.size_at))?;
        self.sink.write_all(&[&(LONG_SIZE | self.len).to_be_bytes()[..], &pointer].concat())?;
        self.sink.flush()
    }
}

/// Says where the cues are, in the same number of bytes wherever that is.
fn seek_head(cues_at: u64) -> Vec<u8> {
    let id = element(mkv::SeekId::ID, &id_bytes(mkv::Cues::ID));
    let position = element(mkv::SeekPosition::ID, &cues_at.to_be_bytes());
    element(mkv::SeekHead::ID, &element(mkv::Seek::ID, &[id, position].concat()))
}

/// The id of a top-level element.
fn id_bytes(id: VInt64) -> [u8; 4] {
    (id.as_encoded() as u32).to_be_bytes()
}
