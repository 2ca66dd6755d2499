//! Worst-case inputs, for the tests under a memory cap and for the scaling benchmark.

use super::forge::{self, Store};

/// A manifest over `levels` of sub-manifests, each of which links `repeats` times to the next.
pub fn repeating_manifest(piece: &[u8], repeats: u64, levels: usize) -> (Vec<u8>, Store) {
    let mut store = Store::default();
    let (mut packet, mut len) = (forge::blob(piece), piece.len() as u64);
    for _ in 0..=levels {
        let hash = store.put(packet);
        let links: Vec<_> = (0..repeats).map(|turn| (turn * len, (turn + 1) * len, hash)).collect();
        len *= repeats;
        packet = forge::manifest(&links, len);
    }
    (packet, store)
}

/// A Blob in trailer form whose data is nothing but markers.
pub fn escapes(count: usize) -> Vec<u8> {
    let hash = forge::hash_of(&forge::blob("⋯🖧:".repeat(count).as_bytes()));
    format!("⋯🖧: B\n{}\n⋯🖧: {hash}\n", "⋯⋯🖧:".repeat(count)).into_bytes()
}

/// A Plex of `count` full lines, each a run of combining marks that only normalising can judge.
pub fn combining_headers(count: usize) -> Vec<u8> {
    forge::plex(format!("N: x{}\n", "\u{301}".repeat(510)).repeat(count))
}

/// `count` empty Blobs, back to back.
pub fn empty_blobs(count: usize) -> Vec<u8> {
    forge::blob(b"").repeat(count)
}
