//! The stream reader.

use std::fmt;
use std::io::Read;

use super::chunk_stream::ChunkStream;
use super::part::{ChunkReader, Part, ResourceReader};
use crate::Result;
use crate::hmml::frame::chunk::{ChunkHeader, ENDF, MARK, META, RSRC};
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::header::Header;
use crate::hmml::frame::rules::Rules;
use crate::hmml::limits::Limits;
use crate::hmml::values::codec::Codec;
use crate::hmml::values::meta::Meta;
use crate::hmml::values::resource::Resource;

/// Reads a document chunk by chunk, with the same checks and the same errors as [`parse`](crate::hmml::parse).
///
/// It holds the markup or the metadata whole, and lets everything else pass through. It reads no
/// further than it must, so it stops right after ENDF. Reads can be small: give a file a
/// [`BufReader`](std::io::BufReader).
pub struct Reader<R> {
    stream: ChunkStream<R>,
    limits: Limits,
    custom_codecs: Vec<Codec>,
    /// Known once the file header has been read.
    file: Option<(Header, FileCodec)>,
    rules: Rules,
}

impl<R: Read> Reader<R> {
    /// A reader at the start of a file, under the default [`Limits`]. Nothing is read yet.
    pub fn new(source: R) -> Self {
        Self::with_limits(source, Limits::new())
    }

    /// Like [`new`](Self::new), under the caller's limits.
    pub fn with_limits(source: R, limits: Limits) -> Self {
        Self::with_codecs(source, limits, &[])
    }

    /// Like [`with_limits`](Self::with_limits), for a file that may use one of the caller's codecs.
    pub fn with_codecs(source: R, limits: Limits, codecs: &[Codec]) -> Self {
        let (stream, rules) = (ChunkStream::new(source), Rules::new(limits));
        Self { stream, limits, custom_codecs: codecs.to_vec(), file: None, rules }
    }

    /// The file's version and codec id. Reads the header if need be.
    ///
    /// # Errors
    /// As [`next_part`](Self::next_part).
    pub fn header(&mut self) -> Result<Header> {
        opened(&mut self.file, &mut self.stream, &self.custom_codecs).map(|(header, _)| *header)
    }

    /// The next chunk, or `None` once the whole document has been read and found valid.
    ///
    /// # Errors
    /// As [`parse_with_codecs`](crate::hmml::parse_with_codecs), and `Io` if the source fails.
    /// Later calls return the same error.
    pub fn next_part(&mut self) -> Result<Option<Part<'_, R>>> {
        let Self { stream, limits, custom_codecs, file, rules } = self;
        let (_, codec) = opened(file, stream, custom_codecs)?;
        let Some(header) = stream.guarded(|stream| next_admitted(stream, rules))? else {
            return Ok(None);
        };
        let part = match header.tag {
            ENDF => return Ok(None),
            MARK => Part::Markup(stream.guarded(|stream| {
                let payload = stream.rest_of_payload()?.into();
                Ok(codec.markup(&header, payload, limits.markup())?.into_owned())
            })?),
            META => Part::Meta(stream.guarded(|stream| {
                let text =
                    codec.content(&header, stream.rest_of_payload()?.into(), limits.json())?;
                Ok(Meta { text: text.into_owned(), offset: header.payload_offset() })
            })?),
            RSRC => {
                let (id, mime) = stream.guarded(|stream| read_labels(stream, &header))?;
                Part::Resource(ResourceReader {
                    id,
                    mime,
                    data_len: stream.unread() as u64,
                    stream,
                })
            }
            _ => {
                Part::Unknown(ChunkReader { header, codec, limit: limits.inflated_chunk(), stream })
            }
        };
        Ok(Some(part))
    }
}

impl<R> Reader<R> {
    /// The file's codec, once the header has been read, unless it is neither built in nor supplied.
    pub fn codec(&self) -> Option<&Codec> {
        self.file.as_ref()?.1.available()
    }

    /// Whether the chunks carry CRCs. It is false until the first has been read.
    pub fn has_crc(&self) -> bool {
        self.rules.has_crc()
    }

    /// Whether ENDF has been read. A document that ends without it may have been cut between chunks.
    pub fn has_end_chunk(&self) -> bool {
        self.rules.has_end()
    }

    /// How many bytes have been taken from the source.
    pub fn offset(&self) -> u64 {
        self.stream.offset()
    }

    /// Returns the source, which stands at [`offset`](Self::offset).
    pub fn into_inner(self) -> R {
        self.stream.into_inner()
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("offset", &self.offset()).finish_non_exhaustive()
    }
}

fn opened<'f, R: Read>(
    file: &'f mut Option<(Header, FileCodec)>,
    stream: &mut ChunkStream<R>,
    custom_codecs: &[Codec],
) -> Result<&'f (Header, FileCodec)> {
    if let Some(file) = file {
        return Ok(file);
    }
    let header = stream.guarded(ChunkStream::file_header)?;
    let codec = stream.guarded(|_| FileCodec::find(header.codec_id(), custom_codecs))?;
    Ok(file.insert((header, codec)))
}

fn next_admitted<R: Read>(
    stream: &mut ChunkStream<R>,
    rules: &mut Rules,
) -> Result<Option<ChunkHeader>> {
    if rules.has_end() {
        return Ok(None);
    }
    let Some(header) = stream.next_header()? else {
        return rules.admit_end_of_input(stream.offset()).map(|()| None);
    };
    if let Some((allowed, error)) = rules.oversize(&header) {
        return stream.skip(allowed).and(Err(error));
    }
    unless_damaged(stream, rules.admit(&header))?;
    Ok(Some(header))
}

fn read_labels<R: Read>(
    stream: &mut ChunkStream<R>,
    header: &ChunkHeader,
) -> Result<(String, String)> {
    let mut start = Vec::new();
    while let missing @ 1.. = Resource::label_bytes_missing(&start).min(stream.unread()) {
        stream.append(&mut start, missing)?;
    }
    let resource = unless_damaged(stream, Resource::read(&start, header.payload_offset()))?;
    Ok((resource.id().to_owned(), resource.mime().to_owned()))
}

/// A cut or a failed CRC explains a bad field, so it is reported in that field's place, as for a slice.
fn unless_damaged<R: Read, T>(stream: &mut ChunkStream<R>, verdict: Result<T>) -> Result<T> {
    if verdict.is_err() {
        stream.skip(stream.unread())?;
    }
    verdict
}
