//! Null packets: envelopes for commands and replies, which nothing hashes.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;
use std::ops::Range;

use super::builder::write_parts;
use super::framer::{self, Form, Framer, NULL_HASH};
use super::header::{DATA_LENGTH, HeaderLine, Headers};
use super::limits::{self, MAX_NULL_DATA_LEN};
use super::line::MARK;
use crate::preview::ByteCount;
use crate::{Error, Result};

/// Reads one Null packet. Its syntax is checked; it has no hash, so **nothing in it is verified**.
///
/// # Errors
/// `Truncated`, `Malformed` and `LimitExceeded` as for [`parse`](super::parse), but with up to
/// 34 MiB of data; `Unsupported` for a stored packet.
pub fn parse_null(bytes: &[u8]) -> Result<NullPacket<'_>> {
    let mut framer = Framer::new(0, Some(Form::Null));
    framer::check_end(bytes, framer.read_whole(bytes)?)?;
    Ok(NullPacket::new(bytes.into(), &framer))
}

/// A command or a reply in a wire protocol: headers and data with no hash and no signature.
#[derive(Clone, PartialEq, Eq)]
pub struct NullPacket<'a> {
    bytes: Cow<'a, [u8]>,
    headers: Range<usize>,
    data_start: usize,
}

impl<'a> NullPacket<'a> {
    /// `bytes` are exactly the packet that `framer` has read.
    pub(super) fn new(bytes: Cow<'a, [u8]>, framer: &Framer) -> Self {
        let data_start = bytes.len() - framer.layout.data_len;
        Self { bytes, headers: framer.headers.clone(), data_start }
    }

    /// The headers but `Data-Length`, in the writer's order.
    pub fn headers(&self) -> Headers<'_> {
        Headers::new(&self.bytes[self.headers.clone()])
    }

    /// The first header with this name. Case matters.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers().first_named(name)
    }

    /// The data.
    pub fn data(&self) -> &[u8] {
        &self.bytes[self.data_start..]
    }

    /// The whole packet.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The same packet, no longer borrowing its bytes.
    pub fn into_owned(self) -> NullPacket<'static> {
        let Self { bytes, headers, data_start } = self;
        NullPacket { bytes: bytes.into_owned().into(), headers, data_start }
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
    pub fn new(data: impl Into<Cow<'a, [u8]>>) -> Self {
        Self { data: data.into(), headers: Vec::new() }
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
