//! Splitting large content, and reading it back.

use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom};

use tercet::ErrorKind::{Integrity, InvalidArgument, Io, LimitExceeded, Malformed, NotFound};
use tercet::hppr::{self, Builder, ContentReader, Hash, Limits, PacketBuf, PacketType, Splitter};
use tercet::{Error, Result};

use crate::forge::{self, Store, blob, manifest};
use crate::helpers::{MIB, key, placed, sealed};
use crate::hostile::repeating_manifest;
use crate::support::{Choppy, assert_refused, noise};

fn split(data: &[u8], piece_size: usize, manifest: Builder<'_>) -> (PacketBuf, Store) {
    let mut store = Store::default();
    let splitter = Splitter::new(manifest).piece_size(piece_size);
    (splitter.split(Choppy::new(data, &[3, 0, 700]), store.sink()).unwrap(), store)
}

fn load(manifest: &[u8], store: &Store) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    ContentReader::new(hppr::parse(manifest).unwrap(), store.lookup())?.read_to_end(&mut data)?;
    Ok(data)
}

#[test]
fn a_manifest_lists_its_pieces_in_order_and_is_stored_last() {
    let mut stored = Vec::new();
    let store = |packet: hppr::Packet<'_>| {
        stored.push(packet.as_bytes().to_vec());
        Ok(())
    };
    Splitter::new(placed(b"")).piece_size(9).split(&b"0123456789abcdefghij"[..], store).unwrap();
    let pieces = [blob(b"012345678"), blob(b"9abcdefgh"), blob(b"ij")];
    let [a, b, c] = pieces.each_ref().map(|piece| forge::hash_of(piece));
    assert_eq!(
        stored,
        [&pieces[..], &[manifest(&[(0, 9, a), (9, 18, b), (18, 20, c)], 20)]].concat()
    );
    assert_eq!(split(b"", 9, placed(b"")).0.as_bytes(), manifest(&[], 0));
}

#[test]
fn links_nest_exactly_when_they_outgrow_the_room_that_other_headers_leave() {
    for (pieces, headers, sub_manifests) in [
        (511, 0, 0),
        (512, 0, 1),
        (510, 1, 0),
        (511, 1, 1),
        (1023, 0, 2),
        (1, 510, 0),
        (2, 510, 1),
        (1024, 510, 4),
    ] {
        let data = noise(pieces * 4 - 1, 1);
        let root = (0..headers).fold(sealed(b""), |builder, _| builder.header("N", "v"));
        let (root, store) = split(&data, 4, root);
        assert_eq!(load(root.as_bytes(), &store).unwrap(), data);
        root.packet().signed_by(&key().verifying_key()).unwrap();
        let plexes = store.0.keys().filter(|hash| hash.packet_type() == PacketType::Plex);
        assert_eq!(plexes.count(), sub_manifests, "{pieces} pieces, {headers} headers");
    }
}

#[test]
fn a_third_level_of_manifests_keeps_the_order() {
    let data = noise(511 * 511 + 513, 2);
    let (root, store) = split(&data, 1, placed(b""));
    let mut content = ContentReader::new(root.packet(), store.lookup()).unwrap();
    assert_eq!(content.len(), data.len() as u64);
    for start in [0, 100_000, data.len() - 6000] {
        let mut found = [0; 6000];
        content.seek(SeekFrom::Start(start as u64)).unwrap();
        content.read_exact(&mut found).unwrap();
        assert_eq!(found, data[start..][..6000]);
    }
}

#[test]
fn no_sub_manifest_is_at_the_manifests_coordinate() {
    let (root, store) = split(&noise(20_000, 3), 4, placed(b""));
    let at = root.packet().plex().unwrap().coordinate();
    let packets = store.0.values().map(|bytes| hppr::parse(bytes).unwrap());
    assert_eq!(packets.filter(|packet| packet.matches(&at)).collect::<Vec<_>>(), [root.packet()]);
    let taken = placed(b"").coordinate("//g/a//.sub-manifests".parse().unwrap());
    assert_refused(
        Splitter::new(taken).split(io::empty(), |_| Ok(())),
        InvalidArgument,
        "kept for",
    );
}

