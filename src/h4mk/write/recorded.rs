//! The packets of a parsed media file, which an edit must keep in order and with their timing.

use std::io::Write;

use super::builder::NewBlock;
use super::muxer::Muxer;
use super::preamble::Sidecar;
use crate::Result;
use crate::h4mk::frame::CORE;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::media_tags::{DESCRIPTIONS, STAMP};
use crate::h4mk::limits::push;

/// Whether a file has descriptions, or has lost them and still has a timed packet. A chunk that does
/// not start with the next block's CRC is some other application's, whatever its tag.
pub(super) fn is_media<'a>(mut chunks: impl Iterator<Item = Chunk<'a>>) -> bool {
    let mut promised_crc = None;
    chunks.any(|Chunk { frame, payload, .. }| match (frame.tag, promised_crc.take()) {
        (DESCRIPTIONS, _) => true,
        (CORE, Some(crc)) => frame.check_payload_crc(payload, crc).is_ok(),
        (STAMP, _) => {
            promised_crc = payload.first_chunk().copied().map(u32::from_le_bytes);
            false
        }
        _ => false,
    })
}

/// Blocks in file order, each with the timing chunk that stood directly before it.
#[derive(Clone, Default)]
pub(super) struct Recorded<'a> {
    pub(super) packets: Vec<(Option<Sidecar<'a>>, NewBlock<'a>)>,
    /// The timing chunk whose block has yet to come.
    pub(super) stamp: Option<Sidecar<'a>>,
}

impl<'a> Recorded<'a> {
    pub(super) fn add(&mut self, block: NewBlock<'a>) -> Result<()> {
        push(&mut self.packets, (self.stamp.take(), block))
    }

    pub(super) fn write_to(&self, muxer: &mut Muxer<impl Write>) -> Result<()> {
        self.packets.iter().try_for_each(|(stamp, block)| {
            stamp.iter().try_for_each(|stamp| stamp.write_to(&mut muxer.out))?;
            muxer.block(block.track, block.timing, &block.data)
        })
    }
}
