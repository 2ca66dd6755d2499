//! Matroska's block: one frame, or a *lace* of several that share one time.

use mkv_element::Lacer;
use mkv_element::io::blocking_impl::ReadFrom;
use mkv_element::prelude::{self as mkv, Element, VInt64};

use super::ebml::{element, signed, unsigned, variable_length};
use crate::support::Result;

const KEYFRAME: u8 = 0x80;
const INVISIBLE: u8 = 0x08;
const LACING: u8 = 0x06;
const NO_LACING: u8 = 0x00;
const XIPH_LACING: u8 = 0x02;
const FIXED_SIZE_LACING: u8 = 0x04;
const LONGEST_LACE: usize = 256;

/// Times are in the film's ticks.
pub struct Block {
    pub track: u64,
    pub time: i128,
    /// `None` stands for the track's default.
    pub duration: Option<u64>,
    pub keyframe: bool,
    /// Sound to drop from the block's end, or from its start if this is negative.
    pub padding_ns: i64,
    pub frames: Vec<Vec<u8>>,
    /// What else the block had when it was read.
    pub left_out: Vec<&'static str>,
}

impl Block {
    pub fn from_simple_block(mut body: &[u8], cluster_time: u64) -> Result<Self> {
        let track = *VInt64::read_from(&mut body)?;
        let (&[high, low, flags], data) = body.split_first_chunk().ok_or("it has no header")?;
        let frames = match flags & LACING {
            NO_LACING => vec![data],
            _ if data.len() < 2 => return Err("its lace is empty".into()),
            XIPH_LACING => Lacer::Xiph.delace(data)?,
            FIXED_SIZE_LACING => Lacer::FixedSize.delace(data)?,
            _ => Lacer::Ebml.delace(data)?,
        };
        let invisible = (flags & INVISIBLE != 0).then_some("the marks of invisible frames");
        Ok(Self {
            track,
            time: i128::from(cluster_time) + i128::from(i16::from_be_bytes([high, low])),
            duration: None,
            keyframe: flags & KEYFRAME != 0,
            padding_ns: 0,
            frames: frames.into_iter().map(<[u8]>::to_vec).collect(),
            left_out: invisible.into_iter().collect(),
        })
    }

    pub fn from_group(mut body: &[u8], cluster_time: u64) -> Result<Self> {
        let group = mkv::BlockGroup::decode_body(&mut body)?;
        let mut block = Self::from_simple_block(&group.block, cluster_time)?;
        block.duration = group.block_duration.map(|ticks| *ticks);
        block.keyframe = group.reference_block.is_empty();
        block.padding_ns = group.discard_padding.map_or(0, |ns| *ns);
        block.left_out.extend(group.block_additions.map(|_| "block additions, such as alpha"));
        block.left_out.extend(group.codec_state.map(|_| "changes of codec state"));
        Ok(block)
    }

    /// A simple block where that can say everything, and otherwise a group.
    pub fn to_element(&self, time_in_cluster: i16) -> Vec<u8> {
        let mut details = Vec::new();
        details.extend(self.duration.map(|ticks| unsigned(mkv::BlockDuration::ID, ticks)));
        if self.padding_ns != 0 {
            details.push(signed(mkv::DiscardPadding::ID, self.padding_ns));
        }
        if details.is_empty() {
            let flags = if self.keyframe { KEYFRAME } else { 0 };
            return element(mkv::SimpleBlock::ID, &self.body(time_in_cluster, flags));
        }
        if !self.keyframe {
            details.push(unsigned(mkv::ReferenceBlock::ID, 0));
        }
        let block = element(mkv::Block::ID, &self.body(time_in_cluster, 0));
        element(mkv::BlockGroup::ID, &[block, details.concat()].concat())
    }

    fn body(&self, time_in_cluster: i16, flags: u8) -> Vec<u8> {
        let frames: Vec<_> = self.frames.iter().map(Vec::as_slice).collect();
        let (lacing, data) = match frames[..] {
            [frame] => (NO_LACING, frame),
            _ => (XIPH_LACING, &Lacer::Xiph.lace(&frames)[..]),
        };
        let track = variable_length(self.track);
        [&track[..], &time_in_cluster.to_be_bytes(), &[flags | lacing], data].concat()
    }

    pub fn can_lace_with(&self, next: &Self) -> bool {
        (self.track, self.time, self.keyframe) == (next.track, next.time, next.keyframe)
            && self.frames.len() + next.frames.len() <= LONGEST_LACE
    }

    pub fn laced_with(mut self, next: Self) -> Self {
        self.frames.extend(next.frames);
        if next.padding_ns != 0 {
            self.padding_ns = next.padding_ns;
        }
        self
    }
}
