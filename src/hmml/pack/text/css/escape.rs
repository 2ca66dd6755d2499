//! Two ways to write a stylesheet into markup without changing what it means.

use std::borrow::Cow;

use cssparser::Token;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::lexemes::Lexemes;

/// Breaks up each `</style` and `</noscript`, which would end the element whatever token it is in.
pub(crate) fn for_style_element(css: Cow<'_, str>) -> Cow<'_, str> {
    let names_element = |rest: &[u8]| {
        let starts_with = |name: &str| {
            rest.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name.as_bytes()))
        };
        starts_with("style") || starts_with("noscript")
    };
    let slashes = memchr::memmem::find_iter(css.as_bytes(), b"</").map(|at| at + 1);
    let mut lexemes = Lexemes::new(&css).peekable();
    let (mut safe, mut copied) = (String::new(), 0);
    for slash in slashes.filter(|slash| names_element(&css.as_bytes()[slash + 1..])) {
        while lexemes.next_if(|lexeme| lexeme.span.end <= slash).is_some() {}
        // Between tokens a comment means nothing. In a string, URL or comment `\/` is a slash.
        let between = lexemes.peek().is_some_and(|lexeme| lexeme.token == Token::Delim('/'));
        safe.extend([&css[copied..slash], if between { "/**/" } else { "\\" }]);
        copied = slash;
    }
    drop(lexemes);
    if copied == 0 { css } else { (safe + &css[copied..]).into() }
}

/// The pieces of a URI that holds the sheet, and can stand between double quotes in CSS, in HTML
/// and in XML.
pub(crate) fn as_data_uri(css: &str) -> impl Iterator<Item = &str> {
    const SPECIAL: &AsciiSet =
        &CONTROLS.add(b'%').add(b'#').add(b'"').add(b'\'').add(b'\\').add(b'<').add(b'>').add(b'&');
    // A URL parser trims spaces, and a sheet can end inside a string.
    let (css, end) = css.strip_suffix(' ').map_or((css, ""), |css| (css, "%20"));
    ["data:text/css;charset=utf-8,"]
        .into_iter()
        .chain(utf8_percent_encode(css, SPECIAL))
        .chain([end])
}
