//! Making a Null packet.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;

use super::builder::write_parts;
use crate::hppr::frame::framer::NULL_HASH;
use crate::hppr::frame::header::{DATA_LENGTH, HeaderLine};
use crate::hppr::frame::line::MARK;
use crate::hppr::limits::{self, MAX_NULL_DATA_LEN};
use crate::preview::ByteCount;
use crate::{Error, IntoBytes, Result};

/// Makes a Null packet.
///
/// ```
/// use tercet::hppr::{self, NullBuilder};
///
/// let bytes = NullBuilder::default().header("API", "🖧HELLO").encode()?;
/// assert_eq!(bytes, "🖧: 0.H3\nAPI: 🖧HELLO\nData-Length: 0\n\n".as_bytes());
/// assert_eq!(hppr::parse_null(&bytes)?.header("API"), Some("🖧HELLO"));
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
        limits::check_len("data", self.data.len(), MAX_NULL_DATA_LEN)?;
        let mut head = format!("{MARK}{NULL_HASH}\n");
        for (count, (name, value)) in self.headers.iter().enumerate() {
            limits::check_header_room(count)?;
            let line = HeaderLine::new(name, value)?;
            if line.name() == DATA_LENGTH {
                return Err(Error::argument("Data-Length is a reserved name: the builder adds it"));
            }
            head += line.as_str();
        }
        Ok(head + &format!("{DATA_LENGTH}: {}\n\n", self.data.len()))
    }
}

impl fmt::Debug for NullBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let data = ByteCount(self.data.len());
        f.debug_struct("NullBuilder").field("headers", &self.headers).field("data", &data).finish()
    }
}
