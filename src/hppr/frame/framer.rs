//! The grammar of every form of packet, as one state machine that does no I/O.
//!
//! Each call is given all of the packet's bytes so far, and goes on from the line where the last
//! call stopped. The result depends on the bytes alone, not on how they arrived.
//!
//! A markline is `🖧: <hash>`, and a closing line is `⋯🖧: <hash>`. The lines come in this order, each
//! read in the `State` beside it:
//!
//! ```text
//! Standard form. A Plex starts at its own markline, and a Blob at its own.
//!     the Seal's markline            FirstLine
//!     Seal-By, Seal-Sig              Signer, Signature
//!     the Plex's markline            HashLine(Plex)
//!     Group, API, Key, TAI           Required(0) to Required(3)
//!     any extra headers              Extra
//!     the Blob's markline            Extra
//!     Data-Length, a blank line      DataLength, BlankLine
//!     the data                       Paused(Data)
//!
//! Trailer form. A Blob ends at its own closing line, and a Plex at its own.
//!     ⋯🖧: <B, P or S> [coordinate]   FirstLine
//!     the escaped data               Paused(Escaped)
//!     the Blob's closing line        HashLine(Blob)
//!     Group, API, Key, TAI           Required(0) to Required(3)
//!     any extra headers              Extra
//!     the Plex's closing line        Extra
//!     Seal-By, Seal-Sig              Signer, Signature
//!     the Seal's closing line        HashLine(Seal)
//!
//! Null packet.
//!     🖧: 0.H3                        FirstLine
//!     any headers, then Data-Length  NullHeader
//!     a blank line                   BlankLine
//!     the data                       Paused(Data)
//! ```

use std::ops::Range;

use super::first_line::{self, is_older_coordinate, may_start, not_a_packet, split_opening};
use super::header::{self, DATA_LENGTH, Header, REQUIRED, SEAL_BY, SEAL_SIG};
use super::layout::Layout;
use super::line::{Line, MARK, Scanner, TRAILER_MARK};
use crate::hppr::limits::{self, MAX_DATA_LEN, MAX_LINE_LEN, MAX_NULL_DATA_LEN};
use crate::hppr::values::coordinate::{self, Coordinate};
use crate::hppr::values::hash::{Hash, PacketType};
use crate::hppr::values::signature::{Signature, VerifyingKey};
use crate::hppr::values::tai::Tai;
use crate::hppr::values::text::{self, Redacted};
use crate::preview::Quoted;
use crate::{Error, Result, cursor};

/// What a Null packet has in place of a hash.
pub(crate) const NULL_HASH: &str = "0.H3";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Standard,
    Trailer,
    Null,
}

/// What the framer needs next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// More of a line.
    Line,
    /// The packet's data, which ends at this index.
    Data { end: usize },
    /// The escaped data of the trailer form, which goes elsewhere: see `Framer::skip_escaped`.
    Escaped,
    /// Nothing: the last closing line of the trailer form has been read.
    Closed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    FirstLine,
    Signer,
    Signature,
    /// The markline of an embedded packet, or a closing line.
    HashLine(PacketType),
    /// The required header with this index.
    Required(usize),
    /// An extra header, or the hash line that ends them.
    Extra,
    NullHeader,
    DataLength,
    BlankLine,
    /// No line comes next: the caller has to act.
    Paused(Need),
}

#[derive(Clone)]
pub(crate) struct Framer {
    scanner: Scanner,
    state: State,
    /// The only form that the caller can take, if it cannot take all.
    wanted: Option<Form>,
    extra_count: usize,
    /// Where the previous extra header's name is, to check that the names are sorted.
    last_name: Range<usize>,
    pub(crate) form: Form,
    pub(crate) layout: Layout,
    /// Where the header lines of a Plex or a Null packet are in the bytes that were given.
    pub(crate) headers: Range<usize>,
    /// The offset in the input of each layer's hash.
    pub(crate) hash_offsets: [u64; 3],
    pub(crate) signer_offset: u64,
    pub(crate) signature_offset: u64,
    /// The coordinate in the opening line, and its offset.
    ///
    /// An older edition's is an error that waits here until the required headers have been read,
    /// since only they tell that edition (`Unsupported`) from a mistake in this one (`Malformed`).
    pub(crate) announced: Result<Option<Box<(Coordinate, u64)>>>,
}