#[test]
fn small_sub_manifests_that_alternate_under_full_ones_are_fetched_once() {
    let mut store = Store::default();
    let tile = |parts: &[(u64, Hash)]| {
        let mut end = 0;
        let links: Vec<_> = parts
            .iter()
            .map(|&(len, hash)| {
                end += len;
                (end - len, end, hash)
            })
            .collect();
        (end, manifest(&links, end))
    };
    let pieces: Vec<_> = (0..30).map(|byte| (1, store.put(blob(&[byte])))).collect();
    let small: Vec<_> = pieces[..8].iter().map(|&piece| (1, store.put(tile(&[piece]).1))).collect();
    // More full manifests than the reader remembers.
    let cycle: Vec<_> = pieces
        .iter()
        .flat_map(|&piece| [&small[..], &[(511, store.put(tile(&[piece; 511]).1))]].concat())
        .collect();
    let (mut len, mut root) = tile(&cycle);
    let cycle_len = len;
    for _ in 0..7 {
        (len, root) = tile(&[&[(len, store.put(root))][..], &[pieces[0]; 510]].concat());
    }

    let mut fetched = Vec::new();
    let lookup = |hash: Hash| {
        fetched.extend((hash.packet_type() == PacketType::Plex).then_some(hash));
        store.lookup()(hash)
    };
    let content = ContentReader::new(hppr::parse(&root).unwrap(), lookup).unwrap();
    assert_eq!(io::copy(&mut content.take(cycle_len), &mut io::sink()).unwrap(), 30 * 519);
    assert_eq!(fetched.len(), 7 + 8 + 30);
}

#[test]
fn a_checked_seal_opens_as_a_manifest() {
    let (root, store) = split(b"", 4, sealed(b""));
    let seal = root.packet().signed_by(&key().verifying_key()).unwrap();
    assert!(ContentReader::new(seal, store.lookup()).unwrap().is_empty());
    assert_eq!(PacketBuf::from(seal), root);
}

#[test]
fn only_what_is_needed_is_fetched_and_only_once() {
    let data = noise(16_000, 4);
    let (root, store) = split(&data, 10, placed(b""));
    let fetched = RefCell::new(Vec::new());
    let lookup = |hash: Hash| {
        fetched.borrow_mut().push(hash);
        store.lookup()(hash)
    };
    let mut content = ContentReader::new(root.packet(), lookup).unwrap();
    assert_eq!(content.seek(SeekFrom::End(-9_995)).unwrap(), 6_005);
    assert_eq!(content.read(&mut []).unwrap(), 0);
    assert_eq!(fetched.take(), []);
    let mut found = [0; 10];
    content.read_exact(&mut found).unwrap();
    assert_eq!(found, data[6_005..6_015]);
    assert_eq!(fetched.take().len(), 3, "a sub-manifest and two pieces");

    let mut content = ContentReader::new(root.packet(), lookup).unwrap();
    let mut all = Vec::new();
    Choppy::new(&mut content, &[3]).read_to_end(&mut all).unwrap();
    assert_eq!(all, data);
    assert_eq!(fetched.take().len(), store.0.len() - 1);

    assert_eq!(content.seek(SeekFrom::Start(u64::MAX)).unwrap(), u64::MAX);
    assert_eq!(content.read(&mut found).unwrap(), 0);
    for to in [SeekFrom::Current(1), SeekFrom::End(-16_001)] {
        assert_eq!(content.seek(to).unwrap_err().kind(), io::ErrorKind::InvalidInput);
    }
}

#[test]
fn ranges_tile_the_total_exactly() {
    let mut store = Store::default();
    let [ab, cd, empty] = [&b"ab"[..], b"cd", b""].map(|data| store.put(blob(data)));
    assert_eq!(
        load(&manifest(&[(2, 4, cd), (2, 2, empty), (1, 1, empty), (0, 2, ab)], 4), &store)
            .unwrap(),
        b"abcd"
    );
    let inner = store.put(manifest(&[(0, 2, ab)], 2));
    let gapped = store.put(manifest(&[(1, 3, ab)], 3));
    let seal = sealed(b"").build().unwrap().hash();
    for (links, total, words) in [
        (&[(1, 3, ab)][..], 3, "a gap"),
        (&[(0, 2, ab), (3, 5, cd)], 5, "a gap"),
        (&[(0, 3, gapped)], 3, "a gap"),
        (&[(0, 2, ab), (1, 3, cd)], 3, "an overlap"),
        (&[(0, 2, ab), (0, 2, ab)], 2, "an overlap"),
        (&[(0, 2, ab)], 1, "is 1, but the ranges end at 2"),
        (&[(0, 2, ab)], 3, "is 3, but the ranges end at 2"),
        (&[], 1, "ranges end at 0"),
        (&[(0, 2, ab), (2, 0, ab)], 0, "expected a range"),
        (&[(0, 1, ab)], 1, "holds 2 bytes"),
        (&[(0, 2, ab), (2, 5, ab)], 5, "holds 2 bytes"),
        (&[(0, 2, inner), (2, 5, inner)], 5, "holds 2 bytes"),
        (&[(0, 1, inner)], 1, "holds 2 bytes"),
        (&[(0, 2, seal)], 2, "a Blob or a Plex"),
    ] {
        assert_refused(load(&manifest(links, total), &store), Malformed, words);
    }
}

