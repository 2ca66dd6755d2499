//! Null packets.

use tercet::ErrorKind::{InvalidArgument, LimitExceeded, Malformed, Truncated, Unsupported};
use tercet::hppr::{self, NullBuilder};

use crate::helpers::{MIB, agreed, refused};
use crate::support::assert_refused;

fn null(rest: &str) -> Vec<u8> {
    format!("🖧: 0.H3\n{rest}").into_bytes()
}

#[test]
fn headers_have_any_name_in_any_order() {
    let headers = [("Z", "1"), ("Seal-By", "x"), ("🖧", "y"), ("A", " é"), ("Z", "0")];
    let builder =
        headers.iter().fold(NullBuilder::new(b"hi"), |it, (name, value)| it.header(*name, *value));
    let bytes = null("Z: 1\nSeal-By: x\n🖧: y\nA:  é\nZ: 0\nData-Length: 2\n\nhi");
    assert_eq!(builder.encode().unwrap(), bytes);
    let mut written = Vec::new();
    builder.write_to(&mut written).unwrap();
    assert_eq!(written, bytes);

    let packet = hppr::parse_null(&bytes).unwrap();
    assert_eq!(packet.headers().collect::<Vec<_>>(), headers);
    assert_eq!((packet.header("Z"), packet.data()), (Some("1"), &b"hi"[..]));
    assert_refused(agreed(&bytes).unwrap().into_packet(), Unsupported, "Null packet");
}

#[test]
fn the_usual_line_rules_hold_and_data_length_is_last() {
    refused(&null("N: e\u{301}\nData-Length: 0\n\n"), Malformed, "NFC");
    refused(&null("N: \nData-Length: 0\n\n"), Malformed, "empty value");
    refused(&null("Data-Length: 0\nN: v\n\n"), Malformed, "a blank line");
    refused(&null("N: v\n\n"), Malformed, "expected a header");
    refused(&null(&format!("N: {}\n", "v".repeat(1022))), LimitExceeded, "1024");
    assert_refused(hppr::parse_null(&null("Data-Length: 0\n\nx")), Malformed, "after the packet");
    let with = |name, value| NullBuilder::default().header(name, value).encode();
    assert_refused(with("Data-Length", "0"), InvalidArgument, "reserved");
    assert_refused(with("N", "v\n"), InvalidArgument, "control byte");
    assert_eq!(with("N", "e\u{301}").unwrap(), null("N: é\nData-Length: 0\n\n"));
}

#[test]
fn a_null_packet_holds_512_headers_and_34_mib() {
    let full = (0..512).fold(NullBuilder::default(), |builder, _| builder.header("N", "v"));
    agreed(&full.encode().unwrap()).unwrap();
    assert_refused(full.header("N", "v").encode(), LimitExceeded, "512");
    refused(&null(&"N: v\n".repeat(513)), LimitExceeded, "512");

    let data = vec![0; 34 * MIB + 1];
    assert_refused(NullBuilder::new(&data).encode(), LimitExceeded, "35651585 bytes");
    let bytes = NullBuilder::new(&data[1..]).encode().unwrap();
    assert_eq!(hppr::parse_null(&bytes).unwrap().data().len(), 34 * MIB);
    refused(&null("Data-Length: 35651584\n\n"), Truncated, "35651584");
    refused(&null("Data-Length: 35651585\n"), LimitExceeded, "34 MiB");
}
