//! Making a Blob, a Plex or a Seal.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;
use std::time::Duration;

use super::template::{PlexTemplate, Template, contradiction};
use crate::hppr::read::packet::Packet;
use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::sign::secret::{self, SigningKey};
use crate::hppr::values::coordinate::Coordinate;
use crate::hppr::values::hash::PacketType;
use crate::hppr::values::link::Link;
use crate::hppr::values::nfc;
use crate::hppr::values::tai::Tai;
use crate::preview::ByteCount;
use crate::stream::Sink;
use crate::{Error, IntoBytes, Result};

/// Makes a packet: a Blob from data alone, a Plex once it has a coordinate and a time, and a Seal
/// once it is signed.
///
/// The default builder has no data, which suits a [`Writer`](crate::hppr::Writer) or a
/// [`Splitter`](crate::hppr::Splitter).
///
/// ```
/// use tercet::hppr::{Builder, SigningKey, Tai};
///
/// let key = SigningKey::generate()?;
/// let seal = Builder::new(b"<p>Hello")
///     .coordinate("//demo/site//index.html".parse()?)
///     .tai(Tai::now()?)
///     .header("Content-Type", "text/html")
///     .sign(&key)
///     .build()?;
/// println!("{} is {} bytes", seal.hash(), seal.as_bytes().len());
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Builder<'a> {
    pub(crate) data: Cow<'a, [u8]>,
    coordinate: Option<Coordinate>,
    tai: Option<Tai>,
    headers: Vec<(Cow<'a, str>, Cow<'a, str>)>,
    key: Option<SigningKey>,
    aux: Option<[u8; 32]>,
    bad_link: Option<Error>,
}

impl<'a> Builder<'a> {
    /// Starts a packet that holds `data`.
    pub fn new(data: impl IntoBytes<'a>) -> Self {
        Self::default().data(data)
    }

    /// Replaces the data.
    pub fn data(mut self, data: impl IntoBytes<'a>) -> Self {
        self.data = data.into_cow();
        self
    }

    /// Sets the group, the API and the key. The packet must match any selectors.
    pub fn coordinate(mut self, coordinate: Coordinate) -> Self {
        self.coordinate = Some(coordinate);
        self
    }

    /// Sets the time. A Plex needs one, from here or from a coordinate that selects a time.
    ///
    /// There is no default: a builder never reads the clock. Pass [`Tai::now`] for that.
    pub fn tai(mut self, tai: Tai) -> Self {
        self.tai = Some(tai);
        self
    }

