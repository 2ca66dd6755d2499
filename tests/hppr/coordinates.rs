//! Coordinates, matching, and the order that picks the latest packet.

use tercet::ErrorKind::{InvalidArgument, LimitExceeded};
use tercet::hppr::{Builder, Coordinate, PacketType, Tai};

use crate::helpers::{key, other_key, placed, sealed, tai};
use crate::support::assert_refused;

fn at(text: &str) -> Coordinate {
    text.parse().unwrap()
}

#[test]
fn every_form_is_read_written_and_matched() {
    let packets = [Builder::new(b"x"), placed(b"x"), sealed(b"x")].map(|it| it.build().unwrap());
    let [blob, plex, seal] = packets.each_ref().map(|packet| packet.hash());
    let (signer, other, tai) = (key().verifying_key(), other_key().verifying_key(), tai());
    let (other_plex, other_time) = (placed(b"y").build().unwrap().hash(), "1766188837:000000001");
    for (text, matching) in [
        (format!("////{blob}"), &[blob][..]),
        (format!("////{plex}"), &[plex]),
        (format!("////{seal}"), &[seal]),
        ("//g/a//k".into(), &[plex, seal]),
        ("//G/a//k".into(), &[]),
        ("//g/a/b//k".into(), &[]),
        ("//g/a//k/plex".into(), &[]),
        ("//g/a//k/|/plex".into(), &[plex]),
        (format!("//g/a//k/|/plex/{tai}"), &[plex]),
        (format!("//g/a//k/|/plex/{other_time}"), &[]),
        (format!("//g/a//k/|/plex/{tai}/{plex}"), &[plex]),
        (format!("//g/a//k/|/plex/{tai}/{other_plex}"), &[]),
        ("//g/a//k/|/seal".into(), &[seal]),
        (format!("//g/a//k/|/seal/{signer}"), &[seal]),
        (format!("//g/a//k/|/seal/{other}"), &[]),
        (format!("//g/a//k/|/seal/{signer}/{tai}"), &[seal]),
        (format!("//g/a//k/|/seal/{signer}/{other_time}"), &[]),
        (format!("//g/a//k/|/seal/{signer}/{tai}/{seal}"), &[seal]),
    ] {
        assert_eq!(at(&text).to_string(), text);
        let found = packets.iter().filter(|packet| packet.packet().matches(&at(&text)));
        assert_eq!(found.map(|packet| packet.hash()).collect::<Vec<_>>(), matching, "{text}");
    }
    let exact = packets[2].packet().exact_coordinate();
    assert_eq!(exact, at(&format!("//g/a//k/|/seal/{signer}/{tai}/{seal}")));
    assert_eq!((exact.packet_type(), exact.signer()), (Some(PacketType::Seal), Some(signer)));
    assert_eq!((exact.tai(), exact.selected_hash()), (Some(tai), Some(seal)));
    assert_eq!(packets[0].packet().exact_coordinate(), Coordinate::from(blob));
}

#[test]
fn spellings_of_one_coordinate_are_equal() {
    let plain = Coordinate::new("cafe\u{301}", "a/b", "c/d").unwrap();
    for text in
        ["//café/a/b//c/d", "//café/a/b//c/d/", "//café/a/b//c/d/|", "//cafe\u{301}/a/b//c/d"]
    {
        assert_eq!(at(text), plain);
    }
    assert_eq!([plain.group(), plain.api(), plain.key()], ["café", "a/b", "c/d"].map(Some));
}

