//! Attributes that load nothing by themselves, and links to the page itself.

use tercet::hmml::pack::Reason;

use crate::site::Site;

#[test]
fn an_attribute_of_no_standard_meaning_is_followed() {
    let site = Site::with_names(&["a.png"]);
    for page in [
        "<x-card photo=@>",
        "<div PHOTO='@'>",
        "<img ng-src=@>",
        "<div src=@>",
        "<p data-tip='<img src=@>'>",
    ] {
        let source = page.replace('@', "a.png");
        site.pack(&source).leaves(&source, &[(Reason::NotFollowed, "a.png")]);
        site.follow(&source).is(&page.replace('@', "hmml:r0"), &["a.png"]);
    }
}

#[test]
fn any_other_attribute_that_names_a_file_is_reported() {
    let site = Site::with_names(&["a.png", "b.html", "word"]);
    for (page, name) in [
        ("<option value=a.png>", "a.png"),
        ("<param name=movie VALUE='a.png'>", "a.png"),
        ("<meta property=og:image content=/a.png>", "/a.png"),
        ("<li id=a.png>", "a.png"),
        ("<link rel=prefetch href=a.png>", "a.png"),
        ("<x-card photo=word>", "word"),
        ("<option value=word>", "word"),
        ("<div data-list='gone.png, a.png'>", "a.png"),
        ("<div include=b.html>", "b.html"),
    ] {
        site.follow(page).leaves(page, &[(Reason::NamedByAttribute, name)]);
    }
    let idle = "<img src=@ alt=a.png><link rel=next href=b.html><form action=b.html><input value=gone.png step=0.5 id=word>";
    site.pack(&idle.replace('@', "a.png")).is(&idle.replace('@', "hmml:r0"), &["a.png"]);
}

#[test]
fn a_module_in_an_attribute_is_the_one_that_others_import() {
    let site = Site::new().file("a.js", "import './b.js'").file("b.js", "1");
    site.follow("<x-a code=/a.js base=/b.js>").is(
        r#"<script type="importmap">{"imports":{"packed/1-b.js":"hmml:r1"}}</script><x-a code=hmml:r0 base=hmml:r1>"#,
        &["import 'packed/1-b.js'", "1"],
    );
}

#[test]
fn a_link_to_the_page_itself_loses_the_name() {
    let packed = |page: &str| {
        let site = Site::new().file("my docs/index.html", page);
        site.prepare_file("my docs/index.html").markup
    };
    for (url, expected) in [
        ("index.html#a", "#a"),
        ("../my%20docs/index.html?b#a", "?b#a"),
        ("/my%20docs/#a", "#a"),
        ("./#a", "#a"),
        ("./index.html", "#"),
        ("../index.html#a", "../index.html#a"),
        ("./", "./"),
    ] {
        assert_eq!(packed(&format!("<a href={url} id=c>")), format!("<a href={expected} id=c>"));
    }
    for page in
        ["<base href=/><a href=my%20docs/index.html#a>", "<iframe srcdoc='<a href=index.html#a>'>"]
    {
        assert_eq!(packed(page), page);
    }
    Site::new().pack("<a href=./>").is("<a href=./>", &[]);
}
