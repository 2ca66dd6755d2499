//! Packet types, and the hashes that name packets.

use std::fmt;
use std::str::FromStr;

use super::text::{self, TAGGED_LEN, debug_as_text};
use crate::{Error, Result};

/// The three kinds of stored packet. Each embeds the one before it, and there will be no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PacketType {
    /// Data.
    Blob,
    /// A Blob with a coordinate, a time and headers.
    Plex,
    /// A Plex with a signature.
    Seal,
}

impl PacketType {
    pub(crate) fn letter(self) -> u8 {
        b"BPS"[self as usize]
    }

    pub(crate) fn from_letter(letter: u8) -> Option<Self> {
        Self::Seal.layers().find(|layer| layer.letter() == letter)
    }

    /// The layers of a packet of this type, from the Blob outwards.
    pub(crate) fn layers(self) -> impl Iterator<Item = Self> {
        [Self::Blob, Self::Plex, Self::Seal].into_iter().take(self as usize + 1)
    }
}

impl fmt::Display for PacketType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["Blob", "Plex", "Seal"][*self as usize])
    }
}

/// The name of a packet: its type, and the BLAKE3 digest of everything after its first line.
///
/// Its text is `B.`, `P.` or `S.`, 43 B64A characters, and `.H3`. Hashes sort as their text does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hash {
    packet_type: PacketType,
    digest: [u8; 32],
}

impl Hash {
    /// The hash with these parts.
    pub const fn new(packet_type: PacketType, digest: [u8; 32]) -> Self {
        Self { packet_type, digest }
    }

    /// The type of the packet that this hash names.
    pub const fn packet_type(&self) -> PacketType {
        self.packet_type
    }

    /// The raw BLAKE3 digest.
    pub const fn digest(&self) -> &[u8; 32] {
        &self.digest
    }

    #[inline]
    pub(crate) fn read(text: &[u8], offset: u64) -> Result<Self> {
        const EXPECTED: &str = "a hash (B., P. or S., 43 characters, then .H3)";
        let (letter, digest) = text::read_tagged(text, offset, b"BPS", EXPECTED)?;
        let packet_type = PacketType::from_letter(letter);
        Ok(Self::new(packet_type.ok_or_else(|| text::unexpected(offset, EXPECTED, text))?, digest))
    }

    pub(crate) fn text(&self) -> [u8; TAGGED_LEN] {
        text::tagged(self.packet_type.letter(), &self.digest)
    }
}

impl FromStr for Hash {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text.as_bytes(), 0).map_err(Error::into_argument)
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(text::checked_str(&self.text()))
    }
}

debug_as_text!(Hash);
