//! Stylesheets move into the markup, and the cascade stays the same.

use tercet::hmml::pack::Reason;

use crate::elements::SHA256;
use crate::site::{Packed, Site, pack};

const DATA: &str = "data:text/css;charset=utf-8,";

/// Packs a `<style>` with `css`, beside `a.css` and `b.css`.
fn importing(css: &str, a: &str, b: &str) -> Packed {
    Site::new().file("a.css", a).file("b.css", b).pack(&style(css))
}

fn style(css: &str) -> String {
    format!("<style>{css}</style>")
}

#[test]
fn a_link_becomes_a_style_with_its_media_and_id() {
    Site::new()
        .file("a.css", "abc")
        .pack(&format!(
            "<LINK id=x REL='Preload StyleSheet' as=style type=text/css href=a.css?v=1 \
             media=\"(width &lt; 5px)\" integrity='{SHA256}' crossorigin data-a />"
        ))
        .is("<style id=x media=\"(width &lt; 5px)\" data-a>abc</style>", &[]);
}

#[test]
fn a_style_can_have_an_id_and_a_load_handler() {
    let site = Site::with_names(&["i.png"]).file("a.css", "a{b:url(i.png)}");
    for (dropped, kept) in [
        ("rel=stylesheet", "title=''"),
        ("rel='stylesheet noopener' type='text/css; charset=utf-8'", "id=a"),
        ("rel=stylesheet", "media=print onload=\"this.media='all'\""),
        ("rel=preload as=style", "onload='this.onload = null; this.rel = \"stylesheet\";'"),
    ] {
        site.pack(&format!("<link {dropped} href=a.css {kept}>"))
            .is(&format!("<style {kept}>a{{b:url(hmml:r0)}}</style>"), &["i.png"]);
    }
}

#[test]
fn a_preload_of_a_linked_sheet_is_not_a_second_copy() {
    Site::new()
        .file("a.css", "abc")
        .pack(&format!(
            "<link rel=preload as=style href=a.css integrity='{SHA256}'><link rel=stylesheet href=a.css>"
        ))
        .is(&format!("<link rel=preload as=style href={DATA} ><style>abc</style>"), &[]);
}

/// A browser percent-decodes a `data:` sheet, so a caller's URL would not stay text in one.
#[test]
fn a_sheet_that_stays_a_sheet_holds_no_reference() {
    let site = Site::new()
        .file("shared.png", "ABC")
        .file("own.gif", "DEF")
        .file("a.css", "@import url(b.css);a{b:url(shared.png)}/*")
        .file("b.css", "b{c:url(own.gif)}/* hmml:r0");
    let b = "b{c:url(data:image/gif;base64,REVG)}/* hmml:r0";
    let a = format!("@import url(%22{DATA}{b}%22);a{{b:url(data:image/png;base64,QUJD)}}/*");
    site.pack("<style>@import 'a.css';</style><img src=shared.png>")
        .is(&format!("<style>@import \"{DATA}{a}\";</style><img src=hmml:r2>"), &["ABC"]);
}

#[test]
fn a_link_that_no_style_can_equal_stays_a_link() {
    let site = Site::new().file("i.png", "ABC").file("a.css", "#p{b:url(i.png#x);\nc:'5%'}");
    for link in [
        "<link rel=stylesheet disabled href='@'>",
        "<link rel='alternate stylesheet' title=Dark href='@'>",
        "<link rel=preload as=style href='@'>",
        "<link rel=preload as=style onload=\"if (wide) this.rel='stylesheet'\" href='@'>",
        "<link rel=stylesheet type=text/less href='@'>",
    ] {
        let uri = format!("{DATA}%23p{{b:url(data:image/png;base64,QUJD%23x);%0Ac:%275%25%27}}");
        site.pack(&link.replace('@', "a.css")).is(&link.replace('@', &uri), &[]);
    }
    Site::with_names(&["i", "a.css"])
        .pack("<link rel=stylesheet style=a:url(i) href=a.css>")
        .is(&format!("<link rel=stylesheet style=a:url(hmml:r0) href={DATA}a.css>"), &["i"]);
    Site::new()
        .file("a.css", "a b{}")
        .pack("<link rel=stylesheet disabled href=a.css>")
        .is(&format!("<link rel=stylesheet disabled href={DATA}a&#32;b{{}}>"), &[]);
}

