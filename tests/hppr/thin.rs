//! Thin packets, and fetching by hash.

use std::io;

use tercet::ErrorKind::{Integrity, Io, Malformed, NotFound, Truncated};
use tercet::hppr::{self, Hash};

use crate::forge::{self, Store};
use crate::helpers::{key, replaced, tai, vector};
use crate::support::assert_refused;

/// A store of the sample Seal's three layers, each thin, and their hashes from the outside in.
fn thin_store() -> (Store, [Hash; 3]) {
    let mut store = Store::default();
    let layers = [vector("thin/seal"), vector("thin/plex"), forge::blob(b"hello\n")];
    let hashes = layers.map(|bytes| store.put(bytes));
    (store, hashes)
}

#[test]
fn inner_packets_may_be_thin_themselves() {
    let (store, [seal, _, blob]) = thin_store();
    let joined = hppr::parse_thin(&store.0[&seal]).unwrap().join(store.lookup()).unwrap();
    assert_eq!(joined.as_bytes(), vector("valid/seal"));
    assert_eq!(hppr::fetch(seal, store.lookup()).unwrap().as_bytes(), vector("valid/seal"));

    let thin_blob = hppr::parse_thin(&store.0[&blob]).unwrap();
    assert_eq!(thin_blob.needs(), None);
    assert_eq!(thin_blob.join(|_| unreachable!()).unwrap().data(), b"hello\n");
}

#[test]
fn a_thin_packet_ends_with_the_inner_markline() {
    for name in ["seal", "plex"] {
        let thin = vector(&format!("thin/{name}"));
        for len in 0..thin.len() {
            assert_refused(hppr::parse_thin(&thin[..len]), Truncated, "");
        }
        let error = assert_refused(
            hppr::parse_thin(&vector(&format!("valid/{name}"))),
            Malformed,
            "thin form",
        );
        assert_eq!(error.offset(), Some(thin.len() as u64));
    }
}

#[test]
fn joining_verifies_what_parsing_could_not() {
    let (store, _) = thin_store();
    let changed = replaced(&vector("thin/plex"), "demo", "evil");
    assert_refused(
        hppr::parse_thin(&changed).unwrap().join(store.lookup()),
        Integrity,
        "Plex hash",
    );
    let forged = vector("invalid/seal-other-signer");
    assert_refused(
        hppr::parse_thin(&forged[..265]).unwrap().join(store.lookup()),
        Integrity,
        "signature",
    );
}

#[test]
fn a_lookup_is_not_trusted() {
    let (mut store, [seal, plex, blob]) = thin_store();
    let good = store.0.remove(&blob).unwrap();
    assert_refused(hppr::fetch(seal, store.lookup()), NotFound, &blob.to_string());
    for (bytes, kind, words) in [
        (forge::blob(b"other"), Integrity, "the lookup was asked for"),
        (vector("thin/plex"), Integrity, "the lookup was asked for"),
        (replaced(&good, "hello", "jello"), Integrity, "Blob hash mismatch"),
        ([&good[..], b"x"].concat(), Malformed, "after the packet"),
        (replaced(&good, "\n", "\r\n"), Malformed, "CRLF"),
        (replaced(&good, "\n", "0\n"), Malformed, "expected a hash"),
        (good[..55].to_vec(), Truncated, "Data-Length"),
        (Vec::new(), Truncated, "markline"),
    ] {
        store.0.insert(blob, bytes);
        for hash in [seal, plex, blob] {
            assert_refused(hppr::fetch(hash, store.lookup()), kind, words);
        }
    }
    let error = assert_refused(
        hppr::fetch(blob, |_| Err(io::ErrorKind::TimedOut.into())),
        Io,
        &blob.to_string(),
    );
    assert_eq!(error.io_error().unwrap().kind(), io::ErrorKind::TimedOut);
}

#[test]
fn each_thin_layer_gives_its_own_claims_true_or_not() {
    let claims = |bytes: &[u8]| {
        let thin = hppr::parse_thin(bytes).unwrap();
        (
            thin.claimed_coordinate().map(|at| at.to_string()),
            thin.claimed_tai(),
            thin.claimed_signer(),
        )
    };
    assert_eq!(claims(&vector("thin/seal")), (None, None, Some(key().verifying_key())));
    for group in ["demo", "evil: é"] {
        let at = format!("//{group}/docs//notes/a.txt");
        assert_eq!(
            claims(&replaced(&vector("thin/plex"), "demo", group)),
            (Some(at), Some(tai()), None)
        );
    }
    assert_eq!(claims(&forge::blob(b"\xff")), (None, None, None));
    assert_eq!(claims(&vector("invalid/seal-key-off-curve")[..265]), (None, None, None));
}
