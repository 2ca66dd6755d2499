//! The public half of HSB3: BIP-340 Schnorr signatures with BLAKE3 as the tagged hash.

use std::fmt;
use std::str::FromStr;

use k256::elliptic_curve::ops::{LinearCombination, Reduce};
use k256::elliptic_curve::point::{AffineCoordinates, DecompactPoint};
use k256::elliptic_curve::{BatchNormalize, Group, PrimeField};
use k256::{AffinePoint, FieldBytes, ProjectivePoint, Scalar};

use super::b64a::{self, b64a_encode};
use super::text::{self, TAGGED_LEN, debug_as_text};
use crate::{Error, ErrorKind, Result};

/// The public key that names a signer. Its text is `V.`, 43 B64A characters, and `.H3`.
///
/// Keys sort as their text does. Parsing one checks that it is a point of the curve.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VerifyingKey(pub(super) [u8; 32]);

impl VerifyingKey {
    /// Checks a signature over a 32-byte message. [`parse`](super::parse) does this for a Seal.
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

    /// Checks the text only. Finding the point is costly, and verification does it anyway.
    pub(super) fn read(text: &[u8], offset: u64) -> Result<Self> {
        let expected = "a verification key (V., 43 characters, then .H3)";
        Ok(Self(text::read_tagged(text, offset, b"V", expected)?.1))
    }

    pub(super) fn read_on_curve(text: &[u8], offset: u64) -> Result<Self> {
        let key = Self::read(text, offset)?;
        let expected = "a verification key that is a point of the curve";
        key.point().map(|_| key).ok_or_else(|| text::unexpected(offset, expected, text))
    }

    pub(super) fn point(&self) -> Option<ProjectivePoint> {
        lift(&self.0)
    }

    pub(super) fn text(&self) -> [u8; TAGGED_LEN] {
        text::tagged(b'V', &self.0)
    }
}

/// An HSB3 signature. Its text is 86 B64A characters.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Signature {
    pub(super) r: [u8; 32],
    pub(super) s: [u8; 32],
}

impl Signature {
    pub(super) const TEXT_LEN: usize = 86;

    pub(super) fn read(text: &[u8], offset: u64) -> Result<Self> {
        if text.len() != Self::TEXT_LEN {
            return Err(text::unexpected(offset, "a signature of 86 characters", text));
        }
        let mut halves = [[0; 32]; 2];
        b64a::decode(text, halves.as_flattened_mut(), offset)?;
        let [r, s] = halves;
        Ok(Self { r, s })
    }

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

/// The point with this x and an even y. There is none for `x ≥ p`.
pub(super) fn lift(x: &[u8; 32]) -> Option<ProjectivePoint> {
    AffinePoint::decompact(x.into()).into_option().map(ProjectivePoint::from)
}

/// The scalar with these bytes. There is none for a number `≥ n`.
pub(super) fn scalar(bytes: &[u8; 32]) -> Option<Scalar> {
    Scalar::from_repr((*bytes).into()).into_option()
}

pub(super) fn reduce(bytes: &[u8; 32]) -> Scalar {
    <Scalar as Reduce<FieldBytes>>::reduce(bytes.into())
}

pub(super) fn challenge(r: &[u8; 32], key: &VerifyingKey, message: &[u8; 32]) -> Scalar {
    reduce(&blake3::derive_key("hppr-🖧/challenge", [*r, key.0, *message].as_flattened()))
}

impl FromStr for VerifyingKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read_on_curve(text.as_bytes(), 0).map_err(Error::into_argument)
    }
}

impl FromStr for Signature {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text.as_bytes(), 0).map_err(Error::into_argument)
    }
}

impl fmt::Display for VerifyingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(text::checked_str(&self.text()))
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&b64a_encode([self.r, self.s].as_flattened()))
    }
}

debug_as_text!(VerifyingKey);
debug_as_text!(Signature);

#[cfg(test)]
mod tests {
    use super::*;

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
