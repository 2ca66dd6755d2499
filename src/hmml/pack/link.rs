//! The elements that carry more than a URL: stylesheet links and scripts.

use super::address;
use super::css;
use super::edit::Edit;
use super::encoding::{self, Named};
use super::job::{Job, Role, Scope};
use super::markup::{Attribute, Element, Unescaped};
use super::policy::Load;
use super::sheet::Request;
use crate::Result;

/// What tells a browser how to fetch a stylesheet, and means nothing on a `<style>`.
const FETCH_ATTRIBUTES: [&str; 10] = [
    "as",
    "charset",
    "crossorigin",
    "fetchpriority",
    "href",
    "hreflang",
    "integrity",
    "referrerpolicy",
    "rel",
    "type",
];

/// The encoding in a `charset` attribute.
pub(super) fn charset_of(element: &Element<'_>) -> Named {
    encoding::named(element.value("charset")?.text())
}

impl Job<'_> {
    /// The changes to the page that bring in the stylesheet at `href`. `scope` is the URL's.
    pub(super) fn inline_sheet(
        &mut self,
        link: &Element<'_>,
        href: &Unescaped<'_>,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let (url, integrity) = (href.text(), link.value("integrity"));
        let request = Request {
            url,
            integrity: integrity.as_ref().map(Unescaped::text),
            charset: charset_of(link),
        };
        let attempt = self.load_sheet(request, scope);
        let Some(sheet) = self.settle(attempt, url, scope)? else { return Ok(Vec::new()) };
        if !style_element_is_equal_to(link) {
            let edit = href.locate(Edit::new(address::trimmed(url), self.data_uri_of(&sheet)?));
            return Ok(without_integrity(link).chain([edit]).collect());
        }
        self.loads.insert(Load::InlineStyle);
        let is_kept =
            |attribute: &&Attribute<'_>| !FETCH_ATTRIBUTES.iter().any(|name| attribute.is(name));
        let kept = link
            .attributes
            .iter()
            .filter(is_kept)
            .flat_map(|attribute| [" ", link.raw(&attribute.span)]);
        let style = format!(
            "<style{}>{}</style>",
            kept.collect::<String>(),
            css::for_style_element(sheet.css)
        );
        Ok(vec![Edit::new(link.span.clone(), style)])
    }

    /// The changes to the page that turn an attribute's URL into a reference.
    pub(super) fn lift_attribute(
        &mut self,
        element: &Element<'_>,
        value: &Unescaped<'_>,
        role: Role,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let is_checked = matches!(role, Role::Script(_) | Role::Module);
        let integrity = is_checked.then(|| element.value("integrity")).flatten();
        let attempt = self.lift(value.text(), role, integrity.as_ref().map(Unescaped::text), scope);
        let Some(stored) = self.settle(attempt, value.text(), scope)? else {
            return Ok(Vec::new());
        };
        let mut edits = vec![value.locate(stored.replace(value.text()))];
        if stored.transcoded {
            edits.extend(without_integrity(element));
        }
        Ok(edits)
    }
}

/// A `<style>` cannot be disabled, be an alternative, or turn into a stylesheet when it has loaded.
fn style_element_is_equal_to(link: &Element<'_>) -> bool {
    let is_plain = |word: &str| {
        ["stylesheet", "preload", "prefetch"].iter().any(|plain| word.eq_ignore_ascii_case(plain))
    };
    let needs_link = |attribute: &Attribute<'_>| {
        let is_handler =
            attribute.name.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("on"));
        // A name that starts with `=` would join the attribute before it when written out again.
        is_handler
            || attribute.is("disabled")
            || attribute.is("title")
            || attribute.name.starts_with('=')
    };
    link.is_html
        && link.has_word("rel", "stylesheet")
        && link.value("rel").is_some_and(|rel| rel.text().split_ascii_whitespace().all(is_plain))
        && is_css(link)
        && !link.attributes.iter().any(needs_link)
}

/// Whether the `type` of a `<link>` or `<style>`, if it has one, is CSS.
pub(super) fn is_css(element: &Element<'_>) -> bool {
    element.value("type").is_none_or(|value| {
        value.text().is_empty() || value.text().eq_ignore_ascii_case("text/css")
    })
}

/// For a file that has passed its check, and has been changed since.
fn without_integrity<'a>(element: &'a Element<'_>) -> impl Iterator<Item = Edit> + 'a {
    let found = element.attributes.iter().filter(|attribute| attribute.is("integrity"));
    found.map(|attribute| Edit::new(attribute.span.clone(), ""))
}
