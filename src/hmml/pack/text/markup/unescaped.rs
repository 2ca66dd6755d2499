//! A value as a browser reads it, and the way back from a change in it to a change in the page.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::mem;

use super::escapes::{Escape, Escapes, Escaping};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Written;

pub(crate) struct Unescaped<'a> {
    raw: &'a str,
    start: usize,
    escaping: Escaping,
    /// Borrowed unless there is an escape.
    text: Cow<'a, str>,
    has_custom_entity: bool,
    /// Where the last escape of each line ends, as read and as written.
    line_marks: OnceCell<Vec<(usize, usize)>>,
}

impl<'a> Unescaped<'a> {
    /// `raw` is at `start` in its page.
    pub(super) fn new(raw: &'a str, start: usize, escaping: Escaping) -> Self {
        let mut escapes = Escapes::new(raw, escaping);
        let (mut text, mut copied) = (String::new(), 0);
        for escape in &mut escapes {
            text.extend([&raw[copied..escape.raw.start], &escape.read]);
            copied = escape.raw.end;
        }
        let text = if copied == 0 { raw.into() } else { (text + &raw[copied..]).into() };
        let has_custom_entity = escapes.has_custom_entity;
        Self { raw, start, escaping, text, has_custom_entity, line_marks: OnceCell::new() }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Whether part of the value is defined in a DTD, so that `text` is not what a browser reads.
    pub(crate) fn has_custom_entity(&self) -> bool {
        self.has_custom_entity
    }

    /// Turns changes to `text` into the same changes to the page.
    pub(crate) fn locate(&self, mut edits: Vec<Edit>) -> Vec<Edit> {
        edit::sort(&mut edits);
        let searched = if let Cow::Owned(_) = self.text { self.raw } else { "" };
        let mut escapes = Escapes::new(searched, self.escaping).peekable();
        let mut passed = Escape::default();
        let raw_offset =
            |passed: &Escape, at: usize| passed.raw.end + at.saturating_sub(passed.text.end);
        for Edit { span, text } in &mut edits {
            while let Some(escape) = escapes.next_if(|escape| escape.text.end <= span.start) {
                passed = escape;
            }
            let mut start = raw_offset(&passed, span.start);
            *text = if passed.opens_cdata {
                text.replace("]]>", "]]]]><![CDATA[>")
            } else {
                with_references(mem::take(text), self.special())
            };
            while let Some(escape) = escapes.next_if(|escape| escape.text.start < span.end) {
                start = start.min(escape.raw.start);
                if escape.text.is_empty() {
                    // Comments and the brackets of CDATA sections stay when text around them goes.
                    text.push_str(&self.raw[escape.raw.clone()]);
                }
                passed = escape;
            }
            *span = self.start + start..self.start + raw_offset(&passed, span.end);
        }
        edits
    }

    /// An upper bound on the bytes that `locate` adds to the edits by escaping them.
    pub(crate) fn most_growth(&self, edits: &[Edit]) -> usize {
        let each = |edit: &Edit| edit.text.matches(self.special()).count();
        // Writing `&#38;` for `&` adds 4 bytes, and splitting a CDATA section adds 12.
        let most = if let Escaping::Text(_) = self.escaping { 12 } else { 4 };
        edits.iter().map(each).sum::<usize>().saturating_mul(most)
    }

    fn special(&self) -> &'static [char] {
        match self.escaping {
            Escaping::None => &[],
            Escaping::Attribute(_, Some('"')) => &['&', '"'],
            Escaping::Attribute(_, Some(_)) => &['&', '\''],
            Escaping::Attribute(_, None) => &['&', '"', '\'', '>', ' ', '\t', '\n', '\x0c', '\r'],
            Escaping::Text(_) => &['&', '<', '>'],
        }
    }
}

impl Written for Unescaped<'_> {
    fn outer_offset(&self, offset: usize) -> usize {
        let marks = self.line_marks.get_or_init(|| {
            let mut marks: Vec<(usize, usize)> = Vec::new();
            let mut starts_no_line = true;
            for Escape { raw, text, .. } in Escapes::new(self.raw, self.escaping) {
                // An escape that holds a line end, as one in XML may, starts the next line.
                let same_line = |end: usize| !self.raw[end..raw.end].contains('\n');
                marks.pop_if(|(_, end)| starts_no_line && same_line(*end));
                starts_no_line = !self.raw[raw.clone()].contains('\n');
                marks.push((text.end, raw.end));
            }
            marks
        });
        let passed = marks.partition_point(|&(read, _)| read <= offset);
        let (read, written) = passed.checked_sub(1).map_or((0, 0), |last| marks[last]);
        let next = marks.get(passed).map_or(self.raw.len(), |&(_, written)| written);
        self.start + next.min(written + (offset - read))
    }
}

fn with_references(text: String, special: &[char]) -> String {
    if special.is_empty() || !text.contains(special) {
        return text;
    }
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        if special.contains(&letter) {
            escaped.push_str(&format!("&#{};", u32::from(letter)));
        } else {
            escaped.push(letter);
        }
    }
    escaped
}
