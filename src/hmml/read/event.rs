//! What the decoder hands out.

use std::fmt;

use crate::hmml::values::meta::Meta;
use crate::hmml::values::resource::ResourceEntry;
use crate::preview::{ByteCount, Quoted};

/// One step through a document, from a [`Decoder`](crate::hmml::Decoder).
///
/// A `Resource` or an `Unknown` is followed by any number of `Data`, and then by `DataEnd`.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'i> {
    /// The metadata, inflated and checked against its CRC.
    Meta(Meta),
    /// The markup, inflated and checked against its CRC.
    Markup(String),
    /// A resource starts. If an id comes twice, the last one counts.
    Resource(ResourceEntry),
    /// A chunk starts whose type the format does not define. Its data is the payload as it is stored.
    #[non_exhaustive]
    Unknown {
        /// The chunk's type.
        tag: [u8; 4],
        /// Whether the payload is the output of the file's codec.
        is_compressed: bool,
        /// The length that the file declares for the payload. Do not allocate by it.
        payload_len: u64,
    },
    /// The next piece of data, borrowed from the input. Do not trust it before `DataEnd`.
    Data(&'i [u8]),
    /// The resource or the unknown chunk is whole, and its CRC holds.
    DataEnd,
}

impl fmt::Debug for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Meta(meta) => meta.fmt(f),
            Self::Markup(text) => f.debug_tuple("Markup").field(&ByteCount(text.len())).finish(),
            Self::Resource(entry) => entry.fmt(f),
            Self::Unknown { tag, is_compressed, payload_len } => f
                .debug_struct("Unknown")
                .field("tag", &Quoted(tag))
                .field("is_compressed", is_compressed)
                .field("payload_len", payload_len)
                .finish(),
            Self::Data(data) => f.debug_tuple("Data").field(&ByteCount(data.len())).finish(),
            Self::DataEnd => f.write_str("DataEnd"),
        }
    }
}
