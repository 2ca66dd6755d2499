//! A name that is replaced keeps a note, unless the script shows that it is loaded as it is.

use tercet::hmml::pack::Reason;

use crate::site::{Site, script};

fn check(page: &str, notes: &[(Reason, &str)]) {
    let packed = Site::with_names(&["a.png"]).follow(&page.replace('@', "a.png"));
    assert_eq!(packed.notes(), notes, "{page}");
    assert_eq!(packed.markup, page.replace('@', "hmml:r0"));
}

const GUESS: [(Reason, &str); 1] = [(Reason::ReplacedOnGuess, "a.png")];

#[test]
fn a_string_that_goes_straight_to_the_browser_gets_no_note() {
    for code in [
        "window.fetch('@')",
        "i.src = dark ? other : '@'",
        "i.setAttribute('src', '@')",
        "$(i).attr(`src`, '@')",
        "request.open('GET', '@')",
        "new Audio('@')",
        "importScripts(other, '@')",
        "jsx('img', {alt: '', src: '@'})",
        "function show() { i.src = logo } const logo = '@'",
        "var a = '@', b = {a: 1}; jsx(`img`, {src: a}); b.a",
    ] {
        check(&script(code), &[]);
    }
}

#[test]
fn any_other_string_keeps_a_note() {
    for code in [
        "i.src = under('.', '@')",
        "i.src = root + (dark ? other : '@')",
        "i.src = '@'.toLowerCase()",
        "i.src = [root, '@'].join('/')",
        "i.src = `${root}/${'@'}`",
        "api.fetch('@')",
        "this.src = '@'",
        "if (name == '@') f()",
        "options = {src: '@'}",
        "const name = '@'; i.src = root + name",
        "const name = '@'; i.src = name; j.src = `./${name}`",
        "const name = '@'; i.src = './'.concat(name)",
        "options.src = '@'; i.src = root + options.src",
        "export const name = '@'",
    ] {
        check(&script(code), &GUESS);
    }
    check("<script type=application/json>{\"a\": \"@\"}</script>", &GUESS);
    check("<p data-setup='{\"a\": \"@\"}'>", &GUESS);
}

#[test]
fn an_attribute_keeps_a_note_unless_scripts_only_load_it() {
    for (code, notes) in [
        ("i.src = p.getAttribute('data-my-photo')", &[][..]),
        ("fetch(p.dataset.myPhoto)", &[]),
        ("i.src = $(p).data('my-photo')", &[]),
        ("i.src = './' + p.dataset.myPhoto", &GUESS),
        ("i.src = p.dataset.myPhoto; f(p.getAttribute('data-my-photo'))", &GUESS),
        ("f(p.attributes)", &GUESS),
    ] {
        check(&(script(code) + "<p data-my-photo=@>"), notes);
    }
    for (element, name) in [("<a href=@>", "href"), ("<p data-img=@>", "data-img")] {
        check(&(script(&format!("f(p.getAttribute('{name}'))")) + element), &[]);
        check(&(script(&format!("i.src = root + p.getAttribute('{name}')")) + element), &GUESS);
    }
}

#[test]
fn a_name_that_other_scripts_can_reach_keeps_a_note_if_one_adds_to_it() {
    let global = script("var name = '@'; i.src = name");
    for (other, notes) in [
        (script("j.src = root + name"), &GUESS[..]),
        (script("j.src = root + window.name"), &GUESS),
        (script("j.src = root + window['name']"), &GUESS),
        ("<script type=module>f(name)</script>".into(), &GUESS),
        ("<p onclick='j.src = root + name'>".into(), &GUESS),
        (script("j.src = name; f(user.name)"), &[]),
    ] {
        check(&format!("{global}{other}"), notes);
        check(&format!("{other}{global}"), notes);
    }
    check(&(script("options.src = '@'") + &script("i.src = root + options.src")), &GUESS);
    check("<script type=module>export const a = 1, name = '@'; i.src = name</script>", &GUESS);
}

#[test]
fn a_variable_that_no_other_script_can_reach_gets_none() {
    for own in [
        "<script>function show() { const name = '@'; i.src = name }</script>",
        "<script type=module>export const a = 1; const name = '@'; i.src = name</script>",
    ] {
        check(&(script("j.src = root + name") + own), &[]);
    }
}

#[test]
fn a_name_with_a_base_keeps_a_note_unless_that_is_the_page() {
    check(&script("i.src = new URL('@', base)"), &GUESS);
    check(&script("i.src = new URL('@', window.location)"), &[]);
    check(&script("i.src = new URL('@', document.baseURI)"), &[]);
}