impl Framer {
    /// A framer for the packet that starts at `offset` in the input.
    #[inline]
    pub(crate) fn new(offset: u64, wanted: Option<Form>) -> Self {
        Self {
            scanner: Scanner::new(offset),
            state: State::FirstLine,
            wanted,
            extra_count: 0,
            last_name: 0..0,
            form: Form::Standard,
            layout: Layout::new(PacketType::Blob),
            headers: 0..0,
            hash_offsets: [0; 3],
            signer_offset: 0,
            signature_offset: 0,
            announced: Ok(None),
        }
    }

    /// Reads every whole line that is new in `bytes`.
    pub(crate) fn advance(&mut self, bytes: &[u8]) -> Result<Need> {
        loop {
            let max_len = match self.state {
                State::Paused(need) => return Ok(need),
                State::FirstLine => first_line::max_len(bytes, self.scanner.offset())?,
                _ => MAX_LINE_LEN,
            };
            let Some(line) = self.scanner.next(bytes, max_len)? else { return Ok(Need::Line) };
            self.state = self.read_line(line, bytes)?;
        }
    }

    /// Reads a packet that must be all in `bytes`, and returns its length.
    #[inline]
    pub(crate) fn read_whole(&mut self, bytes: &[u8]) -> Result<usize> {
        match self.advance(bytes)? {
            Need::Data { end } if end <= bytes.len() => Ok(end),
            _ => Err(self.cut_short(bytes)),
        }
    }

    /// Goes on to the first closing line, after `len` bytes of input that are not among the bytes given.
    pub(crate) fn skip_escaped(&mut self, len: u64) {
        self.scanner.skip(len);
        self.state = State::HashLine(PacketType::Blob);
    }

    /// The hash of the embedded packet, if `bytes` end right after its markline as a thin packet does.
    pub(crate) fn missing_inner(&self, bytes: &[u8]) -> Option<Hash> {
        let layer = match self.state {
            State::Required(0) => PacketType::Plex,
            State::DataLength => PacketType::Blob,
            _ => return None,
        };
        let is_thin = layer < self.layout.packet_type && self.scanner.position() == bytes.len();
        is_thin.then(|| self.layout.hash(layer))
    }

    /// The error for input that ends after `bytes`.
    #[cold]
    pub(crate) fn cut_short(&self, bytes: &[u8]) -> Error {
        if let Err(fault) = &self.announced {
            return fault.clone();
        }
        let offset = self.scanner.offset();
        let rest = &bytes[self.scanner.position()..];
        if let Some(inner) = self.missing_inner(bytes).filter(|_| self.form == Form::Standard) {
            let message =
                format!("the input ends after the markline of {inner}, as thin form does");
            return Error::truncated(offset, message);
        }
        let awaited = match self.state {
            State::FirstLine if !may_start(rest, &[MARK, TRAILER_MARK]) => {
                return not_a_packet(rest, offset);
            }
            State::FirstLine => "the markline".into(),
            State::Signer => format!("the {SEAL_BY} header"),
            State::Signature => format!("the {SEAL_SIG} header"),
            State::HashLine(layer) => format!("the {layer} hash line"),
            State::Required(index) => format!("the {} header", REQUIRED[index]),
            State::Extra | State::NullHeader => "the headers".into(),
            State::DataLength => format!("the {DATA_LENGTH} header"),
            State::BlankLine => "the blank line before the data".into(),
            State::Paused(Need::Data { .. }) => {
                let needed = self.layout.data_len as u64;
                return cursor::cut_short(offset, "the data", needed, rest.len() as u64);
            }
            State::Paused(_) => "the data, which needs a closing line".into(),
        };
        let opened = match self.form {
            Form::Trailer => format!(" of a packet opened as a {}", self.layout.packet_type),
            _ => String::new(),
        };
        Error::truncated(offset, format_args!("the input ends before the end of {awaited}{opened}"))
    }

