//! The elements of an HTML page, from the WHATWG tokenizer.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use html5gum::{Emitter, State, Tokenizer};

use super::element::{Attribute, Element, MOST_ATTRIBUTES};
use super::escapes::Syntax;
use super::input::Input;
use super::open_elements::{OpenElements, TagHints};

/// The content of a `<noscript>` comes as text, which is how a browser that runs scripts reads it.
pub(crate) fn elements(page: &str) -> impl Iterator<Item = Element<'_>> {
    parts(page).filter_map(|part| match part {
        PagePart::Element(element) => Some(element),
        _ => None,
    })
}

/// Where an element can be added as the first of the head, leaving the doctype in force.
pub(crate) fn start_of_head(page: &str) -> usize {
    let ends = parts(page).map_while(|part| match part {
        PagePart::Doctype(span) => Some(span.end),
        PagePart::Element(element) if element.is("html") || element.is("head") => {
            Some(element.span.end)
        }
        _ => None,
    });
    ends.last().unwrap_or(0)
}

/// Where an element can be added as the last of the body.
pub(crate) fn end_of_body(page: &str) -> usize {
    let ends = parts(page).filter_map(|part| match part {
        PagePart::EndOfBody(at) => Some(at),
        _ => None,
    });
    ends.last().unwrap_or(page.len())
}

/// Whether the page's doctype, or the lack of one, may ask for quirks mode.
pub(crate) fn has_quirks(page: &str) -> bool {
    let Some(PagePart::Doctype(span)) = parts(page).next() else { return true };
    let doctype = page.get(span).unwrap_or_default().to_ascii_lowercase();
    let is_strict =
        ["strict", "xhtml 1.1", "html 4.01//"].iter().any(|name| doctype.contains(name));
    doctype.contains("public") && !is_strict
}

enum PagePart<'a> {
    Doctype(Range<usize>),
    EndOfBody(usize),
    Element(Element<'a>),
}

fn parts(page: &str) -> impl Iterator<Item = PagePart<'_>> {
    Tokenizer::new_with_emitter(
        Input(page.as_bytes()),
        SpanEmitter { page, ..SpanEmitter::default() },
    )
    .flatten()
}

/// Takes only positions from the tokenizer, so no text is copied.
#[derive(Default)]
struct SpanEmitter<'a> {
    page: &'a str,
    position: usize,
    tag_start: usize,
    /// In lower case.
    tag_name: String,
    is_end_tag: bool,
    self_closing: bool,
    attributes: Vec<Attribute<'a>>,
    open: OpenElements,
    /// The last start tag. It waits here until the next tag shows where its content ends.
    waiting: Option<Element<'a>>,
    ready: VecDeque<PagePart<'a>>,
}

impl<'a> SpanEmitter<'a> {
    /// The text from `start` to the first space, or byte that `ends` it, after `skip` bytes.
    fn read_word(&self, start: usize, skip: usize, ends: impl Fn(u8) -> bool) -> &'a str {
        let rest = self.page.get(start..).unwrap_or_default();
        let found =
            rest.bytes().skip(skip).position(|byte| byte.is_ascii_whitespace() || ends(byte));
        &rest[..found.map_or(rest.len(), |found| skip + found)]
    }

    fn begin_tag(&mut self, is_end_tag: bool) {
        self.tag_name.clear();
        self.attributes.clear();
        (self.is_end_tag, self.self_closing) = (is_end_tag, false);
    }

    fn end_content(&mut self, end: usize) {
        if let Some(mut element) = self.waiting.take() {
            element.content.end = end;
            self.ready.push_back(PagePart::Element(element));
        }
    }

    fn start_element(&mut self) -> Option<State> {
        let mut element = Element {
            page: self.page,
            syntax: Syntax::Html,
            name: self.read_word(self.tag_start + 1, 0, |byte| matches!(byte, b'/' | b'>')),
            span: self.tag_start..self.position,
            attributes: mem::take(&mut self.attributes),
            content: self.position..self.position,
            is_html: true,
            in_template: self.open.in_template(),
        };
        let name = self.tag_name.as_str();
        let means_html = match name {
            "font" => ["color", "face", "size"].iter().any(|name| element.value(name).is_some()),
            "annotation-xml" => ["text/html", "application/xhtml+xml"]
                .iter()
                .any(|html| element.has_word("encoding", html)),
            _ => false,
        };
        element.is_html =
            self.open.open(name, TagHints { self_closing: self.self_closing, means_html });
        let state = match name {
            _ if !element.is_html => None,
            "script" => Some(State::ScriptData),
            "title" | "textarea" => Some(State::RcData),
            "style" | "xmp" | "iframe" | "noembed" | "noframes" | "noscript" => {
                Some(State::RawText)
            }
            "plaintext" => Some(State::PlainText),
            _ => None,
        };
        if self.self_closing && !element.is_html {
            self.ready.push_back(PagePart::Element(element));
        } else {
            self.waiting = Some(element);
        }
        state
    }
}

