//! Pages inside the page: in `srcdoc`, or in the file of a frame or an `<object>`.

use std::rc::Rc;

use super::page::Page;
use crate::Result;
use crate::hmml::pack::state::asset::{Asset, Attempt};
use crate::hmml::pack::state::job::{Job, Role, Scope};
use crate::hmml::pack::text::data_uri::LONGEST_EVERYWHERE;
use crate::hmml::pack::text::markup::{Attribute, Element, Syntax, Unescaped, html};
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::{encoding, mime};
use crate::hmml::pack::values::address::{self, Target};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Source;
use crate::hmml::pack::values::reason::Reason;

/// A packed page that is about to go into another.
///
/// In `srcdoc` it shares its parent's origin and resources, but has no URL and no quirks mode. As a
/// `data:` URI it has those two, but no origin, and copies of its resources.
struct Frame {
    markup: String,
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
        self.bring_in(srcdoc.text().len())?;
        let frame = Page::new(scope.base.clone(), scope.encoding, srcdoc.text(), Syntax::Html);
        let edits = self.descend(None, scope.place, |job| frame.rewrite(job, scope.place))?;
        self.bring_in(edits.iter().map(|edit| edit.text.len()).sum())?;
        self.locate(srcdoc, edits)
    }

    /// The changes that pack what a frame, an `<object>` or an `<embed>` shows.
    pub(crate) fn embed(
        &mut self,
        element: &Element<'_>,
        attribute: &Attribute<'_>,
        role: Role,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let value = element.unescape(attribute);
        let url = value.text();
        let attempt = self.load_frame(url, scope);
        let stored = match attempt {
            Ok(None) => {
                self.lift(url, role, None, scope).map(|stored| stored.map(|stored| stored.id))
            }
            Ok(Some(frame)) => {
                let has_srcdoc = element.is("iframe") && element.is_html;
                if has_srcdoc
                    && (!frame.needs_url || frame.has_scripts || self.is_too_large(&frame.markup))
                {
                    if frame.needs_url || (frame.has_query && frame.has_scripts) {
                        self.note(Reason::FrameChanged, url, scope)?;
                    }
                    self.count_reference(scope.place)?;
                    return Ok(vec![Edit::new(
                        attribute.span.clone(),
                        self.srcdoc_of(&frame.markup)?,
                    )]);
                }
                if frame.has_scripts {
                    self.note(Reason::FrameChanged, url, scope)?;
                }
                self.hazards.loads.insert(if role == Role::Object {
                    Load::Object
                } else {
                    Load::Frame
                });
                let page = self.with_copies(&frame.markup)?;
                Ok(Some(self.store.add(Rc::new(page.into_bytes()), "text/html;charset=utf-8")))
            }
            Err(stop) => Err(stop),
        };
        let Some(id) = self.settle(stored, url, scope)? else { return Ok(Vec::new()) };
        if Target::of(url) != Target::Data {
            self.hazards.grounds.insert(Reason::ScriptEntersFrame);
        }
        if self.store.uri_len(id) > LONGEST_EVERYWHERE {
            self.note(Reason::TooLarge, url, scope)?;
        }
        Ok(value.locate(vec![id.replace(url)]))
    }

    /// `None` if `url` is not that of an HTML file.
    fn load_frame(&mut self, url: &str, scope: Scope<'_>) -> Attempt<Option<Frame>> {
        let Some((path, query)) = Target::of(url).into_parts() else { return Ok(None) };
        let is_html = |asset: &Rc<Asset>| {
            mime::of(&asset.file_name().unwrap_or_default(), &asset.bytes) == mime::HTML
        };
        let Some(asset) = self.fetch(url, scope)?.filter(is_html) else { return Ok(None) };
        if self.is_reading(&asset) {
            return Err(Reason::NeedsOwnUrl.into());
        }
        self.bring_in(asset.bytes.len())?;
        let declared = encoding::declared_by(&asset.bytes, Syntax::Html);
        let page = self
            .decode(&asset.bytes, declared.or(encoding::inherited(scope.encoding, &asset.bytes)))?;
        let (text, source) = (&*page.text, Source::new(asset.file_name(), &page.text));
        self.notes.extend(page.doubt(source.start()));
        self.store.avoid_ids_in(text);
        let frame = Page::new(scope.resolve(&path), page.encoding, text, Syntax::Html);
        let edits = self
            .descend(asset.file_number(), scope.place, |job| frame.rewrite(job, source.start()))?;
        self.bring_in(edit::applied_len(text, &edits).saturating_sub(asset.bytes.len()))?;
        let (has_scripts, links_to_itself) = survey(text);
        Ok(Some(Frame {
            markup: edit::apply(text, edits),
            has_scripts,
            needs_url: links_to_itself
                || html::has_quirks(text)
                || address::fragment(url).len() > 1,
            has_query: query.len() > 1,
        }))
    }

    fn is_too_large(&self, page: &str) -> bool {
        // With the header, and in base64.
        64 + self.store.len_with_copies(page).div_ceil(3) * 4 > LONGEST_EVERYWHERE
    }

    fn srcdoc_of(&mut self, page: &str) -> Result<String> {
        // `</n` may start the end tag of a `<noscript>` that the frame is in.
        let escapes = [("&", "&amp;"), ("\"", "&quot;"), ("</n", "&lt;/n"), ("</N", "&lt;/N")];
        let mut page = page.to_owned();
        for (special, escape) in escapes {
            self.bring_in(page.matches(special).count() * (escape.len() - special.len()))?;
            page = page.replace(special, escape);
        }
        Ok(["srcdoc=\"", &page, "\""].concat())
    }
}

/// Whether a page has scripts, and whether it has links to its own parts.
fn survey(page: &str) -> (bool, bool) {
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
