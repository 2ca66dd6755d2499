//! What a script's imports and strings become, and the notes on the rest.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use encoding_rs::UTF_8;
use percent_encoding::percent_decode_str;

use super::string::Rewritten;
use crate::Result;
use crate::hmml::pack::state::asset::Asset;
use crate::hmml::pack::state::guesses::ANY_IMPORT;
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::{Base, Scope};
use crate::hmml::pack::state::stored::Stored;
use crate::hmml::pack::state::unpacked::{Among, PathEnding};
use crate::hmml::pack::text::encoding::{self, KnownEncoding};
use crate::hmml::pack::text::script::{self, Find, Joins, Mention, RoutingSign, Sink};
use crate::hmml::pack::values::address::{self, UrlKind};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Source;
use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::Note;

/// Where a script runs.
#[derive(Clone, Copy)]
pub(crate) struct ScriptContext<'a> {
    /// The page's base, which `fetch` and elements resolve from, and the script's place.
    pub(crate) page: Scope<'a>,
    /// The script's own URL, unless it is written in the page.
    pub(crate) own: Option<&'a Base>,
    pub(crate) trigger: Trigger,
}

/// What makes a script run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trigger {
    Element,
    /// An element or an import runs it as a module, whose variables are its own.
    Module,
    Event,
    /// A string names it, and it may run where the page's import map does not apply.
    Named,
    Worker,
}

impl<'a> ScriptContext<'a> {
    /// The scope that imports resolve in, which is that of the script's own URL.
    pub(crate) fn own_scope(self) -> Scope<'a> {
        Scope { base: self.own.unwrap_or(self.page.base), ..self.page }
    }

    /// What takes a file that this script passes to `sink`. A worker's scripts run in the worker.
    pub(crate) fn sink_for_file(self, sink: Sink) -> Sink {
        if self.trigger == Trigger::Worker { Sink::Worker } else { sink }
    }
}

