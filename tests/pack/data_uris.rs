//! `data:` URIs: where they end, what they hold, and which are left alone.

use tercet::hmml::pack::{self, Reason};

use crate::site::{Site, pack};

#[test]
fn an_svg_with_quotes_and_spaces_is_one_resource() {
    let packed =
        pack(r#"<img src="data:image/svg+xml,%3Csvg xmlns='urn:x' width='8'%3E%3C/svg%3E">"#);
    packed.is(r#"<img src="hmml:r0">"#, &["<svg xmlns='urn:x' width='8'></svg>"]);
    assert_eq!(packed.mimes, ["image/svg+xml"]);
}

#[test]
fn a_quoted_url_holding_parentheses_is_one_resource() {
    pack(r#"<style>p{background:url("data:image/svg+xml,<svg fill='rgb(1,2,3)'/>") red}</style>"#)
        .is(r#"<style>p{background:url("hmml:r0") red}</style>"#, &["<svg fill='rgb(1,2,3)'/>"]);
}

#[test]
fn base64_may_be_wrapped_unpadded_or_percent_encoded() {
    for body in
        ["QUJDRA==", "QUJD\r\n  RA==", "QUJDRA", "QUJDRA%3D%3d", "QUJD&#10;RA&equals;=", "QUJDRB"]
    {
        pack(&format!(r#"<img src=" DATA:image/png; Base64,{body} ">"#))
            .is(r#"<img src=" hmml:r0 ">"#, &["ABCD"]);
        pack(&format!(r#"<img src="data:image/png;base64,{body}">"#))
            .is(r#"<img src="hmml:r0">"#, &["ABCD"]);
    }
}

#[test]
fn what_a_browser_refuses_stays_as_written() {
    for uri in [
        "data:;base64,QUJDR",
        "data:;base64,QUJDRA=",
        "data:;base64,QU-D",
        "data:image/png",
        "data://a:b/,x",
    ] {
        let page = format!(r#"<img src="{uri}">"#);
        pack(&page).leaves(&page, &[(Reason::InvalidDataUri, uri)]);
    }
}

#[test]
fn an_unquoted_uri_ends_at_its_tag() {
    let packed = pack("<img src=data:image/png;base64,QUJD><p>hi");
    packed.is("<img src=hmml:r0><p>hi", &["ABC"]);
    assert_eq!(packed.rendered, "<img src=data:image/png;base64,QUJD><p>hi");
}

#[test]
fn a_uri_that_is_only_text_is_untouched() {
    let page = r#"<code>data:image/png;base64,QUJD &lt;img src="data:,a"></code>
        <!-- <img src="data:,b"> --><script>let a = '<img src="data:,c">';</script>
        <p title="data:,d"><a href="data:,e">e</a>
        <style>/* url(data:,f) */ p::after { content: "url(data:,g)" }</style>"#;
    pack(page).is(page, &[]);
}

#[test]
fn ids_avoid_those_that_the_page_mentions() {
    let packed = pack(r#"<img src="data:,a"><img src="hmml:r0"><img src="data:,b"> see hmml:r2"#);
    assert_eq!(
        packed.markup,
        r#"<img src="hmml:r1"><img src="hmml:r0"><img src="hmml:r3"> see hmml:r2"#
    );
    assert_eq!(packed.notes(), [(Reason::Missing, "hmml:r0")]);
    assert!(packed.rendered.contains(r#""hmml:r0""#) && packed.rendered.ends_with("see hmml:r2"));
}

#[test]
fn ids_avoid_those_that_a_later_stylesheet_mentions() {
    let site = Site::new().file("a.css", r#"p::after{content:"hmml:r0"}"#);
    site.pack(r#"<img src="data:,a"><link rel=stylesheet href=a.css>"#)
        .is(r#"<img src="hmml:r1"><style>p::after{content:"hmml:r0"}</style>"#, &["a"]);
}

#[test]
fn srcset_urls_may_hold_commas() {
    Site::with_names(&["a,b.png", "c.png"])
        .pack(r#"<img srcset="a,b.png 1x,data:image/png;base64,AAAA 2x, c.png">"#)
        .noting(&[(Reason::SrcsetChoice, "a,b.png 1x,data:image/png;base64,AAAA 2x, c.png")])
        .is(r#"<img srcset="hmml:r0 1x,hmml:r1 2x, hmml:r2">"#, &["a,b.png", "\0\0\0", "c.png"]);
    Site::with_names(&["a", "b", "c"])
        .pack(r#"<img srcset=",a,, b (x, y) 9w,c,">"#)
        .noting(&[(Reason::SrcsetChoice, ",a,, b (x, y) 9w,c,")])
        .is(r#"<img srcset=",hmml:r0,, hmml:r1 (x, y) 9w,hmml:r2,">"#, &["a", "b", "c"]);
}

#[test]
fn a_fragment_and_the_media_type_are_kept() {
    let packed = pack(
        r#"<img src="data:Image/SVG+xml;charset=UTF-8,a#view(1,2)&amp;x"><img src="data:,a">"#,
    );
    packed.is(r#"<img src="hmml:r0#view(1,2)&amp;x"><img src="hmml:r1">"#, &["a", "a"]);
    assert_eq!(packed.mimes, ["image/svg+xml;charset=UTF-8", "text/plain;charset=US-ASCII"]);
}

#[test]
fn each_distinct_content_is_stored_once() {
    Site::new()
        .file("a.png", "ABC")
        .file("copy/b.png", "ABC")
        .pack("<img src=a.png><img src=copy/b.png><img src=data:image/png;base64,QUJD><img src=data:image/png,ABC>")
        .is(&"<img src=hmml:r0>".repeat(4), &["ABC"]);
}

#[test]
fn one_call_makes_a_checked_and_compressed_file() {
    let (bytes, report) = pack::pack_html("<img src=data:image/png;base64,QUJD>").unwrap();
    assert!(report.is_empty());
    assert_eq!(bytes[11], 2, "the header names gzip");
    assert_eq!((&bytes[12..16], bytes[16]), (&b"MARK"[..], 3), "compressed, with a CRC");
    assert_eq!(tercet::hmml::parse(&bytes).unwrap().resource("r0").unwrap().data(), b"ABC");
}
