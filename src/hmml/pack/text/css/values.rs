//! The values in CSS that make a browser fetch something.

use cssparser::{CowRcStr, Token};

use super::lexemes::{Lexeme, Lexemes};
use super::url::CssUrl;

pub(crate) enum Value<'a> {
    /// A URL, and the custom property that holds it, if one does.
    Url { url: CssUrl<'a>, variable: Option<CowRcStr<'a>> },
    /// A `var()` of `name`, and the custom property that holds it, if one does.
    Variable { name: CowRcStr<'a>, holder: Option<CowRcStr<'a>> },
    /// The end of a declaration.
    End,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Grammar {
    Sheet,
    /// A `style` attribute, or a single value.
    Declarations,
}

/// The URLs in a rule's prelude are left out: apart from an import's, they are names and tests.
pub(crate) fn values(css: &str, grammar: Grammar) -> impl Iterator<Item = Value<'_>> {
    let mut context = (grammar == Grammar::Declarations).then(ValueContext::new);
    Lexemes::new(css).filter(|lexeme| !lexeme.is_blank()).filter_map(move |lexeme| {
        if grammar == Grammar::Sheet && lexeme.depth == 0 {
            context = (lexeme.token == Token::CurlyBracketBlock).then(ValueContext::new);
        }
        let context = context.as_mut()?;
        let value = context.value(css, &lexeme);
        context.advance(&lexeme);
        value
    })
}

#[derive(Default)]
struct ValueContext<'a> {
    at_statement: bool,
    after_var: bool,
    /// The depth of the at-rule whose prelude this is.
    prelude: Option<usize>,
    /// The custom property whose value this is, and its depth.
    variable: Option<(CowRcStr<'a>, usize)>,
    /// For each open block, whether a string in it is a URL.
    strings_are_urls: Vec<bool>,
}

impl<'a> ValueContext<'a> {
    fn new() -> Self {
        Self { at_statement: true, ..Self::default() }
    }

    fn value(&self, css: &'a str, lexeme: &Lexeme<'a>) -> Option<Value<'a>> {
        let holder = || self.variable.as_ref().map(|(name, _)| name.clone());
        match &lexeme.token {
            _ if self.prelude.is_some() => None,
            Token::Semicolon | Token::CurlyBracketBlock => Some(Value::End),
            Token::Ident(name) if self.after_var => {
                Some(Value::Variable { name: name.clone(), holder: holder() })
            }
            Token::QuotedString(_) if self.strings_are_urls.last() != Some(&true) => None,
            _ => Some(Value::Url { url: CssUrl::new(css, lexeme)?, variable: holder() }),
        }
    }

    fn advance(&mut self, lexeme: &Lexeme<'a>) {
        let Lexeme { token, depth, .. } = lexeme;
        let ends =
            |started: usize| *depth < started || (*depth == started && *token == Token::Semicolon);
        let opens_body = |started: usize| *depth == started && *token == Token::CurlyBracketBlock;
        self.prelude.take_if(|started| ends(*started) || opens_body(*started));
        self.variable.take_if(|(_, started)| ends(*started));
        match token {
            _ if self.prelude.is_some() || self.variable.is_some() => {}
            Token::AtKeyword(_) if self.at_statement => self.prelude = Some(*depth),
            Token::Ident(name) if self.at_statement && name.starts_with("--") => {
                self.variable = Some((name.clone(), *depth));
            }
            _ => {}
        }
        self.at_statement =
            matches!(token, Token::Semicolon | Token::CurlyBracketBlock | Token::CloseCurlyBracket);
        self.after_var = lexeme.is_function("var");
        self.strings_are_urls.truncate(*depth);
        if lexeme.opens {
            let takes_urls = ["url", "image-set", "-webkit-image-set"];
            self.strings_are_urls.push(takes_urls.iter().any(|name| lexeme.is_function(name)));
        }
    }
}
