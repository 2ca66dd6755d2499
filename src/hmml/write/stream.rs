//! The stream writer.

use std::collections::HashSet;
use std::fmt;
use std::io::{Read, Write};

use serde_json::Value;

use super::builder::Builder;
use super::chunks::{
    ChunkHead, ReadyChunk, Settings, check_application_tag, duplicate_id, meta_from_text,
    meta_from_value,
};
use crate::hmml::read::part::{ChunkReader, ResourceReader};
use crate::stream::{Sink, Source};
use crate::{Error, Result};

const COPY_BUFFER_LEN: u64 = 64 << 10;

/// Writes a document chunk by chunk, and keeps only its resource ids in memory.
///
/// Only [`finish`](Self::finish) writes ENDF, so a reader can tell an abandoned file. A refused
/// argument writes nothing and leaves the writer usable. Once a chunk has failed halfway, every
/// call fails. Writes can be small: give a file a [`BufWriter`](std::io::BufWriter).
#[must_use = "the file is incomplete until `finish` is called"]
pub struct Writer<W> {
    sink: Sink<W>,
    settings: Settings,
    ids: HashSet<Box<str>>,
    has_meta: bool,
}

impl<W: Write> Writer<W> {
    /// Writes all that `start` holds, the markup at least, and carries on with its settings.
    ///
    /// # Errors
    /// As [`Builder::write_to`].
    pub fn new(sink: W, start: Builder<'_>) -> Result<Self> {
        Ok(Self {
            sink: start.plan()?.write(sink)?,
            settings: start.settings.clone(),
            ids: start.resource_ids().map(Box::from).collect(),
            has_meta: start.has_meta(),
        })
    }

    /// Writes a resource.
    ///
    /// # Errors
    /// As [`Builder::write_to`].
    pub fn resource(&mut self, id: &str, mime: &str, data: impl AsRef<[u8]>) -> Result<()> {
        let ready = ReadyChunk::resource(id, mime, data.as_ref())?;
        self.register_id(id)?;
        self.write(&ready)
    }

    /// Writes a resource from the next `len` bytes of `data`, 64 KiB at a time.
    ///
    /// # Errors
    /// As [`Builder::write_to`]. If `data` fails, its error; if it ends early, `InvalidArgument`.
    /// Both leave half a chunk behind, so the file cannot be finished.
    pub fn resource_from(&mut self, id: &str, mime: &str, len: u64, data: impl Read) -> Result<()> {
        let head = ChunkHead::resource(id, mime, len)?;
        self.register_id(id)?;
        self.copy(&head, len, data).map_err(|error| self.sink.fail(error))
    }

    /// Passes on a resource from a [`Reader`](crate::hmml::Reader), before any of it has been read.
    ///
    /// # Errors
    /// As [`resource_from`](Self::resource_from). A copy cannot go on after `WouldBlock` or `TimedOut`.
    pub fn copy_resource(&mut self, resource: ResourceReader<'_, impl Read>) -> Result<()> {
        let entry = resource.entry;
        self.resource_from(entry.id(), entry.mime(), entry.data_len(), resource)
    }

    /// Writes an application's chunk, as [`Builder::chunk`] does.
    ///
    /// # Errors
    /// As [`Builder::write_to`].
    pub fn chunk(&mut self, tag: [u8; 4], data: impl AsRef<[u8]>) -> Result<()> {
        self.write(&self.settings.application(tag, data.as_ref(), false)?)
    }

    /// Writes an application's chunk from the next `len` bytes of `data`.
    ///
    /// # Errors
    /// As [`resource_from`](Self::resource_from).
    pub fn chunk_from(&mut self, tag: [u8; 4], len: u64, data: impl Read) -> Result<()> {
        check_application_tag(tag)?;
        let head = ChunkHead::new(tag, false, len)?;
        self.copy(&head, len, data).map_err(|error| self.sink.fail(error))
    }

