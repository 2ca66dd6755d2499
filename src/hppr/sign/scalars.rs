//! Numbers modulo the curve's order `n`, which signing and verification share.

use k256::elliptic_curve::PrimeField;
use k256::elliptic_curve::ops::Reduce;
use k256::{FieldBytes, Scalar};

use crate::hppr::values::signature::VerifyingKey;

/// The scalar with these bytes. There is none for a number `≥ n`.
pub(super) fn scalar(bytes: &[u8; 32]) -> Option<Scalar> {
    Scalar::from_repr((*bytes).into()).into_option()
}

/// The number with these bytes, modulo `n`.
pub(super) fn reduce(bytes: &[u8; 32]) -> Scalar {
    <Scalar as Reduce<FieldBytes>>::reduce(bytes.into())
}

/// The `e` of BIP-340, which ties the nonce `r` to the key and the message.
pub(super) fn challenge(r: &[u8; 32], key: &VerifyingKey, message: &[u8; 32]) -> Scalar {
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
