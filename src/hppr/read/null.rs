//! Null packets: envelopes for commands and replies, which nothing hashes.

use std::fmt;

use crate::Result;
use crate::hppr::frame::framer::{self, Form, Framer};
use crate::hppr::frame::header::Headers;
use crate::preview::ByteCount;

/// Reads one Null packet. Its syntax is checked; it has no hash, so **nothing in it is verified**.
///
/// # Errors
/// `Truncated`, `Malformed` and `LimitExceeded` as for [`parse`](crate::hppr::parse), but with up to
/// 34 MiB of data; `Unsupported` for a stored packet.
pub fn parse_null(bytes: &[u8]) -> Result<NullPacket<'_>> {
    let mut framer = Framer::new(0, Some(Form::Null));
    framer::check_end(bytes, framer.read_whole(bytes)?)?;
    Ok(NullPacket { bytes, layout: NullLayout::of(bytes, &framer) })
}

/// A command or a reply in a wire protocol: headers and data with no hash and no signature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NullPacket<'a> {
    bytes: &'a [u8],
    layout: NullLayout,
}

/// Where the parts of a Null packet are.
#[derive(Clone, Copy, PartialEq, Eq)]
struct NullLayout {
    headers: (usize, usize),
    data_start: usize,
}

impl NullLayout {
    /// `bytes` are exactly the packet that `framer` has read.
    fn of(bytes: &[u8], framer: &Framer) -> Self {
        let headers = (framer.headers.start, framer.headers.end);
        Self { headers, data_start: bytes.len() - framer.layout.data_len }
    }
}

impl<'a> NullPacket<'a> {
    /// The headers but `Data-Length`, in the writer's order.
    pub fn headers(&self) -> Headers<'a> {
        let (start, end) = self.layout.headers;
        Headers::new(&self.bytes[start..end])
    }

    /// The first header with this name. Case matters.
    pub fn header(&self, name: &str) -> Option<&'a str> {
        self.headers().first_named(name)
    }

    /// The data.
    pub fn data(&self) -> &'a [u8] {
        &self.bytes[self.layout.data_start..]
    }

    /// The whole packet.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }
}

/// A Null packet that owns its bytes.
#[derive(Clone, PartialEq, Eq)]
pub struct NullPacketBuf {
    bytes: Vec<u8>,
    layout: NullLayout,
}

impl NullPacketBuf {
    pub(crate) fn new(bytes: Vec<u8>, framer: &Framer) -> Self {
        Self { layout: NullLayout::of(&bytes, framer), bytes }
    }

    /// The packet.
    pub fn packet(&self) -> NullPacket<'_> {
        NullPacket { bytes: &self.bytes, layout: self.layout }
    }

    /// The whole packet.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

impl From<NullPacket<'_>> for NullPacketBuf {
    fn from(packet: NullPacket<'_>) -> Self {
        Self { bytes: packet.bytes.to_vec(), layout: packet.layout }
    }
}

impl fmt::Debug for NullPacketBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.packet().fmt(f)
    }
}

impl fmt::Debug for NullPacket<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let data = ByteCount(self.data().len());
        f.debug_struct("NullPacket").field("headers", &self.headers()).field("data", &data).finish()
    }
}
