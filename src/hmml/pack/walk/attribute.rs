//! From an attribute that holds URLs to its changes.

use super::link;
use super::mention::is_file_name;
use super::script::{ScriptContext, Trigger};
use crate::Result;
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::state::stored::Role;
use crate::hmml::pack::text::css::Grammar;
use crate::hmml::pack::text::markup::{Attribute, Element, Unescaped};
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::script::UrlHandling;
use crate::hmml::pack::text::srcset;
use crate::hmml::pack::text::url_attributes::Usage;
use crate::hmml::pack::values::address::{self, UrlKind};
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::place::Source;
use crate::hmml::pack::values::reason::Reason;

/// What an attribute's changes may depend on in the rest of its page.
pub(crate) struct Surroundings<'a> {
    /// Whether the page links to a stylesheet at this URL.
    pub(crate) is_linked: &'a dyn Fn(&str) -> bool,
    pub(crate) in_body: bool,
    /// The page's URL, if a link that is only a fragment stays within the page.
    pub(crate) own_url: Option<&'a str>,
    /// Whether another attribute of this tag has been changed.
    pub(crate) tag_is_changed: bool,
}

impl Job<'_> {
    /// `page` is at the start of the text that holds the element.
    pub(crate) fn rewrite_attribute(
        &mut self,
        element: &Element<'_>,
        (attribute, usage): (&Attribute<'_>, Usage),
        around: &Surroundings<'_>,
        page: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let value = element.unescape(attribute);
        let source = Source::within(page.place, &value);
        let (text, scope) = (value.text(), Scope { place: source.start(), ..page });
        let edits = match usage {
            Usage::Navigation | Usage::Label | Usage::Unknown | Usage::Handler
                if value.has_custom_entity() =>
            {
                Vec::new()
            }
            _ if value.has_custom_entity() => {
                self.report_unpackable(Reason::CustomEntity, text, scope)?
            }
            Usage::Unpackable(reason) => self.report_unpackable(reason, text, scope)?,
            Usage::Media => self.pack_attribute(element, &value, Role::Media, scope)?,
            Usage::Script => {
                let role = Role::Script(link::charset_of(element).or(scope.encoding));
                self.pack_attribute(element, &value, role, scope)?
            }
            Usage::Module => self.pack_attribute(element, &value, Role::Module, scope)?,
            Usage::Object => self.rewrite_embedded_file(element, attribute, Role::Object, scope)?,
            Usage::Frame => self.rewrite_embedded_file(element, attribute, Role::Frame, scope)?,
            Usage::Srcdoc => return self.rewrite_srcdoc(&value, scope),
            Usage::Stylesheet if link::is_hint(element) && (around.is_linked)(text) => {
                self.empty_preload(element, &value, scope)?
            }
            Usage::Stylesheet => return self.inline_sheet(element, &value, around, scope),
            Usage::Css => {
                return Ok(value.locate(self.rewrite_values(
                    text,
                    Grammar::Declarations,
                    scope,
                )?));
            }
            // An attribute such as `online` only looks like a handler.
            Usage::Handler if is_file_name(text) && !text.contains(['(', '=', '`']) => {
                return self.note_label(element, text, scope).map(|()| Vec::new());
            }
            Usage::Handler => {
                self.guesses.page_has_scripts = true;
                return self.rewrite_inline_script(&value, Trigger::Event, scope);
            }
            Usage::Srcset => value.locate(self.rewrite_srcset(element, text, false, scope)?),
            Usage::LazySrcset => value.locate(self.rewrite_srcset(element, text, true, scope)?),
            Usage::Sprite => value.locate(Vec::from_iter(self.use_sprite(text, scope)?)),
            Usage::Navigation => value.locate(Vec::from_iter(self.rewrite_navigation(
                text,
                around.own_url,
                scope,
            )?)),
            Usage::Label => return self.note_label(element, text, scope).map(|()| Vec::new()),
            Usage::Unknown if text.starts_with("{\"") || text.starts_with("[\"") => {
                return self.rewrite_json(&value, scope);
            }
            Usage::Unknown => value.locate(self.rewrite_unknown(attribute, text, scope)?),
            Usage::Lazy => {
                let edit = self.rewrite_lazy(text, scope)?;
                value.locate(Vec::from_iter(edit.map(|edit| keep_extension(attribute, text, edit))))
            }
        };
        if !edits.is_empty() && UrlKind::of(text) != UrlKind::Data {
            self.hazards.add_change(element, Some(attribute.name));
            if matches!(usage, Usage::Lazy | Usage::Navigation) {
                let note = scope.place.note(Reason::ReplacedOnGuess, text);
                self.guesses.add_replaced(attribute.name, UrlHandling::Unknown, note);
            }
        }
        Ok(edits)
    }

    pub(crate) fn rewrite_inline_script(
        &mut self,
        code: &Unescaped<'_>,
        trigger: Trigger,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let edits =
            self.rewrite_script(code.text(), ScriptContext { page: scope, own: None, trigger })?;
        if !edits.is_empty() {
            // A policy may have allowed the old text by its hash.
            self.hazards.loads.insert(Load::InlineScript);
        }
        self.locate(code, edits)
    }

    fn rewrite_json(&mut self, json: &Unescaped<'_>, scope: Scope<'_>) -> Result<Vec<Edit>> {
        let context = ScriptContext { page: scope, own: None, trigger: Trigger::Event };
        let edits = self.rewrite_script(json.text(), context)?;
        self.locate(json, edits)
    }

    /// Reports a URL that no resource can stand in for, and changes nothing.
    fn report_unpackable(
        &mut self,
        reason: Reason,
        url: &str,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        match UrlKind::of(url) {
            UrlKind::Nothing => {}
            UrlKind::Data if matches!(reason, Reason::NeedsOwnUrl | Reason::LoadedByScript) => {}
            UrlKind::Remote | UrlKind::Web { .. } => self.note(Reason::Remote, url, scope)?,
            _ => self.note(reason, url, scope)?,
        }
        Ok(Vec::new())
    }

    fn rewrite_srcset(
        &mut self,
        element: &Element<'_>,
        srcset: &str,
        is_lazy: bool,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let (mut edits, mut has_files) = (Vec::new(), false);
        for span in srcset::urls(srcset) {
            let (url, scope) = (&srcset[span.clone()], scope.plus(span.start));
            let edit = if is_lazy {
                self.rewrite_lazy(url, scope)?
            } else {
                let attempt = self.pack_url(url, Role::Media, None, scope);
                self.count_or_report(attempt, url, scope)?.map(|stored| stored.replace(url))
            };
            has_files |= edit.is_some() && UrlKind::of(url) != UrlKind::Data;
            edits.extend(edit.map(|edit| edit.shifted(span.start)));
        }
        let src = element.value(if is_lazy { "data-src" } else { "src" });
        if has_files
            && !element.is("link")
            && srcset::offers_choice(srcset, src.as_ref().map(Unescaped::text))
        {
            self.note(Reason::SrcsetChoice, srcset, scope)?;
        }
        Ok(edits)
    }
}

/// Slide shows take `data-background` for a colour unless it ends like an image's name.
fn keep_extension(attribute: &Attribute<'_>, url: &str, mut edit: Edit) -> Edit {
    if attribute.is("data-background")
        && !url.contains('#')
        && let Some(extension) = address::extension(url)
    {
        edit.text.extend(["#.", extension]);
    }
    edit
}
