//! Markup, CSS and `srcset` lists inside a script's string or a template.

use std::borrow::Cow;

use super::mention::{GAP, GAP_STARTS, Surety};
use crate::Result;
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::text::css::{self, Grammar, Outline, Value};
use crate::hmml::pack::text::markup::{Attribute, Element, html};
use crate::hmml::pack::text::script::Joins;
use crate::hmml::pack::text::srcset;
use crate::hmml::pack::text::url_attributes::{self, Usage};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::reason::Reason;

/// Ends a tag that the text leaves open, whichever quote it is in.
const TAG_END: &str = "*\"'>";

impl Job<'_> {
    /// The changes to a string that is markup, CSS or a `srcset`. `None` if it is none of those.
    pub(crate) fn rewrite_embedded(
        &mut self,
        text: &str,
        joins: Joins,
        scope: Scope<'_>,
    ) -> Result<Option<Vec<Edit>>> {
        let edits = if is_markup(text, joins) {
            self.rewrite_markup_text(text, scope)
        } else if is_css(text) {
            self.rewrite_css_text(text, joins, scope)
        } else if srcset::has_descriptor(text) {
            self.rewrite_srcset_text(text, scope)
        } else {
            return Ok(None);
        };
        edits.map(Some)
    }

    /// The changes to a piece of markup, which may start or end within a tag.
    pub(crate) fn rewrite_markup_text(
        &mut self,
        text: &str,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let start = if starts_in_tag(text) { "<x " } else { "" };
        let markup = [start, text, TAG_END].concat();
        let mut edits = Vec::new();
        for element in html::elements(&markup) {
            let at = |offset: usize| scope.plus(offset.saturating_sub(start.len()));
            for (attribute, usage) in url_attributes::of(&element) {
                let scope = at(attribute.span.start);
                edits.extend(self.rewrite_attribute_text(&element, attribute, usage, scope)?);
            }
            let (content, scope) = (element.text(), at(element.content.start));
            if element.is("style") {
                let found = self.rewrite_css_text(content.text(), Joins::default(), scope)?;
                edits.extend(content.locate(found));
            } else if element.is("script") {
                self.note_quoted_files(content.text(), scope)?;
            }
        }
        edits.retain(|edit| {
            edit.span.start >= start.len() && edit.span.end <= start.len() + text.len()
        });
        let unshift =
            |Edit { span, text }| Edit::new(span.start - start.len()..span.end - start.len(), text);
        Ok(edits.into_iter().map(unshift).collect())
    }

    fn rewrite_attribute_text(
        &mut self,
        element: &Element<'_>,
        attribute: &Attribute<'_>,
        usage: Usage,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let value = element.unescape(attribute);
        let text = value.text();
        let edits = match usage {
            Usage::Css => self.rewrite_css_text(text, Joins::default(), scope)?,
            Usage::Srcset | Usage::LazySrcset => self.rewrite_srcset_text(text, scope)?,
            Usage::Lazy if is_css(text) => self.rewrite_css_text(text, Joins::default(), scope)?,
            Usage::Handler | Usage::Srcdoc => {
                self.note_quoted_files(text, scope).map(|()| vec![])?
            }
            Usage::Label if !text.contains(GAP_STARTS) => {
                self.note_label(element, text, scope).map(|()| vec![])?
            }
            Usage::Frame | Usage::Object => self.rewrite_url_text(text, Surety::Loaded, scope)?,
            Usage::Media | Usage::Script | Usage::Stylesheet => {
                self.rewrite_url_text(text, Surety::Likely, scope)?
            }
            Usage::Navigation if text.contains(GAP_STARTS) => Vec::new(),
            Usage::Label
            | Usage::Lazy
            | Usage::Module
            | Usage::Navigation
            | Usage::Sprite
            | Usage::Unknown
            | Usage::Unpackable(_) => self.rewrite_url_text(text, Surety::Possible, scope)?,
        };
        Ok(value.locate(edits))
    }

    pub(crate) fn rewrite_css_text(
        &mut self,
        text: &str,
        joins: Joins,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let css: Cow<'_, str> =
            if joins.after { format!("{text}{GAP}").into() } else { text.into() };
        let imports = Outline::of(&css, self.options.limits.imports().most()).imports;
        let values = css::values(&css, Grammar::Declarations).filter_map(|value| match value {
            Value::Url { url, .. } => Some(url),
            _ => None,
        });
        let mut edits = Vec::new();
        for url in imports.into_iter().map(|import| import.url).chain(values) {
            for Edit { span, text } in self.rewrite_url_text(url.text(), Surety::Likely, scope)? {
                self.store.avoid_ids_in(url.text());
                edits.push(url.replace(span, &text));
            }
        }
        edits.retain(|edit| edit.span.end <= text.len());
        // After stray text, an import is also read as a declaration.
        edit::sort(&mut edits);
        edits.dedup_by_key(|edit| edit.span.start);
        Ok(edits)
    }

    fn rewrite_srcset_text(&mut self, text: &str, scope: Scope<'_>) -> Result<Vec<Edit>> {
        let mut edits = Vec::new();
        for span in srcset::urls(text) {
            let found = self.rewrite_url_text(&text[span.clone()], Surety::Possible, scope)?;
            edits.extend(found.into_iter().map(|edit| edit.shifted(span.start)));
        }
        if !edits.is_empty() && srcset::offers_choice(text, None) {
            self.note(Reason::SrcsetChoice, text, scope)?;
        }
        Ok(edits)
    }

    /// The change to one URL, if there is any. A URL with a gap in it can only be reported.
    fn rewrite_url_text(
        &mut self,
        url: &str,
        surety: Surety,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        if url.contains(GAP_STARTS) {
            self.note_pattern(url, scope)?;
        } else if self.is_mentioned_file(url, surety, scope)? {
            return Ok(Vec::from_iter(self.follow_url(url, scope)?));
        }
        Ok(Vec::new())
    }

    /// Reports the files in code or markup that lies one level deeper still.
    fn note_quoted_files(&mut self, text: &str, scope: Scope<'_>) -> Result<()> {
        for piece in text.split(['"', '\'', '`']).skip(1) {
            if self.is_mentioned_file(piece, Surety::Possible, scope)? {
                self.note(Reason::ComputedUrl, piece, scope)?;
            }
        }
        Ok(())
    }
}

fn is_markup(text: &str, joins: Joins) -> bool {
    let bytes = text.as_bytes();
    let opens_tag = |at: usize| bytes.get(at + 1).is_some_and(u8::is_ascii_alphabetic);
    let has_tag = memchr::memchr_iter(b'<', bytes).any(opens_tag);
    // In a stylesheet, a `url()` may hold an SVG picture.
    let is_in_url = |start: &str| is_css(start) && start.rfind('(') > start.rfind(')');
    (has_tag && !text.split('<').next().is_some_and(is_in_url))
        || (joins.before && starts_in_tag(text))
}

/// Whether an attribute comes before any tag, as in `" src="a.png">`. A selector's is in `[…]`.
fn starts_in_tag(text: &str) -> bool {
    let start = text.split(['<', '[', '(']).next().unwrap_or_default();
    start.contains("=\"") || start.contains("='")
}

pub(super) fn is_css(text: &str) -> bool {
    let calls = |at: usize| {
        let name = &text.as_bytes()[at.saturating_sub(3)..at];
        name.eq_ignore_ascii_case(b"url") || text[..at].ends_with("image-set")
    };
    memchr::memchr_iter(b'(', text.as_bytes()).any(calls)
        || memchr::memchr_iter(b'@', text.as_bytes()).any(|at| text[at..].starts_with("@import"))
}
