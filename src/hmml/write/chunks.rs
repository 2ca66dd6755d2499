//! Turning values into checked chunks, and chunks into bytes. The builder and the writer share it.

use std::borrow::Cow;
use std::io::Write;

use serde_json::{Map, Value};

use crate::checksum::Crc32;
use crate::hmml::frame::chunk::{CRC_LEN, ChunkHeader, ENDF, MARK, META, RSRC, is_standard};
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::header::Header;
use crate::hmml::frame::labels;
use crate::hmml::limits::{Limits, SizeLimit};
use crate::hmml::values::codec::Codec;
use crate::limit::Limit;
use crate::preview::Quoted;
use crate::stream::Sink;
use crate::{Error, Result, json};

const DEFAULT_LEVEL: u8 = 6;
const MAX_LEVEL: u8 = 9;

/// The choices that hold for a whole file.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) minor: u8,
    pub(crate) codec: FileCodec,
    pub(crate) level: u8,
    pub(crate) crc: bool,
    pub(crate) limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        let codec = FileCodec::Available(Codec::Store);
        Self { minor: 0, codec, level: DEFAULT_LEVEL, crc: false, limits: Limits::new() }
    }
}

impl Settings {
    pub(crate) fn header(&self) -> Result<[u8; Header::LEN]> {
        if self.level > MAX_LEVEL {
            let message = format!("compression level {}, expected 0 to {MAX_LEVEL}", self.level);
            return Err(Error::argument(message));
        }
        if let FileCodec::Available(codec) = &self.codec {
            codec.check_id()?;
        }
        Ok(Header { minor: self.minor, codec_id: self.codec.id() }.to_bytes())
    }

    pub(crate) fn markup<'d>(&self, markup: &'d str) -> Result<ReadyChunk<'d>> {
        self.compressed(MARK, markup.as_bytes().into(), self.limits.markup())
    }

    pub(crate) fn meta<'d>(&self, text: &'d [u8]) -> Result<ReadyChunk<'d>> {
        self.compressed(META, text.into(), self.limits.json())
    }

    pub(crate) fn application<'d>(
        &self,
        tag: [u8; 4],
        data: &'d [u8],
        compress: bool,
    ) -> Result<ReadyChunk<'d>> {
        check_application_tag(tag)?;
        if compress {
            self.compressed_chunk(tag, data.into())
        } else {
            ReadyChunk::new(tag, false, data.into())
        }
    }

    pub(crate) fn compressed_chunk<'d>(
        &self,
        tag: [u8; 4],
        data: Cow<'d, [u8]>,
    ) -> Result<ReadyChunk<'d>> {
        self.compressed(tag, data, self.limits.inflated_chunk())
    }

    fn compressed<'d>(
        &self,
        tag: [u8; 4],
        data: Cow<'d, [u8]>,
        limit: SizeLimit,
    ) -> Result<ReadyChunk<'d>> {
        limit.check(data.len())?;
        let output = match self.codec.available() {
            Some(codec) => codec.compress(&data, self.level)?,
            None => None,
        };
        let Some(output) = output else { return ReadyChunk::new(tag, false, data) };
        limit.check_stored(output.len(), true)?;
        ReadyChunk::new(tag, true, output.into())
    }
}

/// The text of a META chunk, or `None` if there is nothing to write.
pub(crate) fn meta_from_value(object: Value) -> Result<Option<Vec<u8>>> {
    if object.as_object().is_some_and(Map::is_empty) {
        return Ok(None);
    }
    json::encode_object(object, "META").map(Some)
}

