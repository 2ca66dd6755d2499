//! A file that has been checked and measured, so that writing it can only fail in the sink.

use std::collections::BTreeSet;
use std::io::Write;

use super::chunks::{ReadyChunk, Settings};
use crate::Result;
use crate::hmml::frame::chunk::is_standard;
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::header::Header;
use crate::hmml::read::chunks::Chunks;
use crate::stream::Sink;

/// Unknown chunks that follow each other in a parsed document.
///
/// A file can hold millions, so they are walked again when needed and never listed.
#[derive(Clone)]
pub(crate) struct UnknownRun<'a> {
    start: Chunks<'a>,
    count: usize,
    /// The codec behind the compressed ones.
    codec: FileCodec,
}

impl<'a> UnknownRun<'a> {
    /// Takes the unknown chunks at the front of `walk`, if there are any.
    pub(crate) fn take_from(walk: &mut Chunks<'a>, codec: &FileCodec) -> Option<Self> {
        let start = walk.clone();
        let count = walk.clone().flatten().take_while(|chunk| !is_standard(chunk.tag())).count();
        walk.nth(count.checked_sub(1)?);
        Some(Self { start, count, codec: codec.clone() })
    }

    fn ready_chunks(
        &self,
        settings: &Settings,
        removed_tags: &BTreeSet<[u8; 4]>,
    ) -> impl Iterator<Item = Result<ReadyChunk<'a>>> {
        let chunks = self.start.clone().flatten().take(self.count);
        chunks.filter(|chunk| !removed_tags.contains(&chunk.tag())).map(|chunk| {
            let payload = chunk.payload().into();
            if !chunk.is_compressed() || self.codec.id() == settings.codec.id() {
                return ReadyChunk::new(chunk.tag(), chunk.is_compressed(), payload);
            }
            let content = self.codec.content(&chunk.header, payload, settings.limits)?;
            settings.compressed_chunk(chunk.tag(), content)
        })
    }
}

pub(crate) struct Plan<'d> {
    settings: &'d Settings,
    header: [u8; Header::LEN],
    items: Vec<PlanItem<'d>>,
    /// The file's length in bytes.
    pub(crate) len: usize,
}

enum PlanItem<'d> {
    Chunk(ReadyChunk<'d>),
    Unknown(&'d UnknownRun<'d>, &'d BTreeSet<[u8; 4]>),
}

impl<'d> Plan<'d> {
    pub(crate) fn new(settings: &'d Settings, items: usize) -> Result<Self> {
        Ok(Self {
            settings,
            header: settings.header()?,
            items: Vec::with_capacity(items),
            len: Header::LEN,
        })
    }

    pub(crate) fn push(&mut self, ready: ReadyChunk<'d>) {
        self.measure(&ready);
        self.items.push(PlanItem::Chunk(ready));
    }

    pub(crate) fn push_unknown(
        &mut self,
        run: &'d UnknownRun<'d>,
        removed_tags: &'d BTreeSet<[u8; 4]>,
    ) -> Result<()> {
        for ready in run.ready_chunks(self.settings, removed_tags) {
            self.measure(&ready?);
        }
        self.items.push(PlanItem::Unknown(run, removed_tags));
        Ok(())
    }

    fn measure(&mut self, ready: &ReadyChunk<'_>) {
        self.len = self.len.saturating_add(ready.encoded_len(self.settings.crc));
    }

    pub(crate) fn write<W: Write>(&self, sink: W) -> Result<Sink<W>> {
        let (mut sink, crc) = (Sink::new(sink), self.settings.crc);
        sink.write(&self.header)?;
        for item in &self.items {
            match item {
                PlanItem::Chunk(ready) => ready.write(&mut sink, crc)?,
                PlanItem::Unknown(run, removed_tags) => {
                    run.ready_chunks(self.settings, removed_tags)
                        .try_for_each(|ready| ready?.write(&mut sink, crc))?;
                }
            }
        }
        Ok(sink)
    }
}
