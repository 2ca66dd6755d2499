//! [`ErrorKind::LimitExceeded`]: crate::ErrorKind::LimitExceeded
//! [`ErrorKind::Unsupported`]: crate::ErrorKind::Unsupported
//! [`Hash`]: struct@Hash
//!
#![doc = include_str!("README.md")]

// Each of these modules uses only those before it: limits, values, sign, frame, read, write, content.
mod content;
mod frame;
mod limits;
mod read;
mod sign;
mod values;
mod write;

pub use content::manifest::Part;
pub use content::reader::ContentReader;
pub use content::splitter::Splitter;
pub use content::walk::Parts;
pub use frame::header::Headers;
pub use limits::{Limits, MAX_DATA_LEN};
pub use read::batch::parse_batch;
pub use read::decoder::{Decoder, Message, parse_trailer};
pub use read::null::{NullPacket, NullPacketBuf, parse_null};
pub use read::packet::{Blob, Packet, Plex, Seal};
pub use read::packet_buf::PacketBuf;
pub use read::slice::{parse, parse_prefix};
pub use read::stream::Reader;
pub use read::thin::{Thin, fetch, parse_thin};
pub use sign::secret::SigningKey;
pub use values::b64a::{b64a_decode, b64a_encode};
pub use values::coordinate::Coordinate;
pub use values::hash::{Hash, PacketType};
pub use values::link::Link;
pub use values::signature::{Signature, VerifyingKey};
pub use values::tai::Tai;
pub use values::version::Version;
pub use write::builder::Builder;
pub use write::null::NullBuilder;
pub use write::stream::Writer;
