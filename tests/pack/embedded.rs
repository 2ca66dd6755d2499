//! Markup, CSS and `srcset` lists inside a script's strings.

use tercet::hmml::pack::Reason;

use crate::site::{Site, script};

#[test]
fn a_url_within_a_string_is_reported_or_followed_and_no_other_byte_changes() {
    let site = Site::with_names(&["a.png"]);
    for code in [
        r#"p.innerHTML = '<img src="@">'"#,
        r#"p.innerHTML += "\n<b>\u00e9</b><IMG alt=\"\x41\" SRC = \"@\">""#,
        r#"popup('<video poster=\'@\'>')"#,
        "$('<img src=@>')",
        "f('--> @import url(@);')",
        "f('see url(b) <img src=@>')",
        r#"f('/* a */ @import "@";')"#,
        r#"f('<img src="@" alt="' + name + '">')"#,
        r#"f('<img alt="' + name + '" src="@">')"#,
        r#"html`<img class="a ${b} c" src="@" ${d}>`"#,
        r#"f('<p style="background: url(&quot;@&quot;)">')"#,
        "f('<style>a { b: url(@) }</style>')",
        "f('<a href=@ download>')",
        "f('<x-card photo=@>')",
        "f('<source srcset=\"@ 1x\">')",
        "p.style.background = 'red URL( @ ) no-repeat'",
        r#"p.style.setProperty('--a', `url("@")`)"#,
        "p.style.cssText = 'width:' + n + 'px;background:url(@);top:' + n",
        "style.textContent = '@font-face { src: url(@) }'",
        "f('image-set(\"@\" 1x)')",
        "h('img', {srcSet: '@ 640w'})",
    ] {
        // The last `@` stands for the URL.
        let (before, after) = code.rsplit_once('@').unwrap();
        let page = |url: &str| script(&[before, url, after].concat());
        site.pack(&page("a.png")).leaves(&page("a.png"), &[(Reason::NotFollowed, "a.png")]);
        site.follow(&page("a.png")).is(&page("hmml:r0"), &["a.png"]);
    }
}

#[test]
fn an_elements_url_needs_no_extension() {
    let site = Site::with_names(&["a$b"]);
    for code in ["i.src = '@'", "f('<img src=@>')"] {
        let page = |url| script(&code.replace('@', url));
        site.follow(&page("a$b")).is(&page("hmml:r0"), &["a$b"]);
    }
}

#[test]
fn a_scripts_own_file_gets_copies() {
    let site = Site::new().file("a.png", "ABC").file("a.js", "f('<img src=a.png>')");
    site.follow("<script src=a.js></script>")
        .is("<script src=hmml:r1></script>", &["f('<img src=data:image/png;base64,QUJD>')"]);
}

#[test]
fn a_srcset_in_a_string_warns_of_chromiums_choice() {
    let site = Site::with_names(&["a.png", "b.png"]);
    site.follow(&script("i.srcset = 'a.png, b.png 1.5x'"))
        .noting(&[(Reason::SrcsetChoice, "a.png, b.png 1.5x")])
        .is(&script("i.srcset = 'hmml:r0, hmml:r1 1.5x'"), &["a.png", "b.png"]);
}

#[test]
fn what_cannot_be_followed_within_a_string_is_reported() {
    let site = Site::with_names(&["img/a.png", "b.html"]);
    for (code, note) in [
        (r#"f('<img src="img/' + name + '">')"#, (Reason::ComputedUrl, "img/")),
        (r#"f('<img src="img/a.png' + query + '">')"#, (Reason::ComputedUrl, "img/a.png")),
        ("f('<img src={{name}}.png>')", (Reason::ComputedUrl, ".png")),
        ("f(`url(img/${name})`)", (Reason::ComputedUrl, "img/")),
        ("f(`url(${name}.png)`)", (Reason::ComputedUrl, ".png")),
        (r#"f(`<b onclick="show('img/a.png')">`)"#, (Reason::ComputedUrl, "img/a.png")),
        ("f('<iframe src=b.html>')", (Reason::LoadedByScript, "b.html")),
        ("f('<option value=img/a.png>')", (Reason::NamedByAttribute, "img/a.png")),
    ] {
        site.follow(&script(code)).leaves(&script(code), &[note]);
    }
}

#[test]
fn text_that_is_shown_and_links_to_pages_are_left_alone() {
    let page = script(
        "pre.textContent = '<img src=a.png>'; a.download = 'a.png'; f('<a href=b.html>', '<img src=gone.png>')",
    );
    Site::with_names(&["a.png", "b.html"]).follow(&page).is(&page, &[]);
}
