//! Verifying many signatures with one equation.

use std::collections::BTreeMap;

use k256::elliptic_curve::Group;
use k256::elliptic_curve::ops::LinearCombination;
use k256::{ProjectivePoint, Scalar};

use super::framer::{self, Form, Framer};
use super::hash::PacketType;
use super::layout::Layout;
use super::packet::Packet;
use super::{parse, secret, signature};
use crate::Result;

/// Enough signatures to spread the fixed cost of an equation, few enough to recheck if it fails.
const GROUP_LEN: usize = 64;

/// Gives for each packet what [`parse`](super::parse) would, in order, in less time if many are Seals.
///
/// Signatures are checked in groups by the batch equation of BIP-340, with weights from the
/// operating system's randomness. Those of a group that fails are then checked one by one.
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
    let mut batch = Batch { verdicts: Vec::new(), pending: Vec::new(), last_group_held: true };
    for packet in packets {
        let verdict = batch.read(packet.as_ref());
        batch.verdicts.push(verdict);
        if batch.pending.len() == GROUP_LEN {
            batch.settle();
        }
    }
    batch.settle();
    batch.verdicts
}

struct Batch<'a> {
    verdicts: Vec<Result<Packet<'a>>>,
    /// The Seals whose signatures are still unchecked, by their index in `verdicts`.
    pending: Vec<(usize, Framer)>,
    /// While groups keep failing the equation is wasted work, so it is left out.
    last_group_held: bool,
}

impl<'a> Batch<'a> {
    /// The verdict on `bytes` if their signature holds.
    fn read(&mut self, bytes: &'a [u8]) -> Result<Packet<'a>> {
        let mut framer = Framer::new(0, Some(Form::Standard));
        let len = framer.read_whole(bytes)?;
        parse::verify_hashes(&bytes[..len], &framer)?;
        let verdict = framer::check_end(bytes, len).map(|()| Packet::view(bytes, &framer.layout));
        if framer.layout.packet_type == PacketType::Seal {
            self.pending.push((self.verdicts.len(), framer));
        }
        verdict
    }

    fn settle(&mut self) {
        let seals = self.pending.iter().map(|(_, framer)| &framer.layout);
        if self.last_group_held && seals.len() > 1 && all_hold(seals) == Some(true) {
            return self.pending.clear();
        }
        self.last_group_held = true;
        for (index, framer) in self.pending.drain(..) {
            if let Err(error) = parse::verify_signature(&framer) {
                self.verdicts[index] = Err(error);
                self.last_group_held = false;
            }
        }
    }
}

/// Whether `Σ aR + Σ aeP − (Σ as)G` is zero for random weights `a`.
///
/// `None` if a value is out of range, or there is no randomness.
fn all_hold<'a>(seals: impl Iterator<Item = &'a Layout>) -> Option<bool> {
    let mut weights = blake3::Hasher::new_keyed(&*secret::random().ok()?).finalize_xof();
    let mut terms = Vec::with_capacity(2 * GROUP_LEN + 1);
    let mut by_signer = BTreeMap::new();
    let mut s_sum = Scalar::ZERO;
    for seal in seals {
        let mut bytes = [0; 16];
        weights.fill(&mut bytes);
        // Never zero. With 127 bits, half of the curve's split of a scalar is empty and costs nothing.
        let weight = Scalar::from((u128::from_le_bytes(bytes) >> 1) + 1);
        let (r, message) = (&seal.signature.r, seal.hash(PacketType::Plex));
        terms.push((signature::lift(r)?, weight));
        s_sum += weight * signature::scalar(&seal.signature.s)?;
        *by_signer.entry(seal.signer).or_insert(Scalar::ZERO) +=
            weight * signature::challenge(r, &seal.signer, message.digest());
    }
    for (signer, factor) in by_signer {
        terms.push((signer.point()?, factor));
    }
    terms.push((ProjectivePoint::GENERATOR, -s_sum));
    Some(ProjectivePoint::lincomb_vartime(terms.as_slice()).is_identity().into())
}
