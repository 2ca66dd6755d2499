//! HPPR's worst cases, each beside a tenth of itself.

#[path = "../../tests/hppr/forge.rs"]
mod forge;
#[path = "../../tests/hppr/hostile.rs"]
mod hostile;

use std::hint::black_box;
use std::io::{self, Read, Write};

use tercet::hppr::{self, Builder, ContentReader, Decoder, SigningKey, Splitter, Writer};

use crate::harness::{compare, noise, wanted};

pub fn run() {
    let bytewise = |bytes: &Vec<u8>| decode_in_pieces(bytes, 1);
    let at_once = |bytes: &Vec<u8>| decode_in_pieces(bytes, usize::MAX);
    tenfold("hppr-escapes", 100_000, hostile::escapes, at_once);
    tenfold("hppr-escapes-bytewise", 10_000, hostile::escapes, bytewise);
    tenfold("hppr-headers-bytewise", 50, hostile::combining_headers, bytewise);
    tenfold("hppr-empty-packets", 10_000, hostile::empty_blobs, at_once);
    tenfold("hppr-write-escapes", 10_000, |count| "⋯🖧:".repeat(count), |data| write_bytewise(data));
    tenfold("hppr-bad-signatures", 64, bad_signatures, |seals| {
        assert!(hppr::parse_batch(seals).iter().all(Result::is_err));
    });
    tenfold(
        "hppr-split-tiny-pieces",
        2_000,
        |len| vec![0; len],
        |data| {
            let splitter = Splitter::new(placed()).piece_size(1);
            splitter.split(&data[..], |_| Ok(())).unwrap();
        },
    );
    let tiny_pieces = |len| {
        let mut store = forge::Store::default();
        let splitter = Splitter::new(placed()).piece_size(4);
        (splitter.split(&noise(len, 1)[..], store.sink()).unwrap(), store)
    };
    tenfold("hppr-walk-and-cache", 20_000, tiny_pieces, |(manifest, store)| {
        let content = ContentReader::open(manifest, store.lookup()).unwrap();
        let mut content = content.cache(100 * store.0.len());
        assert!(content.parts().all(|part| part.is_ok()));
        assert_eq!(io::copy(&mut content, &mut io::sink()).unwrap(), content.len());
    });
    // A few manifests describe far more than can be read, so it is the amount read that grows.
    let repeating = |len| (len as u64, hostile::repeating_manifest(b"x", 20, 8));
    tenfold("hppr-repeating-manifests", 100_000, repeating, |(len, (manifest, store))| {
        let content = ContentReader::new(hppr::parse(manifest).unwrap(), store.lookup()).unwrap();
        assert_eq!(io::copy(&mut content.take(*len), &mut io::sink()).unwrap(), *len);
    });
}

fn tenfold<T>(name: &str, size: usize, make: impl Fn(usize) -> T, work: impl Fn(&T)) {
    if wanted(name) {
        let (large, small) = (make(10 * size), make(size));
        compare(name, || work(black_box(&large)), || work(black_box(&small)));
    }
}

fn decode_in_pieces(bytes: &[u8], piece_len: usize) {
    let mut decoder = Decoder::new();
    for mut input in bytes.chunks(piece_len) {
        while black_box(decoder.decode(&mut input).unwrap()).is_some() {}
    }
    decoder.finish().unwrap();
}

fn write_bytewise(data: &str) {
    let mut writer = Writer::new(io::sink(), Builder::default()).unwrap();
    data.bytes().for_each(|byte| writer.write_all(&[byte]).unwrap());
    writer.finish().unwrap();
}

fn placed() -> Builder<'static> {
    Builder::default().coordinate("//g/a//k/|/plex/1766188837:000000000".parse().unwrap())
}

fn bad_signatures(count: usize) -> Vec<Vec<u8>> {
    let key = SigningKey::derive("benchmark").unwrap();
    let (signer, signature) = (key.verifying_key(), key.sign_digest(&[0; 32]).unwrap());
    let headers = format!("Seal-By: {signer}\nSeal-Sig: {signature}\n");
    (0..count)
        .map(|index| forge::wrap('S', &headers, &forge::plex(format!("N: {index}\n"))))
        .collect()
}
