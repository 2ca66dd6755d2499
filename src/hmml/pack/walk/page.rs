//! The walk over a page's elements.

use std::cell::LazyCell;
use std::mem;
use std::rc::Rc;

use super::attribute::Surroundings;
use super::link;
use super::script::Trigger;
use crate::Result;
use crate::hmml::pack::state::document::DocumentState;
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::{Base, Scope};
use crate::hmml::pack::text::encoding::{Declaration, KnownEncoding};
use crate::hmml::pack::text::markup::{Element, MOST_ATTRIBUTES, Syntax, html, xml};
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::url_attributes;
use crate::hmml::pack::values::address::UrlKind;
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::place::{Place, Source};
use crate::hmml::pack::values::reason::Reason;
use crate::limit::Limit;

/// The elements that do not start the body.
const IN_HEAD: [&str; 10] =
    ["base", "head", "html", "link", "meta", "noscript", "script", "style", "template", "title"];

/// A page, or a frame's page, as far as it has been read.
pub(crate) struct Page<'t> {
    text: &'t str,
    syntax: Syntax,
    base: Base,
    /// Only the first `<base href>` counts, and only for what comes after it.
    has_base_element: bool,
    encoding: KnownEncoding,
    in_noscript: bool,
    /// The page's own URL relative to `base`, which is empty.
    here: Rc<str>,
    /// Where the first element that may import a module is, and the first of the body.
    first_script: Option<usize>,
    body: Option<usize>,
}

impl<'t> Page<'t> {
    pub(crate) fn new(base: Base, encoding: KnownEncoding, text: &'t str, syntax: Syntax) -> Self {
        Self {
            text,
            syntax,
            base,
            has_base_element: false,
            encoding,
            in_noscript: false,
            here: "".into(),
            first_script: None,
            body: None,
        }
    }

    /// The changes that pack the page, which starts at `start`.
    pub(crate) fn rewrite(mut self, job: &mut Job<'_>, start: Place<'_>) -> Result<Vec<Edit>> {
        let own =
            DocumentState { is_html: self.syntax == Syntax::Html, ..DocumentState::default() };
        let outer = mem::replace(&mut job.document, Box::new(own));
        let mut edits = self.walk(job, self.text, start)?;
        edits.extend(self.added_elements(job, start)?);
        job.document = outer;
        Ok(edits)
    }

