//! Finding the curve points for many x coordinates at once, which BIP-340 calls `lift_x`.
//!
//! Each needs a square root: 250 squarings, every one waiting for the last. The processor overlaps
//! those of several roots, if they are taken side by side.

use std::array;

use k256::elliptic_curve::PrimeField;
use k256::elliptic_curve::hazmat::FieldArithmetic;
use k256::elliptic_curve::point::AffineCoordinates;
use k256::{AffinePoint, ProjectivePoint, Secp256k1};

type Element = <Secp256k1 as FieldArithmetic>::FieldElement;

const LANES: usize = 4;

/// For each x, the point with an even y. `None` if any x has no point.
pub(super) fn lift_all(xs: &[[u8; 32]]) -> Option<Vec<ProjectivePoint>> {
    let mut points = Vec::with_capacity(xs.len());
    for xs in xs.chunks(LANES) {
        let mut squares = [Element::ZERO; LANES];
        for (square, x) in squares.iter_mut().zip(xs) {
            let x = Element::from_repr((*x).into()).into_option()?;
            *square = x.square() * x + Element::from(7u64);
        }
        for (x, y) in xs.iter().zip(square_roots(squares)) {
            let y = if y.normalize().is_odd().into() { -y } else { y };
            // This checks that the point is on the curve, so a number with no root is refused here.
            let point = AffinePoint::from_coordinates(x.into(), &y.to_repr()).into_option()?;
            points.push(point.into());
        }
    }
    Some(points)
}

/// Each number to the power `(p + 1) / 4`, which is its square root if it has one.
///
/// In binary that power is 223 ones, a zero, 22 ones, four zeros, two ones and two zeros.
/// `ones_n` is each number to the power whose binary form is `n` ones.
fn square_roots(ones_1: [Element; LANES]) -> [Element; LANES] {
    // Shifts the exponent of `high` left by `bits`, and adds that of `low`.
    let join = |mut high: [Element; LANES], bits, low: [Element; LANES]| {
        for _ in 0..bits {
            for number in &mut high {
                *number = number.square();
            }
        }
        array::from_fn(|lane| high[lane] * low[lane])
    };
    let ones_2 = join(ones_1, 1, ones_1);
    let ones_3 = join(ones_2, 1, ones_1);
    let ones_11 = join(join(join(ones_3, 3, ones_3), 3, ones_3), 2, ones_2);
    let ones_22 = join(ones_11, 11, ones_11);
    let ones_44 = join(ones_22, 22, ones_22);
    let ones_88 = join(ones_44, 44, ones_44);
    let ones_223 = join(join(join(ones_88, 88, ones_88), 44, ones_44), 3, ones_3);
    join(join(ones_223, 23, ones_22), 6, ones_2).map(|number| number.square().square())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hppr::values::signature::lift;

    #[test]
    fn the_points_are_those_that_k256_finds() {
        let random = (0..100).map(|seed| blake3::hash(&[seed]).into());
        let (good, bad): (Vec<_>, Vec<_>) =
            random.chain([[0; 32], [0xff; 32]]).partition(|x| lift(x).is_some());
        for len in [0, 1, LANES, LANES + 1, good.len()] {
            assert_eq!(lift_all(&good[..len]), good[..len].iter().map(lift).collect());
        }
        for (index, x) in bad.into_iter().enumerate() {
            assert_eq!(lift_all(&[&good[..index % 6], &[x]].concat()), None);
        }
    }
}
