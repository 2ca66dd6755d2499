//! Checking many signatures with the batch equation of BIP-340.

use std::collections::binary_heap::PeekMut;
use std::collections::{BTreeMap, BinaryHeap};
use std::mem;

use k256::elliptic_curve::Group;
use k256::{ProjectivePoint, Scalar};

use super::lift::lift_all;
use super::{scalars, secret};
use crate::hppr::values::signature::{Signature, VerifyingKey};

/// Whether each key made its signature for its message: whether `Σ aR + Σ aeP − (Σ as)G` is zero
/// for random 128-bit weights `a`.
///
/// `None` if a value is out of range, or there is no randomness.
pub(crate) fn all_hold(
    claims: impl Iterator<Item = (VerifyingKey, [u8; 32], Signature)>,
) -> Option<bool> {
    let mut random = blake3::Hasher::new_keyed(&*secret::random().ok()?).finalize_xof();
    let (mut factors, mut xs) = (Vec::new(), Vec::new());
    let mut by_signer = BTreeMap::new();
    let mut s_sum = Scalar::ZERO;
    for (signer, message, Signature { r, s }) in claims {
        let mut bytes = [0; 16];
        random.fill(&mut bytes);
        let weight = Scalar::from(u128::from_le_bytes(bytes).max(1));
        s_sum += weight * scalars::scalar(&s)?;
        factors.push(weight);
        xs.push(r);
        *by_signer.entry(signer).or_insert(Scalar::ZERO) +=
            weight * scalars::challenge(&r, &signer, &message);
    }
    for (signer, factor) in by_signer {
        factors.push(factor);
        xs.push(signer.0);
    }
    let mut points = lift_all(&xs)?;
    factors.push(-s_sum);
    points.push(ProjectivePoint::GENERATOR);
    Some(sum_of_products(&factors, points).is_identity().into())
}

/// `Σ factor · point` by the method of Bos and Coster, which keeps rewriting the two largest terms
/// `aP + bQ` as `(a − b)P + b(P + Q)`. The more terms, the fewer additions each costs.
fn sum_of_products(factors: &[Scalar], mut points: Vec<ProjectivePoint>) -> ProjectivePoint {
    let mut others: BinaryHeap<(Factor, usize)> =
        factors.iter().copied().map(Factor::from).zip(0..).collect();
    let mut sum = ProjectivePoint::IDENTITY;
    let Some((mut a, mut index)) = others.pop() else { return sum };
    while a != Factor::ZERO {
        let point = points[index];
        match others.peek() {
            Some(&(b, other)) if b > a.half() => {
                points[other] += point;
                a = a.minus(b);
            }
            // Subtracting a much smaller factor would take too many steps, so halve instead.
            _ => {
                if a.low % 2 == 1 {
                    sum += point;
                }
                points[index] = point.double();
                a = a.half();
            }
        }
        if let Some(mut next) = others.peek_mut().filter(|next| next.0 > a) {
            (a, index) = match a {
                Factor::ZERO => PeekMut::pop(next),
                _ => mem::replace(&mut *next, (a, index)),
            };
        }
    }
    sum
}

/// A scalar as a plain number, which is much quicker to compare.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Factor {
    high: u128,
    low: u128,
}

impl Factor {
    const ZERO: Self = Self { high: 0, low: 0 };

    fn half(self) -> Self {
        Self { high: self.high >> 1, low: self.high << 127 | self.low >> 1 }
    }

    fn minus(self, smaller: Self) -> Self {
        let (low, borrow) = self.low.overflowing_sub(smaller.low);
        Self { high: self.high - smaller.high - u128::from(borrow), low }
    }
}

impl From<Scalar> for Factor {
    fn from(scalar: Scalar) -> Self {
        let bytes = scalar.to_bytes();
        let (halves, _) = bytes.as_chunks();
        Self { high: u128::from_be_bytes(halves[0]), low: u128::from_be_bytes(halves[1]) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A wrong sum would send every batch down the slow path, where no verdict shows it.
    #[test]
    fn the_sum_is_that_of_the_products() {
        let random = |seed: u8| scalars::reduce(blake3::hash(&[seed]).as_bytes());
        let short = |factors: &[u128]| factors.iter().map(|&factor| Scalar::from(factor)).collect();
        let mixed =
            (0..40).map(|seed| random(seed).shr_vartime(u32::from(seed % 3) * 100)).collect();
        let cases: [Vec<_>; 8] = [
            vec![],
            short(&[0]),
            short(&[1]),
            short(&[0, u128::MAX, 1, 0]),
            short(&[6, 6, 3]),
            vec![-Scalar::ONE, Scalar::ONE],
            vec![random(0), random(0), random(1)],
            mixed,
        ];
        for factors in cases {
            let point = |factor| ProjectivePoint::GENERATOR * Scalar::from(factor);
            let points: Vec<_> = (2u64..).map(point).take(factors.len()).collect();
            let products = points.iter().zip(&factors).map(|(point, factor)| point * factor);
            assert_eq!(products.sum::<ProjectivePoint>(), sum_of_products(&factors, points));
        }
    }

    #[test]
    fn the_equation_holds_for_good_signatures_of_several_signers() {
        let mut claims = [0, 1, 2, 3, 4].map(|index| {
            let key = secret::SigningKey::derive([index % 2]).unwrap();
            (key.verifying_key(), [index; 32], key.sign_digest(&[index; 32]).unwrap())
        });
        assert_eq!(all_hold(claims.into_iter()), Some(true));
        claims[4].2.s[31] ^= 1;
        assert_eq!(all_hold(claims.into_iter()), Some(false));
    }
}
