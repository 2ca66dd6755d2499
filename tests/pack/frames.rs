//! HTML files in frames and objects.

use tercet::hmml::pack::Reason;

use crate::site::Site;

#[test]
fn an_iframe_gets_its_page_as_srcdoc_at_any_depth() {
    Site::with_names(&["d/e/i"])
        .file("d/a.html", "<!doctype html><iframe src=e/b.html></iframe>")
        .file("d/e/b.html", "<!doctype html><img src=\"i\">&amp;")
        .pack("<iframe src=d/a.html id=f></iframe>")
        .is(
            "<iframe srcdoc=\"<!doctype html><iframe srcdoc=&quot;<!doctype html>\
             <img src=&amp;quot;hmml:r0&amp;quot;>&amp;amp;amp;&quot;></iframe>\" id=f></iframe>",
            &["d/e/i"],
        );
}

#[test]
fn a_page_is_known_by_its_content_or_a_servers_extension() {
    for name in ["about", "a.php", "Default.aspx", "site.master"] {
        let site = Site::new().file(name, "<!doctype html><p class=a>");
        site.pack(&format!("<iframe src={name}>"))
            .is("<iframe srcdoc=\"<!doctype html><p class=a>\">", &[]);
        site.prepare_file(name).is("<!doctype html><p class=a>", &[]);
    }
    let saved = "<?xml version='1.0'?><p class=a>";
    Site::new().file("Default.aspx", saved).prepare_file("Default.aspx").is(saved, &[]);
}

#[test]
fn a_page_that_srcdoc_cannot_show_is_a_resource_with_copies_of_its_files() {
    let standard = "<!doctype html><img src=@>";
    for (element, inner) in [
        ("<frame src=@>", standard),
        ("<object data=@></object>", standard),
        ("<iframe src=@#part></iframe>", standard),
        ("<iframe src=@></iframe>", "<img src=@>"),
        ("<iframe src=@></iframe>", "<!doctype html public '-//W3C//DTD HTML 3.2//EN'><img src=@>"),
        ("<iframe src=@></iframe>", "<!doctype html><a href=#top><img src=@>"),
    ] {
        let site = Site::new().file("i.png", "ABC").file("a.html", inner.replace('@', "i.png"));
        let packed = site.pack(&element.replace('@', "a.html"));
        packed.is(
            &element.replace('@', "hmml:r1"),
            &[&inner.replace('@', "data:image/png;base64,QUJD")],
        );
        assert_eq!(packed.mimes, ["text/html;charset=utf-8"]);
    }
}

#[test]
fn a_frame_with_scripts_that_loses_something_is_reported() {
    let site = Site::new()
        .file("a.html", "<!doctype html><script></script>")
        .file("old.html", "<p onclick=f()>");
    for (element, url) in [
        ("frame", "a.html"),
        ("iframe", "a.html?x"),
        ("iframe", "a.html#x"),
        ("iframe", "old.html"),
    ] {
        assert_eq!(
            site.pack(&format!("<{element} src={url}>")).notes(),
            [(Reason::FrameChanged, url)]
        );
    }
    assert_eq!(site.pack("<iframe src=a.html>").notes(), []);
}

#[test]
fn a_frame_is_decoded_and_its_notes_name_its_file() {
    let packed = Site::new()
        .file("a.html", b"<!doctype html><meta charset=l1>\xe9\n<img src=gone>")
        .pack("<iframe src=a.html>");
    assert!(packed.markup.ends_with("<meta charset=utf-8>é\n<img src=gone>\">"));
    assert_eq!(
        packed.report.to_string(),
        "\"a.html\", line 2: \"gone\": not packed: the file is missing\n"
    );
}

#[test]
fn a_frame_has_an_import_map_of_its_own() {
    let code = "<script type=module>import './a.js'</script>";
    let site = Site::new().file("a.js", "1").file("f.html", format!("<!doctype html>{code}"));
    let packed = site.pack(&format!("{code}<iframe src=f.html></iframe>"));
    assert_eq!((packed.markup.matches("importmap").count(), packed.texts()), (2, vec!["1"]));
}

#[test]
fn a_frame_cannot_end_the_noscript_that_it_is_in() {
    Site::new()
        .file("a.html", "<!doctype html></NoScript>")
        .pack("<noscript><iframe src=a.html></iframe></noscript>")
        .is("<noscript><iframe srcdoc=\"<!doctype html>&lt;/NoScript>\"></iframe></noscript>", &[]);
}

#[test]
fn a_frame_that_holds_itself_is_reported() {
    let page = "<!doctype html><iframe src=a.html></iframe>";
    Site::new()
        .file("a.html", page)
        .prepare_file("a.html")
        .leaves(page, &[(Reason::NeedsOwnUrl, "a.html")]);
}