    #[inline]
    fn read_line(&mut self, line: Line<'_>, bytes: &[u8]) -> Result<State> {
        match self.state {
            State::FirstLine => self.read_first_line(line),
            State::Signer => {
                let Line { text, offset } = Header::read_named(line, SEAL_BY)?;
                (self.layout.signer, self.signer_offset) =
                    (VerifyingKey::read(text, offset)?, offset);
                Ok(State::Signature)
            }
            State::Signature => {
                let Line { text, offset } = Header::read_named(line, SEAL_SIG)?;
                (self.layout.signature, self.signature_offset) =
                    (Signature::read(text, offset)?, offset);
                Ok(State::HashLine(self.layer_after_headers(PacketType::Plex, PacketType::Seal)))
            }
            State::HashLine(layer) => self.read_hash_line(line, layer),
            State::Required(index) => self.read_required(line, index),
            State::Extra if line.strip_prefix(self.mark()).is_some() => {
                self.headers.end = self.line_start(line);
                self.layout.plex_headers_len = self.headers.len();
                self.read_hash_line(
                    line,
                    self.layer_after_headers(PacketType::Blob, PacketType::Plex),
                )
            }
            State::Extra => self.read_extra(line, bytes),
            State::NullHeader => {
                let header = Header::read(line)?;
                if header.name == DATA_LENGTH.as_bytes() {
                    self.headers.end = self.line_start(line);
                    return self.read_length(header.value, MAX_NULL_DATA_LEN);
                }
                self.count_extra(line)?;
                Ok(State::NullHeader)
            }
            State::DataLength => {
                self.read_length(Header::read_named(line, DATA_LENGTH)?, MAX_DATA_LEN)
            }
            State::BlankLine if line.text.is_empty() => Ok(State::Paused(Need::Data {
                end: self.scanner.position() + self.layout.data_len,
            })),
            State::BlankLine => {
                Err(text::unexpected(line.offset, "a blank line after Data-Length", line.text))
            }
            paused @ State::Paused(_) => Ok(paused),
        }
    }

    #[inline]
    fn read_first_line(&mut self, line: Line<'_>) -> Result<State> {
        if let Some(opening) = line.strip_prefix(TRAILER_MARK) {
            self.set_form(Form::Trailer, line)?;
            return self.read_opening(opening);
        }
        let rest = line
            .strip_prefix(MARK)
            .ok_or_else(|| not_a_packet(line.text, self.scanner.offset()))?;
        if rest.text == NULL_HASH.as_bytes() {
            self.set_form(Form::Null, line)?;
            self.headers.start = self.scanner.position();
            return Ok(State::NullHeader);
        }
        let hash = Hash::read(rest.text, rest.offset)?;
        self.set_form(Form::Standard, line)?;
        self.layout.packet_type = hash.packet_type();
        Ok(self.record_hash(hash, rest.offset))
    }

    #[inline]
    fn set_form(&mut self, form: Form, line: Line<'_>) -> Result<()> {
        self.form = form;
        if self.wanted.is_none_or(|wanted| wanted == form) {
            return Ok(());
        }
        let (found, call) = match form {
            Form::Standard => ("a stored packet in standard form", "parse"),
            Form::Trailer => ("a packet in trailer form", "parse_trailer"),
            Form::Null => ("a Null packet, which nothing verifies", "parse_null"),
        };
        let message = format_args!("this is {found}: read it with hppr::{call} or hppr::Reader");
        Err(Error::unsupported(line.offset, message))
    }

    fn read_opening(&mut self, line: Line<'_>) -> Result<State> {
        header::check_text(line)?;
        let Some((packet_type, coordinate)) = split_opening(line.text) else {
            let expected = "an opening line of B, P or S, then at most a coordinate";
            return Err(text::unexpected(line.offset, expected, line.text));
        };
        self.layout.packet_type = packet_type;
        if let Some(coordinate) = coordinate {
            let offset = line.offset + 2;
            let text = text::checked_str(coordinate);
            self.announced = match Coordinate::read(text, offset) {
                Err(fault) if packet_type != PacketType::Blob && is_older_coordinate(text) => {
                    Err(fault)
                }
                coordinate => Ok(Some(Box::new((coordinate?, offset)))),
            };
        }
        Ok(State::Paused(Need::Escaped))
    }

    #[inline]
    fn read_hash_line(&mut self, line: Line<'_>, layer: PacketType) -> Result<State> {
        let Some(rest) = line.strip_prefix(self.mark()) else {
            let expected = format_args!("the {layer} hash line, \"{}\" and a hash", self.mark());
            return Err(text::unexpected(line.offset, expected, line.text));
        };
        if self.form == Form::Trailer && split_opening(rest.text).is_some() {
            return Err(Error::malformed(line.offset, "a second opening marker inside a packet"));
        }
        let hash = Hash::read(rest.text, rest.offset)?;
        if hash.packet_type() != layer {
            let rule = match (self.form, layer) {
                (Form::Trailer, _) => "this line must close the",
                (_, PacketType::Plex) => "a Seal must embed a",
                _ => "a Plex must embed a",
            };
            let message = format!("{rule} {layer}, found a {} hash", hash.packet_type());
            return Err(Error::malformed(rest.offset, message));
        }
        Ok(self.record_hash(hash, rest.offset))
    }

