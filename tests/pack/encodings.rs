//! Whatever a page, stylesheet or script was saved in, the result is the same text in UTF-8.

use tercet::ErrorKind;
use tercet::hmml::pack::{self, Packer, Reason};

use crate::site::{Packed, Site, pack};
use crate::support::assert_refused;

const META: &str = r#"<meta charset="utf-8">"#;

fn page(bytes: impl AsRef<[u8]>) -> Packed {
    Site::new().file("page.html", bytes).prepare_file("page.html")
}

fn utf_16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

#[test]
fn a_byte_order_mark_decides_and_is_dropped() {
    let text = "\u{feff}<!DOCTYPE html>\r\n<HTML><HEAD><META CHARSET=@>\r\n<P>é写😀";
    let (source, expected) = (text.replace('@', "latin1"), text[3..].replace('@', "utf-8"));
    for bytes in
        [utf_16(&source, u16::to_le_bytes), utf_16(&source, u16::to_be_bytes), source.into_bytes()]
    {
        page(bytes).is(&expected, &[]);
    }
}

#[test]
fn utf_16_is_known_without_a_mark() {
    for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
        page(utf_16("<meta charset=utf-16>é", bytes_of)).is("<meta charset=utf-8>é", &[]);
    }
}

#[test]
fn a_declaration_is_followed_and_corrected() {
    page(b"<meta charset='ISO-8859-1'>\x80\xe9").is("<meta charset='utf-8'>€é", &[]);
    page(
        b"<META HTTP-EQUIV=Content-Type CONTENT='text/html; Charset = Shift_JIS'>\x8e\xca\x95\x5c",
    )
    .is("<META HTTP-EQUIV=Content-Type CONTENT='text/html; Charset = utf-8'>写表", &[]);
    page(b"<!--<meta charset=koi8-r>--><meta charset=none><meta charset=l1><meta charset=gbk>\xe9")
        .is("<!--<meta charset=koi8-r>--><meta charset=none><meta charset=utf-8><meta charset=utf-8>é", &[]);
    page("<meta charset=utf-16>é").is("<meta charset=utf-8>é", &[]);
    pack("<meta charset=shift_jis>写").is("<meta charset=utf-8>写", &[]);
}

#[test]
fn an_xml_declaration_is_followed_and_corrected() {
    Site::new()
        .file("a.svg", b"<?xml version='1.0' encoding='windows-1252'?><svg>\xe9</svg>")
        .prepare_file("a.svg")
        .is("<?xml version='1.0' encoding='UTF-8'?><svg>é</svg>", &[]);
}

#[test]
fn a_declaration_is_added_without_changing_the_doctype() {
    for text in [
        "@é",
        "<!-- a --> <!doctype html>@é",
        "<!doctype html><html lang=fr>\n<head id=h>@<title>é</title>",
    ] {
        page(text.replace('@', "")).is(&text.replace('@', META), &[]);
    }
    page("\u{feff}<p>").is(&format!("{META}<p>"), &[]);
    page("\u{feff}\u{feff}<!doctype html>").is(&format!("{META}\u{feff}<!doctype html>"), &[]);
    page("<p>plain").is("<p>plain", &[]);
}

#[test]
fn a_declaration_that_packing_pushes_back_is_repeated_early() {
    pack("<head><link rel=icon href=data:,a><meta charset=utf-8>é")
        .is(&format!("<head>{META}<link rel=icon href=hmml:r0><meta charset=utf-8>é"), &["a"]);
    let css = " ".repeat(1024);
    Site::new()
        .file("a.css", &css)
        .pack("<link rel=stylesheet href=a.css><meta charset=utf-8>é")
        .is(&format!("{META}<style>{css}</style><meta charset=utf-8>é"), &[]);
}

#[test]
fn a_guess_is_reported_unless_the_caller_names_the_encoding() {
    let site = Site::new().file("page.html", b"<p>\n\x8e\xca");
    let guessed = site.prepare_file("page.html");
    guessed.leaves(&format!("{META}<p>\nŽÊ"), &[(Reason::GuessedEncoding, "windows-1252")]);
    assert_eq!(guessed.report.notes()[0].line(), 2);
    let named = |label| Packer::new().fallback_encoding(label).prepare_file(site.path("page.html"));
    Packed::from(named("Shift_JIS").unwrap()).is(&format!("{META}<p>\n写"), &[]);
    assert_refused(named("klingon"), ErrorKind::InvalidArgument, "klingon");
}

