//! HPPR beside BLAKE3, a copy, and libsecp256k1.

use std::hint::black_box;

use secp256k1::{Keypair, SecretKey, schnorr};
use tercet::hppr::{self, Builder, SigningKey};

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
    parse_trailer();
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
    let floor = || {
        let copy = black_box(&data).to_vec();
        ([(); 3].map(|()| blake3::hash(black_box(&copy))), copy)
    };
    compare("hppr-seal-encode", || black_box(&builder).encode(), floor);
}

fn parse_small_seals() {
    let pair = Keypair::from_secret_key(&SecretKey::from_secret_bytes([7; 32]).unwrap());
    let (public, _) = pair.x_only_public_key();
    let message = noise(32, 5);
    let signature = schnorr::sign_with_aux_rand(&message, &pair, &[1; 32]);
    let floor = || schnorr::verify(black_box(&signature), black_box(&message), black_box(&public));
    floor().unwrap();

    let seals: Vec<_> = (0..256).map(|seed| seal(&noise(256, seed)).encode().unwrap()).collect();
    assert!(hppr::parse_batch(&seals).into_iter().all(|verdict| verdict.unwrap().seal().is_some()));
    compare("hppr-seal-small", || hppr::parse(black_box(&seals[0])), floor);
    compare_per_item("hppr-seal-batch", 256, || hppr::parse_batch(black_box(&seals)), floor);
}

fn parse_trailer() {
    if !wanted("hppr-trailer") {
        return;
    }
    let standard = Builder::new(noise(8 * MIB, 6)).encode().unwrap();
    let trailer = hppr::parse(&standard).unwrap().to_trailer();
    assert_eq!(hppr::parse_trailer(&trailer).unwrap().as_bytes(), standard);
    let floor = || hppr::parse(black_box(&standard)).map(|packet| packet.data().to_vec());
    compare("hppr-trailer", || hppr::parse_trailer(black_box(&trailer)), floor);
}
