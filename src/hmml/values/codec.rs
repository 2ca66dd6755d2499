//! The choice of compression, built in or the caller's own.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use std::sync::Arc;

use crate::preview::Quoted;
use crate::{Error, Result};

pub(crate) const BUILT_IN: [Codec; 4] = [Codec::Store, Codec::Deflate, Codec::Gzip, Codec::Zlib];
pub(crate) const FIRST_CUSTOM_ID: u8 = 16;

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

    pub(crate) fn check_id(&self) -> Result<()> {
        match (self, self.id()) {
            (Self::Custom(_), id @ ..FIRST_CUSTOM_ID) => Err(Error::argument(format_args!(
                "a custom codec has id {id}, expected {FIRST_CUSTOM_ID} or more"
            ))),
            _ => Ok(()),
        }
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