    fn walk(&mut self, job: &mut Job<'_>, text: &str, start: Place<'_>) -> Result<Vec<Edit>> {
        let (mut edits, syntax) = (Vec::new(), self.syntax);
        let linked = LazyCell::new(|| link::stylesheet_urls(text));
        let is_linked = |url: &str| linked.contains(url);
        let mut visit = |element: Element<'_>| {
            self.visit(job, &element, start, &is_linked).map(|found| edits.extend(found))
        };
        match syntax {
            Syntax::Html => html::elements(text).try_for_each(visit),
            Syntax::Xml => xml::elements(text).try_for_each(|element| visit(element?)),
        }?;
        Ok(edits)
    }

    /// What the page needs besides its own elements: an import map, styles and sprites.
    #[inline(never)] // Keeps its locals off the stack of nested frames.
    fn added_elements(&self, job: &mut Job<'_>, start: Place<'_>) -> Result<Vec<Edit>> {
        let before_scripts = || self.first_script.unwrap_or_else(|| html::start_of_head(self.text));
        let mut edits = Vec::from_iter(job.write_import_map(before_scripts, self.scope(start))?);
        let DocumentState { early_styles, sprites, is_html, .. } = *mem::take(&mut job.document);
        if is_html && !early_styles.is_empty() {
            edits.push(Edit::insert(self.body.unwrap_or_else(before_scripts), early_styles));
        }
        if !sprites.markup.is_empty() {
            edits.push(Edit::insert(html::end_of_body(self.text), sprites.markup));
        }
        Ok(edits)
    }

    fn scope<'a>(&'a self, place: Place<'a>) -> Scope<'a> {
        Scope {
            page_text: self.text,
            base: &self.base,
            referrer: &self.here,
            encoding: self.encoding,
            place,
        }
    }

    fn visit(
        &mut self,
        job: &mut Job<'_>,
        element: &Element<'_>,
        start: Place<'_>,
        is_linked: &dyn Fn(&str) -> bool,
    ) -> Result<Vec<Edit>> {
        let place = start.plus(element.span.start);
        if element.attributes.len() > MOST_ATTRIBUTES {
            let limit = Limit::fixed(MOST_ATTRIBUTES as u64, "attributes");
            return Err(limit.exceeded(format_args!("{place}: a tag")));
        }
        let mut edits = Vec::new();
        if let Some(declaration) = Declaration::in_meta(element) {
            self.encoding.get_or_insert(declaration.encoding());
            edits.extend(declaration.correction());
        }
        if !element.in_template && !self.in_noscript {
            self.record_insertion_points(element);
            self.read_base_and_meta(job, element, place)?;
        }
        let is_own_base = job.is_at_top() && !self.has_base_element;
        // A page that was given as a string has no URL for a link to name.
        let own_url = self.base.as_deref().ok().filter(|url| is_own_base && !url.is_empty());
        let in_body = self.body.is_some();
        job.guesses.page_has_scripts |= element.is("script");
        for found in url_attributes::of(element) {
            let around =
                Surroundings { is_linked, in_body, own_url, tag_is_changed: !edits.is_empty() };
            edits.extend(job.rewrite_attribute(element, found, &around, self.scope(start))?);
        }
        if self.syntax == Syntax::Xml && !job.document.sprites.markup.is_empty() {
            // XML has no body to end. Beside the `<use>`, the copy is sure to be within the root.
            edits.push(Edit::insert(
                element.span.start,
                mem::take(&mut job.document.sprites.markup),
            ));
        }
        edits.extend(self.rewrite_content(job, element, start)?);
        Ok(edits)
    }

    /// Remembers where `added_elements` can go.
    fn record_insertion_points(&mut self, element: &Element<'_>) {
        if self.first_script.is_none()
            && element.is_html
            && (element.is("script")
                || (element.is("link") && element.has_word("rel", "modulepreload")))
        {
            self.first_script = Some(element.span.start);
        } else if self.body.is_none() && !IN_HEAD.iter().any(|name| element.is(name)) {
            self.body = Some(element.span.start);
        }
    }

    /// Reads `<base>`, a security policy or a redirect, which affect the rest of the page.
    fn read_base_and_meta(
        &mut self,
        job: &mut Job<'_>,
        element: &Element<'_>,
        place: Place<'_>,
    ) -> Result<()> {
        if element.is("base")
            && !self.has_base_element
            && let Some(href) = element.value("href")
        {
            self.has_base_element = true;
            self.base = match UrlKind::of(href.text()) {
                UrlKind::Nothing | UrlKind::Data => return Ok(()),
                UrlKind::Local { path, .. } | UrlKind::Web { url: path, .. } => {
                    self.scope(place).resolve(&path)
                }
                UrlKind::Absolute => Err(Reason::OutsideRoot),
                UrlKind::Remote | UrlKind::Resource => Err(Reason::Remote),
            };
        } else if element.is("meta")
            && let Some(content) = element.value("content")
        {
            if element.has_word("http-equiv", "content-security-policy") {
                job.hazards
                    .policies
                    .push((content.text().to_owned(), place.note(Reason::SecurityPolicy, "")));
            } else if element.has_word("http-equiv", "refresh") {
                job.note_redirect(refresh_url(content.text()), self.scope(place))?;
            }
        }
        Ok(())
    }

    fn rewrite_content(
        &mut self,
        job: &mut Job<'_>,
        element: &Element<'_>,
        start: Place<'_>,
    ) -> Result<Vec<Edit>> {
        if element.is("noscript") && element.is_html && !self.in_noscript {
            // With scripts switched off, this text is markup.
            let markup = element.text();
            self.in_noscript = true;
            let edits = self.walk(job, markup.text(), start.plus(element.content.start));
            self.in_noscript = false;
            return Ok(markup.locate(edits?));
        }
        let is_style = element.is("style") && link::is_css(element);
        let is_script = element.is("script") && !self.in_noscript && element.value("src").is_none();
        if !is_style && !is_script {
            return Ok(Vec::new());
        }
        let content = element.text();
        let source = Source::within(start, &content);
        let scope = self.scope(source.start());
        if content.has_custom_entity() {
            job.note(Reason::CustomEntity, content.text(), scope)?;
        } else if is_style {
            let edits = job.rewrite_sheet(content.text(), scope)?.edits;
            if !edits.is_empty() {
                // A policy may have allowed the old text by its hash.
                job.hazards.loads.insert(Load::InlineStyle);
            }
            return job.locate(&content, edits);
        } else if link::holds_code(element) {
            let trigger =
                if element.has_word("type", "module") { Trigger::Module } else { Trigger::Element };
            return job.rewrite_inline_script(&content, trigger, scope);
        } else if element.has_word("type", "importmap") && element.is_html && !element.in_template {
            job.read_import_map(content.text(), element.content.clone(), scope)?;
        } else if !job.files.is_empty() {
            // The text may be markup for a template library.
            let edits = job.rewrite_markup_text(content.text(), scope)?;
            return job.locate(&content, edits);
        }
        Ok(Vec::new())
    }
}

/// The URL in `5; url=next.html`, which is empty if the page only loads itself again.
fn refresh_url(content: &str) -> &str {
    let rest = content
        .trim_start_matches(|letter: char| letter <= ' ' || "0123456789.;,".contains(letter));
    let is_named = |(name, _): &(&str, &str)| name.trim_ascii().eq_ignore_ascii_case("url");
    rest.split_once('=')
        .filter(is_named)
        .map_or(rest, |(_, url)| url)
        .trim_matches([' ', '"', '\''])
}
