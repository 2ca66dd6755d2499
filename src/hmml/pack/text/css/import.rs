//! An `@import` rule, and the rules that can stand in for it.

use std::ops::Range;

use cssparser::Token;

use super::lexemes::Lexeme;
use super::url::CssUrl;

pub(crate) struct Import<'a> {
    /// The whole rule.
    pub(crate) span: Range<usize>,
    pub(crate) url: CssUrl<'a>,
    /// Whether it follows a rule that every browser takes, and so is ignored.
    pub(crate) is_late: bool,
    /// `None` unless the rule is surely in force and its conditions are fully understood.
    pub(crate) conditions: Option<Conditions<'a>>,
}

#[derive(Default)]
pub(crate) struct Conditions<'a> {
    /// Empty for an anonymous layer.
    layer: Option<&'a str>,
    supports: Option<&'a str>,
    media: Option<&'a str>,
}

impl<'a> Conditions<'a> {
    pub(super) fn parse(css: &'a str, mut rest: &[Lexeme<'a>]) -> Option<Self> {
        let text = |run: &[Lexeme<'_>]| css.get(run.first()?.span.start..run.last()?.span.end);
        let is_understood = |lexeme: &Lexeme<'_>| match lexeme.token {
            Token::BadUrl(_)
            | Token::BadString(_)
            | Token::CurlyBracketBlock
            | Token::Delim('\\') => false,
            Token::CloseParenthesis | Token::CloseSquareBracket | Token::CloseCurlyBracket => {
                lexeme.closes
            }
            _ => true,
        };
        if !rest.iter().all(is_understood) {
            return None;
        }
        let mut conditions = Self::default();
        if let Some(name) = take_function(&mut rest, "layer") {
            conditions.layer = Some(text(name).filter(|_| is_layer_name(name))?);
        } else if let [Lexeme { token: Token::Ident(word), .. }, after @ ..] = rest
            && word.eq_ignore_ascii_case("layer")
        {
            (conditions.layer, rest) = (Some(""), after);
        }
        if let Some(test) = take_function(&mut rest, "supports") {
            conditions.supports = Some(text(test)?);
        }
        conditions.media = text(rest);
        let in_query = |lexeme: &Lexeme<'_>| {
            lexeme.depth > 0
                || lexeme.closes
                || matches!(lexeme.token, Token::Ident(_) | Token::Comma | Token::ParenthesisBlock)
        };
        rest.iter().all(in_query).then_some(conditions)
    }

    /// The imported rules under the same conditions. The layer is innermost, because an import
    /// declares it only when the other conditions hold.
    pub(crate) fn wrap(&self, rules: String) -> String {
        let blocks = [
            self.media.map(|query| format!("@media {query} {{\n")),
            self.supports.map(|test| format!("@supports ({test}) {{\n")),
            self.layer.map(|name| format!("@layer {name} {{\n")),
        ];
        match blocks.iter().flatten().count() {
            0 => rules,
            depth => [blocks.into_iter().flatten().collect(), rules, "\n}".repeat(depth)].concat(),
        }
    }
}

/// Takes a call of `name` off the front, and returns its arguments.
fn take_function<'a, 'p>(rest: &mut &'p [Lexeme<'a>], name: &str) -> Option<&'p [Lexeme<'a>]> {
    let (_, inside) = rest.split_first().filter(|(open, _)| open.is_function(name))?;
    let close = inside.iter().position(|lexeme| lexeme.depth == 0)?;
    *rest = &inside[close + 1..];
    Some(&inside[..close])
}

/// Identifiers with dots between them, and no spaces.
pub(super) fn is_layer_name(name: &[Lexeme<'_>]) -> bool {
    let fits = |(index, lexeme): (usize, &Lexeme<'_>)| match lexeme.token {
        Token::Ident(_) => index % 2 == 0,
        Token::Delim('.') => index % 2 == 1,
        _ => false,
    };
    name.len() % 2 == 1
        && name.iter().enumerate().all(fits)
        && name.windows(2).all(|pair| pair[0].span.end == pair[1].span.start)
}
