//! The curve arithmetic of verification, by libsecp256k1.
//!
//! Its Schnorr call has SHA-256 built in. But ECDSA key recovery from `(r, σ)` and a digest `z`
//! computes `(σX − zG) / r`, where `X` is the point whose x is `r`. With the key's x as `r`,
//! `σ = −er` and `z = −sr`, that is `sG − eP`.

use k256::Scalar;
use secp256k1::Message;
use secp256k1::ecdsa::{RecoverableSignature, RecoveryId};

use super::portable;
use super::scalars::scalar;
use crate::hppr::values::signature::VerifyingKey;

/// What [`portable::nonce_x`] gives, on every input.
pub(super) fn nonce_x(key: &VerifyingKey, s: Scalar, e: Scalar) -> Option<[u8; 32]> {
    // ECDSA has no `r ≥ n`, and no `r` or `σ` of zero. No honest signer meets those, and
    // the portable code handles them.
    let Some(r) = scalar(key.as_bytes()).filter(|r| e * r != Scalar::ZERO) else {
        return portable::nonce_x(key, s, e);
    };
    let [r, sigma, z] = [r, -(e * r), -(s * r)].map(|number| number.to_bytes().into());
    // This id asks for the `X` with an even y.
    let signature = RecoverableSignature::from_compact([r, sigma].as_flattened(), RecoveryId::Zero);
    // Recovery fails only if there is no `X`, or the result is infinite.
    let point = signature.ok()?.recover(Message::from_digest(z)).ok()?;
    let [tag, x @ ..] = point.serialize();
    const EVEN_Y: u8 = 2;
    (tag == EVEN_Y).then_some(x)
}

#[cfg(test)]
mod tests {
    use k256::ProjectivePoint;
    use k256::elliptic_curve::point::AffineCoordinates;

    use super::*;
    use crate::hppr::sign::scalars::reduce;

    fn random(seed: u32) -> [u8; 32] {
        blake3::hash(&seed.to_le_bytes()).into()
    }

    fn agreed(x: [u8; 32], s: Scalar, e: Scalar) -> Option<[u8; 32]> {
        let key = VerifyingKey(x);
        let native = nonce_x(&key, s, e);
        assert_eq!(native, portable::nonce_x(&key, s, e), "{key} {s:?} {e:?}");
        native
    }

    #[test]
    fn both_back_ends_agree_on_random_input() {
        let outcome =
            |n: u32| agreed(random(3 * n), reduce(&random(3 * n + 1)), reduce(&random(3 * n + 2)));
        // Half of all x are a point's, and half of the results have an even y.
        assert!((400..600).contains(&(0..2000).filter_map(outcome).count()));
    }

    /// No hash gives a challenge of zero, and nobody can sign for these keys, so no Seal shows it.
    #[test]
    fn both_back_ends_agree_on_zero_scalars_and_on_keys_around_0_n_and_p() {
        let scalars =
            [Scalar::ZERO, Scalar::ONE, -Scalar::ONE, reduce(&random(0)), reduce(&random(1))];
        let n = (u128::MAX - 1, 0xbaae_dce6_af48_a03b_bfd2_5e8c_d036_4141);
        let p = (u128::MAX, 0xffff_ffff_ffff_ffff_ffff_fffe_ffff_fc2f);
        for (high, first) in [(0, 0), (n.0, n.1 - 8), n, (p.0, p.1 - 8), p] {
            let mut accepted = 0;
            for low in first..first + 8 {
                let x = [high, low].map(u128::to_be_bytes).as_flattened().try_into().unwrap();
                for (s, e) in scalars.into_iter().flat_map(|s| scalars.map(|e| (s, e))) {
                    accepted += usize::from(agreed(x, s, e).is_some());
                }
                // 0G + P is P itself.
                let expected = VerifyingKey(x).point().map(|_| x);
                assert_eq!(agreed(x, Scalar::ZERO, -Scalar::ONE), expected);
            }
            assert_eq!(accepted == 0, (high, first) == p);
        }
    }

    #[test]
    fn both_back_ends_refuse_the_point_at_infinity() {
        // With G as the key, sG − eP is (s − e)G.
        let x = ProjectivePoint::GENERATOR.to_affine().x().into();
        for e in [Scalar::ZERO, Scalar::ONE, -Scalar::ONE, reduce(&random(0))] {
            assert_eq!(agreed(x, e, e), None);
            assert_eq!(agreed(x, e + Scalar::ONE, e), Some(x));
            assert_eq!(agreed(x, e - Scalar::ONE, e), None);
        }
    }
}
