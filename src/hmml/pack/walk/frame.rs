//! Pages inside the page: in `srcdoc`, or in the file of a frame or an `<object>`.

use std::rc::Rc;

use super::page::Page;
use crate::Result;
use crate::hmml::pack::state::asset::{Asset, Attempt};
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::state::store::Id;
use crate::hmml::pack::state::stored::Role;
use crate::hmml::pack::text::data_uri::LONGEST_EVERYWHERE;
use crate::hmml::pack::text::markup::{Attribute, Element, Syntax, Unescaped, html};
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::{encoding, mime};
use crate::hmml::pack::values::address::{self, UrlKind};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Source;
use crate::hmml::pack::values::reason::Reason;

const PAGE_URI: &str = "data:text/html;charset=utf-8;base64,";

/// A packed page that is about to go into another.
///
/// In `srcdoc` it shares its parent's origin and resources, but has no URL and no quirks mode. As a
/// `data:` URI it has those two, but no origin, and copies of its resources.
struct PackedFrame {
    markup: String,
    /// Whether it is from another site, and so must not get the origin of this one.
    is_foreign: bool,
    has_scripts: bool,
    needs_url: bool,
    /// Whether its scripts may read a query, which neither form has.
    has_query: bool,
}

impl Job<'_> {
    pub(crate) fn rewrite_srcdoc(
        &mut self,
        srcdoc: &Unescaped<'_>,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        // The text is read, and its changes are escaped, once more at each level of frames.
        self.charge_markup_budget(srcdoc.text().len())?;
        let frame = Page::new(scope.base.clone(), scope.encoding, srcdoc.text(), Syntax::Html);
        let edits = self.read_nested(None, scope.place, |job| frame.rewrite(job, scope.place))?;
        self.charge_markup_budget(edits.iter().map(|edit| edit.text.len()).sum())?;
        self.locate(srcdoc, edits)
    }

    /// The changes that pack what a frame, an `<object>` or an `<embed>` shows.
    pub(crate) fn rewrite_embedded_file(
        &mut self,
        element: &Element<'_>,
        attribute: &Attribute<'_>,
        role: Role,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let value = element.unescape(attribute);
        let url = value.text();
        let stored = match self.load_frame(url, scope) {
            Ok(Some(frame))
                if element.is("iframe") && element.is_html && self.suits_srcdoc(&frame) =>
            {
                let srcdoc = self.srcdoc_of(&frame, url, scope)?;
                return Ok(vec![Edit::new(attribute.span.clone(), srcdoc)]);
            }
            Ok(Some(frame)) => Ok(Some(self.store_frame(&frame, url, role, scope)?)),
            Ok(None) => self.pack_url(url, role, None, scope).map(|stored| Some(stored?.id)),
            Err(stop) => Err(stop),
        };
        let Some(id) = self.count_or_report(stored, url, scope)? else { return Ok(Vec::new()) };
        if UrlKind::of(url) != UrlKind::Data {
            self.hazards.confirmed.insert(Reason::ScriptEntersFrame);
        }
        if self.store.uri_len(id) > LONGEST_EVERYWHERE {
            self.store.mark_too_long(id);
            self.note(Reason::TooLarge, url, scope)?;
        }
        Ok(value.locate(vec![id.replace(url)]))
    }

    /// `None` if `url` is not that of an HTML file.
    fn load_frame(&mut self, url: &str, scope: Scope<'_>) -> Attempt<Option<PackedFrame>> {
        let Some((path, query)) = UrlKind::of(url).into_parts() else { return Ok(None) };
        let is_html = |asset: &Rc<Asset>| {
            mime::of(&asset.file_name().unwrap_or_default(), &asset.bytes) == mime::HTML
        };
        let Some(asset) = self.fetch(url, scope)?.filter(is_html) else { return Ok(None) };
        if self.is_reading(&asset) {
            return Err(Reason::NeedsOwnUrl.into());
        }
        self.charge_markup_budget(asset.bytes.len())?;
        let declared = encoding::declared_by(&asset.bytes, Syntax::Html);
        let page = self
            .decode(&asset.bytes, declared.or(encoding::inherited(scope.encoding, &asset.bytes)))?;
        let (text, source) = (&*page.text, Source::new(asset.file_name(), &page.text));
        self.notes.extend(page.doubt_note(source.start()));
        self.store.avoid_ids_in(text);
        let base = scope.resolve(&path)?;
        let is_foreign = address::origin(&base) != self.options.origin;
        let frame = Page::new(Ok(base), page.encoding, text, Syntax::Html);
        let edits = self.read_nested(asset.file_number(), scope.place, |job| {
            frame.rewrite(job, source.start())
        })?;
        self.charge_markup_budget(
            edit::applied_len(text, &edits).saturating_sub(asset.bytes.len()),
        )?;
        let (has_scripts, links_to_itself) = find_scripts_and_own_links(text);
        Ok(Some(PackedFrame {
            markup: edit::apply(text, edits),
            is_foreign,
            has_scripts,
            needs_url: links_to_itself
                || html::has_quirks(text)
                || address::fragment(url).len() > 1,
            has_query: query.len() > 1,
        }))
    }

    /// Whether to use `srcdoc`. A frame that needs its URL still gets it if it has scripts, which
    /// need an origin more, or if it is too long for a `data:` URI.
    fn suits_srcdoc(&self, frame: &PackedFrame) -> bool {
        let uri_len = || PAGE_URI.len() + self.store.len_with_copies(&frame.markup).div_ceil(3) * 4;
        !frame.is_foreign
            && (!frame.needs_url || frame.has_scripts || uri_len() > LONGEST_EVERYWHERE)
    }

    fn store_frame(
        &mut self,
        frame: &PackedFrame,
        url: &str,
        role: Role,
        scope: Scope<'_>,
    ) -> Result<Id> {
        if frame.has_scripts {
            self.note(Reason::FrameChanged, url, scope)?;
        }
        self.hazards.loads.insert(if role == Role::Object { Load::Object } else { Load::Frame });
        let page = self.with_copies(&frame.markup)?;
        Ok(self.store.add(Rc::new(page.into_bytes()), "text/html;charset=utf-8"))
    }

    /// The whole `srcdoc` attribute, with its name and quotes.
    fn srcdoc_of(&mut self, frame: &PackedFrame, url: &str, scope: Scope<'_>) -> Result<String> {
        if frame.needs_url || (frame.has_query && frame.has_scripts) {
            self.note(Reason::FrameChanged, url, scope)?;
        }
        self.count_reference(scope.place)?;
        // `</n` may start the end tag of a `<noscript>` that the frame is in.
        let escapes = [("&", "&amp;"), ("\"", "&quot;"), ("</n", "&lt;/n"), ("</N", "&lt;/N")];
        let mut page = frame.markup.clone();
        for (special, escape) in escapes {
            self.charge_markup_budget(
                page.matches(special).count() * (escape.len() - special.len()),
            )?;
            page = page.replace(special, escape);
        }
        Ok(["srcdoc=\"", &page, "\""].concat())
    }
}

/// Whether a page has scripts, and whether it has links to its own parts.
fn find_scripts_and_own_links(page: &str) -> (bool, bool) {
    html::elements(page).fold((false, false), |(has_scripts, has_links), element| {
        let has_handler = element
            .attributes
            .iter()
            .any(|attribute| attribute.name.to_ascii_lowercase().starts_with("on"));
        let is_link = element.is("a")
            && element
                .value("href")
                .is_some_and(|href| href.text().starts_with('#') && href.text().len() > 1);
        (has_scripts || has_handler || element.is("script"), has_links || is_link)
    })
}