    /// Notes a layer's hash, and returns what follows it: after a markline that layer's headers, and
    /// after a closing line those of the layer around it.
    #[inline]
    fn record_hash(&mut self, hash: Hash, offset: u64) -> State {
        let layer = hash.packet_type();
        self.layout.set_hash(hash);
        self.hash_offsets[layer as usize] = offset;
        match (self.form, layer) {
            (Form::Trailer, _) if layer == self.layout.packet_type => State::Paused(Need::Closed),
            (Form::Trailer, PacketType::Blob) | (Form::Standard, PacketType::Plex) => {
                self.headers.start = self.scanner.position();
                State::Required(0)
            }
            (_, PacketType::Blob) => State::DataLength,
            _ => State::Signer,
        }
    }

    #[inline]
    fn read_required(&mut self, line: Line<'_>, index: usize) -> Result<State> {
        let Header { name, value } = Header::read(line)?;
        if name != REQUIRED[index].as_bytes() {
            return Err(wrong_required_header(name, line.offset, REQUIRED[index]));
        }
        if index + 1 < REQUIRED.len() {
            coordinate::check_part(index, value.text, value.offset)?;
            return Ok(State::Required(index + 1));
        }
        self.announced.as_ref().map_err(Error::clone)?;
        self.layout.tai = Tai::read(value.text, value.offset)?;
        Ok(State::Extra)
    }

    #[inline]
    fn read_extra(&mut self, line: Line<'_>, bytes: &[u8]) -> Result<State> {
        self.count_extra(line)?;
        let Header { name, .. } = Header::read(line)?;
        header::check_not_reserved(name, line.offset)?;
        let last_name = &bytes[self.last_name.clone()];
        if name.iter().lt(last_name) {
            let (name, last_name) = (Redacted(name), Redacted(last_name));
            let message = format!("extra headers are out of order: {name} follows {last_name}");
            return Err(Error::malformed(line.offset, message));
        }
        let start = self.line_start(line);
        self.last_name = start..start + name.len();
        Ok(State::Extra)
    }

    #[inline]
    fn count_extra(&mut self, line: Line<'_>) -> Result<()> {
        limits::check_header_room(self.extra_count).map_err(|error| error.or_at(line.offset))?;
        self.extra_count += 1;
        Ok(())
    }

    #[inline]
    fn read_length(&mut self, value: Line<'_>, max: usize) -> Result<State> {
        let len = text::read_decimal(value.text, value.offset, DATA_LENGTH)?;
        if len > max as u64 {
            let what = format_args!("{DATA_LENGTH} {len}");
            return Err(limits::too_much_data(what, max, value.offset));
        }
        self.layout.data_len = len as usize;
        Ok(State::BlankLine)
    }

    /// What starts a hash line in this form.
    #[inline]
    fn mark(&self) -> &'static str {
        if self.form == Form::Trailer { TRAILER_MARK } else { MARK }
    }

    /// Whose hash follows a layer's headers: the embedded packet's, or in trailer form its own.
    fn layer_after_headers(&self, embedded: PacketType, own: PacketType) -> PacketType {
        if self.form == Form::Trailer { own } else { embedded }
    }

    /// The index of the line that was just read.
    fn line_start(&self, line: Line<'_>) -> usize {
        self.scanner.position() - line.text.len() - 1
    }
}

#[cold]
fn wrong_required_header(name: &[u8], offset: u64, expected: &str) -> Error {
    if let b"App" | b"Location" | b"Name" = name {
        let message = format!(
            "header {} is from another edition of HPPR; only the one with Group, API and Key is supported",
            Quoted(name)
        );
        return Error::unsupported(offset, message);
    }
    let expected = format_args!("the {expected} header (the order is Group, API, Key, TAI)");
    text::unexpected(offset, expected, name)
}

/// Refuses anything after the first `len` of `bytes`, which are a packet.
#[inline]
pub(crate) fn check_end(bytes: &[u8], len: usize) -> Result<()> {
    match &bytes[len..] {
        [] => Ok(()),
        rest => {
            let message =
                format!("bytes after the packet: {}, {} in all", Redacted(rest), rest.len());
            Err(Error::malformed(len as u64, message))
        }
    }
}
