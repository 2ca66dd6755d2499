//! The public half of HSB3: BIP-340 Schnorr signatures with BLAKE3 as the tagged hash.

use k256::elliptic_curve::ops::{LinearCombination, Reduce};
use k256::elliptic_curve::point::AffineCoordinates;
use k256::elliptic_curve::{BatchNormalize, Group, PrimeField};
use k256::{FieldBytes, ProjectivePoint, Scalar};

use crate::hppr::values::signature::{Signature, VerifyingKey};
use crate::{Error, ErrorKind, Result};

impl VerifyingKey {
    /// Checks a signature over a 32-byte message. [`parse`](crate::hppr::parse) does this for a Seal.
    ///
    /// # Errors
    /// `Integrity` if this key did not make `signature` for `message`.
    pub fn verify_digest(&self, message: &[u8; 32], signature: &Signature) -> Result<()> {
        let Some(point) = self.point() else {
            let message = format!("verification key {self} is not a point of the curve");
            return Err(Error::new(ErrorKind::Integrity, None, message));
        };
        if signature.holds(self, point, message) {
            return Ok(());
        }
        let message = format!("the signature was not made by {self} for this content");
        Err(Error::new(ErrorKind::Integrity, None, message))
    }
}

impl Signature {
    /// Whether `sG − eP` is finite, with an even y and an x of `r`.
    fn holds(&self, key: &VerifyingKey, point: ProjectivePoint, message: &[u8; 32]) -> bool {
        let Some(s) = scalar(&self.s) else { return false };
        let e = challenge(&self.r, key, message);
        let nonce_point =
            ProjectivePoint::lincomb_vartime(&[(ProjectivePoint::GENERATOR, s), (point, -e)]);
        if nonce_point.is_identity().into() {
            return false;
        }
        // Unlike `to_affine`, this spends no time on hiding a point that is public.
        let [nonce_point] = ProjectivePoint::batch_normalize_vartime(&[nonce_point]);
        // An x is always below p, so an `r` that is not can never equal it.
        !bool::from(nonce_point.y_is_odd()) && nonce_point.x() == self.r
    }
}

/// The scalar with these bytes. There is none for a number `≥ n`.
pub(crate) fn scalar(bytes: &[u8; 32]) -> Option<Scalar> {
    Scalar::from_repr((*bytes).into()).into_option()
}

pub(crate) fn reduce(bytes: &[u8; 32]) -> Scalar {
    <Scalar as Reduce<FieldBytes>>::reduce(bytes.into())
}

pub(crate) fn challenge(r: &[u8; 32], key: &VerifyingKey, message: &[u8; 32]) -> Scalar {
    reduce(&blake3::derive_key("hppr-🖧/challenge", [*r, key.0, *message].as_flattened()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hppr::values::signature::lift;

    fn number(high: u128, low: u128) -> [u8; 32] {
        [high.to_be_bytes(), low.to_be_bytes()].as_flattened().try_into().unwrap()
    }

    /// A verifier that reduced these would refuse nearly the same signatures, so no Seal shows it.
    #[test]
    fn numbers_out_of_range_are_refused_not_reduced() {
        let n_low = 0xbaae_dce6_af48_a03b_bfd2_5e8c_d036_4141;
        assert_eq!(scalar(&number(u128::MAX - 1, n_low - 1)), Some(-Scalar::ONE));
        assert_eq!(scalar(&number(u128::MAX - 1, n_low)), None);
        let p_low = 0xffff_ffff_ffff_ffff_ffff_fffe_ffff_fc2f;
        assert!(lift(&number(0, 1)).is_some());
        assert!(lift(&number(u128::MAX, p_low + 1)).is_none());
    }
}