#[test]
fn integrity_is_checked_and_then_dropped() {
    let site = Site::new().file("a.css", "abc").file("b.css", "abd");
    let link = |href| format!("<link disabled rel=stylesheet href={href} integrity='{SHA256}'>");
    site.pack(&link("a.css")).is(&format!("<link disabled rel=stylesheet href={DATA}abc >"), &[]);
    site.pack(&link("b.css")).leaves(&link("b.css"), &[(Reason::IntegrityMismatch, "b.css")]);
}

#[test]
fn an_import_is_replaced_by_its_rules() {
    for import in [
        "@import 'a.css';",
        "@IMPORT url(a.css) ;",
        "@import/**/url( \"a.css\" );",
        "@import'a.css'",
    ] {
        importing(import, "@charset \"utf-8\";a{}", "").is(&style("a{}"), &[]);
    }
    importing("@charset 'x'; @layer x, y.z; @import 'a.css'; p{}", "@import 'b.css'; a{}", "b{}")
        .is(&style("@charset 'x'; @layer x, y.z; b{} a{} p{}"), &[]);
}

#[test]
fn an_imports_conditions_become_blocks() {
    for (conditions, expected) in [
        ("print, (min-width: 5px)", "@media print, (min-width: 5px) {\na{}\n}"),
        ("layer", "@layer  {\na{}\n}"),
        ("supports(not (a: url(x)))", "@supports (not (a: url(x))) {\na{}\n}"),
        (
            "layer(x.y) supports(a: b) screen",
            "@media screen {\n@supports (a: b) {\n@layer x.y {\na{}\n}\n}\n}",
        ),
    ] {
        importing(&format!("@import 'a.css' {conditions};"), "a{}", "").is(&style(expected), &[]);
    }
}

#[test]
fn conditions_that_are_not_understood_are_left_to_the_browser() {
    for conditions in
        ["layer();", "layer(a, b);", "layer(a .b);", "scope(.card);", "print layer(x);", "(a"]
    {
        importing(&format!("@import 'a.css' {conditions}"), "a{}", "")
            .is(&style(&format!("@import \"{DATA}a{{}}\" {conditions}")), &[]);
    }
}

#[test]
fn a_sheet_imported_twice_applies_twice() {
    importing("@import 'a.css'; @import 'b.css'; @import 'a.css';", "a{}", "b{}")
        .is(&style("a{} b{} a{}"), &[]);
}

#[test]
fn a_cycle_ends_where_a_browser_ends_it() {
    importing(
        "@import 'a.css';",
        "@import 'b.css';a{}",
        "@import './a.css' layer(x);@import 'b.css';b{}",
    )
    .is(&style("@layer x {\n\n}b{}a{}"), &[]);
}

#[test]
fn an_import_that_stays_is_still_in_force_and_in_order() {
    let remote = "https://host.invalid/r.css";
    importing(
        &format!("@import url(a.css);@import '{remote}';@import 'b.css';p{{}}"),
        "a{}",
        "b{}",
    )
    .leaves(
        &style(&format!("@import url(\"{DATA}a{{}}\");@import '{remote}';b{{}}p{{}}")),
        &[(Reason::Remote, remote)],
    );
    importing("@import 'a.css' print;", &format!("@import url({remote});"), "").leaves(
        &style(&format!("@import \"{DATA}@import url({remote});\" print;")),
        &[(Reason::Remote, remote)],
    );
}

