//! Compressing a chunk's content into its payload, and back, with the codec that the file names.

use std::borrow::Cow;
use std::io::{self, Write};

use super::chunk::ChunkHeader;
use super::deflate::{Wrapper, deflate, inflate};
use crate::cursor::{not_utf8, utf8};
use crate::hmml::limits::{Limits, SizeLimit};
use crate::hmml::values::codec::{BUILT_IN, Codec, CustomCodec, FIRST_CUSTOM_ID};
use crate::stream::extend_within;
use crate::{Error, Result};

impl Codec {
    /// `None` if the codec leaves data as it is.
    pub(crate) fn compress(&self, data: &[u8], level: u8) -> Result<Option<Vec<u8>>> {
        let compressed = match self {
            Self::Store => return Ok(None),
            Self::Deflate => deflate(data, Wrapper::None, level)?,
            Self::Gzip => deflate(data, Wrapper::Gzip, level)?,
            Self::Zlib => deflate(data, Wrapper::Zlib, level)?,
            Self::Custom(custom) => {
                let mut output = Vec::new();
                let outcome = custom.compress(data, &mut output);
                outcome.map_err(|error| Error::from(error).context(self))?;
                output
            }
        };
        Ok(Some(compressed))
    }
}

/// The codec that a file's header names. Its absence matters only to a compressed chunk.
#[derive(Clone, Debug)]
pub(crate) enum FileCodec {
    Available(Codec),
    Absent(u8),
}

impl FileCodec {
    pub(crate) fn find(id: u8, supplied: &[Codec]) -> Result<Self> {
        supplied.iter().try_for_each(Codec::check_id)?;
        let found = BUILT_IN.get(usize::from(id)).cloned();
        let found = found.or_else(|| supplied.iter().find(|codec| codec.id() == id).cloned());
        Ok(found.map_or(Self::Absent(id), Self::Available))
    }

    pub(crate) fn id(&self) -> u8 {
        match self {
            Self::Available(codec) => codec.id(),
            Self::Absent(id) => *id,
        }
    }

    pub(crate) fn available(&self) -> Option<&Codec> {
        match self {
            Self::Available(codec) => Some(codec),
            Self::Absent(_) => None,
        }
    }

    /// Whether `chunk`'s payload differs from its content.
    pub(crate) fn transforms(&self, chunk: &ChunkHeader) -> bool {
        chunk.is_compressed() && !matches!(self, Self::Available(Codec::Store))
    }

    /// The content of `chunk`, given its payload.
    pub(crate) fn content<'p>(
        &self,
        chunk: &ChunkHeader,
        payload: Cow<'p, [u8]>,
        limits: Limits,
    ) -> Result<Cow<'p, [u8]>> {
        if !chunk.is_compressed() {
            return Ok(payload);
        }
        let (offset, limit) = (chunk.payload_offset(), chunk.limit(limits));
        let content = match self {
            Self::Available(codec) => match codec {
                Codec::Store => limit.check(payload.len()).map(|()| payload),
                Codec::Deflate => inflate(&payload, offset, Wrapper::None, limit).map(Cow::Owned),
                Codec::Gzip => inflate(&payload, offset, Wrapper::Gzip, limit).map(Cow::Owned),
                Codec::Zlib => inflate(&payload, offset, Wrapper::Zlib, limit).map(Cow::Owned),
                Codec::Custom(custom) => {
                    decompress_custom(&**custom, &payload, offset, limit).map(Cow::Owned)
                }
            },
            Self::Absent(id) => {
                let why = if *id < FIRST_CUSTOM_ID { "is reserved" } else { "was not supplied" };
                let message = format!("{chunk} is compressed with codec {id}, which {why}");
                Err(Error::unsupported(chunk.offset, message))
            }
        };
        content.map_err(|error| error.or_at(chunk.offset))
    }

    /// The text of a MARK chunk, given its payload.
    pub(crate) fn markup<'p>(
        &self,
        chunk: &ChunkHeader,
        payload: Cow<'p, [u8]>,
        limits: Limits,
    ) -> Result<Cow<'p, str>> {
        let offset = chunk.payload_offset();
        match self.content(chunk, payload, limits)? {
            Cow::Borrowed(bytes) => utf8(bytes, offset, "the markup").map(Cow::Borrowed),
            Cow::Owned(bytes) => String::from_utf8(bytes).map(Cow::Owned).map_err(|error| {
                let place = error.utf8_error().valid_up_to() as u64;
                if self.transforms(chunk) {
                    let message =
                        format!("the markup is not valid UTF-8 after {place} inflated bytes");
                    Error::malformed(offset, message)
                } else {
                    not_utf8(offset + place, "the markup")
                }
            }),
        }
    }
}

fn decompress_custom(
    codec: &dyn CustomCodec,
    payload: &[u8],
    offset: u64,
    limit: SizeLimit,
) -> Result<Vec<u8>> {
    let mut output = LimitedOutput { bytes: Vec::new(), limit, refusal: None };
    let outcome = codec.decompress(payload, &mut output);
    // Our limit's error comes first, since a codec may swallow it or replace it with its own.
    output.refusal.map_or(Ok(()), Err)?;
    outcome.map_err(|error| {
        let (subject, id) = (limit.subject, codec.id());
        Error::malformed(offset, format_args!("{subject}: codec {id} refuses its payload: {error}"))
    })?;
    Ok(output.bytes)
}

/// A custom codec's output, which fails at the limit.
struct LimitedOutput {
    bytes: Vec<u8>,
    limit: SizeLimit,
    refusal: Option<Error>,
}

impl Write for LimitedOutput {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let outcome = if more.len() > self.limit.most() - self.bytes.len() {
            Err(self.limit.inflated_too_far())
        } else {
            extend_within(&mut self.bytes, more, self.limit.most())
        };
        outcome.inspect_err(|error| self.refusal = Some(error.clone()))?;
        Ok(more.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