#[test]
fn other_packets_are_not_manifests() {
    let (store, hash) = (Store::default(), forge::hash_of(&blob(b"")));
    let total = "Content-Total-Length: 0\n";
    let ranged = |range: &str| forge::plex(format!("Chunk+Link: {range} {hash}\n{total}"));
    for (bytes, kind, words) in [
        (blob(b""), Malformed, "a Blob is not"),
        (forge::plex(""), Malformed, "no Content-Total-Length"),
        (forge::plex(total.repeat(2)), Malformed, "a second"),
        (
            placed(b"x").header("Content-Total-Length", "0").encode().unwrap(),
            Malformed,
            "data of its own",
        ),
        (ranged("0-0"), Malformed, "expected a range"),
        (ranged("0..+0"), Malformed, "decimal digits"),
        (ranged("00..0"), Malformed, "leading zero"),
        (ranged("0..18446744073709551616"), LimitExceeded, "64 bits"),
    ] {
        assert_refused(load(&bytes, &store), kind, words);
    }
    assert_eq!(
        load(&forge::plex(format!("+Link: x\nContent-Hash-Full: x\n{total}")), &store).unwrap(),
        b""
    );
}

#[test]
fn sub_manifests_go_eight_deep() {
    let (root, store) = repeating_manifest(b"x", 1, 8);
    assert_eq!(load(&root, &store).unwrap(), b"x");
    let (root, store) = repeating_manifest(b"x", 1, 9);
    assert_refused(load(&root, &store), LimitExceeded, "more than 8 deep");
}

#[test]
fn a_missing_or_wrong_piece_is_named_and_the_read_can_be_tried_again() {
    let (root, store) = split(b"abcd", 2, placed(b""));
    let store = RefCell::new(store);
    let hash = forge::hash_of(&blob(b"cd"));
    let mut content =
        ContentReader::new(root.packet(), |hash| store.borrow().lookup()(hash)).unwrap();
    let mut data = Vec::new();

    store.borrow_mut().0.remove(&hash);
    let error = content.read_to_end(&mut data).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::NotFound);
    assert_refused(Err::<(), _>(Error::from(error)), NotFound, &hash.to_string());
    store.borrow_mut().0.insert(hash, blob(b"ab"));
    assert_refused(
        content.read_to_end(&mut data).map_err(Error::from),
        Integrity,
        &hash.to_string(),
    );
    store.borrow_mut().put(blob(b"cd"));
    content.read_to_end(&mut data).unwrap();
    assert_eq!(data, b"abcd");
}

#[test]
fn the_splitter_refuses_before_it_stores() {
    let crowded = (0..511).fold(placed(b""), |builder, _| builder.header("N", "v"));
    for (splitter, kind, words) in [
        (Splitter::new(placed(b"")).piece_size(0), InvalidArgument, "zero"),
        (Splitter::new(placed(b"")).piece_size(32 * MIB + 1), LimitExceeded, "piece size"),
        (Splitter::new(placed(b"x")), InvalidArgument, "data of its own"),
        (Splitter::new(Builder::default()), InvalidArgument, "coordinate"),
        (Splitter::new(placed(b"").header("Chunk+Link", "v")), InvalidArgument, "itself"),
        (Splitter::new(placed(b"").header("Content-Total-Length", "1")), InvalidArgument, "itself"),
        (Splitter::new(crowded), LimitExceeded, "needs room"),
    ] {
        assert_refused(splitter.split(&b"data"[..], |_| unreachable!()), kind, words);
    }
    let full = |_: hppr::Packet<'_>| Err(io::ErrorKind::StorageFull.into());
    assert_refused(Splitter::new(placed(b"")).split(&b"data"[..], full), Io, "storing B.");
}

#[test]
fn both_sides_keep_the_same_limit_on_content() {
    let (root, store) = split(b"abcd", 3, placed(b""));
    for (max, is_ok) in [(4, true), (3, false)] {
        let limits = Limits::new().max_content(max);
        let written = Splitter::new(placed(b"")).limits(limits).split(&b"abcd"[..], |_| Ok(()));
        let read = ContentReader::with_limits(root.packet(), store.lookup(), limits);
        assert_eq!((written.is_ok(), read.is_ok()), (is_ok, is_ok));
    }
}

