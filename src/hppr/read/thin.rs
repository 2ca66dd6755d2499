//! Thin packets, and fetching packets by hash from the caller's storage.

use std::{fmt, io};

use super::packet_buf::PacketBuf;
use super::slice;
use crate::hppr::frame::framer::{self, Form, Framer, Step};
use crate::hppr::frame::layout::MARKLINE_LEN;
use crate::hppr::values::hash::Hash;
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
        if framer.advance(&bytes[..len])? != Step::Line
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
    Ok(Thin { bytes, claimed_hash: framer.layout.hash(framer.layout.packet_type), needs })
}

/// The unverified outer layer of a packet, without the packet it embeds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Thin<'a> {
    bytes: &'a [u8],
    claimed_hash: Hash,
    needs: Option<Hash>,
}

impl Thin<'_> {
    /// The hash that the whole packet claims to have.
    pub fn claimed_hash(&self) -> Hash {
        self.claimed_hash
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
        complete(self.bytes.to_vec(), &mut lookup)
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
    complete(bytes, &mut lookup).map_err(|error| error.context(hash))
}

type Lookup<'a> = dyn FnMut(Hash) -> io::Result<Option<Vec<u8>>> + 'a;

/// Bytes that begin with the markline of `hash`, and go on past it.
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
fn complete(mut bytes: Vec<u8>, lookup: &mut Lookup<'_>) -> Result<PacketBuf> {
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
