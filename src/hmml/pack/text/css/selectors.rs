//! As much of a selector as tells whether packing changes what it matches.

use std::iter;
use std::ops::Range;

use cssparser::Token;

use super::lexemes::{Lexeme, Lexemes};
use crate::hmml::pack::values::edit::Edit;

/// A selector's further tests are ignored, so it may seem to match more elements than it does.
const MOST_TESTS: usize = 8;

/// What a selector asks of one element, leaving pseudo-classes aside.
#[derive(Default)]
pub(crate) struct Compound {
    pub(crate) span: Range<usize>,
    /// In lower case.
    pub(crate) element: Option<String>,
    /// Classes and ids are among them.
    pub(crate) tests: Vec<AttributeTest>,
}

pub(crate) struct AttributeTest {
    /// In lower case.
    pub(crate) attribute: String,
    comparison: Option<(Comparison, String)>,
}

type Comparison = fn(found: &str, wanted: &str) -> bool;

const EQUALS: Comparison = |found, wanted| found == wanted;
const HAS_WORD: Comparison = |found, wanted| found.split_whitespace().any(|word| word == wanted);

impl AttributeTest {
    /// Takes a value in lower case. Ignoring case can only add a note, never lose one.
    pub(crate) fn passes(&self, value: &str) -> bool {
        self.comparison.as_ref().is_none_or(|(holds, wanted)| holds(value, wanted))
    }

    /// Whether it could pass for one URL and fail for another. `[data-size="large"]` could not.
    pub(crate) fn may_be_about_url(&self) -> bool {
        let is_data = self.attribute.starts_with("data-");
        self.comparison.as_ref().is_some_and(|(_, wanted)| !is_data || wanted.contains(['.', '/']))
    }

    /// Reads what follows a `[`. If the text ends first, a script is still putting it together, and
    /// any value may pass.
    fn read(lexemes: &mut Lexemes<'_>, end: &mut usize) -> Self {
        let mut inside = lexemes.take_while(|lexeme| {
            *end = lexeme.span.end;
            !lexeme.closes
        });
        let tokens: Vec<_> = inside
            .by_ref()
            .filter(|lexeme| !lexeme.is_blank())
            .map(|lexeme| lexeme.token)
            .take(3)
            .collect();
        inside.for_each(drop);
        let holds: Option<Comparison> = match tokens.get(1) {
            Some(Token::Delim('=')) => Some(EQUALS),
            Some(Token::IncludeMatch) => Some(HAS_WORD),
            Some(Token::PrefixMatch | Token::DashMatch) => {
                Some(|found, wanted| found.starts_with(wanted))
            }
            Some(Token::SuffixMatch) => Some(|found, wanted| found.ends_with(wanted)),
            Some(Token::SubstringMatch) => Some(|found, wanted| found.contains(wanted)),
            _ => None,
        };
        let text = |index| match tokens.get(index) {
            Some(Token::Ident(text) | Token::QuotedString(text)) if !text.is_empty() => {
                Some(text.to_ascii_lowercase())
            }
            _ => None,
        };
        Self { attribute: text(0).unwrap_or_default(), comparison: holds.zip(text(2)) }
    }
}

/// The compound selectors in a selector or a stylesheet. Declarations give some that match nothing.
pub(crate) fn compounds(css: &str) -> impl Iterator<Item = Compound> {
    let mut lexemes = Lexemes::new(css);
    iter::from_fn(move || {
        let (mut compound, mut after_dot) = (None::<Compound>, false);
        while let Some(Lexeme { token, mut span, .. }) = lexemes.next() {
            let test = |attribute: &str, holds, wanted: &str| {
                Some(AttributeTest {
                    attribute: attribute.into(),
                    comparison: Some((holds, wanted.to_ascii_lowercase())),
                })
            };
            let (element, test) = match &token {
                Token::Ident(class) if after_dot => (None, test("class", HAS_WORD, class)),
                Token::Ident(name) => (Some(name.to_ascii_lowercase()), None),
                Token::IDHash(id) => (None, test("id", EQUALS, id)),
                Token::SquareBracketBlock => {
                    (None, Some(AttributeTest::read(&mut lexemes, &mut span.end)))
                }
                Token::Delim('.') => (None, None),
                // The name of a pseudo-class is no element's.
                Token::Colon => {
                    lexemes.next();
                    if compound.is_some() { break } else { continue }
                }
                _ if compound.is_some() => break,
                _ => continue,
            };
            after_dot = token == Token::Delim('.');
            let found =
                compound.get_or_insert(Compound { span: span.clone(), element, tests: Vec::new() });
            found.span.end = span.end;
            found.tests.extend(test.filter(|_| found.tests.len() < MOST_TESTS));
        }
        compound
    })
}

