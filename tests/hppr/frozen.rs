//! Files written by the first release. Every later one must read them, and write them again.

use std::io::Read;

use tercet::hppr::{self, Builder, ContentReader, Link, NullBuilder, Splitter, Tai};

use crate::forge::Store;
use crate::helpers::{accepted, aux, key, placed, read_all, sealed, vector};

const DATA: &[u8] = "frozen\n⋯🖧: data".as_bytes();
const BLOB: &str = "B.YjuH1F7jsFvqu4pJfcMI~NPwWbNR7~2cY2B~IiQ6r2K.H3";
const PLEX: &str = "P.JQNJUaUTUHDhgwIP6vZHHNsn84Ov8Yc21ymag1OXanp.H3";
const SEAL: &str = "S.F_jYuuAH2qt_BLJD~9c0S3Y8uBwfbFTnv34wryh4ij4.H3";
const FLAT_MANIFEST: &str = "P.Ue1yJBsa15eV86dWy1taJeirMTV6oaJhJRhl5~KCZLd.H3";
const NESTED_MANIFEST: &str = "S.yvgakWw~G7_9wrMFdPhBtmT80IOlKjFy3PXAFCJUQ9S.H3";

fn frozen(name: &str) -> Vec<u8> {
    vector(&format!("frozen/{name}"))
}

#[test]
fn each_type_in_each_form() {
    let plex = Builder::new(DATA)
        .coordinate("//tercet/frozen/v1//café/a.txt".parse().unwrap())
        .tai(Tai::new(1_797_724_837, 123_456_789).unwrap())
        .header("Note", "second")
        .header("Content-Type", "text/plain")
        .header("Note", " first ")
        .link(Link::typed("Source", "original", BLOB.parse().unwrap()));
    let seal = plex.clone().sign(&key()).aux(aux());
    let mut store = Store::default();
    for (name, hash, builder) in
        [("blob", BLOB, Builder::new(DATA)), ("plex", PLEX, plex), ("seal", SEAL, seal)]
    {
        let (packet, trailer) = (accepted(&frozen(name)), frozen(&format!("{name}-trailer")));
        assert_eq!((&packet.hash().to_string()[..], packet.data()), (hash, DATA));
        assert_eq!(accepted(&trailer), packet);
        assert_eq!(builder.encode().unwrap(), frozen(name));
        assert_eq!(packet.packet().to_trailer(), trailer);

        let thin = frozen(&if name == "blob" { name.into() } else { format!("{name}-thin") });
        assert_eq!(packet.packet().thin_bytes(), thin);
        assert_eq!(hppr::parse_thin(&thin).unwrap().join(store.lookup()).unwrap(), packet);
        store.put(thin);
    }
}

#[test]
fn the_fields_of_the_seal() {
    let bytes = frozen("seal");
    let signer = "V.gppqnFWw23BGM6GshkLD9kwPq8O0IDwoXE9T~0ZeH4K.H3".parse().unwrap();
    let plex = hppr::parse(&bytes).unwrap().signed_by(&signer).unwrap().plex();
    assert_eq!([plex.group(), plex.api(), plex.key()], ["tercet", "frozen/v1", "café/a.txt"]);
    assert_eq!(plex.tai().to_string(), "1797724837:123456789");
    let link = format!("original {BLOB}");
    let headers = [
        ("Content-Type", "text/plain"),
        ("Note", "second"),
        ("Note", " first "),
        ("Source+Link", &link),
    ];
    assert_eq!(plex.headers().collect::<Vec<_>>(), headers);
}

#[test]
fn a_null_packet() {
    let bytes = frozen("null");
    let null = hppr::parse_null(&bytes).unwrap();
    assert_eq!(
        (null.headers().collect(), null.data()),
        (vec![("Z", "last"), ("A", "first")], DATA)
    );
    assert_eq!(
        NullBuilder::new(DATA).header("Z", "last").header("A", "first").encode().unwrap(),
        bytes
    );
}

/// Each file is a stream of the packets that a splitter stored.
#[test]
fn large_content() {
    let signed = sealed(b"").header("Content-Type", "text/plain");
    for (name, hash, data, splitter) in [
        ("content", FLAT_MANIFEST, DATA.to_vec(), Splitter::new(placed(b"")).piece_size(8)),
        ("content-nested", NESTED_MANIFEST, b"ab".repeat(257), Splitter::new(signed).piece_size(1)),
    ] {
        let mut store = Store::default();
        for message in read_all(&frozen(name)[..]).unwrap() {
            store.put(message.into_packet().unwrap().into_bytes());
        }
        let manifest = hppr::fetch(hash.parse().unwrap(), store.lookup()).unwrap();
        let mut found = Vec::new();
        ContentReader::new(manifest.packet(), store.lookup())
            .unwrap()
            .read_to_end(&mut found)
            .unwrap();
        assert_eq!(found, data);
        assert_eq!(splitter.split(&data[..], |_| Ok(())).unwrap(), manifest);
    }
}
