#![doc = include_str!("README.md")]

// Values.
mod b64a;
mod coordinate;
mod hash;
mod limits;
mod link;
mod nfc;
mod secret;
mod signature;
mod tai;
mod text;
mod unicode17;
mod version;

// Framing, free of I/O.
mod escape;
mod framer;
mod header;
mod layout;
mod line;

// Packets in memory.
mod batch;
mod builder;
mod null;
mod packet;
mod packet_buf;
mod parse;
mod template;
mod thin;
mod trailer;

// Streams and large content.
mod content;
mod decoder;
mod manifest;
mod reader;
mod splitter;
mod writer;

pub use b64a::{b64a_decode, b64a_encode};
pub use batch::parse_batch;
pub use builder::Builder;
pub use content::ContentReader;
pub use coordinate::Coordinate;
pub use decoder::{Decoder, Message, parse_trailer};
pub use hash::{Hash, PacketType};
pub use header::Headers;
pub use limits::{Limits, MAX_DATA_LEN};
pub use link::Link;
pub use null::{NullBuilder, NullPacket, NullPacketBuf, parse_null};
pub use packet::{Blob, Packet, Plex, Seal};
pub use packet_buf::PacketBuf;
pub use parse::{parse, parse_prefix};
pub use reader::Reader;
pub use secret::SigningKey;
pub use signature::{Signature, VerifyingKey};
pub use splitter::Splitter;
pub use tai::Tai;
pub use thin::{Thin, fetch, parse_thin};
pub use version::Version;
pub use writer::Writer;