impl<'a> Emitter for SpanEmitter<'a> {
    type Token = PagePart<'a>;

    fn pop_token(&mut self) -> Option<PagePart<'a>> {
        self.ready.pop_front()
    }

    fn move_position(&mut self, offset: isize) {
        self.position = self.position.saturating_add_signed(offset);
    }

    fn start_open_tag(&mut self) {
        self.tag_start = self.position.saturating_sub(1);
    }

    fn init_start_tag(&mut self) {
        self.begin_tag(false);
    }

    fn init_end_tag(&mut self) {
        self.begin_tag(true);
    }

    fn push_tag_name(&mut self, part: &[u8]) {
        // A part may end inside a character, and names are only compared.
        self.tag_name.extend(part.iter().copied().map(char::from));
    }

    fn set_self_closing(&mut self) {
        self.self_closing = true;
    }

    fn init_attribute(&mut self) {
        let start = self.position.saturating_sub(1);
        let name = self.read_word(start, 1, |byte| matches!(byte, b'/' | b'>' | b'='));
        let end = start + name.len();
        self.attributes.truncate(MOST_ATTRIBUTES);
        self.attributes.push(Attribute { name, span: start..end, value: end..end, quote: None });
    }

    fn init_attribute_value(&mut self) {
        let start = self.position;
        let (before, rest) = self.page.split_at_checked(start).unwrap_or_default();
        let quote = before.chars().next_back().filter(|letter| matches!(letter, '"' | '\''));
        let len = match quote {
            Some(quote) => memchr::memchr(quote as u8, rest.as_bytes()).unwrap_or(rest.len()),
            None => self.read_word(start, 0, |byte| byte == b'>').len(),
        };
        if let Some(attribute) = self.attributes.last_mut() {
            attribute.value = start..start + len;
            attribute.span.end = start + len + usize::from(quote.is_some());
            attribute.quote = quote;
        }
    }

    fn emit_current_tag(&mut self) -> Option<State> {
        self.end_content(self.tag_start);
        if self.is_end_tag {
            if self.tag_name == "body" {
                self.ready.push_back(PagePart::EndOfBody(self.tag_start));
            }
            self.open.close(&self.tag_name);
            return None;
        }
        self.start_element()
    }

    fn emit_current_doctype(&mut self) {
        // A browser ignores a doctype that comes after an element.
        if self.waiting.is_none() {
            self.ready.push_back(PagePart::Doctype(self.tag_start..self.position));
        }
    }

    fn emit_eof(&mut self) {
        self.end_content(self.page.len());
    }

    fn current_is_appropriate_end_tag_token(&mut self) -> bool {
        self.is_end_tag && self.waiting.as_ref().is_some_and(|element| element.is(&self.tag_name))
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&mut self) -> bool {
        self.open.in_foreign_element()
    }

    fn should_emit_errors(&mut self) -> bool {
        false
    }

    fn emit_error(&mut self, _: html5gum::Error) {}
    fn emit_string(&mut self, _: &[u8]) {}
    fn set_last_start_tag(&mut self, _: Option<&[u8]>) {}
    fn push_attribute_name(&mut self, _: &[u8]) {}
    fn push_attribute_value(&mut self, _: &[u8]) {}
    fn init_comment(&mut self) {}
    fn push_comment(&mut self, _: &[u8]) {}
    fn emit_current_comment(&mut self) {}
    fn init_doctype(&mut self) {}
    fn set_force_quirks(&mut self) {}
    fn push_doctype_name(&mut self, _: &[u8]) {}
    fn set_doctype_public_identifier(&mut self, _: &[u8]) {}
    fn set_doctype_system_identifier(&mut self, _: &[u8]) {}
    fn push_doctype_public_identifier(&mut self, _: &[u8]) {}
    fn push_doctype_system_identifier(&mut self, _: &[u8]) {}
}
