//! Decoding packets from bytes as they arrive, with no I/O.

use std::{fmt, mem};

use super::null::NullPacketBuf;
use super::packet_buf::PacketBuf;
use super::{slice, trailer};
use crate::failure::Failure;
use crate::hppr::frame::escape::{self, MARKER, Unescaper};
use crate::hppr::frame::first_line::MAX_OPENING_LEN;
use crate::hppr::frame::framer::{self, Form, Framer, Need};
use crate::hppr::values::hash::PacketType;
use crate::stream::extend_within;
use crate::{Error, ErrorKind, Result};

/// One thing that a stream carries.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(clippy::large_enum_variant, reason = "the large variant is the usual one")]
#[non_exhaustive]
pub enum Message {
    /// A Blob, a Plex or a Seal, verified, whichever form it came in.
    Packet(PacketBuf),
    /// A Null packet, in which nothing is verified.
    Null(NullPacketBuf),
}

impl Message {
    /// The whole packet, to store or to forward. One that came in trailer form is in standard form.
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Packet(packet) => packet.as_bytes(),
            Self::Null(null) => null.packet().as_bytes(),
        }
    }

    /// The same bytes as [`as_bytes`](Self::as_bytes), owned.
    pub fn into_bytes(self) -> Vec<u8> {
        match self {
            Self::Packet(packet) => packet.into_bytes(),
            Self::Null(null) => null.into_bytes(),
        }
    }

    /// The verified packet, for a caller that has no use for Null packets.
    ///
    /// # Errors
    /// `Unsupported` if this is a Null packet.
    pub fn into_packet(self) -> Result<PacketBuf> {
        match self {
            Self::Packet(packet) => Ok(packet),
            Self::Null(_) => {
                let message =
                    "expected a stored packet, found a Null packet, which nothing verifies";
                Err(Error::new(ErrorKind::Unsupported, None, message))
            }
        }
    }
}

/// Reads one packet in trailer form, verifies it, and gives it in standard form.
///
/// One line feed separates the data from the first closing line, even when there is no data, and
/// is not data. A marker in the data must be escaped. A coordinate in the opening line must match
/// the packet, and may make that line as long as the longest coordinate needs: 2226 bytes.
///
/// # Errors
/// As for [`parse`](crate::hppr::parse), with offsets in `bytes`; `Unsupported` for the standard form.
pub fn parse_trailer(bytes: &[u8]) -> Result<PacketBuf> {
    let mut decoder = Decoder { framer: Framer::new(0, Some(Form::Trailer)), ..Decoder::new() };
    let mut rest = bytes;
    let message = decoder.decode(&mut rest)?.ok_or_else(|| decoder.cut_short())?;
    framer::check_end(bytes, bytes.len() - rest.len())?;
    message.into_packet()
}

/// Turns bytes, however they are split, into packets: standard form, trailer form and Null
/// packets, back to back. It does no I/O, so any runtime can drive it.
///
/// It holds one packet at most, grows only as bytes arrive, and hands out nothing unverified.
///
/// ```
/// use tercet::hppr::{Builder, Decoder};
///
/// let wire = [Builder::new(b"one").encode()?, Builder::new(b"two").encode()?].concat();
/// let mut decoder = Decoder::new();
/// let mut received = Vec::new();
/// for mut input in wire.chunks(100) {
///     while let Some(message) = decoder.decode(&mut input)? {
///         received.extend_from_slice(message.into_packet()?.data());
///     }
/// }
/// decoder.finish()?;
/// assert_eq!(received, b"onetwo");
/// # Ok::<(), tercet::Error>(())
/// ```
pub struct Decoder {
    framer: Framer,
    need: Need,
    /// The packet so far; in trailer form, its lines without its data.
    buffer: Vec<u8>,
    /// The data, in trailer form.
    escaped: Option<Unescaper>,
    offset: u64,
    failure: Failure,
    /// Whether the failure is that of a packet which was read to its end.
    can_skip: bool,
}

impl Decoder {
    /// A decoder at the start of a stream.
    pub fn new() -> Self {
        Self::at(0)
    }

    fn at(offset: u64) -> Self {
        Self {
            framer: Framer::new(offset, None),
            need: Need::Line,
            buffer: Vec::new(),
            escaped: None,
            offset,
            failure: Failure::default(),
            can_skip: false,
        }
    }

