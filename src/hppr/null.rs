//! Null packets: envelopes for commands and replies, which nothing hashes.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;

use super::builder::write_parts;
use super::framer::{self, Form, Framer, NULL_HASH};
use super::header::{DATA_LENGTH, HeaderLine, Headers};
use super::limits::{self, MAX_NULL_DATA_LEN};
use super::line::MARK;
use crate::preview::ByteCount;
use crate::{Error, IntoBytes, Result};

/// Reads one Null packet. Its syntax is checked; it has no hash, so **nothing in it is verified**.
///
/// # Errors
/// `Truncated`, `Malformed` and `LimitExceeded` as for [`parse`](super::parse), but with up to
/// 34 MiB of data; `Unsupported` for a stored packet.
pub fn parse_null(bytes: &[u8]) -> Result<NullPacket<'_>> {
    let mut framer = Framer::new(0, Some(Form::Null));
    framer::check_end(bytes, framer.read_whole(bytes)?)?;
    Ok(NullPacket { bytes, shape: Shape::of(bytes, &framer) })
}

/// A command or a reply in a wire protocol: headers and data with no hash and no signature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NullPacket<'a> {
    bytes: &'a [u8],
    shape: Shape,
}

/// Where the parts of a Null packet are.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    headers: (usize, usize),
    data_start: usize,
}

impl Shape {
    /// `bytes` are exactly the packet that `framer` has read.
    fn of(bytes: &[u8], framer: &Framer) -> Self {
        let headers = (framer.headers.start, framer.headers.end);
        Self { headers, data_start: bytes.len() - framer.layout.data_len }
    }
}

impl<'a> NullPacket<'a> {
    /// The headers but `Data-Length`, in the writer's order.
    pub fn headers(&self) -> Headers<'a> {
        let (start, end) = self.shape.headers;
        Headers::new(&self.bytes[start..end])
    }

    /// The first header with this name. Case matters.
    pub fn header(&self, name: &str) -> Option<&'a str> {
        self.headers().first_named(name)
    }

    /// The data.
    pub fn data(&self) -> &'a [u8] {
        &self.bytes[self.shape.data_start..]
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
    shape: Shape,
}

impl NullPacketBuf {
    pub(super) fn new(bytes: Vec<u8>, framer: &Framer) -> Self {
        Self { shape: Shape::of(&bytes, framer), bytes }
    }

    /// The packet.
    pub fn packet(&self) -> NullPacket<'_> {
        NullPacket { bytes: &self.bytes, shape: self.shape }
    }

    /// The whole packet.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

impl From<NullPacket<'_>> for NullPacketBuf {
    fn from(packet: NullPacket<'_>) -> Self {
        Self { bytes: packet.bytes.to_vec(), shape: packet.shape }
    }
}

impl fmt::Debug for NullPacketBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.packet().fmt(f)
    }
}

/// Makes a Null packet.
///
/// ```
/// use tercet::hppr::{self, NullBuilder};
///
/// let bytes = NullBuilder::new(b"ping").header("Command", "ECHO").encode()?;
/// assert_eq!(bytes, "🖧: 0.H3\nCommand: ECHO\nData-Length: 4\n\nping".as_bytes());
/// assert_eq!(hppr::parse_null(&bytes)?.header("Command"), Some("ECHO"));
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct NullBuilder<'a> {
    data: Cow<'a, [u8]>,
    headers: Vec<(Cow<'a, str>, Cow<'a, str>)>,
}

impl<'a> NullBuilder<'a> {
    /// Starts a Null packet that holds `data`.
    pub fn new(data: impl IntoBytes<'a>) -> Self {
        Self { data: data.into_cow(), headers: Vec::new() }
    }

    /// Adds a header of any name but `Data-Length`. Headers are normalised to NFC, and not sorted.
    pub fn header(mut self, name: impl Into<Cow<'a, str>>, value: impl Into<Cow<'a, str>>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    /// The packet's bytes.
    ///
    /// # Errors
    /// `InvalidArgument` if a header breaks a rule or is named `Data-Length`; `LimitExceeded` for
    /// over 34 MiB of data, over 512 headers, or a line over 1024 bytes.
    pub fn encode(&self) -> Result<Vec<u8>> {
        Ok([self.head()?.as_bytes(), &self.data].concat())
    }

    /// Writes the packet, and flushes `sink`.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode), before anything is written; `Io` if `sink` fails.
    pub fn write_to(&self, sink: impl Write) -> Result<()> {
        write_parts(sink, self.head()?.as_bytes(), &self.data)
    }

    fn head(&self) -> Result<String> {
        limits::check_len("the data", self.data.len(), MAX_NULL_DATA_LEN, None)?;
        let mut head = format!("{MARK}{NULL_HASH}\n");
        for (count, (name, value)) in self.headers.iter().enumerate() {
            limits::check_header_room(count, None)?;
            let line = HeaderLine::new(name, value)?;
            if line.name() == DATA_LENGTH {
                return Err(Error::argument("Data-Length is a reserved name: the builder adds it"));
            }
            head += line.as_str();
        }
        Ok(head + &format!("{DATA_LENGTH}: {}\n\n", self.data.len()))
    }
}

impl fmt::Debug for NullPacket<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let data = ByteCount(self.data().len());
        f.debug_struct("NullPacket").field("headers", &self.headers()).field("data", &data).finish()
    }
}

impl fmt::Debug for NullBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let data = ByteCount(self.data.len());
        f.debug_struct("NullBuilder").field("headers", &self.headers).field("data", &data).finish()
    }
}
