//! A packet's head, which is all that comes before its data in standard form: what it says, and
//! where each of its lines lies.

use std::io::Write;
use std::ops::Range;

use super::header::{DATA_LENGTH, SEAL_BY, SEAL_SIG};
use super::line::MARK;
use crate::hppr::limits::MAX_DATA_LEN;
use crate::hppr::values::hash::{Hash, PacketType};
use crate::hppr::values::signature::{Signature, VerifyingKey};
use crate::hppr::values::tai::Tai;
use crate::hppr::values::text::TAGGED_LEN;

pub(crate) const MARKLINE_LEN: usize = MARK.len() + TAGGED_LEN + 1;
/// What comes before the data of the largest Blob.
pub(crate) const MAX_BLOB_HEAD_LEN: usize =
    MARKLINE_LEN + header_len(DATA_LENGTH, MAX_DATA_LEN.ilog10() as usize + 1) + 1;
const SEAL_HEADERS_LEN: usize =
    header_len(SEAL_BY, TAGGED_LEN) + header_len(SEAL_SIG, Signature::TEXT_LEN);

/// The length of a header's line, line feed included.
pub(crate) const fn header_len(name: &str, value_len: usize) -> usize {
    name.len() + 2 + value_len + 1
}

/// The fields of a packet. Those of a layer that `packet_type` lacks mean nothing.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) packet_type: PacketType,
    digests: [[u8; 32]; 3],
    pub(crate) signer: VerifyingKey,
    pub(crate) signature: Signature,
    pub(crate) tai: Tai,
    /// The length of all the header lines of the Plex.
    pub(crate) plex_headers_len: usize,
    pub(crate) data_len: usize,
}

impl Layout {
    pub(crate) fn new(packet_type: PacketType) -> Self {
        Self {
            packet_type,
            digests: [[0; 32]; 3],
            signer: VerifyingKey([0; 32]),
            signature: Signature { r: [0; 32], s: [0; 32] },
            tai: Tai::ZERO,
            plex_headers_len: 0,
            data_len: 0,
        }
    }

    pub(crate) fn hash(&self, layer: PacketType) -> Hash {
        Hash::new(layer, self.digests[layer as usize])
    }

    pub(crate) fn set_hash(&mut self, hash: Hash) {
        self.digests[hash.packet_type() as usize] = *hash.digest();
    }

    /// Where the markline of `layer` starts.
    #[inline]
    pub(crate) fn start(&self, layer: PacketType) -> usize {
        let outer = self.packet_type.layers().filter(|&outer| outer > layer);
        outer.map(|outer| MARKLINE_LEN + self.headers_len(outer)).sum()
    }

    /// The lines between the markline of `layer` and what it embeds. The hashed bytes start here.
    #[inline]
    pub(crate) fn headers(&self, layer: PacketType) -> Range<usize> {
        let start = self.start(layer) + MARKLINE_LEN;
        start..start + self.headers_len(layer)
    }

    #[inline]
    fn headers_len(&self, layer: PacketType) -> usize {
        match layer {
            PacketType::Seal => SEAL_HEADERS_LEN,
            PacketType::Plex => self.plex_headers_len,
            PacketType::Blob => {
                let digits = self.data_len.checked_ilog10().unwrap_or(0) as usize + 1;
                header_len(DATA_LENGTH, digits) + 1
            }
        }
    }

    /// The length of everything before the data.
    #[inline]
    pub(crate) fn head_len(&self) -> usize {
        self.headers(PacketType::Blob).end
    }

    pub(crate) fn write_markline(&self, layer: PacketType, head: &mut [u8]) {
        let line = [MARK.as_bytes(), &self.hash(layer).text(), b"\n"];
        let mut start = self.start(layer);
        for part in line {
            head[start..start + part.len()].copy_from_slice(part);
            start += part.len();
        }
    }

    pub(crate) fn write_headers(&self, layer: PacketType, plex_headers: &[u8], head: &mut [u8]) {
        let Self { signer, signature, data_len, .. } = self;
        let mut room = &mut head[self.headers(layer)];
        let written = match layer {
            PacketType::Blob => write!(room, "{DATA_LENGTH}: {data_len}\n\n"),
            PacketType::Plex => room.write_all(plex_headers),
            PacketType::Seal => write!(room, "{SEAL_BY}: {signer}\n{SEAL_SIG}: {signature}\n"),
        };
        debug_assert!(written.is_ok() && room.is_empty());
    }
}
