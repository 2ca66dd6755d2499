//! Cutting by content. `frozen/cuts.json` has what a second implementation makes of `content()`.

use std::collections::HashSet;
use std::io::{self, Read};
use std::sync::LazyLock;

use tercet::ErrorKind::LimitExceeded;
use tercet::hppr::{ContentReader, Hash, Limits, Packet, PacketType, Splitter};

use crate::forge::{self, Store};
use crate::helpers::{MIB, placed};
use crate::support::{Choppy, assert_refused, rows};

/// BLAKE3's output for a text, with a stretch of zeros that holds no cut.
///
/// This text gives three sub-manifests, and hashes that just fail to end one.
fn content() -> &'static [u8] {
    static CONTENT: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let mut bytes = vec![0; 160 * MIB + 1];
        blake3::Hasher::new().update(b"cuts 30").finalize_xof().fill(&mut bytes);
        bytes[10 * MIB..20 * MIB].fill(0);
        bytes
    });
    &CONTENT
}

fn splitter() -> Splitter<'static> {
    Splitter::new(placed(b"")).by_content()
}

/// The hash and the length of data of each packet, in the order stored.
fn stored(source: impl Read) -> Vec<(Hash, usize)> {
    let mut packets = Vec::new();
    let store = |packet: Packet<'_>| {
        packets.push((packet.hash(), packet.data().len()));
        Ok(())
    };
    splitter().split(source, store).unwrap();
    packets
}

fn frozen() -> Vec<(Hash, usize)> {
    rows("hppr/frozen/cuts.json")
        .iter()
        .map(|row| (row[0].as_str().unwrap().parse().unwrap(), row[1].as_u64().unwrap() as usize))
        .collect()
}

#[test]
fn the_cuts_and_the_sub_manifests_are_frozen_however_the_source_splits_its_reads() {
    assert_eq!(stored(content()), frozen());
    assert_eq!(stored(Choppy::new(content(), &[4093, 0, 7, MIB + 1])), frozen());
}

#[test]
fn content_that_ends_near_a_cut_or_the_end_of_the_buffer_keeps_its_earlier_cuts() {
    let frozen = frozen();
    let first = frozen[0].1;
    for len in [0, 1, MIB / 4, first, first + 2, 4 * MIB, 16 * MIB - 1, 16 * MIB, 16 * MIB + 1] {
        let mut rest = &content()[..len];
        let mut pieces = stored(rest);
        pieces.pop();
        for ((hash, len), (_, frozen_len)) in pieces.into_iter().zip(&frozen) {
            assert_eq!(len, rest.len().min(*frozen_len));
            assert_eq!(hash, forge::hash_of(&forge::blob(rest.split_off(..len).unwrap())));
        }
        assert!(rest.is_empty());
    }
}

#[test]
fn an_edit_stores_only_the_pieces_and_the_sub_manifest_around_it() {
    let old: HashSet<_> = frozen().into_iter().collect();
    let plexes = |packets: &HashSet<(Hash, usize)>| {
        packets.iter().filter(|(hash, _)| hash.packet_type() == PacketType::Plex).count()
    };
    assert!(plexes(&old) > 2);
    // A byte goes in; then whole pieces go out, which moves every later link.
    for (inserted, resumed, most_pieces) in [(&b"x"[..], 1000, 1), (b"", 6 * MIB, 3)] {
        let edited = content()[..1000].chain(inserted).chain(&content()[resumed..]);
        let new = &stored(edited).into_iter().collect::<HashSet<_>>() - &old;
        assert_eq!(plexes(&new), 2, "a sub-manifest and the manifest");
        assert!(new.len() - 2 <= most_pieces, "{new:?}");
    }
}

#[test]
fn what_is_cut_by_content_reads_back() {
    let (data, mut store) = (&content()[..24 * MIB], Store::default());
    let manifest = splitter().split(data, store.sink()).unwrap();
    let mut found = Vec::new();
    ContentReader::open(&manifest, store.lookup()).unwrap().read_to_end(&mut found).unwrap();
    assert!(found == data);
}

#[test]
fn endless_content_meets_the_limit() {
    let limited = splitter().limits(Limits::new().max_content(MIB as u64));
    assert_refused(limited.split(io::repeat(0), |_| Ok(())), LimitExceeded, "max_content");
}
