//! Reading and verifying a packet in a slice.

use super::packet::Packet;
use crate::hppr::frame::framer::{self, Form, Framer};
use crate::hppr::values::hash::{Hash, PacketType};
use crate::{Error, Result, checksum};

/// Reads one packet in standard form, and verifies every hash and the signature.
///
/// The result borrows `bytes`. Nothing is allocated if the headers are ASCII, except by the
/// thread pool of the `rayon` feature, and once in each thread by the `secp256k1` feature.
///
/// # Errors
/// - `Truncated` if `bytes` end early.
/// - `Malformed` if a rule is broken, or anything follows the packet.
/// - `Integrity` if a hash or the signature does not hold.
/// - `LimitExceeded` if a line, a header, the number of headers or the data is too large.
/// - `Unsupported` for another edition of HPPR, the trailer form, or a Null packet.
pub fn parse(bytes: &[u8]) -> Result<Packet<'_>> {
    let mut framer = Framer::new(0, Some(Form::Standard));
    let len = framer.read_whole(bytes)?;
    verify(&bytes[..len], &framer)?;
    framer::check_end(bytes, len)?;
    Ok(Packet::view(bytes, &framer.layout))
}

/// Reads and verifies the packet at the front of `bytes`, and returns what follows it too.
///
/// # Errors
/// As for [`parse`], except that bytes may follow the packet.
pub fn parse_prefix(bytes: &[u8]) -> Result<(Packet<'_>, &[u8])> {
    let mut framer = Framer::new(0, Some(Form::Standard));
    let (packet, rest) = bytes.split_at(framer.read_whole(bytes)?);
    verify(packet, &framer)?;
    Ok((Packet::view(packet, &framer.layout), rest))
}

/// Verifies `packet`, the standard form of what `framer` has read.
pub(crate) fn verify(packet: &[u8], framer: &Framer) -> Result<()> {
    verify_hashes(packet, framer)?;
    verify_signature(framer)
}

pub(crate) fn verify_hashes(packet: &[u8], framer: &Framer) -> Result<()> {
    use PacketType::{Blob, Plex, Seal};
    let layout = &framer.layout;
    let payload = |layer| &packet[layout.headers(layer).start..];
    let digests: &[[u8; 32]] = match layout.packet_type {
        Blob => &[checksum::blake3(payload(Blob))],
        Plex => &checksum::blake3_overlapping([Blob, Plex].map(payload)),
        Seal => &checksum::blake3_overlapping([Blob, Plex, Seal].map(payload)),
    };
    for (layer, digest) in layout.packet_type.layers().zip(digests) {
        let (stored, computed) = (layout.hash(layer), Hash::new(layer, *digest));
        if stored != computed {
            let message = format!("{layer} hash mismatch: stored {stored}, computed {computed}");
            return Err(Error::integrity(framer.hash_offsets[layer as usize], message));
        }
    }
    Ok(())
}

pub(crate) fn verify_signature(framer: &Framer) -> Result<()> {
    let layout = &framer.layout;
    if layout.packet_type != PacketType::Seal {
        return Ok(());
    }
    let message = layout.hash(PacketType::Plex);
    layout.signer.verify_digest(message.digest(), &layout.signature).map_err(|error| {
        let key_is_sound = layout.signer.point().is_some();
        error.or_at(if key_is_sound { framer.signature_offset } else { framer.signer_offset })
    })
}