#[test]
fn other_text_is_refused() {
    let (tai, plex, signer) = (tai(), placed(b"").build().unwrap().hash(), key().verifying_key());
    for text in [
        "",
        "g/a//k",
        "//g/a/k",
        "//g//k",
        "//g/a//",
        "///a//k",
        "//g/a///k",
        "//g/a//k//",
        "////",
        "//g/a//k\n",
    ] {
        assert_refused(text.parse::<Coordinate>(), InvalidArgument, "");
    }
    for selector in [
        "|".into(),
        "/|/".into(),
        "/|plex".into(),
        "/|/blob".into(),
        "/|/plex/".into(),
        "/|/plex/1".into(),
        format!("/|/seal/{tai}"),
        format!("/|/plex/{tai}/{plex}/x"),
        format!("/|/seal/{signer}/{tai}/{plex}"),
    ] {
        assert_refused(format!("//g/a//k{selector}").parse::<Coordinate>(), InvalidArgument, "");
    }
    assert_refused(
        Coordinate::new("g", "a//b", "k"),
        InvalidArgument,
        "API segment cannot be empty",
    );
    assert_refused(Coordinate::new("g", "a", "k/|/seal"), InvalidArgument, "cannot hold \"|\"");
    assert_refused(Coordinate::new("g", "a", "k\nN: v"), InvalidArgument, "control byte");
}

#[test]
fn lengths_count_after_normalising() {
    // "e" with an accent shrinks from 3 bytes to 2; U+0958 grows from 3 to 6.
    Coordinate::new(&"e\u{301}".repeat(28), "a", "k").unwrap();
    assert_refused(Coordinate::new(&"\u{958}".repeat(10), "a", "k"), LimitExceeded, "60 bytes");
    let key = "\u{958}/".repeat(145);
    assert_refused(format!("//g/a//{key}k").parse::<Coordinate>(), LimitExceeded, "1016 bytes");
}

#[test]
fn the_latest_has_the_highest_time_then_the_highest_hash() {
    let version = |builder: Builder<'_>| builder.build().unwrap().packet().version();
    let later = Tai::new(tai().seconds(), 1).unwrap();
    assert!(version(placed(b"x").tai(later)) > version(sealed(b"x")));
    assert!(version(sealed(b"x")) > version(placed(b"x")));
    assert_eq!(version(Builder::new(b"x")), None);

    let packets: Vec<_> = (0..20).map(|byte| placed(&[byte]).build().unwrap()).collect();
    let latest = packets.iter().max_by_key(|packet| packet.packet().version());
    assert_eq!(latest, packets.iter().max_by_key(|packet| packet.hash().to_string()));
}

#[test]
fn coordinates_sort_by_place_then_by_selector() {
    let texts = [
        &format!("////{}", Builder::default().build().unwrap().hash()),
        "//g/a//k",
        "//g/a//k/|/plex",
        "//g/a//k/|/plex/0000000009:000000000",
        "//g/a//k/|/plex/0000000010:000000000",
        "//g/a//k/|/seal",
        "//g/a//k.txt",
        "//g/a//k/l",
        "//g/a/b//a",
        "//h/a//a",
    ];
    assert!(texts.map(at).is_sorted_by(|left, right| left < right));
}

#[test]
fn a_coordinate_is_padded_as_a_whole() {
    let place = at("//g/a//é/|/plex");
    assert_eq!(
        format!("{place:>17}|{place:-<16}|{place:3}"),
        "  //g/a//é/|/plex|//g/a//é/|/plex-|//g/a//é/|/plex"
    );
}

#[test]
fn a_next_version_wins_whatever_the_clock_says() {
    let time = |text: &str| text.parse::<Tai>().unwrap();
    let then = time("1766188837:999999999");
    for (now, expected) in [
        ("1766188900:000000005", "1766188900:000000005"),
        ("1766188837:999999999", "1766188838:000000000"),
        ("0000000001:000000000", "1766188838:000000000"),
    ] {
        let old = sealed(b"old").tai(then).header("N", "v").build().unwrap();
        let new = old.packet().next_version(time(now)).unwrap().data(b"new").build().unwrap();
        assert!(new.packet().version() > old.packet().version());
        assert_eq!(new, placed(b"new").tai(time(expected)).header("N", "v").build().unwrap());
    }
    let last = placed(b"").tai(time("9999999999:999999999")).build().unwrap();
    assert_refused(last.packet().next_version(then), InvalidArgument, "no version can be later");
    let blob = Builder::default().build().unwrap();
    assert_refused(blob.packet().next_version(then), InvalidArgument, "a Blob");
}