    /// Adds an extra header. Headers are normalised to NFC and sorted by name; those that share
    /// a name stay in the order given.
    pub fn header(mut self, name: impl Into<Cow<'a, str>>, value: impl Into<Cow<'a, str>>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    /// Removes every extra header with this name.
    pub fn remove_header(mut self, name: &str) -> Self {
        let name = nfc::to_nfc(name);
        self.headers.retain(|(other, _)| nfc::to_nfc(other) != name);
        self
    }

    /// Adds an extra header that points at another packet.
    pub fn link(mut self, link: Link<'_>) -> Self {
        match link.to_header() {
            Ok((name, value)) => self.header(name, value),
            Err(error) => {
                self.bad_link.get_or_insert(error);
                self
            }
        }
    }

    /// Makes the packet a Seal signed by `key`. Each encoding draws fresh randomness, so its
    /// signature and hash differ from the last, unless [`aux`](Self::aux) is set.
    pub fn sign(mut self, key: &SigningKey) -> Self {
        self.key = Some(key.clone());
        self
    }

    /// Supplies the randomness for the signature, which makes the Seal's bytes repeatable.
    ///
    /// The specification requires 32 new random bytes for each signature, so use a fixed value only
    /// in tests. Every encoding of this builder, and of its clones, uses the same bytes.
    pub fn aux(mut self, aux: [u8; 32]) -> Self {
        self.aux = Some(aux);
        self
    }

    /// The packet's bytes, in standard form.
    ///
    /// # Errors
    /// - `InvalidArgument` if a header breaks a rule or has a reserved name; if a time, a header
    ///   or a key has no coordinate, or a coordinate has no time; if the packet would not match
    ///   its coordinate; or if `aux` is all zero or has no key.
    /// - `LimitExceeded` for over 32 MiB of data, over 512 headers, or a line over 1024 bytes.
    /// - `Io` if a signature needs randomness and the operating system has none to give.
    pub fn encode(&self) -> Result<Vec<u8>> {
        self.build().map(PacketBuf::into_bytes)
    }

    /// The packet with its hash and accessors, without the cost of parsing it.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode).
    pub fn build(&self) -> Result<PacketBuf> {
        self.template()?.build(&self.data)
    }

    /// Writes the packet in standard form without copying the data, and flushes `sink`.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode), before anything is written; `Io` if `sink` fails.
    pub fn write_to(&self, sink: impl Write) -> Result<()> {
        let (head, _) = self.template()?.head(&self.data)?;
        write_parts(sink, &head, &self.data)
    }

    /// Checks everything but the data.
    pub(crate) fn template(&self) -> Result<Template> {
        self.bad_link.clone().map_or(Ok(()), Err)?;
        if let Some(aux) = &self.aux {
            self.key.as_ref().ok_or_else(|| Error::argument("aux is set, but no key signs"))?;
            secret::check_aux(aux)?;
        }
        let Some(coordinate) = &self.coordinate else {
            if self.tai.is_some() || self.key.is_some() || !self.headers.is_empty() {
                return Err(needs_coordinate());
            }
            return Ok(Template::Blob);
        };
        let mut plex = PlexTemplate {
            tai: self.check_selectors(coordinate)?,
            coordinate: coordinate.clone(),
            extras: Vec::new(),
            key: self.key.clone(),
            aux: self.aux,
        };
        self.headers.iter().try_for_each(|(name, value)| plex.add_header(name, value))?;
        Ok(Template::Plex(Box::new(plex)))
    }

    /// Refuses a coordinate that selects another type, signer or time, and returns the packet's time.
    fn check_selectors(&self, coordinate: &Coordinate) -> Result<Tai> {
        if coordinate.place().is_none() {
            let message = format!("{coordinate} has no group, API and key to write a packet at");
            return Err(Error::argument(message));
        }
        let signer = self.key.as_ref().map(SigningKey::verifying_key);
        match (coordinate.packet_type(), coordinate.signer(), signer) {
            (Some(PacketType::Plex), _, Some(_)) => Err(contradiction("a Plex", "a signature")),
            (Some(PacketType::Seal), _, None) => Err(contradiction("a Seal", "no signature")),
            (_, Some(selected), Some(signer)) if selected != signer => {
                Err(contradiction(selected, signer))
            }
            _ => match (coordinate.tai(), self.tai) {
                (Some(selected), Some(tai)) if selected != tai => Err(contradiction(selected, tai)),
                (selected, tai) => tai.or(selected).ok_or_else(|| {
                    Error::argument("a Plex needs a TAI: for the present, call .tai(Tai::now()?)")
                }),
            },
        }
    }
}

#[cold]
pub(crate) fn needs_coordinate() -> Error {
    Error::argument("a Blob has no time, headers or signature: give the builder a coordinate")
}

pub(crate) fn write_parts(sink: impl Write, head: &[u8], data: &[u8]) -> Result<()> {
    let mut sink = Sink::new(sink);
    sink.write(head)?;
    sink.write(data)?;
    sink.flush()
}

impl<'a> Packet<'a> {
    /// A builder with this packet's data, coordinate, time and headers. It has no signature.
    ///
    /// An edit that keeps the time may rank below its original: for edits, use
    /// [`next_version`](Self::next_version). To replace a header,
    /// [remove](Builder::remove_header) it first.
    pub fn to_builder(&self) -> Builder<'a> {
        let builder = Builder::new(self.data());
        let Some(plex) = self.plex() else { return builder };
        let builder = builder.coordinate(plex.coordinate()).tai(plex.tai());
        plex.headers().fold(builder, |builder, (name, value)| builder.header(name, value))
    }

    /// [`to_builder`](Self::to_builder) for a version that ranks above this packet. Its time is
    /// `now`, or one nanosecond after this packet's if `now` is not later.
    ///
    /// The next version of a Seal must be signed again. That of a [manifest](Self::is_manifest)
    /// keeps its links, so with empty data it still stands for the old content. To change the content,
    /// [remove](Builder::remove_header) `Chunk+Link`, `Content-Total-Length` and `Content-Hash-Full`.
    ///
    /// # Errors
    /// `InvalidArgument` for a Blob, which has no versions, and for a packet that has the last time
    /// there is, `9999999999:999999999`.
    pub fn next_version(&self, now: Tai) -> Result<Builder<'a>> {
        let plex = self
            .plex()
            .ok_or_else(|| Error::argument("a Blob has no coordinate, and so no next version"))?;
        let next = plex.tai().checked_add(Duration::from_nanos(1)).ok_or_else(|| {
            Error::argument(format_args!("no version can be later than TAI {}", plex.tai()))
        })?;
        Ok(self.to_builder().tai(next.max(now)))
    }
}

impl fmt::Debug for Builder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("data", &ByteCount(self.data.len()))
            .field("coordinate", &self.coordinate)
            .field("tai", &self.tai)
            .field("headers", &self.headers)
            .field("key", &self.key)
            .finish_non_exhaustive()
    }
}
