//! What a script's imports and strings become, and the notes on the rest.

use std::rc::Rc;

use encoding_rs::UTF_8;

use crate::Result;
use crate::hmml::pack::state::asset::Asset;
use crate::hmml::pack::state::job::{Base, Job, Scope, Stored};
use crate::hmml::pack::text::encoding::{self, Named};
use crate::hmml::pack::text::script::{self, Find, Literal, Naming, Script};
use crate::hmml::pack::values::address::{self, Target};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Source;
use crate::hmml::pack::values::reason::Reason;

/// Where a script runs.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// The page's base, which `fetch` and elements resolve from, and the script's place.
    pub(crate) page: Scope<'a>,
    /// The script's own URL, unless it is written in the page.
    pub(crate) own: Option<&'a Base>,
    pub(crate) start: Start,
}

/// What makes a script run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    Element,
    Event,
    /// Only a string names it. It may be a worker, which has no import map.
    Unknown,
}

impl<'a> Setting<'a> {
    /// What imports resolve from.
    pub(crate) fn beside(self) -> Scope<'a> {
        Scope { base: self.own.unwrap_or(self.page.base), ..self.page }
    }
}

impl Job<'_> {
    /// A classic script is read in its page's encoding, and the page is about to become UTF-8.
    pub(crate) fn store_script(
        &mut self,
        asset: &Asset,
        mime: &str,
        offered: Named,
        setting: Setting<'_>,
    ) -> Result<Stored> {
        let script = self.decode(&asset.bytes, encoding::inherited(offered, &asset.bytes))?;
        let mut text = self.rewrite_file(asset, &script.text, setting)?;
        let is_converted = script.encoding.is_some_and(|encoding| encoding != UTF_8)
            && script.text.as_bytes() != *asset.bytes;
        if is_converted {
            self.bring_in(script.text.len())?;
            let source = Source::new(asset.file_name(), &script.text);
            self.notes.extend(script.doubt(source.start_or(setting.page.place)));
            text.get_or_insert(script.text.into_owned());
        }
        let is_changed = text.is_some();
        let bytes = text.map_or_else(|| asset.bytes.clone(), |text| Rc::new(text.into_bytes()));
        // The parameter overrides a `charset` attribute that is no longer true.
        let needs_charset = !mime.ends_with("json") && (is_converted || !bytes.is_ascii());
        let mime = if needs_charset { "text/javascript;charset=utf-8" } else { mime };
        Ok(Stored { id: self.store.add(bytes, mime), is_changed })
    }

    /// The new text of a script's file, if it needs one. References are resolved only in the
    /// markup, so it has copies of the files that it names.
    pub(crate) fn rewrite_file(
        &mut self,
        asset: &Asset,
        code: &str,
        setting: Setting<'_>,
    ) -> Result<Option<String>> {
        let Some(number) = asset.file_number() else { return Ok(None) };
        if !self.scripts_read.insert(number) {
            self.bring_in(code.len())?;
        }
        let source = Source::new(asset.file_name(), code);
        let page = Scope { place: source.start(), ..setting.page };
        let mut edits = self.rewrite_script(code, Setting { page, ..setting })?;
        if edits.is_empty() {
            return Ok(None);
        }
        for edit in &mut edits {
            edit.text = self.with_copies(&edit.text)?;
        }
        self.bring_in(code.len())?;
        Ok(Some(edit::apply(code, edits)))
    }

    pub(crate) fn rewrite_script(&mut self, code: &str, whole: Setting<'_>) -> Result<Vec<Edit>> {
        let script = Script::new(code)?;
        let (mut edits, mut followed, mut joined) = (Vec::new(), Vec::new(), None);
        for (at, find) in script::finds(&script) {
            let setting = Setting { page: whole.page.plus(at), ..whole };
            match find {
                Find::Import(specifier) => edits.extend(self.import(specifier, setting)?),
                Find::Neighbour(url) => edits.extend(self.neighbour(url, setting)?),
                Find::String(text, naming) => followed.extend(self.string(text, naming, setting)?),
                Find::Redirect(url) if setting.own.is_none() && setting.start == Start::Element => {
                    self.redirect(&url.text(), setting.page)?
                }
                Find::Redirect(url) => edits.extend(self.string(url, Naming::Part, setting)?),
                Find::JoinedUrl(property) => joined = joined.or(Some((property, setting.page))),
                Find::ViteFile(url) => self.load_early(&url.text(), setting.beside())?,
                Find::ViteNumbers(span) => {
                    self.count_reference(setting.page.place)?;
                    edits.push(Edit::new(span, ""));
                }
                other => self.watch(other, setting)?,
            }
        }
        if let Some((property, scope)) = joined.filter(|_| !followed.is_empty()) {
            // What it puts in front would spoil the `data:` URI that a string has become.
            self.note(Reason::ComputedUrl, property, scope)?;
        }
        edits.append(&mut followed);
        Ok(edits)
    }

    /// Reports what the packer cannot mend, now or once the whole page is known.
    fn watch(&mut self, find: Find<'_>, setting: Setting<'_>) -> Result<()> {
        let (scope, place) = (setting.page, setting.page.place);
        match find {
            Find::ComputedImport(start) => {
                let start = start.map_or("import()".into(), Literal::text);
                if matches!(Target::of(&start), Target::Local { .. } | Target::Nothing) {
                    self.note(Reason::ComputedUrl, &start, scope)?;
                }
            }
            Find::OwnUrl(how) if setting.own.is_some() => {
                self.note(Reason::ScriptReadsOwnUrl, how, scope)?
            }
            Find::ServiceWorker(url) => self.note(Reason::LoadedByScript, &url.text(), scope)?,
            Find::Unreadable => self.note(Reason::UnreadableScript, "script", scope)?,
            Find::StyleUrl => {
                self.hazards.wait(place.note(Reason::ScriptReadsStyleUrl, "background-image"))
            }
            Find::FrameContent(how) => {
                self.hazards.wait(place.note(Reason::ScriptEntersFrame, how))
            }
            Find::Id(id) => self.hazards.href_of(id, place),
            Find::ElementById(id) => self.hazards.href_of(&id.text(), place),
            Find::Selector(selector, uses_href) => {
                let selector = selector.text();
                self.hazards.query(&selector, place);
                if let Some(id) = selector.strip_prefix('#').filter(|_| uses_href) {
                    self.hazards.href_of(id, place);
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn redirect(&mut self, url: &str, scope: Scope<'_>) -> Result<()> {
        match Target::of(url) {
            Target::Nothing => Ok(()),
            _ => self.note(Reason::Redirect, url, scope),
        }
    }

    /// The file in `new URL(…, import.meta.url)`.
    fn neighbour(&mut self, literal: Literal<'_>, setting: Setting<'_>) -> Result<Option<Edit>> {
        let (url, scope) = (literal.text(), setting.beside());
        match Target::of(&url) {
            Target::Local { .. } if address::extension(&url).is_some() => {}
            Target::Local { .. } | Target::Nothing if setting.own.is_some() => {
                return self.note(Reason::ScriptReadsOwnUrl, &url, scope).map(|()| None);
            }
            _ => return Ok(None),
        }
        let attempt = self.lift_named(&url, scope, setting.page);
        let stored = self.settle(attempt, &url, scope)?;
        Ok(stored.map(|stored| self.repoint_string(literal, stored)))
    }

    /// Reports the files in the markup that a `<script>` holds for a template library.
    pub(crate) fn watch_template(&mut self, markup: &str, scope: Scope<'_>) -> Result<()> {
        markup
            .split_inclusive('\n')
            .try_fold(0, |at, line| {
                self.note_parts(line, false, scope.plus(at)).map(|()| at + line.len())
            })
            .map(drop)
    }

    fn string(
        &mut self,
        literal: Literal<'_>,
        naming: Naming,
        setting: Setting<'_>,
    ) -> Result<Option<Edit>> {
        if self.files.is_empty() && naming != Naming::Fetched {
            return Ok(None);
        }
        let text = literal.text();
        let is_file =
            |job: &mut Self, scope| job.is_mentioned_file(&text, naming == Naming::Fetched, scope);
        let scope = if naming == Naming::Part {
            None
        } else if is_file(self, setting.page)? {
            Some(setting.page)
        } else {
            // A worker's URLs resolve from its own, and so do those in a list of files.
            (setting.start == Start::Unknown && is_file(self, setting.beside())?)
                .then(|| setting.beside())
        };
        let Some(scope) = scope else {
            return self.note_parts(&text, naming == Naming::Part, setting.page).map(|()| None);
        };
        if self.options.follows_scripts && self.names_symbol(&text, scope)? {
            let edit = self.use_sprite(&text, scope)?;
            return Ok(edit.map(|edit| literal.replace(&edit::apply(&text, vec![edit]))));
        }
        let stored = self.follow(&text, scope, setting.page)?;
        Ok(stored.map(|stored| self.repoint_string(literal, stored)))
    }

    fn repoint_string(&mut self, literal: Literal<'_>, stored: Stored) -> Edit {
        let url = literal.text();
        let fragment = address::fragment(&url);
        self.store.avoid_ids_in(fragment);
        literal.replace(&format!("hmml:{}{fragment}", stored.id))
    }
}