#[test]
fn an_import_after_other_rules_stays_ignored() {
    for rule in ["p{}", ":root, a.b #c *{}", "@media print{}", "@font-face{}"] {
        importing(&format!("@import 'a.css';{rule}@import 'b.css';"), "a{}", "b{}").leaves(
            &style(&format!("a{{}}{rule}@import 'b.css';")),
            &[(Reason::IgnoredImport, "b.css")],
        );
    }
    for css in ["@media print{@import 'a.css';}", "@import 'a.css' {}", "@import 'a.css' {"] {
        importing(css, "a{}", "").is(&style(css), &[]);
    }
}

#[test]
fn an_import_after_a_rule_that_may_be_invalid_is_left_to_the_browser() {
    for rule in ["::-moz-thing{}", ". a{}", "a,{}", "@unknown;", "--a:{}"] {
        importing(&format!("{rule}@import url(a.css);"), "a{}", "")
            .is(&style(&format!("{rule}@import url(\"{DATA}a{{}}\");")), &[]);
    }
}

#[test]
fn a_sheet_that_would_spill_into_its_neighbours_stays_a_sheet() {
    for a in [
        "a{}/* open",
        "a{}/*/",
        "a{b:c",
        "a{b:(}",
        "a{}b",
        "a{}}b{}",
        "a{};b{}",
        "@namespace url(x);a{}",
    ] {
        importing("@import 'a.css';p{}", a, "")
            .is(&style(&format!("@import \"{DATA}{a}\";p{{}}")), &[]);
    }
    importing("@import 'a.css';", "a{b:'c ", "")
        .is(&style(&format!("@import \"{DATA}a{{b:%27c%20\";")), &[]);
    importing("@import 'a.css';@namespace url(b.css);", "a{}", "")
        .is(&style(&format!("@import \"{DATA}a{{}}\";@namespace url(b.css);")), &[]);
}

#[test]
fn an_end_tag_in_css_cannot_end_the_element() {
    let css =
        r"/*</style>*/a{b:'</STYLE >';c:url(#</style>);--d:</sTyle>\</style;e:'\\</noscript>'}";
    let safe = r"/*<\/style>*/a{b:'<\/STYLE >';c:url(#<\/style>);--d:</**//sTyle>\</**//style;e:'\\<\/noscript>'}";
    Site::new().file("a.css", css).pack("<link rel=stylesheet href=a.css>").is(&style(safe), &[]);
    importing("@import 'a.css';", css, "").is(&style(safe), &[]);
    importing("@import 'a.css';", "@import 'b.css' (a:</style>);", "b{}")
        .is(&style("@media (a:</**//style>) {\nb{}\n}"), &[]);
}

#[test]
fn urls_left_in_a_moved_sheet_point_where_they_did() {
    let site = Site::new()
        .file("css/a.css", "@import 'deep/b.css';a{b:url(x.png?v=1#f);c:url(/y.png);d:url(#g)}")
        .file("css/deep/b.css", "@import 'gone.css';b{c:url('../../../z z.png')}");
    let packed = site.pack("<base href=css/deep/><link rel=stylesheet href=../a.css>");
    let b = "@import %27../deep/gone.css%27;b{c:url(%27../../../z%5C000020z.png%27)}";
    let a = format!("@import \"{DATA}{b}\";a{{b:url(../x.png?v=1#f);c:url(/y.png);d:url(#g)}}");
    assert_eq!(packed.markup, format!("<base href=css/deep/>{}", style(&a)));
    assert_eq!(packed.notes().len(), 4);
}

#[test]
fn urls_are_found_in_every_kind_of_value_and_nowhere_else() {
    let css = "@namespace s url(f);@supports (a:url(f)){a[b='f']{c:image-set('@@' 1x,url(@@) type('f'));\
        &:hover{d:-webkit-image-set(\"@@\" 2x)}@media (a){e:url(@@)}--f:{g:url(@@)};content:'f'}}\
        @font-face{src:local('f'),url(@@)format('f')}a{b:url();c:url(f f)}";
    Site::with_names(&["f"])
        .pack(&style(&css.replace("@@", "f")))
        .is(&style(&css.replace("@@", "hmml:r0")), &["f"]);
}

