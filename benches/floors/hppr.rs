//! HPPR beside BLAKE3, a copy, and libsecp256k1.

use std::collections::HashMap;
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};

use fastcdc::v2020::FastCDC;
use secp256k1::{Keypair, SecretKey, schnorr};
use tercet::hppr::{self, Builder, ContentReader, Hash, Packet, PacketBuf, SigningKey, Splitter};

use crate::harness::{compare, compare_per_item, noise, wanted};

const MIB: usize = 1 << 20;

pub fn run() {
    #[cfg(not(feature = "rayon"))]
    one_thread();
    #[cfg(feature = "rayon")]
    {
        let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool(1).install(one_thread);
        pool(2).install(|| parse_large_seal("hppr-seal-threads"));
    }
}

fn one_thread() {
    parse_blob();
    parse_small_plex();
    parse_large_seal("hppr-seal-large");
    encode_large_seal();
    parse_small_seals();
    parse_many_signers();
    parse_trailer();
    split();
    split_by_content();
    read_content();
    read_at_random();
}

fn plex(data: &[u8]) -> Builder<'_> {
    Builder::new(data)
        .coordinate("//demo/docs//notes/a.txt".parse().unwrap())
        .tai("1766188837:000000000".parse().unwrap())
        .header("Author", "Ada Lovelace")
        .header("Content-Language", "en")
        .header("Content-Type", "text/plain")
        .header("Title", "Notes on the engine")
}

fn seal(data: &[u8]) -> Builder<'_> {
    plex(data).sign(&SigningKey::derive("benchmark").unwrap())
}

fn parse_blob() {
    let data = noise(MIB, 1);
    let bytes = Builder::new(&data).encode().unwrap();
    assert_eq!(hppr::parse(&bytes).unwrap().data(), data);
    compare(
        "hppr-blob",
        || hppr::parse(black_box(&bytes)),
        || blake3::hash(black_box(payload(&bytes))),
    );
}

/// What a packet's hash covers.
fn payload(packet: &[u8]) -> &[u8] {
    &packet["🖧: \n".len() + 48..]
}

fn parse_small_plex() {
    let bytes = plex(&noise(256, 2)).encode().unwrap();
    let packet = hppr::parse(&bytes).unwrap();
    let payloads = [payload(packet.blob().as_bytes()), payload(&bytes)];
    assert_eq!(blake3::hash(payloads[1]), *packet.hash().digest());
    compare(
        "hppr-plex-small",
        || hppr::parse(black_box(&bytes)),
        || black_box(payloads).map(blake3::hash),
    );
}

fn parse_large_seal(name: &str) {
    if !wanted(name) {
        return;
    }
    let bytes = seal(&noise(32 * MIB, 3)).encode().unwrap();
    assert_eq!(hppr::parse(&bytes).unwrap().seal().unwrap().data().len(), 32 * MIB);
    compare(name, || hppr::parse(black_box(&bytes)), || blake3::hash(black_box(payload(&bytes))));
}

fn encode_large_seal() {
    if !wanted("hppr-seal-encode") {
        return;
    }
    let data = noise(32 * MIB, 4);
    let builder = seal(&data);
    assert_eq!(hppr::parse(&builder.encode().unwrap()).unwrap().data(), data);
    // A new buffer of this size would cost both sides more in page faults than in work.
    let (mut output, mut copy) = (Vec::new(), data.clone());
    let ours = || {
        output.clear();
        black_box(&builder).write_to(black_box(&mut output)).unwrap();
    };
    let floor = || {
        copy.copy_from_slice(black_box(&data));
        [(); 3].map(|()| blake3::hash(black_box(&copy)))
    };
    compare("hppr-seal-encode", ours, floor);
}

/// One BIP-340 verification by libsecp256k1.
fn verification() -> impl Fn() + Copy {
    let pair = Keypair::from_secret_key(&SecretKey::from_secret_bytes([7; 32]).unwrap());
    let (public, _) = pair.x_only_public_key();
    let message: [u8; 32] = noise(32, 5).try_into().unwrap();
    let signature = schnorr::sign_with_aux_rand(&message, &pair, &[1; 32]);
    move || schnorr::verify(black_box(&signature), black_box(&message), black_box(&public)).unwrap()
}

fn refused_in(seals: &[Vec<u8>]) -> usize {
    hppr::parse_batch(seals).iter().filter(|verdict| verdict.is_err()).count()
}

fn parse_small_seals() {
    let seals: Vec<_> = (0..256).map(|seed| seal(&noise(256, seed)).encode().unwrap()).collect();
    assert_eq!(refused_in(&seals), 0);
    let name = if cfg!(feature = "secp256k1") { "hppr-seal-native" } else { "hppr-seal-small" };
    compare(name, || hppr::parse(black_box(&seals[0])).unwrap(), verification());
    compare_per_item(
        "hppr-seal-batch",
        256,
        || hppr::parse_batch(black_box(&seals)),
        verification(),
    );
}

