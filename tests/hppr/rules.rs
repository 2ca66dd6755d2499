//! Each rule of the packet format, on both sides of its boundary.

use tercet::ErrorKind::{Integrity, LimitExceeded, Malformed, Truncated, Unsupported};
use tercet::hppr;

use crate::forge::{self, REQUIRED, plex, plex_with, wrap};
use crate::helpers::{MIB, accepted, offset_of, refused, replaced, sealed, vector};
use crate::support::{assert_refused, noise};

/// A Plex in which the required header `name` has `value`.
fn plex_where(name: &str, value: &str) -> Vec<u8> {
    let line = REQUIRED.lines().find(|line| line.starts_with(name)).unwrap();
    plex_with(REQUIRED.replace(line, &format!("{name}: {value}")))
}

#[test]
fn header_syntax() {
    for line in ["N: v", "N:  v", "N: v ", "N: a:b: c", " N : v", "N:  ", "é: 🖧: x", "N: \u{80}"]
    {
        let (name, value) = line.split_once(": ").unwrap();
        let packet = accepted(&plex(format!("{line}\n")));
        assert_eq!(packet.packet().plex().unwrap().headers().collect::<Vec<_>>(), [(name, value)]);
    }
    for (line, words) in [
        ("N:v", "needs a space"),
        ("N:", "needs a space"),
        ("N:a: v", "needs a space"),
        ("N: ", "empty value"),
        (": v", "empty name"),
        ("N v", "expected a header"),
        ("", "expected a header"),
    ] {
        refused(&plex(format!("{line}\n")), Malformed, words);
    }
}

#[test]
fn every_control_byte_is_refused_at_every_place_in_a_line() {
    for byte in (0..0x20).chain([0x7f]).filter(|&byte| byte != b'\n') {
        for index in 0..19 {
            let mut line = b"Name: 0123456789 ~!\n".to_vec();
            line[index] = byte;
            let bytes = plex(&line);
            let error = assert_refused(hppr::parse(&bytes), Malformed, &format!("{byte:#04x}"));
            assert_eq!(error.offset(), offset_of(&bytes, [byte]));
        }
    }
    refused(&replaced(&forge::blob(b""), "\n\n", "\n\r\n"), Malformed, "CRLF");
}

#[test]
fn header_text_is_utf8_in_nfc() {
    for bad in [&b"\xff"[..], b"\xc0\x80", b"\xed\xa0\x80", b"\xe2\x8b"] {
        let bytes = plex([b"N: ok", bad, b"\n"].concat());
        assert_eq!(refused(&bytes, Malformed, "UTF-8").offset(), offset_of(&bytes, bad));
    }
    for line in
        ["N: e\u{301}", "e\u{301}: v", "N: \u{212b}", "N: x\u{301}\u{323}", "N: \u{1100}\u{1161}"]
    {
        refused(&plex(format!("{line}\n")), Malformed, "NFC");
    }
    refused(&plex_where("Key", "e\u{301}"), Malformed, "NFC");
    // U+05C8 is unassigned in Unicode 17, so it keeps the marks on its two sides apart.
    accepted(&plex("N: e\u{5c8}\u{301}\n"));
    refused(&plex("N: \u{5c8}e\u{301}\n"), Malformed, "NFC");
    // U+1ADD, new in Unicode 17, is a mark below, which sorts before a mark above.
    refused(&plex("N: x\u{301}\u{1add}\n"), Malformed, "NFC");
}

#[test]
fn a_line_holds_1024_bytes() {
    accepted(&plex(format!("N: {}\n", "v".repeat(1021))));
    let bytes = plex(format!("N: {}\n", "é".repeat(511)));
    assert_eq!(refused(&bytes, LimitExceeded, "1024").offset(), offset_of(&bytes, "N: "));
}

#[test]
fn a_plex_holds_512_extra_headers() {
    accepted(&plex("N: v\n".repeat(512)));
    let bytes = plex("N: v\n".repeat(513));
    assert_eq!(refused(&bytes, LimitExceeded, "512").offset(), offset_of(&bytes, "N: v"));
}

