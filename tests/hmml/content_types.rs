//! A stranger's MIME type as a header.

use std::io::Cursor;

use tercet::hmml::{self, Builder, Part, Reader, UncheckedReader};

/// What every kind of resource gives for `mime`.
fn content_type(mime: &str) -> String {
    let bytes = Builder::new("").resource("a", mime, b"").encode().unwrap();
    let borrowed = hmml::parse(&bytes).unwrap().resources()[0].content_type();
    let mut file = UncheckedReader::new(Cursor::new(&bytes)).unwrap();
    assert_eq!(file.entry("a").unwrap().unwrap().content_type(), borrowed);
    assert_eq!(file.resource("a").unwrap().unwrap().content_type(), borrowed);
    let mut reader = Reader::new(&bytes[..]);
    reader.next_part().unwrap();
    let Some(Part::Resource(streamed)) = reader.next_part().unwrap() else { panic!() };
    assert_eq!(streamed.content_type(), borrowed);
    borrowed
}

#[test]
fn a_valid_type_keeps_its_plain_parameters() {
    for (mime, header) in [
        ("image/svg+xml", "image/svg+xml"),
        ("application/vnd.ms-fontobject", "application/vnd.ms-fontobject"),
        (" Text/CSS ; charset=\"UTF-8\" \r\n", "text/css;charset=UTF-8"),
        ("video/webm; codecs=\"vp9, opus\"; a=b", "video/webm;a=b"),
        ("image/png;a=b,text/html", "image/png"),
        ("image/png;a=\"b;c=;=d;;e", "image/png"),
        ("image/png;a=b\r\nSet-Cookie: c=d", "image/png"),
        (&format!("a/b;c={};d=e", "x".repeat(250)), "a/b;d=e"),
    ] {
        assert_eq!(content_type(mime), header);
    }
}

#[test]
fn anything_but_one_type_is_an_octet_stream() {
    let long = format!("a/{}", "b".repeat(254));
    let broken = ["", "png", "image/", "/png", "a/b/c", "a /b", "a/é", "a/b\0", ";a=b", &long];
    let several = ["image/png,text/html", "image/png\r\nSet-Cookie: a=b", "image/png text/html"];
    // The MIME Sniffing standard has a browser guess the type of these.
    let sniffed = ["*/*", "unknown/unknown", "Application/Unknown;a=b"];
    for mime in [&broken[..], &several, &sniffed].concat() {
        assert_eq!(content_type(mime), "application/octet-stream", "{mime:?}");
    }
}
