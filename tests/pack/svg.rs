//! SVG: as the page, which is XML, and as a file that a page uses.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use tercet::ErrorKind;
use tercet::hmml::pack::{self, Reason};

use crate::site::{Packed, Site};
use crate::support::assert_refused;

fn pack_svg(site: &Site, svg: &str) -> Packed {
    site.packer().prepare_svg(svg).unwrap().into()
}

#[test]
fn an_svg_document_is_read_as_xml() {
    let svg = r#"<?xml version="1.0"?><!DOCTYPE svg [<!ENTITY n "urn:x">]>
        <s:svg xmlns:s="&n;" xmlns:l="http://www.w3.org/1999/xlink"><s:title/><!-- <image href="a&b"/> -->
        <s:image l:href="@"/><s:rect fill="url(@#p)" style="mask:url(&quot;@&quot;)"/>
        <s:style>a&gt;b{fill:url(@)}<!-- url(x) --></s:style><s:text>url(x)</s:text></s:svg>"#;
    pack_svg(&Site::with_names(&["a&b"]), &svg.replace('@', "a&#x26;b"))
        .is(&svg.replace('@', "hmml:r0"), &["a&b"]);
}

#[test]
fn cdata_sections_stay_balanced() {
    pack_svg(&Site::with_names(&["a&b"]), "<style><![CDATA[a{b:url(a&b)}a{b:url(a&]]>b)}</style>")
        .is("<style><![CDATA[a{b:url(hmml:r0)}a{b:url(hmml:r0]]>)}</style>", &["a&b"]);
}

#[test]
fn line_ends_in_an_xml_attribute_are_spaces() {
    let (bytes, _) = pack::pack_svg("<image href='data:,a\r\nb\tc&#9;d'/>").unwrap();
    assert_eq!(tercet::hmml::parse(&bytes).unwrap().resource("r0").unwrap().data(), b"a b cd");
}

#[test]
fn imported_rules_are_escaped_as_xml_needs() {
    let site = Site::with_names(&["i"]).file("a.css", "a>b{c:url(i)}/*<&]]>*/");
    let packed = |css: &str| pack_svg(&site, &format!("<style>{css}</style>"));
    packed("@import 'a.css';")
        .is("<style>a&#62;b{c:url(hmml:r0)}/*&#60;&#38;]]&#62;*/</style>", &["i"]);
    packed("<![CDATA[@import 'a.css';]]>")
        .is("<style><![CDATA[a>b{c:url(hmml:r0)}/*<&]]]]><![CDATA[>*/]]></style>", &["i"]);
}

#[test]
fn a_sheet_that_xml_has_no_place_for_stays_a_sheet() {
    let svg =
        "<?xml-stylesheet type='text/css' href=\"@@\"?><svg><style>@import \"@@\";</style></svg>";
    pack_svg(&Site::new().file("a.css", "a>b{}/*&\x0c*/"), &svg.replace("@@", "a.css"))
        .is(&svg.replace("@@", "data:text/css;charset=utf-8,a%3Eb{}/*%26%0C*/"), &[]);
}

#[test]
fn compressed_svg_is_inflated() {
    let mut svgz = GzEncoder::new(Vec::new(), Compression::default());
    svgz.write_all(b"<svg/>").unwrap();
    let svgz = svgz.finish().unwrap();
    let site = Site::new().file("a.svgz", &svgz).file("cut.svgz", &svgz[..12]);
    let packed = site.pack("<img src=a.svgz>");
    packed.is("<img src=hmml:r0>", &["<svg/>"]);
    assert_eq!(packed.mimes, ["image/svg+xml"]);
    site.pack("<img src=cut.svgz>")
        .leaves("<img src=cut.svgz>", &[(Reason::Unreadable, "cut.svgz")]);
}

#[test]
fn an_svg_file_is_known_by_name_or_content_and_gets_no_meta() {
    let svg = "<svg><title/><image href='@'/><text>é</text></svg>";
    for name in ["drawing.svg", "drawing"] {
        let site = Site::with_names(&["i"]).file(name, svg.replace('@', "i"));
        site.prepare_file(name).is(&svg.replace('@', "hmml:r0"), &["i"]);
    }
}

#[test]
fn an_entity_from_a_dtd_is_reported() {
    let svg = "<!DOCTYPE svg [<!ENTITY e 'QUJD'>]><svg><image href='data:,&e;'/></svg>";
    pack_svg(&Site::new(), svg).leaves(svg, &[(Reason::CustomEntity, "data:,&e;")]);
}

#[test]
fn broken_xml_is_refused_with_its_place() {
    let error =
        assert_refused(pack::pack_svg("<svg>\n<image href=a/>"), ErrorKind::Malformed, "line 2");
    assert_eq!(error.offset(), Some(12));
}

#[test]
fn an_element_of_another_document_is_reported() {
    let page = "<svg><use href=sprite.svg#a /><use xlink:href='data:,x#b'/><use href=#c /></svg>";
    let notes = [(Reason::ExternalElement, "sprite.svg#a"), (Reason::ExternalElement, "data:,x#b")];
    Site::with_names(&["sprite.svg"]).pack(page).leaves(page, &notes);
}

