//! Writing a packet in trailer form as its data comes.

use std::fmt;
use std::io::{self, Write};

use super::builder::{self, Builder};
use super::template::{self, PlexTemplate, Template};
use super::trailer;
use crate::Result;
use crate::hppr::frame::escape;
use crate::hppr::limits::MAX_DATA_LEN;
use crate::hppr::values::hash::Hash;
use crate::hppr::values::link::Link;
use crate::hppr::values::tai::Tai;
use crate::preview::ByteCount;
use crate::stream::{Sink, extend_within};

/// Sends one packet in trailer form: the data as it is written, the headers and hashes at the end.
///
/// A Blob's hash covers its length before its data, so the writer keeps a copy of the data until
/// [`finish`](Self::finish). Dropping the writer sends nothing more, and no reader accepts what
/// was sent.
///
/// A write that would take the data past 32 MiB is refused whole, and the writer stays usable.
/// Once the sink has failed, with `WouldBlock` too, every call fails.
///
/// Up to seven bytes that may begin a marker are held back, even by `flush`, until the next bytes
/// show whether they need escaping.
///
/// ```
/// use std::io::Write;
/// use tercet::hppr::{self, Builder, Writer};
///
/// let mut writer = Writer::new(Vec::new(), Builder::default())?;
/// writer.write_all(b"hello")?;
/// let (wire, hash) = writer.finish()?;
/// assert_eq!(hppr::parse_trailer(&wire)?.hash(), hash);
/// # Ok::<(), tercet::Error>(())
/// ```
#[must_use = "the packet is incomplete until `finish` is called"]
pub struct Writer<W> {
    sink: Sink<W>,
    template: Template,
    data: Vec<u8>,
    sent: usize,
}

impl<W: Write> Writer<W> {
    /// Opens the Blob, Plex or Seal that `packet` describes, and sends any data it has already.
    ///
    /// # Errors
    /// As for [`Builder::encode`], before anything is written; `Io` if `sink` fails.
    pub fn new(sink: W, packet: Builder<'_>) -> Result<Self> {
        let template = packet.template()?;
        template::check_data_len(packet.data.len())?;
        let sealed = template
            .plex()
            .and_then(|plex| Some((plex.place(), plex.key.as_ref()?.verifying_key())));
        let mut sink = Sink::new(sink);
        sink.write(trailer::opening_line(template.packet_type(), sealed).as_bytes())?;
        let mut writer = Self { sink, template, data: packet.data.into_owned(), sent: 0 };
        writer.send_all_but_partial_marker()?;
        Ok(writer)
    }

    /// Adds an extra header, such as one that is known only once the data is.
    ///
    /// # Errors
    /// `InvalidArgument` or `LimitExceeded` as for [`Builder::encode`]. The writer stays usable.
    pub fn header(&mut self, name: &str, value: &str) -> Result<()> {
        self.plex()?.add_header(name, value)
    }

    /// Adds an extra header that points at another packet.
    ///
    /// # Errors
    /// As for [`header`](Self::header).
    pub fn link(&mut self, link: Link<'_>) -> Result<()> {
        let (name, value) = link.to_header()?;
        self.header(&name, &value)
    }

    /// Replaces the time.
    ///
    /// # Errors
    /// `InvalidArgument` for a Blob, or if the coordinate selects another time.
    pub fn tai(&mut self, tai: Tai) -> Result<()> {
        let plex = self.plex()?;
        if let Some(selected) = plex.coordinate.tai().filter(|&selected| selected != tai) {
            return Err(template::contradiction(selected, tai));
        }
        plex.tai = tai;
        Ok(())
    }

    /// Closes the packet, flushes, and returns the sink with the packet's hash.
    ///
    /// # Errors
    /// `Io` if the sink fails or has failed, or a signature gets no randomness; `InvalidArgument`
    /// if the coordinate selects another hash.
    pub fn finish(mut self) -> Result<(W, Hash)> {
        self.sink.check()?;
        let (head, layout) = self.template.head(&self.data)?;
        self.sink.write(&self.data[self.sent..])?;
        self.sink.write(&trailer::closing_lines(&head, &layout))?;
        Ok((self.sink.finish()?, layout.hash(layout.packet_type)))
    }

    fn plex(&mut self) -> Result<&mut PlexTemplate> {
        self.sink.check()?;
        match &mut self.template {
            Template::Plex(plex) => Ok(plex),
            Template::Blob => Err(builder::needs_coordinate()),
        }
    }

    fn send_all_but_partial_marker(&mut self) -> Result<()> {
        let unsent = &self.data[self.sent..];
        let decided = &unsent[..unsent.len() - escape::partial_marker_len(unsent)];
        self.sent += decided.len();
        escape::escape(decided, |part| self.sink.write(part))
    }
}

impl<W> Writer<W> {
    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// The sink, for setting its timeout or taking what it has gathered. Do not write to it.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.get_mut()
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.check()?;
        template::check_data_len(self.data.len().saturating_add(bytes.len()))?;
        extend_within(&mut self.data, bytes, MAX_DATA_LEN)?;
        self.send_all_but_partial_marker()?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(self.sink.flush()?)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("packet_type", &self.template.packet_type())
            .field("data", &ByteCount(self.data.len()))
            .finish_non_exhaustive()
    }
}
