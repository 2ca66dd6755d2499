//! Telling a script's strings from the comments, regular expressions and templates around them.

use tercet::hmml::pack::Reason;

use crate::site::Site;

/// The reasons in the report on a script, in which `@` is the name of a file that is there.
fn reasons(code: &str) -> Vec<Reason> {
    let site = Site::with_names(&["a.png"]).file("a.js", code.replace('@', "a.png"));
    let packed = site.pack("<script src=a.js></script>");
    packed.report.notes().iter().map(|note| note.reason()).collect()
}

fn assert_string_is_found(codes: &[&str]) {
    for code in codes {
        assert_eq!(reasons(code), [Reason::NotFollowed], "{code}");
    }
}

#[test]
fn a_slash_after_an_operand_divides() {
    for operand in [
        "a",
        "é",
        "a\\u{62}",
        "1",
        "1.",
        ".5e-3",
        "0xe",
        "1n",
        "a++",
        "f(a)",
        "a[0]",
        "'a'",
        "`a`",
        "`${a}`",
        "/a/g",
        "a.return",
        "a?.in",
        "this.#new",
        "a.if(b)",
        "iffy(b)",
        "[a]",
        "a1.b2",
        "a /* b */",
        "a\n",
    ] {
        assert_string_is_found(&[&format!("x = {operand} / f('@') / 2")]);
    }
}

#[test]
fn a_slash_before_an_operand_starts_a_regular_expression() {
    for before in [
        "",
        "a =",
        "a >>>=",
        "a ??",
        "f(",
        "[...",
        "a ? b :",
        "() =>",
        "return",
        "typeof",
        "yield",
        "if (f(a))",
        "while /**/ (a) ",
        "for (;;)",
        "{}",
        "`${",
        "else\u{a0}",
    ] {
        assert_string_is_found(&[&format!("{before}/'[/\"]\\/`/.test('@')")]);
    }
}

#[test]
fn a_comment_hides_a_quote_until_it_ends() {
    assert_string_is_found(&[
        "// '\nf('@')",
        "// '\rf('@')",
        "// € '\u{2028}f('@')",
        "/*/ ' */f('@')",
        "#!/bin/it's\nf('@')",
        "a <!-- '\nf('@')",
        "a\n /* */ --> '\nf('@')",
        "while (a --> 0) f('@')",
    ]);
}

#[test]
fn strings_and_templates_end_where_the_language_ends_them() {
    assert_string_is_found(&[
        r#"f('\'', "\\", '//', "/*", '@')"#,
        "f('a\\\nb', 'a\\\r\nb', '\u{2028}', '@')",
        "f(`'\n\\` \\${ $ $$`, '@')",
        "`'${ {a: `\"${ f('@') }\"`} }'`",
    ]);
}

#[test]
fn a_script_that_cannot_be_read_to_its_end_is_reported_once() {
    for broken in ["'a\n'", "\"a\\", "/a\n/", "/[/", "/\\", "`${a}", "`\\", "/*/", "\0"] {
        let found = reasons(&format!("f('@'); b = {broken}"));
        assert_eq!(found, [Reason::NotFollowed, Reason::UnreadableScript], "{broken}");
    }
}

#[test]
fn a_pattern_is_found_at_any_distance_from_the_start() {
    let site = Site::with_names(&["a.png"]);
    for len in 0..300 {
        let before = "a".repeat(len) + &";".repeat(len);
        let page = |url| format!("<script>{before};new URL('{url}', import.meta.url)</script>");
        site.pack(&page("a.png")).is(&page("hmml:r0"), &["a.png"]);
    }
}

#[test]
fn what_takes_a_value_is_remembered_over_brackets_of_any_length() {
    let site = Site::with_names(&["a.png"]);
    let test = format!("f(function () {{ {} }})", "b = [c, `${d}`];".repeat(200));
    for (property, notes) in [("src", &[][..]), ("other", &[Reason::ReplacedOnGuess])] {
        let page = format!("<script>a.{property} = {test} ? 'a.png' : b</script>");
        let (_, report) = site.packer().follow_scripts(true).prepare_html(&page).unwrap();
        assert_eq!(Vec::from_iter(report.notes().iter().map(|note| note.reason())), notes);
    }
}