#[test]
fn an_svg_with_files_of_its_own_is_packed_as_an_image_but_not_as_a_document() {
    for svg in [
        "<svg><image href='i.png'/></svg>",
        "<svg><style>@import 'a.css';</style></svg>",
        "<svg fill='url(p.svg#a)'/>",
    ] {
        let site = Site::new().file("a.svg", svg);
        site.pack("<img src=a.svg>").is("<img src=hmml:r0>", &[svg]);
        site.pack("<object data=a.svg>")
            .leaves("<object data=a.svg>", &[(Reason::NeedsOwnUrl, "a.svg")]);
    }
    let whole = "<svg fill='url(#a)'><use href='#b'/></svg>";
    Site::new()
        .file("a.svg", whole)
        .pack("<object data=a.svg>")
        .is("<object data=hmml:r0>", &[whole]);
}

#[test]
fn a_dtd_may_hold_anything_that_xml_allows() {
    let svg = "<!DOCTYPE svg [<!ENTITY % p '<!ENTITY e \"]>\">'> %p; <!-- ' ]> --><!ATTLIST svg a CDATA '>'>] >\
        <svg><image href='@'/></svg>";
    let site = Site::with_names(&["i"]).file("drawing", svg.replace('@', "i"));
    site.prepare_file("drawing").is(&svg.replace('@', "hmml:r0"), &["i"]);
}

/// The page's markup with `P` for the prefix of its first sprite, and `[…]` for the holder.
fn with_sprite(packed: &Packed) -> String {
    let start = packed.markup.find("#s").unwrap() + 1;
    let markup = packed.markup.replace(&packed.markup[start..start + 12], "P");
    let (before, holder) = markup.split_once("<svg xmlns=").unwrap();
    let (tag, rest) = holder.split_once("<defs>").unwrap();
    assert!(
        tag.contains("width:0;height:0") && !tag.contains("display") && packed.notes().is_empty()
    );
    format!("{before}[{}", rest.replace("</defs></svg>", "]"))
}

#[test]
fn a_sprite_goes_into_the_page_once_under_names_of_its_own() {
    let site = Site::new().file(
        "s.svg",
        "<?xml version='1.0'?><s:svg xmlns:s='urn:s' xmlns:l='urn:l' style='display: none'><s:style>.a,#b{fill:url(#g)}</s:style>\
         <s:symbol id='b' class='a c' fill='url(#g) #fff'><s:use l:href='#g'/><s:text>&lt;a</s:text></s:symbol></s:svg>",
    );
    let copy = "[<svg id=\"P\"><style>.Pa,#Pb{fill:url(#Pg)}</style><symbol id=\"Pb\" class=\"Pa Pc\" fill=\"url(#Pg) #fff\">\
        <use href=\"#Pg\"></use><text>&lt;a</text></symbol></svg>]";
    let packed =
        site.pack("<body><svg><use href=s.svg#b /><use xlink:href='./s.svg?v' /></svg></body>");
    assert_eq!(
        with_sprite(&packed),
        format!("<body><svg><use href=#Pb /><use xlink:href='#P' /></svg>{copy}</body>")
    );
    assert_eq!(
        with_sprite(&pack_svg(&site, "<svg><use href='s.svg#b'/></svg>")),
        format!("<svg>{copy}<use href='#Pb'/></svg>")
    );
}

#[test]
fn a_followed_string_may_name_a_symbol() {
    let site = Site::new().file("s.svg", "<svg><symbol id='a'/></svg>").file("v.svg", "<svg/>");
    let packed = site
        .packer()
        .follow_scripts(true)
        .prepare_html("<script>a.href = 's.svg#a'; b.src = 'v.svg#b'</script>");
    assert_eq!(
        with_sprite(&packed.unwrap().into()),
        "<script>a.href = '#Pa'; b.src = 'hmml:r0#b'</script>[<svg id=\"P\"><symbol id=\"Pa\"></symbol></svg>]"
    );
}

#[test]
fn nothing_in_a_sprite_comes_to_life() {
    let site = Site::new().file(
        "s.svg",
        "<svg onload='f()'><script>f()</script><foreignObject><p>a</p></foreignObject><title>t</title>\
         <a href='javascript:f()'><set attributeName='href' to='b'/></a><g id='\"&gt;'><img/></g></svg>",
    );
    assert_eq!(
        with_sprite(&site.pack("<svg><use href=s.svg#a /></svg>")),
        "<svg><use href=#Pa /></svg>[<svg id=\"P\"><a><set to=\"b\"></set></a><g id=\"P&quot;&gt;\"></g></svg>]"
    );
}

#[test]
fn a_sprite_that_cannot_be_kept_apart_is_reported() {
    let page = "<svg><use href=s.svg#a /></svg>";
    for svg in [
        "<svg><style>.a,path{fill:red}</style></svg>",
        "<svg><image href='i.png'/></svg>",
        "<svg><g>",
        "<g/>",
    ] {
        Site::new()
            .file("s.svg", svg)
            .pack(page)
            .leaves(page, &[(Reason::ExternalElement, "s.svg#a")]);
    }
    let site = Site::new().file("s.svg", "<svg/>");
    let css = "<style>.chart rect{}a,path {fill:red}</style>";
    assert_eq!(site.pack(&[css, page].concat()).notes(), [(Reason::StyledSprite, "path")]);
    site.pack(css).is(css, &[]);
}

#[test]
fn a_sprites_text_stays_text() {
    let sprite = "<svg><text id='a'>--><![CDATA[<b>&]]></text></svg>";
    let packed = Site::new().file("s.svg", sprite).pack("<svg><use href=s.svg#a /></svg>");
    assert!(packed.markup.contains(">--&gt;&lt;b&gt;&amp;</text>"), "{}", packed.markup);
}