#[test]
fn a_url_in_a_custom_property_resolves_where_the_property_is_used() {
    Site::with_names(&["a", "css/a", "b"])
        .file("css/s.css", "p{background:var(--a),var(--b)}")
        .pack("<p style='--a:url(a);--b:url(b);--unused:url(a)'><link rel=stylesheet href=css/s.css>")
        .is(
            "<p style='--a:url(hmml:r0);--b:url(hmml:r1);--unused:url(hmml:r2)'><style>p{background:var(--a),var(--b)}</style>",
            &["css/a", "b", "a"],
        );
}

#[test]
fn a_data_stylesheet_is_packed_like_a_file() {
    pack("<link rel=stylesheet href='data:text/css,a{b:url(data:,x)}'>")
        .is(&style("a{b:url(hmml:r0)}"), &["x"]);
    let plain = "<link rel=stylesheet href='data:,a{}'>";
    pack(plain).leaves(plain, &[(Reason::NotAStylesheet, "data:,a{}")]);
    let uri = "data:text/css,@import url(a.css);";
    let importing = format!("<link rel=stylesheet href='{uri}'>");
    Site::with_names(&["a.css"])
        .pack(&importing)
        .leaves(&importing, &[(Reason::IgnoredImport, uri)]);
}

#[test]
fn a_custom_property_is_followed_through_others() {
    let site = Site::with_names(&["a", "css/a"]).file("css/s.css", "p{background:var(--c)}");
    let (set, link) = (
        "<style>p{--a:url(a);--b:var(--a);--c:var(--b);--a:var(--c)}</style>",
        "<link rel=stylesheet href=css/s.css>",
    );
    for page in [[set, link], [link, set]] {
        assert_eq!(site.pack(&page.concat()).texts(), ["css/a"]);
    }
}

#[test]
fn a_link_in_the_body_stays_a_link_if_a_style_would_show() {
    let site = Site::new().file("a.css", "a{}");
    let page = |link: &str, css: &str| format!("<div id=x>{link}</div><style>{css}</style>");
    let link = "<link rel=stylesheet href=a.css>";
    for css in [
        "#x>*{display:block}",
        "a,#x *:not(.b){color:red;DISPLAY: flex}",
        "@media print{#x>:first-child{display:grid}}",
    ] {
        site.pack(&page(link, css))
            .is(&page(&link.replace("a.css", &format!("{DATA}a{{}}")), css), &[]);
    }
    for css in ["#x>*{margin:0}p{display:block}", "*{display:none}", "* p,*::after{display:block}"]
    {
        site.pack(&page(link, css)).is(&page("<style>a{}</style>", css), &[]);
    }
    let css = "<style>*{display:block}</style>";
    site.pack(&[link, css].concat()).is(&["<style>a{}</style>", css].concat(), &[]);
}

#[test]
fn a_link_stays_a_link_if_another_of_its_attributes_changes() {
    let site = Site::with_names(&["a.png"]).file("a.css", "a{}");
    let link = |url, other: &str| format!("<link rel=stylesheet href={url} {other}>");
    for other in ["data-src=@", "icon=@", "onload=\"b.src='@'\""] {
        let page = link("a.css", &other.replace('@', "a.png"));
        let (builder, _) = site.packer().follow_scripts(true).prepare_html(&page).unwrap();
        let expected = link("data:text/css;charset=utf-8,a{}", &other.replace('@', "hmml:r0"));
        assert_eq!(tercet::hmml::parse(&builder.encode().unwrap()).unwrap().markup(), expected);
    }
    let page = link("a.css", "integrity=a.png");
    let (_, report) = site.packer().follow_scripts(true).prepare_html(&page).unwrap();
    assert!(report.is_empty(), "{report}");
}
