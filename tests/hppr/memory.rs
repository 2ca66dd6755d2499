//! What is allocated, by a counting allocator.

use std::collections::HashMap;
use std::hint::black_box;
use std::io::{self, Read};

use allocation_counter::measure;
use tercet::hppr::{self, ContentReader, Decoder, Packet, Reader, Splitter};

use crate::forge;
use crate::helpers::{MIB, placed, sealed, vector};
use crate::support::noise;

#[test]
fn parsing_ascii_headers_allocates_nothing() {
    let mut packets = ["blob-hello", "plex-at-limits", "seal"]
        .map(|name| vector(&format!("valid/{name}")))
        .to_vec();
    packets.push(sealed(&noise(MIB / 2, 1)).encode().unwrap());
    // libsecp256k1 makes its context at a thread's first Seal.
    #[cfg(feature = "secp256k1")]
    hppr::parse(&packets[2]).unwrap();
    for bytes in packets {
        let used = measure(|| {
            let packet = hppr::parse(&bytes).unwrap();
            black_box(packet.plex().map(|plex| (plex.key(), plex.headers().count())));
        });
        assert_eq!(used.count_total, 0);
    }
}

#[test]
fn encoding_allocates_its_output_once() {
    let data = vec![0; MIB / 2];
    let builder = sealed(&data);
    assert!(measure(|| drop(builder.encode().unwrap())).bytes_total < data.len() as u64 + 4096);
    assert!(measure(|| builder.write_to(io::sink()).unwrap()).bytes_total < 4096);
}

#[test]
fn a_decoder_grows_with_the_bytes_received_not_the_length_declared() {
    let wire = [&forge::blob(b"")[..55], b"Data-Length: 33554432\n\n", &[0; 5000]].concat();
    let used = measure(|| {
        let mut decoder = Decoder::new();
        wire.chunks(100)
            .for_each(|mut input| assert_eq!(decoder.decode(&mut input).unwrap(), None));
    });
    assert!(used.bytes_max < 3 * wire.len() as u64, "{used:?}");
}

#[test]
fn a_reader_holds_one_packet_at_a_time() {
    let packet = placed(&noise(MIB - 1000, 2)).build().unwrap();
    let wire = [packet.as_bytes(), &packet.packet().to_trailer()].concat().repeat(4);
    let used = measure(|| {
        let mut reader = Reader::new(&wire[..]);
        assert_eq!(std::iter::from_fn(|| reader.next_message().unwrap()).count(), 8);
    });
    // The counter sees a buffer that doubles as the old one and the new one at once.
    assert!(used.bytes_max < 3 * MIB as u64, "{used:?}");
}

/// 32 pieces of 32 MiB, each filled with its own number.
#[test]
fn a_gibibyte_goes_each_way_within_three_pieces() {
    const PIECE: usize = 32 * MIB;
    let pieces = (0..32).map(|byte| io::repeat(byte).take(PIECE as u64));
    let source = pieces
        .fold(Box::new(io::empty()) as Box<dyn Read>, |all, piece| Box::new(all.chain(piece)));
    let (mut heads, mut manifest) = (HashMap::new(), None);
    let used = measure(|| {
        let store = |packet: Packet<'_>| {
            let head = &packet.as_bytes()[..packet.as_bytes().len() - packet.data().len()];
            heads.insert(packet.hash(), (head.to_vec(), packet.data().first().copied()));
            Ok(())
        };
        manifest = Some(Splitter::new(sealed(b"")).split(source, store).unwrap());
    });
    assert!(used.bytes_max < 3 * PIECE as u64, "{used:?}");

    let lookup = |hash| {
        let (head, byte) = &heads[&hash];
        let mut bytes = vec![byte.unwrap(); head.len() + PIECE];
        bytes[..head.len()].copy_from_slice(head);
        Ok(Some(bytes))
    };
    let used = measure(|| {
        let mut content = ContentReader::new(manifest.as_ref().unwrap().packet(), lookup).unwrap();
        let mut buffer = vec![0; MIB];
        for mebibyte in 0..1024 {
            content.read_exact(&mut buffer).unwrap();
            assert_eq!([buffer[0], buffer[MIB - 1]], [(mebibyte / 32) as u8; 2]);
        }
        assert_eq!(content.read(&mut buffer).unwrap(), 0);
    });
    assert!(used.bytes_max < 2 * PIECE as u64, "{used:?}");
}

#[test]
fn a_cache_keeps_to_its_size_whatever_the_pieces_and_their_buffers() {
    for (piece_size, len) in [(2, 20_000), (64 << 10, 4 * MIB)] {
        let mut store = forge::Store::default();
        let splitter = Splitter::new(placed(b"")).piece_size(piece_size);
        let manifest = splitter.split(&noise(len, 3)[..], store.sink()).unwrap();
        let roomy = |hash| {
            let mut bytes = Vec::with_capacity(128 << 10);
            bytes.extend_from_slice(&store.0[&hash]);
            Ok(Some(bytes))
        };
        let used = measure(|| {
            let mut content = ContentReader::open(&manifest, roomy).unwrap().cache(MIB);
            assert_eq!(io::copy(&mut content, &mut io::sink()).unwrap(), len as u64);
        });
        assert!(used.bytes_max < 3 * MIB as u64 / 2, "{used:?}");
    }
}

#[test]
fn splitting_allocates_nothing_for_each_piece() {
    let splitter = Splitter::new(placed(b""));
    for splitter in [splitter.clone().piece_size(16 * MIB), splitter.by_content()] {
        let total = |len: usize| {
            let source = io::repeat(0).take(len as u64);
            measure(|| drop(splitter.split(source, |_| Ok(())).unwrap())).bytes_total
        };
        assert!(total(64 * MIB) < total(32 * MIB) + MIB as u64);
    }
}
