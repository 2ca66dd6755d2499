//! What the builder repairs, and what it refuses.

use tercet::ErrorKind::{self, Integrity, InvalidArgument, LimitExceeded, Malformed};
use tercet::hppr::{self, Builder, Link, PacketBuf, Tai};

use crate::forge;
use crate::helpers::{MIB, accepted, aux, key, offset_of, other_key, placed, sealed, tai, vector};
use crate::support::assert_refused;

#[track_caller]
fn assert_not_built(builder: Builder<'_>, kind: ErrorKind, words: &str) {
    assert_eq!(assert_refused(builder.encode(), kind, words).offset(), None);
    let mut written = Vec::new();
    assert_refused(builder.write_to(&mut written), kind, words);
    assert!(written.is_empty());
}

#[test]
fn headers_are_normalised_then_sorted_keeping_the_order_of_equal_names() {
    let headers = [("e\u{301}", "2"), ("f", "e\u{301}"), ("é", "1"), ("A-B", "v"), ("A", "v")];
    let builder =
        headers.iter().fold(placed(b""), |builder, (name, value)| builder.header(*name, *value));
    let packet = builder.build().unwrap();
    assert_eq!(packet.as_bytes(), forge::plex("A: v\nA-B: v\nf: é\né: 2\né: 1\n"));
    assert_eq!(packet.packet().plex().unwrap().header("e\u{301}"), Some("2"));
}

#[test]
fn normalising_follows_unicode_17() {
    let bytes = placed(b"").header("N", "e\u{301}x\u{301}\u{5c8}\u{323}e\u{5c8}\u{301}").encode();
    assert_eq!(bytes.unwrap(), forge::plex("N: éx\u{301}\u{5c8}\u{323}e\u{5c8}\u{301}\n"));
}

#[test]
fn rules_apply_after_normalising() {
    accepted(&placed(b"").header("NN", "e\u{301}".repeat(510)).encode().unwrap());
    assert_not_built(placed(b"").header("NNN", "\u{958}".repeat(170)), LimitExceeded, "1025 bytes");
    // The Kelvin sign becomes K.
    assert_not_built(placed(b"").header("\u{212a}ey", "v"), InvalidArgument, "reserved name");
}

#[test]
fn a_header_cannot_break_out_of_its_line() {
    for (name, value, words) in [
        ("N", "v\nO: w", "control byte 0x0a"),
        ("N\n", "v", "control byte 0x0a"),
        ("N", "v\r", "control byte 0x0d"),
        ("N", "\x7f", "control byte 0x7f"),
        ("N: x", "v", "colon"),
        ("", "v", "empty name"),
        ("N", "", "empty value"),
        ("🖧", "v", "reserved name"),
        ("TAI", "v", "reserved name"),
    ] {
        assert_not_built(placed(b"").header(name, value), InvalidArgument, words);
    }
}

#[test]
fn sizes_stop_where_the_parser_stops() {
    let full = (0..512).fold(placed(b""), |builder, _| builder.header("N", "v"));
    accepted(&full.encode().unwrap());
    assert_not_built(full.header("N", "v"), LimitExceeded, "512");
    let data = vec![0; 32 * MIB + 1];
    assert_not_built(Builder::new(&data), LimitExceeded, "33554433 bytes");
    assert_eq!(Builder::new(&data[1..]).build().unwrap().data().len(), 32 * MIB);
}

#[test]
fn nothing_that_was_asked_for_is_dropped_and_no_time_is_made_up() {
    let blob = Builder::new(b"");
    for builder in
        [blob.clone().tai(tai()), blob.clone().header("N", "v"), blob.clone().sign(&key())]
    {
        assert_not_built(builder, InvalidArgument, "give the builder a coordinate");
    }
    assert_not_built(blob.coordinate("//g/a//k".parse().unwrap()), InvalidArgument, "Tai::now");
    assert_not_built(placed(b"").aux(aux()), InvalidArgument, "no key");
    assert_not_built(sealed(b"").aux([0; 32]), InvalidArgument, "all zero");
}

