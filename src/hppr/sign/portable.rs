//! The curve arithmetic of verification, in pure Rust.

use k256::elliptic_curve::ops::LinearCombination;
use k256::elliptic_curve::point::AffineCoordinates;
use k256::elliptic_curve::{BatchNormalize, Group};
use k256::{ProjectivePoint, Scalar};

use crate::hppr::values::signature::VerifyingKey;

/// The x of `sG − eP`, if `key` is a point `P` and the result is finite with an even y.
pub(super) fn nonce_x(key: &VerifyingKey, s: Scalar, e: Scalar) -> Option<[u8; 32]> {
    let point =
        ProjectivePoint::lincomb_vartime(&[(ProjectivePoint::GENERATOR, s), (key.point()?, -e)]);
    if point.is_identity().into() {
        return None;
    }
    // Unlike `to_affine`, this spends no time on hiding a point that is public.
    let [point] = ProjectivePoint::batch_normalize_vartime(&[point]);
    (!bool::from(point.y_is_odd())).then(|| point.x().into())
}
