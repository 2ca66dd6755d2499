//! The elements of an XML document, such as an SVG file.

use std::iter;

use xmlparser::{ElementEnd, StrSpan, Stream, Token, Tokenizer};

use super::element::{Attribute, Element, MOST_ATTRIBUTES};
use super::escapes::Syntax;
use crate::preview::Quoted;
use crate::{Error, Result};

/// The name under which the processing instruction comes, with its pseudo-attributes.
pub(crate) const STYLESHEET: &str = "xml-stylesheet";

/// Ends after the first error.
pub(crate) fn elements(page: &str) -> impl Iterator<Item = Result<Element<'_>>> {
    let mut reader = ElementReader { page, tokens: XmlTokens::new(page).peekable(), read: 0 };
    iter::from_fn(move || reader.next_element().transpose())
}

/// A document's tokens, without those inside its DTD: `xmlparser` refuses some valid ones.
pub(crate) struct XmlTokens<'a> {
    page: &'a str,
    tokenizer: Tokenizer<'a>,
}

impl<'a> XmlTokens<'a> {
    pub(crate) fn new(page: &'a str) -> Self {
        Self { page, tokenizer: Tokenizer::from(page) }
    }
}

impl<'a> Iterator for XmlTokens<'a> {
    type Item = Result<Token<'a>, xmlparser::Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let token = self.tokenizer.next();
        if let Some(Ok(Token::DtdStart { span, .. })) = token
            && let Some(rest) = after_dtd(&self.page[span.end()..])
        {
            let end = self.page.len();
            self.tokenizer = Tokenizer::from_fragment(self.page, end - rest.len()..end);
        }
        token
    }
}

/// What follows the `]>` that ends a DTD.
fn after_dtd(mut text: &str) -> Option<&str> {
    const SKIPPED: [(&str, &str); 5] =
        [("<!--", "-->"), ("<?", "?>"), ("<", ""), ("\"", "\""), ("'", "'")];
    loop {
        text = &text[text.find(['<', '"', '\'', ']'])?..];
        let Some((open, close)) = SKIPPED.iter().find(|(open, _)| text.starts_with(open)) else {
            return text[1..].trim_ascii_start().strip_prefix('>');
        };
        text = text[open.len()..].split_once(close)?.1;
    }
}

struct ElementReader<'a> {
    page: &'a str,
    tokens: iter::Peekable<XmlTokens<'a>>,
    /// The end of the last token.
    read: usize,
}

impl<'a> ElementReader<'a> {
    fn next_token(&mut self) -> Result<Option<Token<'a>>> {
        let token = self.tokens.next().transpose().map_err(|error| {
            let found = Quoted(self.page.get(self.read..).unwrap_or_default().as_bytes());
            let line = error.pos().row;
            Error::malformed(
                self.read as u64,
                format_args!("expected XML on line {line}, found {found}"),
            )
        })?;
        self.read = token.map_or(self.read, |token| token.span().end());
        Ok(token)
    }

    fn next_element(&mut self) -> Result<Option<Element<'a>>> {
        while let Some(token) = self.next_token()? {
            match token {
                Token::ElementStart { local, span, .. } => {
                    return self.finish_element(self.element(local.as_str(), span)).map(Some);
                }
                Token::ProcessingInstruction { target, content: Some(content), span }
                    if target == STYLESHEET =>
                {
                    let mut stream = Stream::from_substr(self.page, content.range());
                    let attributes = iter::from_fn(|| self.pseudo_attribute(&mut stream));
                    let attributes = attributes.take(MOST_ATTRIBUTES + 1).collect();
                    return Ok(Some(Element { attributes, ..self.element(STYLESHEET, span) }));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn element(&self, name: &'a str, span: StrSpan<'_>) -> Element<'a> {
        Element {
            page: self.page,
            syntax: Syntax::Xml,
            name,
            span: span.range(),
            attributes: Vec::new(),
            content: span.end()..span.end(),
            is_html: false,
            in_template: false,
        }
    }

    /// Reads the rest of a start tag, and the text after it.
    fn finish_element(&mut self, mut element: Element<'a>) -> Result<Element<'a>> {
        let mut token = self.next_token()?;
        while let Some(Token::Attribute { prefix, local, value, span }) = token {
            let name = match (prefix.as_str(), local.as_str()) {
                ("", name) => name,
                // A document may bind any prefix to XLink.
                (prefix, "href") if prefix != "xmlns" => "xlink:href",
                _ => &self.page[span.start()..local.end()],
            };
            element.attributes.truncate(MOST_ATTRIBUTES);
            element.attributes.push(self.attribute(name, span.start(), value));
            token = self.next_token()?;
        }
        element.span.end = self.read;
        if let Some(Token::ElementEnd { end: ElementEnd::Open, .. }) = token {
            while let Some(Ok(Token::Text { .. } | Token::Cdata { .. } | Token::Comment { .. })) =
                self.tokens.peek()
            {
                self.next_token()?;
            }
        }
        element.content = element.span.end..self.read;
        Ok(element)
    }

    fn pseudo_attribute(&self, stream: &mut Stream<'a>) -> Option<Attribute<'a>> {
        stream.skip_spaces();
        let name = stream.consume_name().ok()?;
        stream.consume_eq().ok()?;
        let quote = stream.consume_quote().ok()?;
        let value = stream.consume_bytes(|_, byte| byte != quote);
        stream.consume_byte(quote).ok()?;
        Some(self.attribute(name.as_str(), name.start(), value))
    }

    fn attribute(&self, name: &'a str, start: usize, value: StrSpan<'_>) -> Attribute<'a> {
        let quote = self.page[value.end()..].chars().next();
        Attribute { name, span: start..value.end() + 1, value: value.range(), quote }
    }
}