    /// Takes bytes from the front of `input` until a packet is complete, and returns it.
    ///
    /// `None` means that all of `input` was taken and more is needed. After a packet, `input` is
    /// left at the byte that follows it.
    ///
    /// # Errors
    /// Those of [`parse`](crate::hppr::parse) for a broken rule, hash, signature or limit, and for
    /// another edition, with offsets from the start of the stream. Every later call gives the same
    /// error, unless [`skip_refused`](Self::skip_refused) clears it.
    pub fn decode(&mut self, input: &mut &[u8]) -> Result<Option<Message>> {
        self.failure.check()?;
        let taken = self.take_packet(input);
        if let Ok(false) = taken {
            return Ok(None);
        }
        let is_whole = taken.is_ok();
        let outcome = taken.and_then(|_| self.verify());
        *self = Self::at(self.offset);
        outcome.map(Some).map_err(|error| {
            self.can_skip = is_whole;
            self.failure.keep(error.or_at(self.offset))
        })
    }

    /// Goes on after a packet that was read to its end and then refused, and tells whether it did.
    ///
    /// That is a packet with a bad hash or signature, or one that contradicts its opening line.
    /// After any other error the next packet's start is unknown, and the error stays.
    ///
    /// If the damage was to a `Data-Length`, the decoder goes on at the wrong byte. It then most
    /// likely fails for good, but may find packets inside another's data, Null packets included.
    pub fn skip_refused(&mut self) -> bool {
        let can_skip = self.can_skip;
        if can_skip {
            *self = Self::at(self.offset);
        }
        can_skip
    }

    /// Tells a clean end from a cut. Call it when the stream has ended.
    ///
    /// # Errors
    /// `Truncated` if the stream stopped inside a packet, or the error that `decode` gave.
    pub fn finish(&self) -> Result<()> {
        self.failure.check()?;
        if self.buffer.is_empty() { Ok(()) } else { Err(self.cut_short()) }
    }

    /// How many bytes of the stream have been taken: after a packet, the offset of the next.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The bytes of the unfinished packet, as they arrived.
    pub(crate) fn into_unfinished(self) -> Vec<u8> {
        let Some(escaped) = self.escaped else { return self.buffer };
        let opening_len = memchr::memchr(b'\n', &self.buffer).map_or(0, |end| end + 1);
        let (opening, closing) = self.buffer.split_at(opening_len);
        let mut bytes = opening.to_vec();
        escape::escape_into(escaped.data(), &mut bytes);
        if !closing.is_empty() {
            bytes.push(b'\n');
            bytes.extend_from_slice(closing);
        }
        bytes
    }

    fn cut_short(&self) -> Error {
        self.framer.cut_short(&self.buffer)
    }

    /// Takes bytes up to the end of the packet, and tells whether that was reached.
    fn take_packet(&mut self, input: &mut &[u8]) -> Result<bool> {
        loop {
            match self.need {
                Need::Data { end } if self.buffer.len() == end => return Ok(true),
                Need::Closed => return Ok(true),
                _ if input.is_empty() => return Ok(false),
                Need::Data { end } => self.take_into_buffer(input, end - self.buffer.len(), end)?,
                Need::Escaped => self.take_escaped(input)?,
                Need::Line => {
                    let window = &input[..input.len().min(MAX_OPENING_LEN + 1)];
                    let len = memchr::memchr(b'\n', window).map_or(window.len(), |end| end + 1);
                    self.take_into_buffer(input, len, usize::MAX)?;
                    self.need = self.framer.advance(&self.buffer)?;
                }
            }
        }
    }

    /// Moves up to `len` bytes from `input` to the buffer, which will never need more than `end`.
    fn take_into_buffer(&mut self, input: &mut &[u8], len: usize, end: usize) -> Result<()> {
        let (taken, rest) = input.split_at(len.min(input.len()));
        extend_within(&mut self.buffer, taken, end)?;
        self.offset += taken.len() as u64;
        *input = rest;
        Ok(())
    }

    fn take_escaped(&mut self, input: &mut &[u8]) -> Result<()> {
        // A head that fits in this room is written without moving the data.
        let head_room = if self.framer.layout.packet_type == PacketType::Blob { 80 } else { 1024 };
        let data = self.escaped.get_or_insert_with(|| Unescaper::new(self.offset, head_room));
        let offered = input.len();
        let outcome = data.take(input);
        self.offset += (offered - input.len()) as u64;
        if outcome? {
            self.framer.skip_escaped(data.len_before_marker());
            self.buffer.extend_from_slice(MARKER);
            self.need = Need::Line;
        }
        Ok(())
    }

    fn verify(&mut self) -> Result<Message> {
        let bytes = mem::take(&mut self.buffer);
        if let Some(data) = self.escaped.take() {
            return trailer::to_standard_form(&mut self.framer, &bytes, data).map(Message::Packet);
        }
        if self.framer.form == Form::Null {
            return Ok(Message::Null(NullPacketBuf::new(bytes, &self.framer)));
        }
        slice::verify(&bytes, &self.framer)?;
        Ok(Message::Packet(PacketBuf::new(bytes, 0, self.framer.layout)))
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("offset", &self.offset)
            .field("failure", &self.failure.check().err())
            .finish_non_exhaustive()
    }
}
