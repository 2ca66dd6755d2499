//! A name that cannot be replaced where it stands is reported, if the root has such a file.

use tercet::hmml::pack::Reason;

use crate::site::{Site, script};

/// The page stays as it is whether or not scripts are followed, and has its note only with the file.
#[track_caller]
fn check(page: &str, notes: &[(Reason, &str)]) {
    let site = Site::with_names(&["a.png"]);
    site.pack(page).leaves(page, notes);
    site.follow(page).leaves(page, notes);
    Site::new().follow(page).leaves(page, &[]);
}

const NAME: [(Reason, &str); 1] = [(Reason::ComputedUrl, "a.png")];

#[test]
fn a_key_is_reported_unless_it_is_a_bundlers() {
    check(&script("for (name in {'a.png': 'A'}) show(name)"), &NAME);
    check(&script("f({'./a.png': function (module) {}, 'a.png': (module) => {}})"), &[]);
    let page = script("f({'./b.js': 2})");
    Site::with_names(&["b.js"]).pack(&page).leaves(&page, &[]);
}

#[test]
fn a_key_keeps_its_note_when_another_string_is_followed_to_its_file() {
    let page = script("i.src = 'a.png'; for (name in {'a.png': 'A'}) show(name)");
    assert_eq!(Site::with_names(&["a.png"]).follow(&page).notes(), NAME);
}

#[test]
fn a_dot_before_an_unknown_extension_is_reported_where_the_url_is_loaded() {
    for (code, subject) in [
        ("i.src = name + '.' + type", "*.*"),
        ("fetch(`${name}.${type}`)", "*.*"),
        ("i.src = [name, type].join('.')", "*.*"),
        ("i.src = 'a.' + type", "a.*"),
    ] {
        check(&script(code), &[(Reason::ComputedUrl, subject)]);
    }
    for code in [
        "key = group + '.' + name",
        "a.download = name + '.' + type",
        "i.src = '.' + path",
        "fetch('https://api.' + host)",
    ] {
        check(&script(code), &[]);
    }
}

#[test]
fn a_label_is_reported_only_if_a_script_loads_one() {
    check(&(script("photo.title = 'a.png'") + &script("i.src = photo.title")), &NAME);
    check(&script("photo.title = 'a.png'; i.alt = photo.title"), &[]);
}

#[test]
fn a_url_in_css_that_starts_inside_a_string_is_reported() {
    check(&script(r#"s.cssText = 'content: "' + text + '"; background: url(a.png)'"#), &NAME);
}

#[test]
fn an_attribute_that_only_looks_like_a_handler_is_reported() {
    check("<x-user online=a.png>", &[(Reason::NamedByAttribute, "a.png")]);
    check("<p onclick='i.src = a.png'>", &[]);
}
