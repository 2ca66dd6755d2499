//! Two ways to write a stylesheet into markup without changing what it means.

use cssparser::Token;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::super::edit::{self, Edit};
use super::lexemes::Lexemes;

/// Breaks up each `</style` and `</noscript`, which would end the element whatever token it is in.
pub(crate) fn for_style_element(css: String) -> String {
    let names_element = |rest: &[u8]| {
        let starts_with = |name: &str| {
            rest.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name.as_bytes()))
        };
        starts_with("style") || starts_with("noscript")
    };
    let slashes = memchr::memmem::find_iter(css.as_bytes(), b"</").map(|at| at + 1);
    let mut lexemes = Lexemes::new(&css).peekable();
    let edits: Vec<_> = slashes
        .filter(|slash| names_element(&css.as_bytes()[slash + 1..]))
        .map(|slash| {
            while lexemes.next_if(|lexeme| lexeme.span.end <= slash).is_some() {}
            // Between tokens a comment means nothing. In a string, URL or comment `\/` is a slash.
            let between = lexemes.peek().is_some_and(|lexeme| lexeme.token == Token::Delim('/'));
            Edit::new(slash..slash, if between { "/**/" } else { "\\" })
        })
        .collect();
    drop(lexemes);
    if edits.is_empty() { css } else { edit::apply(&css, edits) }
}

/// A URI that holds the sheet as text, so that a renderer finds the references in it. It can stand
/// between double quotes in CSS, in HTML and in XML.
pub(crate) fn as_data_uri(css: &str) -> String {
    const SPECIAL: &AsciiSet =
        &CONTROLS.add(b'%').add(b'#').add(b'"').add(b'\'').add(b'\\').add(b'<').add(b'>').add(b'&');
    let mut uri = String::from("data:text/css;charset=utf-8,");
    uri.extend(utf8_percent_encode(css, SPECIAL));
    // A URL parser trims spaces, and a sheet can end inside a string.
    if uri.ends_with(' ') {
        uri.replace_range(uri.len() - 1.., "%20");
    }
    uri
}