#[test]
fn extra_headers_are_sorted_by_name_alone() {
    // By whole lines, "A-B" would come before "A".
    accepted(&plex("+Link: z\nA: 2\nA: 1\nA-B: v\nZ: v\na: v\né: v\n\u{ff5e}: v\n𐀀: v\n"));
    for lines in ["A-B: v\nA: v\n", "a: v\nZ: v\n", "A: v\nB: v\nA: v\n"] {
        refused(&plex(lines), Malformed, "out of order");
    }
}

#[test]
fn reserved_names_are_not_extra_headers() {
    for name in ["Data-Length", "Group", "API", "Key", "TAI", "Seal-By", "Seal-Sig", "⋯🖧"] {
        refused(&plex(format!("{name}: 1\n")), Malformed, "reserved name");
    }
    refused(&plex("🖧: x\n"), Malformed, "expected a hash");
    accepted(&plex("App: v\nKeys: v\nName: v\ngroup: v\n🖧x: v\n"));
}

#[test]
fn required_headers_come_once_and_in_order() {
    let lines: Vec<_> = REQUIRED.split_inclusive('\n').collect();
    for order in
        [&[1, 2, 3][..], &[0, 2, 3], &[0, 1, 3], &[0, 1, 2], &[0, 1, 3, 2], &[0, 0, 1, 2, 3], &[]]
    {
        let headers: String = order.iter().map(|&index| lines[index]).collect();
        refused(&plex_with(headers), Malformed, "the order is");
    }
    for name in ["Location", "Name"] {
        refused(&plex_with(REQUIRED.replace("Key", name)), Unsupported, "another edition");
    }
}

#[test]
fn group_rules() {
    for group in ["...", ".a", "a b", "A:", &"é".repeat(28)] {
        assert_eq!(accepted(&plex_where("Group", group)).packet().plex().unwrap().group(), group);
    }
    for group in ["a/b", "{", "a}", "|", "#", ".", ".."] {
        refused(&plex_where("Group", group), Malformed, "Group cannot");
    }
    refused(&plex_where("Group", &"g".repeat(57)), LimitExceeded, "57 bytes, over the limit of 56");
}

#[test]
fn api_and_key_rules() {
    let longest = format!("{}ab", "a/".repeat(506));
    for name in ["API", "Key"] {
        for path in ["a#b", ".../.a/ ", &"é".repeat(64), &longest] {
            accepted(&plex_where(name, path));
        }
        for path in ["/", "/a", "a/", "a//b", ".", "a/../b", "a/.", "a/{", "}", "a|b"] {
            refused(&plex_where(name, path), Malformed, &format!("{name} segment cannot"));
        }
        refused(
            &plex_where(name, &format!("a/{}", "s".repeat(129))),
            LimitExceeded,
            "limit of 128",
        );
        refused(&plex_where(name, &format!("{longest}c")), LimitExceeded, "limit of 1014");
    }
    let bytes = plex_where("Key", "ab/cd/e{");
    assert_eq!(refused(&bytes, Malformed, "{").offset(), offset_of(&bytes, "{"));
}

#[test]
fn tai_syntax() {
    for tai in ["0000000000:000000000", "9999999999:999999999"] {
        assert_eq!(
            accepted(&plex_where("TAI", tai)).packet().plex().unwrap().tai().to_string(),
            tai
        );
    }
    for tai in [
        "176618883:0000000000",
        "1766188837:0000000000",
        "1766188837.000000000",
        "+766188837:000000000",
        "1766188837:00000000 ",
        " 1766188837:000000000",
    ] {
        refused(&plex_where("TAI", tai), Malformed, "expected a TAI");
    }
}

#[test]
fn data_length_rules() {
    let blob = |length: &str| wrap('B', format!("Data-Length: {length}\n\n"), b"x");
    for length in ["01", "00", "+1", "-1", " 1", "1 ", "0x1", "1.0", "１"] {
        refused(&blob(length), Malformed, "decimal digits");
    }
    for length in ["33554433", "4294967297", "18446744073709551617"] {
        refused(&blob(length), LimitExceeded, length);
    }
    refused(&blob("33554432"), Truncated, "needs 33554432 bytes, found 1");
    refused(&wrap('B', "Data-Length: 1\nN: v\n\n", b"x"), Malformed, "a blank line");
    refused(&wrap('B', "data-length: 1\n\n", b"x"), Malformed, "the Data-Length header");
    assert_eq!(hppr::parse(&forge::blob(&vec![0; 32 * MIB])).unwrap().data().len(), 32 * MIB);
}

