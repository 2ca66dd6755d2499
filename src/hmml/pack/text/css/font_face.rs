//! The sources of an `@font-face` rule, and those of them that a WOFF2 makes needless.

use std::iter;
use std::ops::Range;

use cssparser::Token;

use super::lexemes::{Lexeme, Lexemes};
use super::url::CssUrl;
use crate::hmml::pack::values::address;

/// A rule with more tokens than this is left as it is.
const LONGEST_RULE: usize = 4096;

/// A font with a WOFF2 among other sources.
pub(crate) struct Woff2Font<'a> {
    pub(crate) url: CssUrl<'a>,
    /// What a browser that can load `url` has no use for, in order.
    pub(crate) fallbacks: Vec<Range<usize>>,
}

pub(crate) fn woff2_fonts(css: &str) -> impl Iterator<Item = Woff2Font<'_>> {
    let mut lexemes = Lexemes::new(css).filter(|lexeme| !lexeme.is_blank());
    let rules = iter::from_fn(move || {
        lexemes.find(|lexeme| {
            matches!(&lexeme.token, Token::AtKeyword(name) if name.eq_ignore_ascii_case("font-face"))
        })?;
        let open = lexemes.next()?;
        let is_inside = |lexeme: &Lexeme<'_>| {
            open.token == Token::CurlyBracketBlock && lexeme.depth > open.depth
        };
        Some(Vec::from_iter(lexemes.by_ref().take_while(is_inside).take(LONGEST_RULE)))
    });
    rules.filter(|rule| rule.len() < LONGEST_RULE).filter_map(|rule| woff2_font(css, &rule))
}

/// `rule` is what stands between the braces.
fn woff2_font<'a>(css: &'a str, rule: &[Lexeme<'a>]) -> Option<Woff2Font<'a>> {
    let depth = rule.first()?.depth;
    let is = |lexeme: &Lexeme<'_>, token| lexeme.depth == depth && lexeme.token == token;
    let mut declarations = Vec::from_iter(
        rule.split_inclusive(|lexeme| is(lexeme, Token::Semicolon)).filter(|found| is_src(found)),
    );
    // The last `src` overrides the others.
    let list = &declarations.pop()?[2..];
    let list = list.split(|lexeme| is(lexeme, Token::Semicolon)).next()?;
    let sources =
        list.split(|lexeme| is(lexeme, Token::Comma)).map(|run| FontSource::read(css, run));
    let mut sources = sources.collect::<Option<Vec<_>>>()?;
    let woff2 = sources.iter().position(|source| source.format == FontFormat::Woff2)?;

    let mut fallbacks = Vec::from_iter(declarations.into_iter().filter_map(span_of));
    // Each goes with the comma on the side of the WOFF2.
    for (index, source) in sources.iter().enumerate() {
        if index < woff2 && source.format == FontFormat::Obsolete {
            fallbacks.push(source.span.start..sources[index + 1].span.start);
        } else if index > woff2 && source.url.is_some() {
            fallbacks.push(sources[index - 1].span.end..source.span.end);
        }
    }
    let url = sources.swap_remove(woff2).url?;
    (!fallbacks.is_empty()).then_some(Woff2Font { url, fallbacks })
}

fn is_src(declaration: &[Lexeme<'_>]) -> bool {
    matches!(declaration, [Lexeme { token: Token::Ident(name), .. }, colon, ..]
        if name.eq_ignore_ascii_case("src") && colon.token == Token::Colon)
}

fn span_of(run: &[Lexeme<'_>]) -> Option<Range<usize>> {
    Some(run.first()?.span.start..run.last()?.span.end)
}

/// One entry of a `src` list.
struct FontSource<'a> {
    span: Range<usize>,
    /// `None` for a `local()` font.
    url: Option<CssUrl<'a>>,
    format: FontFormat,
}

#[derive(Clone, Copy, PartialEq)]
enum FontFormat {
    /// With no `tech()` that a browser might lack.
    Woff2,
    /// Embedded OpenType or SVG, which browsers pass over.
    Obsolete,
    Other,
}

impl<'a> FontSource<'a> {
    /// `None` if the entry is not understood.
    fn read(css: &'a str, entry: &[Lexeme<'a>]) -> Option<Self> {
        let span = span_of(entry)?;
        if entry[0].is_function("local") {
            return Some(Self { span, url: None, format: FontFormat::Other });
        } else if let Token::QuotedString(_) = entry[0].token {
            return None;
        }
        let (url, hints) = CssUrl::split_off(css, entry)?;
        let name = match hints {
            [] => address::extension(url.text()).unwrap_or_default(),
            [open, Lexeme { token: Token::QuotedString(name) | Token::Ident(name), .. }, close]
                if open.is_function("format") && close.closes =>
            {
                name
            }
            [open, .., close] if open.opens && close.closes => "",
            _ => return None,
        };
        let format = match &*name.to_ascii_lowercase() {
            "woff2" | "woff2-variations" => FontFormat::Woff2,
            "embedded-opentype" | "eot" | "svg" => FontFormat::Obsolete,
            _ => FontFormat::Other,
        };
        Some(Self { span, url: Some(url), format })
    }
}
