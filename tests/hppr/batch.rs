//! Batch verification gives the verdicts of `parse`.

use k256::Scalar;
use tercet::hppr;

use crate::helpers::{describe, key, other_key, placed};
use crate::hsb3::{edge_cases, seal_off_by, seals_by_no_point};
use crate::support::{fixture, rows};

/// A smaller batch may be checked one by one, which would leave the equation untested.
const GROUP_LEN: usize = 64;

/// Returns the indexes of the packets that were refused.
#[track_caller]
fn refused_in(packets: &[Vec<u8>]) -> Vec<usize> {
    let verdicts: Vec<_> =
        hppr::parse_batch(packets).into_iter().map(|it| it.map_err(describe)).collect();
    let expected: Vec<_> =
        packets.iter().map(|bytes| hppr::parse(bytes).map_err(describe)).collect();
    assert_eq!(verdicts, expected);
    (0..packets.len()).filter(|&index| verdicts[index].is_err()).collect()
}

fn good_seals(count: usize) -> Vec<Vec<u8>> {
    let keys = [key(), other_key()];
    (0..count).map(|index| placed(b"").sign(&keys[index % 2]).encode().unwrap()).collect()
}

#[test]
fn every_vector_gets_its_own_verdict() {
    let file = |row: serde_json::Value| fixture(&format!("hppr/{}", row["file"].as_str().unwrap()));
    let mut packets: Vec<_> = rows("hppr/cases.json").into_iter().map(file).collect();
    let followed: Vec<_> = packets.iter().map(|bytes| [&bytes[..], b"x"].concat()).collect();
    packets.extend(followed);
    assert_eq!(refused_in(&packets), (10..packets.len()).collect::<Vec<_>>());
    assert_eq!(refused_in(&[]), [0; 0]);
}

#[test]
fn errors_that_cancel_in_a_sum_are_caught() {
    let (error, good) = (Scalar::from(12_345u32), good_seals(GROUP_LEN));
    // Each would pass under one careless choice of weights: all equal, or 1 then 2, or 2 then 1.
    for errors in [[error, -error], [error + error, -error], [error, -error - error]] {
        let bad = [seal_off_by(0, errors[0]), seal_off_by(1, errors[1])];
        assert_eq!(refused_in(&bad), [0, 1]);
        assert_eq!(refused_in(&[&bad[..], &good].concat()), [0, 1]);
    }
}

#[test]
fn each_edge_case_is_caught_among_good_seals() {
    let good = good_seals(GROUP_LEN);
    for (index, bad) in edge_cases().into_iter().chain(seals_by_no_point()).enumerate() {
        let mut packets = good.clone();
        packets[index] = bad;
        assert_eq!(refused_in(&packets), [index]);
    }
}

#[test]
fn bad_seals_are_found_wherever_they_are_in_a_long_batch() {
    let good = good_seals(290);
    for bad in
        [vec![], vec![0], vec![31, 32], vec![255], vec![256, 289], (0..290).step_by(3).collect()]
    {
        let mut packets = good.clone();
        bad.iter().for_each(|&index| packets[index] = seal_off_by(index, Scalar::ONE));
        assert_eq!(refused_in(&packets), bad);
    }
}