#[test]
fn a_packet_matches_the_coordinate_it_was_built_at() {
    let (plex, seal) = (placed(b"").build().unwrap(), sealed(b"").build().unwrap());
    let [at_plex, at_seal] = [&plex, &seal].map(|packet| packet.packet().exact_coordinate());
    let at_plex = Builder::default().coordinate(at_plex);
    let at_seal = Builder::default().coordinate(at_seal);
    assert_eq!(at_plex.build().unwrap(), plex);
    assert_eq!(at_seal.clone().sign(&key()).aux(aux()).build().unwrap(), seal);
    for builder in [
        at_plex.clone().data(b"x"),
        at_plex.clone().tai(Tai::new(1, 0).unwrap()),
        at_plex.sign(&key()),
        at_seal.clone().sign(&other_key()),
        at_seal,
    ] {
        assert_not_built(builder, InvalidArgument, "the coordinate selects");
    }
    assert_not_built(placed(b"").coordinate(plex.hash().into()), InvalidArgument, "has no group");
}

#[test]
fn an_existing_plex_is_sealed_unchanged_with_fresh_randomness() {
    let plex = PacketBuf::try_from(vector("valid/plex")).unwrap();
    let seals = [(); 2].map(|()| plex.packet().plex().unwrap().sign(&key()).unwrap());
    assert_ne!(seals[0], seals[1]);
    for seal in seals {
        let parsed = hppr::parse(seal.as_bytes()).unwrap();
        assert_eq!(parsed, seal.packet());
        assert_eq!(
            parsed.signed_by(&key().verifying_key()).unwrap().plex().as_bytes(),
            plex.as_bytes()
        );
    }
}

#[test]
fn only_the_expected_signer_passes() {
    let expected = other_key().verifying_key();
    let (seal, plex) = (sealed(b"").build().unwrap(), placed(b"").build().unwrap());
    assert_refused(seal.packet().signed_by(&expected), Integrity, "found one signed by V.gppq");
    assert_refused(plex.packet().signed_by(&expected), Integrity, "an unsigned Plex");
    assert_refused(PacketBuf::try_from(vector("invalid/seal-odd-r")), Integrity, "signature");
}

#[test]
fn links_are_typed_and_a_bad_one_does_not_hide_the_others() {
    let hash = forge::hash_of(&forge::blob(b""));
    let links = [Link::new("source", hash), Link::typed("Reply", "to", hash)];
    let bytes =
        placed(b"").link(links[1]).header("Bad+Link", "x y").link(links[0]).encode().unwrap();
    assert_eq!(
        bytes,
        forge::plex(format!("+Link: source {hash}\nBad+Link: x y\nReply+Link: to {hash}\n"))
    );

    let found: Vec<_> = hppr::parse(&bytes).unwrap().plex().unwrap().links().collect();
    assert_eq!([0, 2].map(|index| found[index].clone().unwrap()), links);
    assert_eq!(links.map(|link| link.link_type()), [None, Some("Reply")]);
    let error = assert_refused(found[1].clone(), Malformed, "expected a hash");
    assert_eq!(error.offset(), offset_of(&bytes, "y\nReply"));
    for tag in ["", "two words"] {
        assert_not_built(placed(b"").link(Link::new(tag, hash)), InvalidArgument, "one word");
    }
}

#[test]
fn debug_shows_no_data() {
    let builder = sealed(&[b'!'; 5000]);
    for text in [format!("{builder:?}"), format!("{:?}", builder.build().unwrap())] {
        assert!(text.contains("<5000 bytes>") && text.len() < 600, "{text}");
    }
}

#[test]
fn a_header_is_replaced_by_removing_it_first() {
    let old = placed(b"").header("é", "1").header("é", "2").header("Z", "3").build().unwrap();
    let new = old.packet().to_builder().remove_header("e\u{301}").header("é", "4").build().unwrap();
    assert_eq!(
        new.packet().plex().unwrap().headers().collect::<Vec<_>>(),
        [("Z", "3"), ("é", "4")]
    );
}