fn parse_many_signers() {
    if !wanted("hppr-batch-signers") && !wanted("hppr-batch-bad") {
        return;
    }
    let key = |seed: u64| SigningKey::derive(seed.to_le_bytes()).unwrap();
    let signed = |seed| plex(&noise(256, seed)).sign(&key(seed)).encode().unwrap();
    let mut seals: Vec<_> = (0..1024).map(signed).collect();
    assert_eq!(refused_in(&seals), 0);
    compare_per_item(
        "hppr-batch-signers",
        1024,
        || hppr::parse_batch(black_box(&seals)),
        verification(),
    );

    // Evenly spread, so that no two spoil the same small group. The last of a hundred comes late
    // enough to spoil a large one.
    seals.iter_mut().skip(99).step_by(100).for_each(|seal| spoil_signature(seal));
    assert_eq!(refused_in(&seals), 10);
    let one_by_one = || black_box(&seals).iter().map(|seal| hppr::parse(seal)).collect::<Vec<_>>();
    compare("hppr-batch-bad", || hppr::parse_batch(black_box(&seals)), one_by_one);
}

/// Changes `s`, and puts the Seal's hash right, so that only the curve arithmetic finds the fault.
fn spoil_signature(seal: &mut [u8]) {
    let thin_len = hppr::parse(seal).unwrap().thin_bytes().len();
    let symbol = &mut seal[thin_len - 60];
    *symbol = if *symbol == b'0' { b'1' } else { b'0' };
    let digest = hppr::b64a_encode(blake3::hash(payload(seal)).as_bytes());
    seal["🖧: S.".len()..][..43].copy_from_slice(digest.as_bytes());
    assert!(hppr::parse(seal).unwrap_err().to_string().contains("signature"));
}

fn parse_trailer() {
    if !wanted("hppr-trailer") {
        return;
    }
    let standard = Builder::new(noise(8 * MIB, 6)).encode().unwrap();
    let trailer = hppr::parse(&standard).unwrap().to_trailer();
    assert_eq!(hppr::parse_trailer(&trailer).unwrap().as_bytes(), standard);
    let mut copy = vec![1; 8 * MIB];
    let floor =
        || black_box(&mut copy).copy_from_slice(hppr::parse(black_box(&standard)).unwrap().data());
    compare("hppr-trailer", || hppr::parse_trailer(black_box(&trailer)), floor);
}

/// Splits `data` into a store that keeps nothing.
fn discard_pieces(splitter: &Splitter<'_>, data: &[u8]) {
    let mut stored = 0;
    let store = |packet: Packet<'_>| {
        stored += black_box(packet).data().len();
        Ok(())
    };
    splitter.split(black_box(data), store).unwrap();
    assert_eq!(stored, data.len());
}

fn split() {
    if !wanted("hppr-split") {
        return;
    }
    let (data, splitter) = (noise(256 * MIB, 7), Splitter::new(plex(b"")));
    let mut copy = vec![1; 32 * MIB];
    let floor = || {
        for piece in black_box(&data).chunks(32 * MIB) {
            copy.copy_from_slice(piece);
            black_box(blake3::hash(black_box(&copy)));
        }
    };
    compare("hppr-split", || discard_pieces(&splitter, &data), floor);
}

fn split_by_content() {
    if !wanted("hppr-split-by-content") {
        return;
    }
    let (data, splitter) = (noise(256 * MIB, 7), Splitter::new(plex(b"")).by_content());
    let floor = || {
        for chunk in FastCDC::new(black_box(&data), MIB / 4, MIB, 4 * MIB) {
            black_box(blake3::hash(&data[chunk.offset..][..chunk.length]));
        }
    };
    compare("hppr-split-by-content", || discard_pieces(&splitter, &data), floor);
}

/// The manifest of `data`, and all its packets.
fn stored(data: &[u8], piece_size: usize) -> (PacketBuf, HashMap<Hash, Vec<u8>>) {
    let mut store = HashMap::new();
    let keep = |packet: Packet<'_>| {
        store.insert(packet.hash(), packet.as_bytes().to_vec());
        Ok(())
    };
    (Splitter::new(plex(b"")).piece_size(piece_size).split(data, keep).unwrap(), store)
}

fn read_content() {
    if !wanted("hppr-content") {
        return;
    }
    let (manifest, store) = stored(&noise(256 * MIB, 8), MIB);
    let lookup = |hash| io::Result::Ok(store.get(&hash).cloned());
    let mut content = ContentReader::open(&manifest, lookup).unwrap();
    let pieces: Vec<_> = content.parts().map(|part| part.unwrap().hash()).collect();
    assert_eq!(pieces.len(), 256);
    let mut buffer = vec![1; 64 << 10];
    let ours = || {
        let mut content = ContentReader::open(&manifest, lookup).unwrap();
        for _ in 0..256 * MIB / buffer.len() {
            content.read_exact(black_box(&mut buffer)).unwrap();
        }
    };
    let floor = || {
        for &hash in &pieces {
            black_box(blake3::hash(payload(&black_box(lookup(hash)).unwrap().unwrap())));
        }
    };
    compare("hppr-content", ours, floor);
}

/// 4 KiB from a piece that is not in hand: with pieces of 1 MiB, beside the default.
fn read_at_random() {
    if !wanted("hppr-piece-size") {
        return;
    }
    let data = noise(128 * MIB, 9);
    let reader = |piece_size| {
        let (manifest, store) = stored(&data, piece_size);
        let lookup = move |hash| Ok(store.get(&hash).cloned());
        let (mut content, mut position) = (ContentReader::open(&manifest, lookup).unwrap(), 0);
        move || {
            position = (position + 37 * MIB as u64) % content.len();
            content.seek(SeekFrom::Start(position)).unwrap();
            content.read_exact(black_box(&mut [0; 4096])).unwrap();
        }
    };
    compare("hppr-piece-size", reader(MIB), reader(hppr::MAX_DATA_LEN));
}