#[test]
fn invalid_bytes_are_reported() {
    page(b"<meta charset=utf-8>\xe9!")
        .leaves("<meta charset=utf-8>\u{fffd}!", &[(Reason::InvalidText, "UTF-8")]);
}

#[test]
fn encodings_that_browsers_refuse_are_refused() {
    let site = Site::new()
        .file("32.html", b"\xff\xfe\0\0<\0\0\0")
        .file("kr.html", "<meta charset=iso-2022-kr>");
    assert_refused(pack::pack_file(site.path("32.html")), ErrorKind::Unsupported, "UTF-32");
    assert_refused(pack::pack_file(site.path("kr.html")), ErrorKind::Unsupported, "ISO-2022-KR");
}

#[test]
fn a_stylesheet_is_read_by_its_mark_its_rule_its_link_or_its_page() {
    for (charset, link, css) in [
        ("l1", "", utf_16("\u{feff}写{}", u16::to_le_bytes)),
        ("l1", "", "\u{feff}写{}".into()),
        ("l1", "charset=l1", b"@charset \"shift_jis\";\x8e\xca{}".into()),
        ("l1", "", "@charset \"utf-16\";写{}".into()),
        ("l1", "charset=sjis", b"\x8e\xca{}".into()),
        ("sjis", "", b"\x8e\xca{}".into()),
    ] {
        Site::new()
            .file("a.css", css)
            .file(
                "page.html",
                format!("<meta charset={charset}><link rel=stylesheet href=a.css {link}>"),
            )
            .prepare_file("page.html")
            .is("<meta charset=utf-8><style>写{}</style>", &[]);
    }
}

#[test]
fn an_import_takes_its_parents_encoding() {
    Site::new()
        .file("a.css", "@charset \"shift_jis\";@import 'b.css';")
        .file("b.css", b"\x8e\xca{}\r\n")
        .pack("<link rel=stylesheet href=a.css>")
        .is(&format!("{META}<style>写{{}}\r\n</style>"), &[]);
}

#[test]
fn a_page_in_utf_16_does_not_garble_its_other_files() {
    Site::new()
        .file("a.css", "é{}")
        .file("a.js", "f()")
        .file(
            "page.html",
            utf_16("\u{feff}<link rel=stylesheet href=a.css><script src=a.js>", u16::to_le_bytes),
        )
        .prepare_file("page.html")
        .is(&format!("{META}<style>é{{}}</style><script src=hmml:r0>"), &["f()"]);
}

#[test]
fn a_script_in_a_legacy_encoding_becomes_utf_8() {
    let site = Site::new().file("l1.js", b"'\xe9'").file("sjis.js", b"'\x8e\xca'").file("m.js", "'ü'").file(
        "page.html",
        "<meta charset=l1><script src=l1.js integrity=''></script><script src=sjis.js charset=sjis></script>\
         <script type=module src=m.js></script>",
    );
    let packed = site.prepare_file("page.html");
    packed.is(
        "<meta charset=utf-8><script src=hmml:r0 ></script><script src=hmml:r1 charset=sjis></script>\
         <script type=module src=hmml:r2></script>",
        &["'é'", "'写'", "'ü'"],
    );
    assert_eq!(packed.mimes[1], "text/javascript;charset=utf-8");
}

#[test]
fn a_converted_script_says_so_even_if_it_is_plain_ascii() {
    let site = Site::new().file("a.js", utf_16("f()", u16::to_le_bytes));
    let packed = site.pack("<script src=a.js charset=utf-16></script>");
    assert_eq!(
        (packed.texts()[0], packed.mimes[0].as_str()),
        ("f()", "text/javascript;charset=utf-8")
    );
}

#[test]
fn framed_text_names_its_encoding() {
    let site = Site::new().file("new.txt", "é").file("old.txt", b"\xe9").file("plain.txt", "e");
    let packed = site.pack("<embed src=new.txt><embed src=old.txt><iframe src=plain.txt>");
    assert_eq!(
        packed.mimes,
        ["text/plain;charset=UTF-8", "text/plain;charset=windows-1252", "text/plain"]
    );
    assert_eq!(packed.notes(), [(Reason::GuessedEncoding, "windows-1252")]);
}