pub(crate) fn meta_from_text(text: Cow<'_, [u8]>) -> Result<Option<Cow<'_, [u8]>>> {
    let object = json::parse_object(&text, 0, "META").map_err(Error::into_argument)?;
    Ok((!object.is_empty()).then_some(text))
}

/// Refuses a type that an application may not give its own chunk.
pub(crate) fn check_application_tag(tag: [u8; 4]) -> Result<()> {
    let problem = match tag {
        _ if is_standard(tag) => "belongs to the format",
        _ if !tag.is_ascii() => "is not ASCII",
        _ => return Ok(()),
    };
    Err(Error::argument(format_args!("application chunk type {} {problem}", Quoted(&tag))))
}

pub(crate) fn duplicate_id(id: &str) -> Error {
    Error::argument(format_args!("resource id {} is used twice", Quoted(id.as_bytes())))
}

/// All of a chunk that comes before its data, known to fit the format's fields.
pub(crate) struct ChunkHead<'d> {
    tag: [u8; 4],
    compressed: bool,
    /// A resource's id and MIME type.
    labels: Option<[&'d str; 2]>,
    payload_len: u32,
}

impl<'d> ChunkHead<'d> {
    pub(crate) fn new(tag: [u8; 4], compressed: bool, payload_len: u64) -> Result<Self> {
        Limit::fixed(u32::MAX.into(), "bytes")
            .check(format_args!("chunk {}", Quoted(&tag)), payload_len)?;
        Ok(Self { tag, compressed, labels: None, payload_len: payload_len as u32 })
    }

    pub(crate) fn resource(id: &'d str, mime: &'d str, data_len: u64) -> Result<Self> {
        let named =
            |error: Error| error.context(format_args!("resource {}", Quoted(id.as_bytes())));
        for (what, len) in [("id", id.len()), ("MIME type", mime.len())] {
            Limit::fixed(u16::MAX.into(), "bytes").check(what, len as u64).map_err(named)?;
        }
        let payload_len = data_len.saturating_add(labels::len(id, mime) as u64);
        let head = Self::new(RSRC, false, payload_len).map_err(named)?;
        Ok(Self { labels: Some([id, mime]), ..head })
    }

    pub(crate) fn write<'s, W: Write>(
        &self,
        sink: &'s mut Sink<W>,
        crc: bool,
    ) -> Result<OpenChunk<'s, W>> {
        let mut chunk = OpenChunk { sink, crc: crc.then(Crc32::new) };
        chunk.write(&ChunkHeader::encode(self.tag, self.compressed, crc, self.payload_len))?;
        if let Some(labels) = self.labels {
            labels::write(labels, |bytes| chunk.write(bytes))?;
        }
        Ok(chunk)
    }
}

/// A chunk whose data is being written.
pub(crate) struct OpenChunk<'s, W> {
    sink: &'s mut Sink<W>,
    crc: Option<Crc32>,
}

impl<W: Write> OpenChunk<'_, W> {
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if let Some(crc) = &mut self.crc {
            crc.update(bytes);
        }
        self.sink.write(bytes)
    }

    pub(crate) fn close(self) -> Result<()> {
        self.crc.map_or(Ok(()), |crc| self.sink.write(&crc.finalize().to_le_bytes()))
    }
}

/// A whole chunk that has passed every check, so writing it can only fail in the sink.
pub(crate) struct ReadyChunk<'d> {
    head: ChunkHead<'d>,
    data: Cow<'d, [u8]>,
}

impl<'d> ReadyChunk<'d> {
    pub(crate) fn new(tag: [u8; 4], compressed: bool, data: Cow<'d, [u8]>) -> Result<Self> {
        Ok(Self { head: ChunkHead::new(tag, compressed, data.len() as u64)?, data })
    }

    pub(crate) fn resource(id: &'d str, mime: &'d str, data: &'d [u8]) -> Result<Self> {
        Ok(Self { head: ChunkHead::resource(id, mime, data.len() as u64)?, data: data.into() })
    }

    pub(crate) fn end() -> Result<Self> {
        Self::new(ENDF, false, Cow::default())
    }

    pub(crate) fn encoded_len(&self, crc: bool) -> usize {
        let framing = ChunkHeader::LEN + usize::from(crc) * CRC_LEN;
        framing.saturating_add(self.head.payload_len as usize)
    }

    pub(crate) fn write<W: Write>(&self, sink: &mut Sink<W>, crc: bool) -> Result<()> {
        let mut chunk = self.head.write(sink, crc)?;
        chunk.write(&self.data)?;
        chunk.close()
    }
}
