//! Verifying many signatures with one equation.

use std::collections::{BTreeMap, BinaryHeap};
use std::mem;

use k256::elliptic_curve::Group;
use k256::elliptic_curve::ops::LinearCombination;
use k256::{ProjectivePoint, Scalar};

use super::packet::Packet;
use super::slice;
use crate::Result;
use crate::hppr::frame::framer::{self, Form, Framer};
use crate::hppr::frame::layout::Layout;
use crate::hppr::sign::{secret, verify};
use crate::hppr::values::hash::PacketType;
use crate::hppr::values::signature;

/// The more signatures in an equation, the less each costs.
const GROUP_LEN: usize = 256;
/// A group that fails is tried again in parts of this size, and a part that fails, one by one.
const PART_LEN: usize = 32;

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
    let mut batch = Batch { verdicts: Vec::new(), pending: Vec::new(), last_part_held: true };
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
    /// While parts keep failing the equation is wasted work, so it is left out.
    last_part_held: bool,
}

impl<'a> Batch<'a> {
    /// The verdict on `bytes` if their signature holds.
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

    fn settle(&mut self) {
        let pending = mem::take(&mut self.pending);
        self.check(&pending);
    }

    fn check(&mut self, group: &[(usize, Framer)]) {
        let seals = group.iter().map(|(_, framer)| &framer.layout);
        if self.last_part_held && group.len() > 1 && all_hold(seals) == Some(true) {
            return;
        }
        if group.len() > PART_LEN {
            return group.chunks(PART_LEN).for_each(|part| self.check(part));
        }
        self.last_part_held = true;
        for (index, framer) in group {
            if let Err(error) = slice::verify_signature(framer) {
                self.verdicts[*index] = Err(error);
                self.last_part_held = false;
            }
        }
    }
}

/// Whether `Σ aR + Σ aeP − (Σ as)G` is zero for random 128-bit weights `a`.
///
/// `None` if a value is out of range, or there is no randomness.
fn all_hold<'a>(seals: impl Iterator<Item = &'a Layout>) -> Option<bool> {
    let mut random = blake3::Hasher::new_keyed(&*secret::random().ok()?).finalize_xof();
    let (mut weights, mut nonce_points) = (Vec::new(), Vec::new());
    let mut by_signer = BTreeMap::new();
    let mut s_sum = Scalar::ZERO;
    for seal in seals {
        let mut bytes = [0; 16];
        random.fill(&mut bytes);
        let weight = u128::from_le_bytes(bytes).max(1);
        let (r, message) = (&seal.signature.r, seal.hash(PacketType::Plex));
        weights.push(weight);
        nonce_points.push(signature::lift(r)?);
        let weight = Scalar::from(weight);
        s_sum += weight * verify::scalar(&seal.signature.s)?;
        *by_signer.entry(seal.signer).or_insert(Scalar::ZERO) +=
            weight * verify::challenge(r, &seal.signer, message.digest());
    }
    let mut terms = vec![(ProjectivePoint::GENERATOR, -s_sum)];
    for (signer, factor) in by_signer {
        terms.push((signer.point()?, factor));
    }
    let sum = ProjectivePoint::lincomb_vartime(&terms[..]) + weighted_sum(weights, nonce_points);
    Some(sum.is_identity().into())
}

/// `Σ weight · point` by the method of Bos and Coster, which keeps rewriting the two largest terms
/// `aP + bQ` as `(a − b)P + b(P + Q)`. For short weights it needs fewer additions than
/// `lincomb_vartime`.
fn weighted_sum(weights: Vec<u128>, mut points: Vec<ProjectivePoint>) -> ProjectivePoint {
    let mut heap: BinaryHeap<(u128, usize)> = weights.into_iter().zip(0..).collect();
    let mut sum = ProjectivePoint::IDENTITY;
    while let Some((a, index)) = heap.pop() {
        let point = points[index];
        let rest = match heap.peek() {
            Some(&(b, other)) if b > a / 2 => {
                points[other] += point;
                a - b
            }
            // Subtracting a much smaller weight would take too many steps, so halve instead.
            _ => {
                if a % 2 == 1 {
                    sum += point;
                }
                points[index] = point.double();
                a / 2
            }
        };
        if rest > 0 {
            heap.push((rest, index));
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A wrong sum would only send every batch down the slow path, where no verdict shows it.
    #[test]
    fn the_weighted_sum_is_the_sum_of_the_products() {
        let mixed = (1..40).map(|step: u128| step.wrapping_mul(u128::MAX / 13 + 0x9e37_79b9) | 1);
        for weights in [vec![], vec![1], vec![u128::MAX, 1], vec![6, 6, 3], mixed.collect()] {
            let points: Vec<_> = (2..2 + weights.len() as u64)
                .map(|factor| ProjectivePoint::GENERATOR * Scalar::from(factor))
                .collect();
            let products = points.iter().zip(&weights).map(|(point, &a)| point * &Scalar::from(a));
            assert_eq!(products.sum::<ProjectivePoint>(), weighted_sum(weights, points));
        }
    }

    #[test]
    fn the_equation_holds_for_good_signatures_of_several_signers() {
        let mut seals: Vec<_> = (0..5u8)
            .map(|index| {
                let key = secret::SigningKey::derive([index % 2]).unwrap();
                let mut seal = Layout::new(PacketType::Seal);
                seal.set_hash(crate::hppr::Hash::new(PacketType::Plex, [index; 32]));
                (seal.signer, seal.signature) =
                    (key.verifying_key(), key.sign_digest(&[index; 32]).unwrap());
                seal
            })
            .collect();
        assert_eq!(all_hold(seals.iter()), Some(true));
        seals[4].signature.s[31] ^= 1;
        assert_eq!(all_hold(seals.iter()), Some(false));
    }
}