    /// Writes an application's chunk, compressed with the file's codec.
    ///
    /// # Errors
    /// As [`Builder::write_to`].
    pub fn compressed_chunk(&mut self, tag: [u8; 4], data: impl AsRef<[u8]>) -> Result<()> {
        self.write(&self.settings.application(tag, data.as_ref(), true)?)
    }

    /// Passes on an unknown chunk from a [`Reader`](crate::hmml::Reader), before any of it has been read.
    ///
    /// A compressed one is recompressed if the two files' codecs differ.
    ///
    /// # Errors
    /// As [`resource_from`](Self::resource_from) and [`ChunkReader::inflate`].
    pub fn copy_chunk(&mut self, chunk: ChunkReader<'_, impl Read>) -> Result<()> {
        chunk.check_unread()?;
        let (tag, compressed, len) = (chunk.tag(), chunk.is_compressed(), chunk.payload_len());
        if compressed && chunk.codec_id() != self.settings.codec.id() {
            return self.write(&self.settings.compressed_chunk(tag, chunk.inflate()?.into())?);
        }
        let head = ChunkHead::new(tag, compressed, len)?;
        self.copy(&head, len, chunk).map_err(|error| self.sink.fail(error))
    }

    /// Writes metadata that was not known at the start, as [`Builder::meta`] does.
    ///
    /// # Errors
    /// As [`Builder::write_to`], and `InvalidArgument` if the file has metadata already.
    pub fn meta(&mut self, object: impl Into<Value>) -> Result<()> {
        self.write_meta(meta_from_value(object.into())?.as_deref())
    }

    /// Writes metadata from the text of a JSON object.
    ///
    /// # Errors
    /// As [`meta`](Self::meta).
    pub fn meta_bytes(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.write_meta(meta_from_text(text.as_ref().into())?.as_deref())
    }

    /// Flushes the sink.
    ///
    /// # Errors
    /// `Io` if it fails, or the error that stopped the writer earlier.
    pub fn flush(&mut self) -> Result<()> {
        self.sink.flush()
    }

    /// Writes ENDF, flushes, and returns the sink.
    ///
    /// # Errors
    /// As [`flush`](Self::flush).
    pub fn finish(mut self) -> Result<W> {
        self.write(&ReadyChunk::end()?)?;
        self.sink.finish()
    }

    fn write(&mut self, ready: &ReadyChunk<'_>) -> Result<()> {
        ready.write(&mut self.sink, self.settings.crc)
    }

    fn write_meta(&mut self, text: Option<&[u8]>) -> Result<()> {
        self.sink.check()?;
        let Some(text) = text else { return Ok(()) };
        if self.has_meta {
            return Err(Error::argument("second META chunk, expected at most one"));
        }
        self.write(&self.settings.meta(text)?)?;
        self.has_meta = true;
        Ok(())
    }

    fn register_id(&mut self, id: &str) -> Result<()> {
        self.sink.check()?;
        self.settings.limits.check_resources(self.ids.len() + 1)?;
        if self.ids.insert(id.into()) { Ok(()) } else { Err(duplicate_id(id)) }
    }

    fn copy(&mut self, head: &ChunkHead<'_>, len: u64, data: impl Read) -> Result<()> {
        let mut chunk = head.write(&mut self.sink, self.settings.crc)?;
        let mut data = Source::new(data.take(len), 0);
        let mut buffer = vec![0; len.min(COPY_BUFFER_LEN) as usize];
        while data.offset() < len {
            let count = data.read(&mut buffer)?;
            if count == 0 {
                let found = data.offset();
                return Err(Error::argument(format_args!(
                    "data ends after {found} of {len} bytes"
                )));
            }
            chunk.write(&buffer[..count])?;
        }
        chunk.close()
    }
}

impl<W> Writer<W> {
    /// How many bytes have been written.
    pub fn offset(&self) -> u64 {
        self.sink.offset()
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// The sink, to take what it has gathered or to set its timeout. Do not write to it.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.get_mut()
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("offset", &self.offset())
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
