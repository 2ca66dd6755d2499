//! The walk over a page's elements.

use std::cell::LazyCell;
use std::rc::Rc;

use super::link;
use crate::hmml::pack::state::job::{Base, Job, Role, Scope};
use crate::hmml::pack::text::css::Grammar;
use crate::hmml::pack::text::encoding::{Declaration, Named};
use crate::hmml::pack::text::local_urls;
use crate::hmml::pack::text::markup::{Element, MOST_ATTRIBUTES, Syntax, Unescaped, html, xml};
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::srcset;
use crate::hmml::pack::text::url_attributes::{self, Usage};
use crate::hmml::pack::values::address::Target;
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::report::{Place, Reason};
use crate::{Error, Result};

/// A page, or a page inside an attribute, as far as it has been read.
pub(crate) struct Page {
    base: Base,
    /// Only the first `<base href>` counts, and only for what comes after it.
    has_base_element: bool,
    encoding: Named,
    in_noscript: bool,
    /// The page's own URL relative to `base`, which is empty.
    here: Rc<str>,
}

impl Page {
    pub(crate) fn new(base: Base, encoding: Named) -> Self {
        Self { base, has_base_element: false, encoding, in_noscript: false, here: "".into() }
    }

    /// The changes that pack `text`, which starts at `start`.
    pub(crate) fn rewrite(
        &mut self,
        job: &mut Job<'_>,
        text: &str,
        syntax: Syntax,
        start: Place<'_>,
    ) -> Result<Vec<Edit>> {
        let mut edits = Vec::new();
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

    fn scope<'a>(&'a self, place: Place<'a>) -> Scope<'a> {
        Scope { base: &self.base, sheet: &self.here, encoding: self.encoding, place }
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
            let message = format!("{place}: a tag has more than {MOST_ATTRIBUTES} attributes");
            return Err(Error::limit(None, message));
        }
        let mut edits = Vec::new();
        if let Some(declaration) = Declaration::in_meta(element) {
            self.encoding.get_or_insert(declaration.encoding());
            edits.extend(declaration.correction());
        }
        if !element.in_template && !self.in_noscript {
            self.obey(job, element, place);
        }
        for (attribute, usage) in url_attributes::of(element) {
            let value = element.unescape(attribute);
            let scope = self.scope(start.plus(value.start()));
            edits.extend(rewrite_attribute(job, element, &value, usage, scope, is_linked)?);
        }
        edits.extend(self.rewrite_content(job, element, start.plus(element.content.start))?);
        Ok(edits)
    }

    /// Takes in the elements that say how the rest is to be loaded.
    fn obey(&mut self, job: &mut Job<'_>, element: &Element<'_>, place: Place<'_>) {
        if element.is("base")
            && !self.has_base_element
            && let Some(href) = element.value("href")
        {
            self.has_base_element = true;
            self.base = match Target::of(href.text()) {
                Target::Nothing | Target::Data => return,
                Target::Local { path, .. } => self.scope(place).resolve(&path),
                Target::Absolute => Err(Reason::OutsideRoot),
                Target::Remote | Target::Resource => Err(Reason::Remote),
            };
        } else if element.is("meta")
            && element.has_word("http-equiv", "content-security-policy")
            && let Some(policy) = element.value("content")
        {
            job.policies.push((policy.text().to_owned(), place.note(Reason::SecurityPolicy, "")));
        }
    }

    fn rewrite_content(
        &mut self,
        job: &mut Job<'_>,
        element: &Element<'_>,
        place: Place<'_>,
    ) -> Result<Vec<Edit>> {
        let scope = self.scope(place);
        if element.is("style") && link::is_css(element) {
            let css = element.text();
            if css.has_custom_entity() {
                job.note(Reason::CustomEntity, css.text(), scope)?;
                return Ok(Vec::new());
            }
            let edits = job.rewrite_sheet(css.text(), scope)?.edits;
            if !edits.is_empty() {
                // A policy may have allowed the old text by its hash.
                job.loads.insert(Load::InlineStyle);
            }
            return job.locate(&css, edits);
        }
        if element.is("noscript") && element.is_html && !self.in_noscript {
            // With scripts switched off, this text is markup.
            let markup = element.text();
            self.in_noscript = true;
            let edits = self.rewrite(job, markup.text(), Syntax::Html, place);
            self.in_noscript = false;
            return Ok(markup.locate(edits?));
        }
        if element.is("script") {
            let code = element.text();
            let mut note = |(at, url)| job.note(Reason::LoadedByScript, url, scope.plus(at));
            if element.has_word("type", "module") {
                local_urls::module_imports(code.text()).try_for_each(&mut note)?;
            } else if element.has_word("type", "importmap") {
                local_urls::mapped_imports(code.text()).try_for_each(&mut note)?;
            }
        }
        Ok(Vec::new())
    }
}

fn rewrite_attribute(
    job: &mut Job<'_>,
    element: &Element<'_>,
    value: &Unescaped<'_>,
    usage: Usage,
    scope: Scope<'_>,
    is_linked: &dyn Fn(&str) -> bool,
) -> Result<Vec<Edit>> {
    let text = value.text();
    let usage =
        if value.has_custom_entity() { Usage::Unpackable(Reason::CustomEntity) } else { usage };
    let role = match usage {
        Usage::Media => Role::Media,
        Usage::Object => Role::Object,
        Usage::Frame => Role::Frame,
        Usage::Script => Role::Script(link::charset_of(element).or(scope.encoding)),
        Usage::Module => Role::Module,
        Usage::Stylesheet if link::is_hint(element) && is_linked(text) => {
            return job.empty_preload(element, value, scope);
        }
        Usage::Stylesheet => return job.inline_sheet(element, value, scope),
        Usage::Css => {
            return Ok(value.locate(job.rewrite_values(text, Grammar::Declarations, scope)?));
        }
        Usage::Srcset => return Ok(value.locate(rewrite_srcset(job, text, scope)?)),
        Usage::Srcdoc => return rewrite_srcdoc(job, value, scope),
        Usage::Unpackable(reason) => {
            match Target::of(text) {
                Target::Nothing => {}
                Target::Data
                    if reason == Reason::NeedsOwnUrl || reason == Reason::LoadedByScript => {}
                Target::Remote => job.note(Reason::Remote, text, scope)?,
                _ => job.note(reason, text, scope)?,
            }
            return Ok(Vec::new());
        }
    };
    job.lift_attribute(element, value, role, scope)
}

fn rewrite_srcset(job: &mut Job<'_>, srcset: &str, scope: Scope<'_>) -> Result<Vec<Edit>> {
    let mut edits = Vec::new();
    for span in srcset::urls(srcset) {
        let (url, scope) = (&srcset[span.clone()], scope.plus(span.start));
        let attempt = job.lift(url, Role::Media, None, scope);
        edits.extend(
            job.settle(attempt, url, scope)?.map(|stored| stored.replace(url).shifted(span.start)),
        );
    }
    Ok(edits)
}

fn rewrite_srcdoc(
    job: &mut Job<'_>,
    srcdoc: &Unescaped<'_>,
    scope: Scope<'_>,
) -> Result<Vec<Edit>> {
    // The text is read, and its changes are escaped, once more at each level of frames.
    job.bring_in(srcdoc.text().len())?;
    let mut frame = Page::new(scope.base.clone(), scope.encoding);
    let edits = job.descend(None, scope.place, |job| {
        frame.rewrite(job, srcdoc.text(), Syntax::Html, scope.place)
    })?;
    job.bring_in(edits.iter().map(|edit| edit.text.len()).sum())?;
    job.locate(srcdoc, edits)
}
