//! The choice of compression, built in or the caller's own.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use std::sync::Arc;

use super::chunk::ChunkHeader;
use super::deflate::{Wrapper, deflate, inflate};
use super::limits::SizeLimit;
use crate::cursor::{not_utf8, utf8};
use crate::preview::Quoted;
use crate::stream::extend_within;
use crate::{Error, Result};

const BUILT_IN: [Codec; 4] = [Codec::Store, Codec::Deflate, Codec::Gzip, Codec::Zlib];
const FIRST_CUSTOM_ID: u8 = 16;

/// How markup and metadata are compressed. Resources never are.
///
/// Codecs are equal when their ids are. The built-in ones read and print as `store`, `deflate`,
/// `gzip` and `zlib`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Codec {
    /// Id 0: no compression.
    #[default]
    Store,
    /// Id 1: raw DEFLATE, RFC 1951.
    Deflate,
    /// Id 2: gzip, RFC 1952.
    Gzip,
    /// Id 3: zlib, RFC 1950.
    Zlib,
    /// An application's own. [`Codec::custom`] makes one.
    #[non_exhaustive]
    Custom(Arc<dyn CustomCodec>),
}

/// A compression method of the caller's. Only a reader that is given the same one can open the file.
///
/// ```
/// use std::io::{self, Write};
/// use tercet::hmml::{self, Builder, Codec, CustomCodec, Limits};
///
/// struct Reversed;
///
/// impl CustomCodec for Reversed {
///     fn id(&self) -> u8 {
///         16
///     }
///     fn compress(&self, data: &[u8], output: &mut dyn Write) -> io::Result<()> {
///         data.iter().rev().try_for_each(|&byte| output.write_all(&[byte]))
///     }
///     fn decompress(&self, payload: &[u8], output: &mut dyn Write) -> io::Result<()> {
///         self.compress(payload, output)
///     }
/// }
///
/// let codec = Codec::custom(Reversed);
/// let bytes = Builder::new("<b>hi</b>").codec(codec.clone()).encode()?;
/// let page = hmml::parse_with_codecs(&bytes, Limits::new(), &[codec])?;
/// assert_eq!(page.markup(), "<b>hi</b>");
/// # Ok::<(), tercet::Error>(())
/// ```
pub trait CustomCodec: Send + Sync {
    /// The id in the file header: 16 or more.
    fn id(&self) -> u8;

    /// Writes the compressed form of `data`.
    ///
    /// # Errors
    /// Any; the caller of the builder gets it as an [`Error`].
    fn compress(&self, data: &[u8], output: &mut dyn Write) -> io::Result<()>;

    /// Writes the original form of `payload`, which may be a stranger's.
    ///
    /// `output` fails at the reader's limit. Write as you go, so that the limit bounds your memory too.
    ///
    /// # Errors
    /// Any; the caller of the reader gets it as `Malformed`.
    fn decompress(&self, payload: &[u8], output: &mut dyn Write) -> io::Result<()>;
}

impl Codec {
    /// Wraps an application's codec.
    pub fn custom(codec: impl CustomCodec + 'static) -> Self {
        Self::Custom(Arc::new(codec))
    }

    /// The id in the file header.
    pub fn id(&self) -> u8 {
        match self {
            Self::Store => 0,
            Self::Deflate => 1,
            Self::Gzip => 2,
            Self::Zlib => 3,
            Self::Custom(custom) => custom.id(),
        }
    }

    pub(super) fn check_id(&self) -> Result<()> {
        match (self, self.id()) {
            (Self::Custom(_), id @ ..FIRST_CUSTOM_ID) => Err(Error::argument(format_args!(
                "a custom codec has id {id}, expected {FIRST_CUSTOM_ID} or more"
            ))),
            _ => Ok(()),
        }
    }