impl Job<'_> {
    /// Stores a script as UTF-8. A classic one inherits its page's encoding, which is about to change.
    pub(crate) fn store_script(
        &mut self,
        asset: &Asset,
        mime: &str,
        offered: KnownEncoding,
        context: ScriptContext<'_>,
    ) -> Result<Stored> {
        let script = self.decode(&asset.bytes, encoding::inherited(offered, &asset.bytes))?;
        let mut text = self.rewrite_file(asset, &script.text, context)?;
        let is_converted = script.encoding.is_some_and(|encoding| encoding != UTF_8)
            && script.text.as_bytes() != *asset.bytes;
        if is_converted {
            self.charge_markup_budget(script.text.len())?;
            let source = Source::new(asset.file_name(), &script.text);
            self.notes.extend(script.doubt_note(source.start_or(context.page.place)));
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
        context: ScriptContext<'_>,
    ) -> Result<Option<String>> {
        let Some(number) = asset.file_number() else { return Ok(None) };
        if !self.scripts_read.insert(number) {
            self.charge_markup_budget(code.len())?;
        }
        let source = Source::new(asset.file_name(), code);
        let page = Scope { place: source.start(), ..context.page };
        let mut edits = self.rewrite_script(code, ScriptContext { page, ..context })?;
        if edits.is_empty() {
            return Ok(None);
        }
        for edit in &mut edits {
            edit.text = self.with_copies(&edit.text)?;
        }
        self.charge_markup_budget(code.len())?;
        Ok(Some(edit::apply(code, edits)))
    }

    pub(crate) fn rewrite_script(
        &mut self,
        code: &str,
        whole: ScriptContext<'_>,
    ) -> Result<Vec<Edit>> {
        let (mut edits, mut replaced) = (Vec::new(), Vec::new());
        for (at, find) in script::finds(code) {
            let context = ScriptContext { page: whole.page.plus(at), ..whole };
            match find {
                Find::Import(specifier) => edits.extend(self.rewrite_import(specifier, context)?),
                Find::Neighbour(url, sink) => {
                    edits.extend(self.rewrite_neighbour(url, sink, context)?)
                }
                Find::String(mention) => match self.rewrite_string(mention, context)? {
                    Rewritten::Within(found) => edits.extend(found),
                    Rewritten::Whole(edit) => {
                        edits.push(edit);
                        let name = mention.literal.text();
                        replaced.push((
                            mention,
                            context.page.place.note(Reason::ReplacedOnGuess, &name),
                        ));
                    }
                },
                Find::ViteFile(url, removed) => {
                    self.load_vite_stylesheet(&url.text(), context.own_scope())?;
                    edits.extend(self.remove(removed, context.page)?);
                }
                Find::ViteNumbers(span) => {
                    self.hazards.is_vite_build = true;
                    edits.extend(self.remove(Some(span), context.page)?);
                }
                other => self.report_find(other, context)?,
            }
        }
        if self.options.follows_scripts {
            self.replaced.add_script(code);
            self.note_guesses(replaced, code, whole.trigger);
        }
        Ok(edits)
    }

    fn remove(&mut self, span: Option<Range<usize>>, scope: Scope<'_>) -> Result<Option<Edit>> {
        self.count_reference(scope.place)?;
        Ok(span.map(|span| Edit::new(span, "")))
    }

    /// Reports each replaced string, unless it or its variable is only ever loaded.
    fn note_guesses(&mut self, replaced: Vec<(Mention<'_>, Note)>, code: &str, trigger: Trigger) {
        let variables = replaced.iter().filter_map(|(mention, _)| mention.variable);
        let names: HashSet<_> = variables.map(|variable| variable.name).collect();
        let loaded =
            if names.is_empty() { HashMap::new() } else { script::only_loaded(code, &names) };
        for (mention, note) in replaced {
            match mention.variable.filter(|variable| loaded.get(variable.name) == Some(&true)) {
                Some(variable) if variable.is_local || trigger == Trigger::Module => {}
                Some(variable) => self.replaced.add_global(variable.name, note),
                None if !mention.is_loaded => self.notes.add(note),
                None if mention.sink == Sink::Element => self.replaced.add_in_element(note),
                None => {}
            }
        }
    }

    /// Reports what the packer cannot mend, now or once the whole page is known.
    fn report_find(&mut self, find: Find<'_>, context: ScriptContext<'_>) -> Result<()> {
        let (scope, place) = (context.page, context.page.place);
        match find {
            Find::ComputedImport(Some(start)) => {
                let start = start.text();
                if matches!(UrlKind::of(&start), UrlKind::Local { .. } | UrlKind::Nothing) {
                    self.note(Reason::ComputedUrl, &start, scope)?;
                }
            }
            Find::ComputedImport(None) => {
                self.note_if_file_ends_with(".js", ANY_IMPORT, Among::Unnamed, scope);
                self.note_if_file_ends_with(".mjs", ANY_IMPORT, Among::Unnamed, scope);
            }
            Find::ChunkLoader => {
                let ending = PathEnding { text: ".js".into(), among: Among::NamedByStrings };
                self.endings.add(ending, place.note(Reason::NumberedChunks, "chunk"));
            }
            Find::Routing(sign) => self.hazards.add_routing_sign(sign, place),
            Find::Route(path) if is_path_of_page(&path.text(), scope) => {
                self.hazards.add_routing_sign(RoutingSign::ExpectsOwnPath, place)
            }
            Find::Key(key) => self.note_key(&key.text(), scope),
            Find::LoadedLabel => self.endings.is_label_loaded = true,
            Find::Redirect(url)
                if context.own.is_none()
                    && matches!(context.trigger, Trigger::Element | Trigger::Module) =>
            {
                self.note_redirect(&url.text(), scope)?
            }
            Find::Redirect(url) => {
                self.note_part(&url.text(), Joins::default(), Among::Unnamed, scope)?
            }
            Find::Attribute(name, handling) => self.guesses.add_read(name, handling),
            Find::JoinedSrc => self.replaced.is_src_joined = true,
            Find::ImportMeta => self.note(Reason::ScriptReadsOwnUrl, "import.meta", scope)?,
            Find::ViteArgument => {
                let note = || place.note(Reason::ScriptReadsOwnUrl, "import.meta");
                self.hazards.vite_argument.get_or_insert_with(note);
            }
            Find::ViteHelper => self.hazards.is_vite_build = true,
            Find::ScriptUrl if context.own.is_some() => {
                self.note(Reason::ScriptReadsOwnUrl, "src", scope)?
            }
            Find::NeedsOrigin(name) if context.trigger == Trigger::Worker => {
                self.note(Reason::WorkerWithoutOrigin, name, scope)?
            }
            Find::ServiceWorker(url) => self.note(Reason::LoadedByScript, &url.text(), scope)?,
            Find::Unreadable => self.note(Reason::UnreadableScript, "script", scope)?,
            Find::StyleUrl => self
                .hazards
                .add_unconfirmed(place.note(Reason::ScriptReadsStyleUrl, "background-image")),
            Find::FrameContent(how) => {
                self.hazards.add_unconfirmed(place.note(Reason::ScriptEntersFrame, how))
            }
            Find::Id(id) => self.hazards.add_href_use(id, place),
            Find::ElementById(id) => self.hazards.add_href_use(&id.text(), place),
            Find::Selector(selector, uses_href) => {
                let selector = selector.text();
                self.hazards.add_query(&selector, place);
                if let Some(id) = selector.strip_prefix('#').filter(|_| uses_href) {
                    self.hazards.add_href_use(id, place);
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn note_redirect(&mut self, url: &str, scope: Scope<'_>) -> Result<()> {
        match UrlKind::of(url) {
            UrlKind::Nothing => Ok(()),
            _ => self.note(Reason::Redirect, url, scope),
        }
    }
}

/// Whether a server would show the page at `path`, which starts with a `/`.
fn is_path_of_page(path: &str, page: Scope<'_>) -> bool {
    let shortest = |path: &str| {
        let path = percent_decode_str(path).decode_utf8_lossy();
        path.trim_end_matches("index.html").trim_end_matches(".html").trim_matches('/').to_owned()
    };
    page.base.as_deref().is_ok_and(|url| {
        let host_len = address::origin(url).map_or(0, str::len);
        shortest(url[host_len..].trim_start_matches("./")) == shortest(path)
    })
}
