//! Thin packets, and fetching packets by hash from the caller's storage.

use std::{fmt, io};

use super::packet_buf::PacketBuf;
use super::slice;
use crate::hppr::frame::framer::{self, Form, Framer, Need};
use crate::hppr::frame::header;
use crate::hppr::frame::layout::{Layout, MARKLINE_LEN};
use crate::hppr::values::coordinate::{Coordinate, Selector};
use crate::hppr::values::hash::{Hash, PacketType};
use crate::hppr::values::signature::VerifyingKey;
use crate::hppr::values::tai::Tai;
use crate::stream::reserve;
use crate::{Error, ErrorKind, Result};

/// Reads a packet in thin form, as [`Packet::thin_bytes`](crate::hppr::Packet::thin_bytes) gives it.
///
/// Only the syntax is checked: **nothing is verified** before [`Thin::join`].
///
/// # Errors
/// As for [`parse`](crate::hppr::parse), but never `Integrity`. A whole Plex or Seal is `Malformed`.
pub fn parse_thin(bytes: &[u8]) -> Result<Thin<'_>> {
    let mut framer = Framer::new(0, Some(Form::Standard));
    let mut len = 0;
    // A line at a time, so as to stop at the first embedded markline.
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        len += line.len();
        if framer.advance(&bytes[..len])? != Need::Line
            || framer.missing_inner(&bytes[..len]).is_some()
        {
            break;
        }
    }
    let needs = framer.missing_inner(&bytes[..len]);
    if needs.is_none() {
        len = framer.read_whole(bytes)?;
    }
    framer::check_end(bytes, len).map_err(|error| error.context("in thin form"))?;
    let Layout { packet_type, signer, tai, .. } = framer.layout;
    Ok(Thin {
        bytes,
        claimed_hash: framer.layout.hash(packet_type),
        claimed_tai: (packet_type == PacketType::Plex).then_some(tai),
        claimed_signer: (packet_type == PacketType::Seal).then_some(signer),
        needs,
    })
}

/// The unverified outer layer of a packet, without the packet it embeds.
///
/// Its claims let a store index a packet without hashing the data. **Anyone can write any claim**,
/// so [`join`](Self::join) the packet before you trust one. A thin Seal holds only the signer: the
/// coordinate and the time are in the Plex that it [`needs`](Self::needs).
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Thin<'a> {
    bytes: &'a [u8],
    claimed_hash: Hash,
    claimed_tai: Option<Tai>,
    claimed_signer: Option<VerifyingKey>,
    needs: Option<Hash>,
}

impl Thin<'_> {
    /// The hash that the whole packet claims to have.
    pub fn claimed_hash(&self) -> Hash {
        self.claimed_hash
    }

    /// The unverified `//<group>/<api>//<key>` of a thin Plex.
    pub fn claimed_coordinate(&self) -> Option<Coordinate> {
        let place = || header::place(&self.bytes[MARKLINE_LEN..]);
        let is_plex = self.claimed_hash.packet_type() == PacketType::Plex;
        is_plex.then(|| Coordinate::from_parts(place(), Selector::default()))
    }

    /// The unverified time of a thin Plex.
    pub fn claimed_tai(&self) -> Option<Tai> {
        self.claimed_tai
    }

    /// The unverified signer of a thin Seal, unless it is no point of the curve and so no key.
    pub fn claimed_signer(&self) -> Option<VerifyingKey> {
        self.claimed_signer.filter(|signer| signer.point().is_some())
    }

    /// The hash of the packet that is left out. A Blob leaves out nothing.
    pub fn needs(&self) -> Option<Hash> {
        self.needs
    }

    /// Puts the whole packet together, and verifies it.
    ///
    /// `lookup` gives the bytes of the packet with a hash, whole or thin, or `None` if it has none.
    ///
    /// # Errors
    /// As for [`fetch`].
    pub fn join(
        &self,
        mut lookup: impl FnMut(Hash) -> io::Result<Option<Vec<u8>>>,
    ) -> Result<PacketBuf> {
        join_and_verify(self.bytes.to_vec(), &mut lookup)
    }
}

/// Gets the packet named `hash` from the caller's storage, and verifies that it is that packet.
///
/// `lookup` gives the bytes of the packet with a hash, or `None` if it has none. If they are in
/// thin form, it is asked for the inner packets too.
///
/// # Errors
/// `NotFound`, naming the hash, if `lookup` lacks a packet; `Io` if it fails; `Integrity` if it
/// returns another packet; and those of [`parse`](crate::hppr::parse), with offsets in the whole packet.
pub fn fetch(
    hash: Hash,
    mut lookup: impl FnMut(Hash) -> io::Result<Option<Vec<u8>>>,
) -> Result<PacketBuf> {
    let bytes = look_up(hash, &mut lookup)?;
    join_and_verify(bytes, &mut lookup).map_err(|error| error.context(hash))
}

type Lookup<'a> = dyn FnMut(Hash) -> io::Result<Option<Vec<u8>>> + 'a;

/// Asks `lookup` for a packet, and checks only that it has the markline of `hash` and more after it.
fn look_up(hash: Hash, lookup: &mut Lookup<'_>) -> Result<Vec<u8>> {
    let bytes =
        lookup(hash).map_err(|error| Error::from(error).context(hash))?.ok_or_else(|| {
            Error::new(ErrorKind::NotFound, None, format_args!("packet {hash} is missing"))
        })?;
    let mut framer = Framer::new(0, Some(Form::Standard));
    let markline = &bytes[..bytes.len().min(MARKLINE_LEN)];
    framer.advance(markline).map_err(|error| error.context(hash))?;
    if bytes.len() <= MARKLINE_LEN || markline.last() != Some(&b'\n') {
        let error = framer.advance(&bytes).err().unwrap_or_else(|| framer.cut_short(&bytes));
        return Err(error.context(hash));
    }
    let found = framer.layout.hash(framer.layout.packet_type);
    if found != hash {
        let message = format!("the lookup was asked for {hash}, but returned {found}");
        return Err(Error::new(ErrorKind::Integrity, None, message));
    }
    Ok(bytes)
}

/// Appends whatever `bytes` leave out, and verifies the result.
fn join_and_verify(mut bytes: Vec<u8>, lookup: &mut Lookup<'_>) -> Result<PacketBuf> {
    let mut framer = Framer::new(0, Some(Form::Standard));
    framer.advance(&bytes)?;
    while let Some(hash) = framer.missing_inner(&bytes) {
        let inner = &look_up(hash, lookup)?[MARKLINE_LEN..];
        reserve(&mut bytes, inner.len())?;
        bytes.extend_from_slice(inner);
        framer.advance(&bytes)?;
    }
    let len = framer.read_whole(&bytes)?;
    slice::verify(&bytes[..len], &framer)?;
    framer::check_end(&bytes, len)?;
    Ok(PacketBuf::new(bytes, 0, framer.layout))
}

impl fmt::Debug for Thin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Thin")
            .field("claimed_hash", &self.claimed_hash)
            .field("needs", &self.needs)
            .finish()
    }
}