#[test]
fn markline_rules() {
    let blob = vector("valid/blob-hello");
    refused(&replaced(&blob, "B.", "b."), Malformed, "expected a hash");
    refused(&replaced(&blob, "B.k", "B."), Malformed, "expected a hash");
    refused(&replaced(&blob, ".H3", ".H3 "), Malformed, "expected a hash");
    refused(&replaced(&blob, ": B", ":B"), Malformed, "not an HPPR packet");
    refused(&replaced(&blob, ".H3", ".H4"), Unsupported, ".H4");
    let bytes = replaced(&blob, "~Q", "+Q");
    assert_eq!(refused(&bytes, Malformed, "alphabet").offset(), offset_of(&bytes, "+"));
    for junk in [&b"hello"[..], b"\x89PNG\r\n", b"\xff\xfe", b"\xef", b"\n"] {
        assert_eq!(refused(junk, Malformed, "not an HPPR packet").offset(), Some(0));
    }
}

#[test]
fn each_layer_embeds_the_next() {
    refused(&wrap('P', REQUIRED, &plex("")), Malformed, "a Plex must embed a Blob");
    let seal = vector("valid/seal");
    let headers = &seal[55..210];
    refused(&wrap('S', headers, &seal), Malformed, "a Seal must embed a Plex");
    let (by, signature) = headers.split_at(58);
    refused(&wrap('S', [signature, by].concat(), &seal[210..]), Malformed, "the Seal-By header");
    refused(&wrap('S', by, &seal[210..]), Malformed, "the Seal-Sig header");
    refused(
        &wrap('S', [headers, b"N: v\n"].concat(), &seal[210..]),
        Malformed,
        "the Plex hash line",
    );
    refused(&replaced(&seal, "Sig: q", "Sig: "), Malformed, "86 characters");
    refused(&replaced(&seal, "Gd0\n", "Gd1\n"), Malformed, "non-canonical");
    refused(&replaced(&seal, "By: V", "By: P"), Malformed, "a verification key");
}

#[test]
fn a_hash_mismatch_points_at_its_own_layer() {
    for (from, to, layer) in
        [("hello", "jello", "B."), ("plain", "plaid", "P."), ("S.~G", "S.0G", "S.")]
    {
        for form in ["valid/seal", "trailer/seal"] {
            let bytes = replaced(&vector(form), from, to);
            let error = refused(&bytes, Integrity, &format!("hash mismatch: stored {layer}"));
            assert_eq!(error.offset(), offset_of(&bytes, format!("🖧: {layer}")).map(|at| at + 6));
        }
    }
}

#[test]
fn large_packets_have_the_same_hashes_as_small_ones_would() {
    for len in [(256 << 10) - 100, 256 << 10, 2 * MIB + 1] {
        let data = noise(len, 1);
        let seal = sealed(&data).encode().unwrap();
        assert_eq!(seal, wrap('S', &seal[55..210], &wrap('P', REQUIRED, &forge::blob(&data))));
        assert_eq!(hppr::parse(&seal).unwrap().data(), data);
        let mut written = Vec::new();
        sealed(&data).write_to(&mut written).unwrap();
        assert_eq!(written, seal);
    }
}

#[test]
fn bytes_after_a_packet_are_named_or_handed_back() {
    let bytes = [&vector("valid/seal")[..], b"\n"].concat();
    assert_eq!(
        assert_refused(hppr::parse(&bytes), Malformed, "after the packet").offset(),
        Some(495)
    );
    let (packet, rest) = hppr::parse_prefix(&bytes).unwrap();
    assert_eq!((packet.as_bytes(), rest), bytes.split_at(495));
    assert_refused(hppr::parse_prefix(&vector("invalid/seal-odd-r")), Integrity, "signature");
}

#[test]
fn each_parser_names_the_one_for_another_form() {
    assert_refused(hppr::parse(&vector("trailer/plex")), Unsupported, "parse_trailer");
    assert_refused(
        hppr::parse("🖧: 0.H3\nData-Length: 0\n\n".as_bytes()),
        Unsupported,
        "parse_null",
    );
    assert_refused(hppr::parse_trailer(&vector("valid/plex")), Unsupported, "hppr::parse ");
    assert_refused(hppr::parse_null(&vector("valid/plex")), Unsupported, "hppr::parse ");
}
