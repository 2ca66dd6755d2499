//! What a script's imports and strings become, and the notes on the rest.

use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use encoding_rs::UTF_8;

use super::string::Rewritten;
use crate::Result;
use crate::hmml::pack::state::asset::Asset;
use crate::hmml::pack::state::guesses::ANY_IMPORT;
use crate::hmml::pack::state::job::{Base, Job, Scope, Stored};
use crate::hmml::pack::state::unpacked::{Among, Ending};
use crate::hmml::pack::text::encoding::{self, Named};
use crate::hmml::pack::text::script::{self, Find, Joins, Script, Sink};
use crate::hmml::pack::values::address::Target;
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Source;
use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::Note;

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
    /// A string names it, and it may run where the page's import map does not apply.
    Named,
    Worker,
}

impl<'a> Setting<'a> {
    /// What imports resolve from.
    pub(crate) fn beside(self) -> Scope<'a> {
        Scope { base: self.own.unwrap_or(self.page.base), ..self.page }
    }

    /// What takes a file that this script passes to `sink`. A worker's scripts run in the worker.
    pub(crate) fn sink_for_file(self, sink: Sink) -> Sink {
        if self.start == Start::Worker { Sink::Worker } else { sink }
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
        let (mut edits, mut guesses) = (Vec::new(), Vec::new());
        for (at, find) in script::finds(&script) {
            let setting = Setting { page: whole.page.plus(at), ..whole };
            match find {
                Find::Import(specifier) => edits.extend(self.import(specifier, setting)?),
                Find::Neighbour(url, sink) => {
                    edits.extend(self.rewrite_neighbour(url, sink, setting)?)
                }
                Find::String(mention) => match self.rewrite_string(mention, setting)? {
                    Rewritten::Within(found) => edits.extend(found),
                    Rewritten::Whole(edit) => {
                        edits.push(edit);
                        if !mention.is_loaded {
                            let name = mention.literal.text();
                            let note = setting.page.place.note(Reason::ReplacedOnGuess, &name);
                            guesses.push((mention.variable, note));
                        }
                    }
                },
                Find::ViteFile(url, removed) => {
                    self.load_early(&url.text(), setting.beside())?;
                    edits.extend(self.remove(removed, setting.page)?);
                }
                Find::ViteNumbers(span) => {
                    self.hazards.is_vite_build = true;
                    edits.extend(self.remove(Some(span), setting.page)?);
                }
                other => self.watch(other, setting)?,
            }
        }
        self.note_guesses(guesses, &script);
        Ok(edits)
    }

    fn remove(&mut self, span: Option<Range<usize>>, scope: Scope<'_>) -> Result<Option<Edit>> {
        self.count_reference(scope.place)?;
        Ok(span.map(|span| Edit::new(span, "")))
    }

    /// Reports each replaced string, unless it is in a variable that is only ever loaded.
    fn note_guesses(&mut self, guesses: Vec<(Option<&str>, Note)>, script: &Script<'_>) {
        let names: HashSet<_> = guesses.iter().filter_map(|(variable, _)| *variable).collect();
        let loaded = if names.is_empty() { names } else { script::only_loaded(script, &names) };
        let is_guess = |variable: &Option<&str>| variable.is_none_or(|name| !loaded.contains(name));
        self.notes
            .extend(guesses.into_iter().filter(|(name, _)| is_guess(name)).map(|(_, note)| note));
    }

    /// Reports what the packer cannot mend, now or once the whole page is known.
    fn watch(&mut self, find: Find<'_>, setting: Setting<'_>) -> Result<()> {
        let (scope, place) = (setting.page, setting.page.place);
        match find {
            Find::ComputedImport(Some(start)) => {
                let start = start.text();
                if matches!(Target::of(&start), Target::Local { .. } | Target::Nothing) {
                    self.note(Reason::ComputedUrl, &start, scope)?;
                }
            }
            Find::ComputedImport(None) => {
                self.watch_ending(".js", ANY_IMPORT, Among::Unnamed, scope);
                self.watch_ending(".mjs", ANY_IMPORT, Among::Unnamed, scope);
            }
            Find::ChunkLoader => {
                let ending = Ending { text: ".js".into(), among: Among::NamedByStrings };
                self.endings.add(ending, place.note(Reason::NumberedChunks, "chunk"));
            }
            Find::Routing(sign) => self.hazards.add_routing_sign(sign, place),
            Find::Redirect(url) if setting.own.is_none() && setting.start == Start::Element => {
                self.redirect(&url.text(), scope)?
            }
            Find::Redirect(url) => {
                self.note_part(&url.text(), Joins::default(), Among::Unnamed, scope)?
            }
            Find::Attribute { name, is_loaded } => self.guesses.add_read(name, is_loaded),
            Find::ImportMeta => self.note(Reason::ScriptReadsOwnUrl, "import.meta", scope)?,
            Find::ViteArgument => {
                let note = || place.note(Reason::ScriptReadsOwnUrl, "import.meta");
                self.hazards.vite_argument.get_or_insert_with(note);
            }
            Find::ViteHelper => self.hazards.is_vite_build = true,
            Find::ScriptUrl if setting.own.is_some() => {
                self.note(Reason::ScriptReadsOwnUrl, "src", scope)?
            }
            Find::NeedsOrigin(name) if setting.start == Start::Worker => {
                self.note(Reason::WorkerWithoutOrigin, name, scope)?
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
}
