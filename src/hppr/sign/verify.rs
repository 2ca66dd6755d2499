//! The public half of HSB3: BIP-340 Schnorr signatures with BLAKE3 as the tagged hash.

use k256::elliptic_curve::ops::{LinearCombination, Reduce};
use k256::elliptic_curve::point::AffineCoordinates;
use k256::elliptic_curve::{BatchNormalize, Group, PrimeField};
use k256::{FieldBytes, ProjectivePoint, Scalar};

#[cfg(not(feature = "secp256k1"))]
use self::portable_nonce_x as nonce_x;
#[cfg(feature = "secp256k1")]
use super::native::nonce_x;
use crate::hppr::values::signature::{Signature, VerifyingKey};
use crate::{Error, ErrorKind, Result};

impl VerifyingKey {
    /// Checks a signature over a 32-byte message. [`parse`](crate::hppr::parse) does this for a Seal.
    ///
    /// # Errors
    /// `Integrity` if this key did not make `signature` for `message`.
    pub fn verify_digest(&self, message: &[u8; 32], signature: &Signature) -> Result<()> {
        let Signature { r, s } = signature;
        let e = challenge(r, self, message);
        // An x is always below p, so an `r` that is not can never equal it.
        if scalar(s).and_then(|s| nonce_x(self, s, e)) == Some(*r) {
            return Ok(());
        }
        let message = match self.point() {
            Some(_) => format!("the signature was not made by {self} for this content"),
            None => format!("verification key {self} is not a point of the curve"),
        };
        Err(Error::new(ErrorKind::Integrity, None, message))
    }
}

/// The x of `sG − eP`, if `key` is a point `P` and the result is finite with an even y.
pub(super) fn portable_nonce_x(key: &VerifyingKey, s: Scalar, e: Scalar) -> Option<[u8; 32]> {
    let point =
        ProjectivePoint::lincomb_vartime(&[(ProjectivePoint::GENERATOR, s), (key.point()?, -e)]);
    if point.is_identity().into() {
        return None;
    }
    // Unlike `to_affine`, this spends no time on hiding a point that is public.
    let [point] = ProjectivePoint::batch_normalize_vartime(&[point]);
    (!bool::from(point.y_is_odd())).then(|| point.x().into())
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