/// Whether some rule gives a `display` to elements of any name, as `#x > *` does.
pub(crate) fn displays_any_element(css: &str) -> bool {
    // Whether the last compound so far names no element, class or id; and the same for the rule.
    let (mut is_open, mut any_open, mut in_open_rule) = (false, false, false);
    let mut last = Token::Semicolon;
    let mut lexemes = Lexemes::new(css);
    while let Some(Lexeme { token, .. }) = lexemes.next() {
        let starts_compound = matches!(last, Token::WhiteSpace(_) | Token::Delim('>' | '+' | '~'));
        match &token {
            Token::Ident(name) if in_open_rule && name.eq_ignore_ascii_case("display") => {
                let value = lexemes.find(|next| !next.is_blank() && next.token != Token::Colon);
                if value.is_some_and(|value| value.token != Token::Ident("none".into())) {
                    return true;
                }
            }
            Token::Delim('*') => is_open = true,
            Token::Colon if last == Token::Colon => is_open = false,
            Token::Colon => is_open |= starts_compound,
            Token::Ident(_) if starts_compound => is_open = false,
            Token::Delim('.') | Token::IDHash(_) if !matches!(last, Token::Function(_)) => {
                is_open = false
            }
            Token::Comma => (any_open, is_open) = (any_open || is_open, false),
            Token::CurlyBracketBlock => {
                (in_open_rule, any_open, is_open) = (any_open || is_open, false, false)
            }
            Token::CloseCurlyBracket => (in_open_rule, any_open, is_open) = (false, false, false),
            _ => {}
        }
        last = token;
    }
    false
}

/// The first selector that is only the name of an SVG shape, with its offset. No other kind can
/// match inside a `<use>` whose ids and classes it does not know.
pub(crate) fn find_shape_selector(css: &str) -> Option<(usize, &str)> {
    const SHAPES: [&str; 8] =
        ["circle", "ellipse", "line", "path", "polygon", "polyline", "rect", "text"];
    let is_bare = |&(at, name): &(usize, &str)| {
        let (before, after) =
            (css[..at].trim_ascii_end(), css[at + name.len()..].trim_ascii_start());
        (before.is_empty() || before.ends_with(['{', '}', ',', '/']))
            && after.starts_with(['{', ','])
    };
    SHAPES.iter().filter_map(|name| css.match_indices(name).find(is_bare)).min()
}

/// The changes that put `prefix` before each class and id in a sheet's selectors. `None` if some
/// rule would still match elements without such a name.
pub(crate) fn prefix_names(css: &str, prefix: &str) -> Option<Vec<Edit>> {
    let (mut edits, mut is_named) = (Vec::new(), false);
    for Lexeme { token, span, .. } in Lexemes::new(css).filter(|lexeme| lexeme.depth == 0) {
        match token {
            Token::Delim('.') | Token::IDHash(_) => {
                edits.push(Edit::new(span.start + 1..span.start + 1, prefix));
                is_named = true;
            }
            Token::Comma | Token::CurlyBracketBlock if is_named => is_named = false,
            Token::Comma | Token::CurlyBracketBlock | Token::AtKeyword(_) => return None,
            _ => {}
        }
    }
    Some(edits)
}
