//! Verifying many packets, with their signatures in groups.

use std::mem;

use super::packet::Packet;
use super::slice;
use crate::Result;
use crate::hppr::frame::framer::{self, Form, Framer};
use crate::hppr::sign::equation;
use crate::hppr::values::hash::PacketType;

/// The more signatures in an equation, the less each costs, and the more a bad one wastes.
const FIRST_GROUP_LEN: usize = 256;
const LARGEST_GROUP_LEN: usize = 1024;
/// Fewer signatures than this cost less one by one. The tests' batches must be at least this long.
const SMALLEST_GROUP_LEN: usize = if cfg!(feature = "secp256k1") { 32 } else { 4 };
/// A large group that fails is tried again in parts of at most this size; a small one, one by one.
const PART_LEN: usize = 16;

/// Gives for each packet what [`parse`](crate::hppr::parse) would, in order, in less time if many are Seals.
///
/// Signatures are checked in groups by the batch equation of BIP-340, with weights from the
/// operating system's randomness. A signature is refused only after it has been checked alone.
///
/// ```
/// use tercet::hppr::{self, Builder};
///
/// let packets = [Builder::new(b"one").encode()?, b"not a packet".to_vec()];
/// let verdicts = hppr::parse_batch(&packets);
/// assert!(verdicts[0].is_ok() && verdicts[1].is_err());
/// # Ok::<(), tercet::Error>(())
/// ```
pub fn parse_batch<'a, B>(packets: impl IntoIterator<Item = &'a B>) -> Vec<Result<Packet<'a>>>
where
    B: AsRef<[u8]> + ?Sized + 'a,
{
    let mut batch = Batch { verdicts: Vec::new(), pending: Vec::new(), checked: 0, refused: 0 };
    for packet in packets {
        let verdict = batch.read(packet.as_ref());
        batch.verdicts.push(verdict);
        if batch.pending.len() >= batch.group_len() {
            batch.check_pending();
        }
    }
    batch.check_pending();
    batch.verdicts
}

struct Batch<'a> {
    verdicts: Vec<Result<Packet<'a>>>,
    /// The Seals whose signatures are still unchecked, by their index in `verdicts`.
    pending: Vec<(usize, Framer)>,
    /// How many signatures have been checked, and how many of those were bad.
    checked: usize,
    refused: usize,
}

impl<'a> Batch<'a> {
    /// Checks all but the signature, which joins `pending` and may overturn this verdict later.
    fn read(&mut self, bytes: &'a [u8]) -> Result<Packet<'a>> {
        let mut framer = Framer::new(0, Some(Form::Standard));
        let len = framer.read_whole(bytes)?;
        slice::verify_hashes(&bytes[..len], &framer)?;
        let verdict = framer::check_end(bytes, len).map(|()| Packet::view(bytes, &framer.layout));
        if framer.layout.packet_type == PacketType::Seal {
            self.pending.push((self.verdicts.len(), framer));
        }
        verdict
    }

    /// Groups grow until a signature is refused. From then on, their size is such that about one
    /// group in five holds a bad signature.
    fn group_len(&self) -> usize {
        let len = match self.refused {
            0 => FIRST_GROUP_LEN.max(self.checked.saturating_mul(3)),
            refused => self.checked / refused / 5,
        };
        len.clamp(1, LARGEST_GROUP_LEN)
    }

    fn check_pending(&mut self) {
        let pending = mem::take(&mut self.pending);
        self.check_group(&pending);
    }

    fn check_group(&mut self, group: &[(usize, Framer)]) {
        let claims = group.iter().map(|(_, Framer { layout, .. })| {
            (layout.signer, *layout.hash(PacketType::Plex).digest(), layout.signature)
        });
        if group.len() >= SMALLEST_GROUP_LEN && equation::all_hold(claims) == Some(true) {
            self.checked += group.len();
        } else if group.len() > 2 * PART_LEN {
            let mut rest = group;
            while !rest.is_empty() {
                let (part, after) = rest.split_at(self.group_len().min(PART_LEN).min(rest.len()));
                self.check_group(part);
                rest = after;
            }
        } else {
            self.check_each(group);
        }
    }

    fn check_each(&mut self, group: &[(usize, Framer)]) {
        self.checked += group.len();
        for (index, framer) in group {
            if let Err(error) = slice::verify_signature(framer) {
                self.verdicts[*index] = Err(error);
                self.refused += 1;
            }
        }
    }
}