    /// `None` if the codec leaves data as it is.
    pub(super) fn compress(&self, data: &[u8], level: u8) -> Result<Option<Vec<u8>>> {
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

impl PartialEq for Codec {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Codec {}

impl Hash for Codec {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

// A custom codec is shared between threads, so it already has to outlive a panic in one of them.
impl UnwindSafe for Codec {}
impl RefUnwindSafe for Codec {}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Store => f.pad("store"),
            Self::Deflate => f.pad("deflate"),
            Self::Gzip => f.pad("gzip"),
            Self::Zlib => f.pad("zlib"),
            Self::Custom(custom) => f.pad(&format!("codec {}", custom.id())),
        }
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Codec {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        BUILT_IN.into_iter().find(|codec| codec.to_string() == name).ok_or_else(|| {
            let found = Quoted(name.as_bytes());
            Error::argument(format_args!("no codec {found}, expected store, deflate, gzip or zlib"))
        })
    }
}

/// The codec that a file's header names. Its absence matters only to a compressed chunk.
#[derive(Clone, Debug)]
pub(super) enum FileCodec {
    Available(Codec),
    Absent(u8),
}

impl FileCodec {
    pub(super) fn find(id: u8, supplied: &[Codec]) -> Result<Self> {
        supplied.iter().try_for_each(Codec::check_id)?;
        let found = BUILT_IN.get(usize::from(id)).cloned();
        let found = found.or_else(|| supplied.iter().find(|codec| codec.id() == id).cloned());
        Ok(found.map_or(Self::Absent(id), Self::Available))
    }

    pub(super) fn id(&self) -> u8 {
        match self {
            Self::Available(codec) => codec.id(),
            Self::Absent(id) => *id,
        }
    }

    pub(super) fn available(&self) -> Option<&Codec> {
        match self {
            Self::Available(codec) => Some(codec),
            Self::Absent(_) => None,
        }
    }

    /// Whether `chunk`'s payload differs from its content.
    pub(super) fn transforms(&self, chunk: &ChunkHeader) -> bool {
        chunk.is_compressed() && !matches!(self, Self::Available(Codec::Store))
    }

    /// The content of `chunk`, given its payload.
    pub(super) fn content<'p>(
        &self,
        chunk: &ChunkHeader,
        payload: Cow<'p, [u8]>,
        limit: SizeLimit,
    ) -> Result<Cow<'p, [u8]>> {
        if !chunk.is_compressed() {
            return Ok(payload);
        }
        let offset = chunk.payload_offset();
        let content = match self {
            Self::Available(codec) => match codec {
                Codec::Store => limit.check(payload.len()).map(|()| payload),
                Codec::Deflate => inflate(&payload, offset, Wrapper::None, limit).map(Cow::Owned),
                Codec::Gzip => inflate(&payload, offset, Wrapper::Gzip, limit).map(Cow::Owned),
                Codec::Zlib => inflate(&payload, offset, Wrapper::Zlib, limit).map(Cow::Owned),
                Codec::Custom(custom) => {
                    run_custom(&**custom, &payload, offset, limit).map(Cow::Owned)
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
    pub(super) fn markup<'p>(
        &self,
        chunk: &ChunkHeader,
        payload: Cow<'p, [u8]>,
        limit: SizeLimit,
    ) -> Result<Cow<'p, str>> {
        let offset = chunk.payload_offset();
        match self.content(chunk, payload, limit)? {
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

fn run_custom(
    codec: &dyn CustomCodec,
    payload: &[u8],
    offset: u64,
    limit: SizeLimit,
) -> Result<Vec<u8>> {
    let mut output = Bounded { bytes: Vec::new(), limit, refusal: None };
    let outcome = codec.decompress(payload, &mut output);
    // The refusal comes first: a codec may hide it, or put its own words on it.
    output.refusal.map_or(Ok(()), Err)?;
    outcome.map_err(|error| {
        let (subject, id) = (limit.subject, codec.id());
        Error::malformed(offset, format_args!("{subject}: codec {id} refuses its payload: {error}"))
    })?;
    Ok(output.bytes)
}

/// A custom codec's output, which fails at the limit.
struct Bounded {
    bytes: Vec<u8>,
    limit: SizeLimit,
    refusal: Option<Error>,
}

impl Write for Bounded {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let outcome = if more.len() > self.limit.bytes - self.bytes.len() {
            Err(self.limit.inflation_stopped())
        } else {
            extend_within(&mut self.bytes, more, self.limit.bytes)
        };
        outcome.inspect_err(|error| self.refusal = Some(error.clone()))?;
        Ok(more.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
