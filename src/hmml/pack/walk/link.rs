//! The `<link>` and `<script>` elements, which carry more than a URL.

use std::collections::HashSet;

use super::attribute::Surroundings;
use super::sheet::SheetRequest;
use crate::Result;
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::state::stored::Role;
use crate::hmml::pack::text::css;
use crate::hmml::pack::text::encoding::{self, KnownEncoding};
use crate::hmml::pack::text::markup::{Attribute, Element, Unescaped, html};
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::values::address::{self, UrlKind};
use crate::hmml::pack::values::edit::Edit;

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
pub(crate) fn charset_of(element: &Element<'_>) -> KnownEncoding {
    encoding::by_label(element.value("charset")?.text())
}

impl Job<'_> {
    /// The changes to the page that bring in the stylesheet at `href`. `scope` is the URL's.
    pub(crate) fn inline_sheet(
        &mut self,
        link: &Element<'_>,
        href: &Unescaped<'_>,
        &Surroundings { in_body, tag_is_changed, .. }: &Surroundings<'_>,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let (url, integrity) = (href.text(), link.value("integrity"));
        let request = SheetRequest {
            url,
            integrity: integrity.as_ref().map(Unescaped::text),
            charset: charset_of(link),
        };
        let attempt = self.load_sheet(request, scope);
        let Some(sheet) = self.count_or_report(attempt, url, scope)? else { return Ok(Vec::new()) };
        // A `<style>` replaces the whole tag, which would undo the changes to other attributes.
        if tag_is_changed
            || !style_element_is_equal_to(link)
            || (in_body && self.body_styles.are_displayed)
        {
            self.hazards.add_change(link, Some("href"));
            let uri = self.data_uri_of(&sheet)?;
            return self.repoint(link, href, uri);
        }
        self.body_styles.were_added |= in_body;
        self.hazards.add_change(link, None);
        self.hazards.loads.insert(Load::InlineStyle);
        let is_kept =
            |attribute: &&Attribute<'_>| !FETCH_ATTRIBUTES.iter().any(|name| attribute.is(name));
        let kept = link
            .attributes
            .iter()
            .filter(is_kept)
            .flat_map(|attribute| [" ", link.raw(&attribute.span)]);
        let style = ["<style", &kept.collect::<String>(), ">", &sheet.css, "</style>"].concat();
        Ok(vec![Edit::new(link.span.clone(), style)])
    }

    /// The changes that stop a preload of a stylesheet which another link brings into the page.
    pub(crate) fn empty_preload(
        &mut self,
        link: &Element<'_>,
        href: &Unescaped<'_>,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let attempt = self.fetch(href.text(), scope);
        match self.count_or_report(attempt, href.text(), scope)? {
            Some(_) => self.repoint(link, href, css::as_data_uri("").collect()),
            None => Ok(Vec::new()),
        }
    }

    fn repoint(
        &mut self,
        link: &Element<'_>,
        href: &Unescaped<'_>,
        url: String,
    ) -> Result<Vec<Edit>> {
        let mut edits = self.locate(href, vec![Edit::new(address::trimmed(href.text()), url)])?;
        edits.extend(without_integrity(link));
        Ok(edits)
    }

    /// The changes to the page that turn an attribute's URL into a reference.
    pub(crate) fn pack_attribute(
        &mut self,
        element: &Element<'_>,
        value: &Unescaped<'_>,
        role: Role,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let is_checked = matches!(role, Role::Script(_) | Role::Module);
        let integrity = is_checked.then(|| element.value("integrity")).flatten();
        let (url, integrity) = (value.text(), integrity.as_ref().map(Unescaped::text));
        let attempt = if role == Role::Module && UrlKind::of(url) != UrlKind::Data {
            self.pack_module(url, integrity, scope).map(|module| {
                module.map(|module| {
                    (Edit::new(address::trimmed(url), module.reference), module.is_changed)
                })
            })
        } else {
            let stored = self.pack_url(url, role, integrity, scope);
            stored.map(|stored| stored.map(|stored| (stored.replace(url), stored.is_changed)))
        };
        let Some((edit, is_changed)) = self.count_or_report(attempt, url, scope)? else {
            return Ok(Vec::new());
        };
        let mut edits = value.locate(vec![edit]);
        if is_changed {
            edits.extend(without_integrity(element));
        }
        Ok(edits)
    }
}

/// The URLs of the stylesheets that an HTML page links to whether or not scripts run.
pub(crate) fn stylesheet_urls(page: &str) -> HashSet<String> {
    let links = html::elements(page).filter(|element| {
        element.is("link") && !element.in_template && style_element_is_equal_to(element)
    });
    links.filter_map(|link| Some(link.value("href")?.text().to_owned())).collect()
}

/// Whether a link that is a stylesheet or a preload of one is no more than a hint.
pub(crate) fn is_hint(link: &Element<'_>) -> bool {
    link.is_html && !link.has_word("rel", "stylesheet") && link.value("onload").is_none()
}

/// A `<style>` fires `load` too, but it cannot wait to be switched on. A link with a title is one
/// of a set that scripts switch between.
fn style_element_is_equal_to(link: &Element<'_>) -> bool {
    let needs_link = |attribute: &Attribute<'_>| {
        // A name that starts with `=` would join the attribute before it when written out again,
        // and `style` and `imagesrcset` have edits of their own.
        ["disabled", "style", "imagesrcset"].iter().any(|name| attribute.is(name))
            || attribute.name.starts_with('=')
    };
    let is_css = link.value("type").is_none_or(|value| {
        is_css_type(value.text().split(';').next().unwrap_or_default().trim_ascii())
    });
    link.is_html
        && is_css
        && (link.has_word("rel", "stylesheet") || becomes_stylesheet(link))
        && !link.has_word("rel", "alternate")
        && link.value("title").is_none_or(|title| title.text().is_empty())
        && !link.attributes.iter().any(needs_link)
}

/// The usual way to load a stylesheet without holding up the page.
fn becomes_stylesheet(preload: &Element<'_>) -> bool {
    preload.value("onload").is_some_and(|code| {
        let code = code.text().replace(' ', "").replace('"', "'");
        let code = code.trim_start_matches("this.onload=null;").trim_end_matches(';');
        matches!(code, "this.rel='stylesheet'" | "rel='stylesheet'")
    })
}

/// Whether a `<script>` holds JavaScript, or JSON for a script to read.
pub(crate) fn holds_code(script: &Element<'_>) -> bool {
    script.value("type").is_none_or(|value| {
        let kind = value.text().trim_ascii().to_ascii_lowercase();
        matches!(kind.as_str(), "" | "module" | "application/json")
            || ["javascript", "ecmascript", "jscript"].iter().any(|name| kind.contains(name))
    })
}

/// Whether a `<style>` holds CSS. Unlike a link's, its `type` may have no parameters.
pub(crate) fn is_css(style: &Element<'_>) -> bool {
    style.value("type").is_none_or(|value| is_css_type(value.text()))
}

fn is_css_type(mime: &str) -> bool {
    mime.is_empty() || mime.eq_ignore_ascii_case("text/css")
}

/// The changes that remove `integrity`, for a file that passed its check and was then changed.
fn without_integrity<'a>(element: &'a Element<'_>) -> impl Iterator<Item = Edit> + 'a {
    let found = element.attributes.iter().filter(|attribute| attribute.is("integrity"));
    found.map(|attribute| Edit::new(attribute.span.clone(), ""))
}
