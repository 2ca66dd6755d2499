//! A verified packet that owns its bytes.

use std::fmt;

use super::packet::{Blob, Packet, Plex, Seal};
use super::slice::parse;
use crate::hppr::frame::layout::Layout;
use crate::hppr::values::hash::Hash;
use crate::{Error, Result};

/// A verified packet that owns its bytes, to keep or to send to another thread.
///
/// [`packet`](Self::packet) gives the view with all the accessors, and verifies nothing again.
/// `PacketBuf::try_from(vec)` verifies as [`parse`] does, without a copy;
/// `PacketBuf::from(packet)` copies, without verifying again.
#[derive(Clone)]
pub struct PacketBuf {
    buffer: Vec<u8>,
    /// Where the packet starts. For the trailer form, room is left before the data for a head of
    /// unknown length, and some of it may stay unused.
    start: usize,
    layout: Layout,
}

impl PacketBuf {
    /// From `start` on, `buffer` is exactly the verified packet that `layout` describes.
    pub(crate) fn new(buffer: Vec<u8>, start: usize, layout: Layout) -> Self {
        Self { buffer, start, layout }
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.buffer.shrink_to_fit();
    }

    /// The packet.
    pub fn packet(&self) -> Packet<'_> {
        Packet::view(self.as_bytes(), &self.layout)
    }

    /// The hash that names this packet.
    pub fn hash(&self) -> Hash {
        self.layout.hash(self.layout.packet_type)
    }

    /// The data of the Blob.
    pub fn data(&self) -> &[u8] {
        &self.buffer[self.buffer.len() - self.layout.data_len..]
    }

    /// The whole packet in standard form, whichever form it arrived in.
    pub fn as_bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The whole packet in standard form.
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.buffer.drain(..self.start);
        self.buffer
    }
}

impl From<Packet<'_>> for PacketBuf {
    fn from(packet: Packet<'_>) -> Self {
        Self::new(packet.as_bytes().to_vec(), 0, packet.layout())
    }
}

impl From<Blob<'_>> for PacketBuf {
    fn from(blob: Blob<'_>) -> Self {
        Packet::from(blob).into()
    }
}

impl From<Plex<'_>> for PacketBuf {
    fn from(plex: Plex<'_>) -> Self {
        Packet::from(plex).into()
    }
}

impl From<Seal<'_>> for PacketBuf {
    fn from(seal: Seal<'_>) -> Self {
        Packet::from(seal).into()
    }
}

impl<'a> From<&'a PacketBuf> for Packet<'a> {
    fn from(owned: &'a PacketBuf) -> Self {
        owned.packet()
    }
}

impl TryFrom<Vec<u8>> for PacketBuf {
    type Error = Error;

    fn try_from(bytes: Vec<u8>) -> Result<Self> {
        let layout = parse(&bytes)?.layout();
        Ok(Self::new(bytes, 0, layout))
    }
}

impl AsRef<[u8]> for PacketBuf {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl PartialEq for PacketBuf {
    fn eq(&self, other: &Self) -> bool {
        self.hash() == other.hash()
    }
}

impl Eq for PacketBuf {}

impl fmt::Debug for PacketBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.packet().fmt(f)
    }
}