#[test]
fn either_kind_of_packet_opens_through_one_call() {
    let (root, store) = split(b"abcdef", 4, sealed(b""));
    let link = format!("0..4 {}", forge::hash_of(&blob(b"abcd")));
    for (packet, is_manifest, data) in [
        (root, true, "abcdef"),
        (Builder::new(b"blob").build().unwrap(), false, "blob"),
        (sealed(b"seal").build().unwrap(), false, "seal"),
        (placed(b"own").header("Chunk+Link", &link).build().unwrap(), false, "own"),
        (placed(b"").header("+Link", &link).build().unwrap(), false, ""),
        (split(b"", 4, placed(b"")).0, false, ""),
    ] {
        assert_eq!(packet.packet().is_manifest(), is_manifest);
        let mut content = ContentReader::open(&packet, store.lookup()).unwrap();
        assert_eq!(content.len(), data.len() as u64);
        assert_eq!(content.parts().next().is_some(), is_manifest);
        assert_eq!(io::read_to_string(&mut content).unwrap(), data);
        content.seek(SeekFrom::Start(2)).unwrap();
        assert_eq!(io::read_to_string(content).unwrap(), data.get(2..).unwrap_or(""));

        let limits = Limits::new().max_content(2);
        let limited = ContentReader::open_with_limits(&packet, store.lookup(), limits);
        assert_eq!(
            limited.err().map(|error| error.kind()),
            (data.len() > 2).then_some(LimitExceeded)
        );
    }
    let broken = placed(b"").header("Chunk+Link", link).build().unwrap();
    assert_refused(ContentReader::open(&broken, store.lookup()), Malformed, "Content-Total-Length");
}

#[test]
fn a_manifests_next_version_keeps_its_content_until_its_links_are_removed() {
    let (old, mut store) = split(b"abcdef", 4, placed(b""));
    let next = old.packet().next_version(hppr::Tai::new(0, 0).unwrap()).unwrap();
    let retitled = next.clone().header("Title", "new").build().unwrap();
    assert_refused(
        Splitter::new(next.clone()).split(io::empty(), store.sink()),
        InvalidArgument,
        "itself",
    );
    let bare = next.remove_header("Chunk+Link").remove_header("Content-Total-Length");
    let edited = Splitter::new(bare).split(&b"xyz"[..], store.sink()).unwrap();
    for (new, data) in [(retitled, "abcdef"), (edited, "xyz")] {
        assert!(new.packet().version() > old.packet().version());
        let content = ContentReader::open(&new, store.lookup()).unwrap();
        assert_eq!(io::read_to_string(content).unwrap(), data);
    }
}

#[test]
fn a_cache_keeps_the_pieces_used_last() {
    const PIECE: usize = 2000;
    let data = noise(5 * PIECE, 5);
    let (root, store) = split(&data, PIECE, placed(b""));
    let visits = [0, 1, 0, 1, 2, 0, 3, 0, 2, 1];
    for (cache, expected) in [
        (0, &visits[..]),
        (PIECE - 1, &visits),
        (PIECE, &[0, 1, 2, 0, 3, 2, 1]),
        (2 * PIECE, &[0, 1, 2, 3, 1]),
        (usize::MAX, &[0, 1, 2, 3]),
    ] {
        let mut fetched = Vec::new();
        let lookup = |hash| {
            fetched.extend(data.chunks(PIECE).position(|piece| blob(piece) == store.0[&hash]));
            store.lookup()(hash)
        };
        let mut content = ContentReader::open(&root, lookup).unwrap().cache(cache);
        for piece in visits {
            let mut found = [0; 10];
            content.seek(SeekFrom::Start((piece * PIECE) as u64)).unwrap();
            content.read_exact(&mut found).unwrap();
            assert_eq!(found, data[piece * PIECE..][..10]);
        }
        assert_eq!(fetched, expected, "a cache of {cache}");
    }
}

#[test]
fn a_cached_piece_is_checked_against_each_range_that_links_it() {
    let mut store = Store::default();
    let [ab, cd] = [b"ab", b"cd"].map(|data| store.put(blob(data)));
    let root = manifest(&[(0, 2, ab), (2, 4, cd), (4, 7, ab)], 7);
    let content = ContentReader::open(hppr::parse(&root).unwrap(), store.lookup()).unwrap();
    assert_refused(
        io::read_to_string(content.cache(MIB)).map_err(Error::from),
        Malformed,
        "holds 2 bytes",
    );
}

#[test]
fn a_piece_fits_inside_another_packet_at_the_size_that_the_manual_advises() {
    for (piece_size, fits) in [(16 * MIB, true), (hppr::MAX_DATA_LEN, false)] {
        let piece = Builder::new(vec![0; piece_size]).encode().unwrap();
        assert_eq!(sealed(&piece).write_to(io::sink()).is_ok(), fits);
    }
}
