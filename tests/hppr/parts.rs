//! Walking the links under a manifest.

use std::collections::HashSet;

use tercet::ErrorKind::{LimitExceeded, Malformed, NotFound};
use tercet::Result;
use tercet::hppr::{self, ContentReader, Hash, PacketType};

use crate::forge::{self, Store, blob, manifest};
use crate::hostile::repeating_manifest;
use crate::support::assert_refused;

fn walk(root: &[u8], store: &Store) -> Vec<Result<(u64, u64, Hash)>> {
    let mut content = ContentReader::open(hppr::parse(root).unwrap(), store.lookup()).unwrap();
    content
        .parts()
        .map(|part| part.map(|part| (part.range().start, part.range().end, part.hash())))
        .collect()
}

#[test]
fn parts_come_in_order_with_ranges_in_the_whole_content_and_need_no_piece() {
    let mut store = Store::default();
    let [ab, c, empty] = [&b"ab"[..], b"c", b""].map(|data| forge::hash_of(&blob(data)));
    let inner = store.put(manifest(&[(2, 3, c), (0, 2, ab)], 3));
    let outer = store.put(manifest(&[(0, 3, inner), (3, 3, empty), (3, 4, c), (4, 7, inner)], 7));
    let root = manifest(&[(0, 1, c), (1, 8, outer), (8, 10, ab)], 10);
    let expected = [
        (0, 1, c),
        (1, 8, outer),
        (1, 4, inner),
        (1, 3, ab),
        (3, 4, c),
        (4, 5, c),
        (5, 8, inner),
        (5, 7, ab),
        (7, 8, c),
        (8, 10, ab),
    ];
    assert_eq!(walk(&root, &store).into_iter().collect::<Result<Vec<_>>>().unwrap(), expected);
}

#[test]
fn a_sub_manifest_is_named_before_it_is_needed_and_a_fault_in_it_ends_the_walk() {
    let mut store = Store::default();
    let piece = forge::hash_of(&blob(b"x"));
    let missing = forge::hash_of(&manifest(&[(0, 1, piece)], 1));
    let misfit = store.put(manifest(&[(0, 1, piece), (1, 2, piece)], 2));
    for (hash, kind, words) in
        [(missing, NotFound, "missing"), (misfit, Malformed, "holds 2 bytes")]
    {
        let parts = walk(&manifest(&[(0, 1, hash), (1, 2, piece)], 2), &store);
        let [named, fault] = parts.try_into().unwrap();
        assert_eq!(named.unwrap(), (0, 1, hash));
        assert_refused(fault, kind, words);
    }
    let (root, store) = repeating_manifest(b"x", 1, 9);
    assert_refused(walk(&root, &store).pop().unwrap(), LimitExceeded, "more than 8 deep");
}

#[test]
fn a_walk_fetches_each_sub_manifest_once_even_if_they_are_too_many_to_remember() {
    let mut store = Store::default();
    let piece = forge::hash_of(&blob(b"x"));
    let mut join = |parts: Vec<(u64, Hash)>| {
        let mut len = 0;
        let link = |(part_len, hash)| {
            len += part_len;
            (len - part_len, len, hash)
        };
        let links: Vec<_> = parts.into_iter().map(link).collect();
        (len, store.put(manifest(&links, len)))
    };
    // The middle one has the most links, so it would be forgotten first if it were not in use.
    let leaves = (100..190).map(|count| join(vec![(1, piece); count]));
    let links = leaves.chain([(1, piece); 400]).collect();
    let (len, middle) = join(links);

    let (root, mut fetches) = (manifest(&[(0, len, middle)], len), 0);
    let lookup = |hash| {
        fetches += 1;
        store.lookup()(hash)
    };
    let mut content = ContentReader::open(hppr::parse(&root).unwrap(), lookup).unwrap();
    let pieces = content.parts().filter(|part| part.as_ref().unwrap().is_piece()).count();
    assert_eq!((pieces as u64, fetches), (len, 91));
}

#[test]
fn skipping_what_was_seen_takes_one_step_for_each_stored_link() {
    let (root, store) = repeating_manifest(b"x", 20, 8);
    let mut content = ContentReader::open(hppr::parse(&root).unwrap(), store.lookup()).unwrap();
    assert_eq!(content.len(), 20u64.pow(9));
    let (mut parts, mut seen, mut steps) = (content.parts(), HashSet::new(), 0);
    while let Some(part) = parts.next().transpose().unwrap() {
        assert_eq!(part.is_piece(), part.hash().packet_type() == PacketType::Blob);
        steps += 1;
        if !seen.insert(part.hash()) {
            parts.skip_sub_manifest();
        }
    }
    assert_eq!((steps, seen), (9 * 20, store.0.keys().copied().collect()));
}
