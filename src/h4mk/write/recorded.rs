//! The packets of a parsed media file, which an edit must keep in order and with their timing.

use std::io::Write;

use super::builder::NewBlock;
use super::muxer::Muxer;
use super::preamble::Sidecar;
use crate::Result;
use crate::h4mk::limits::push;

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
