//! What becomes of a string in a script that may be a URL, or hold one.

use super::embedded;
use super::mention::{Surety, is_file_name};
use super::script::{ScriptContext, Trigger};
use crate::Result;
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::state::stored::Stored;
use crate::hmml::pack::state::unpacked::Among;
use crate::hmml::pack::text::mime;
use crate::hmml::pack::text::script::{Joins, Literal, Mention, Sink};
use crate::hmml::pack::values::address::{self, UrlKind};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::reason::Reason;

/// The changes to a string.
pub(super) enum Rewritten {
    /// It was a file's name, and is now that file's URL.
    Whole(Edit),
    /// The changes to the URLs in it, if there are any.
    Within(Vec<Edit>),
}

impl Job<'_> {
    pub(super) fn rewrite_string(
        &mut self,
        mention: Mention<'_>,
        context: ScriptContext<'_>,
    ) -> Result<Rewritten> {
        let Mention { literal, joins, sink, .. } = mention;
        let surety = match sink {
            Sink::Request | Sink::Worker => Surety::Loaded,
            Sink::Element if mention.is_loaded => Surety::Likely,
            _ => Surety::Possible,
        };
        if self.files.is_empty() && surety != Surety::Loaded {
            return Ok(Rewritten::Within(Vec::new()));
        }
        let (text, page) = (literal.text(), context.page);
        if sink == Sink::Label {
            if !joins.any() {
                self.note_if_file_is_named(&text, Among::LoadedAsLabel, page);
            }
            // Only as the text of a `<style>` does it load anything.
            let edits = match embedded::is_css(&text) {
                true => self.rewrite_css_text(&text, joins, page)?,
                false => Vec::new(),
            };
            return Ok(Rewritten::Within(literal.locate(edits)));
        }
        let scope = if joins.any() { None } else { self.find_mentioned(&text, surety, context)? };
        if let Some(scope) = scope
            && let Some(edit) = self.follow_string(mention, scope, context)?
        {
            return Ok(Rewritten::Whole(edit));
        }
        if context.trigger == Trigger::Worker && is_relative_url(&text, mention) {
            self.note(Reason::WorkerWithoutOrigin, &text, page)?;
        }
        let edits = match scope {
            Some(_) => Vec::new(),
            None => self.rewrite_within(&text, mention, page)?,
        };
        Ok(Rewritten::Within(literal.locate(edits)))
    }

    /// The scope in which `text` names a file that can be followed.
    fn find_mentioned<'s>(
        &mut self,
        text: &str,
        surety: Surety,
        context: ScriptContext<'s>,
    ) -> Result<Option<Scope<'s>>> {
        let scopes = match context.trigger {
            Trigger::Element | Trigger::Module | Trigger::Event => [Some(context.page), None],
            // The names in a list of files often resolve from the list's own URL.
            Trigger::Named => [Some(context.page), Some(context.own_scope())],
            Trigger::Worker => [Some(context.own_scope()), Some(context.page)],
        };
        for scope in scopes.into_iter().flatten() {
            if self.is_mentioned_file(text, surety, scope)? {
                return Ok(Some(scope));
            }
        }
        Ok(None)
    }

    fn follow_string(
        &mut self,
        Mention { literal, sink, .. }: Mention<'_>,
        scope: Scope<'_>,
        context: ScriptContext<'_>,
    ) -> Result<Option<Edit>> {
        let url = literal.text();
        if self.options.follows_scripts && self.names_symbol(&url, scope)? {
            let edit = self.use_sprite(&url, scope)?;
            return Ok(edit.map(|edit| literal.replace(&edit::apply(&url, vec![edit]))));
        }
        let sink = context.sink_for_file(sink);
        let stored =
            self.follow(&url, scope, |job| job.pack_named_file(&url, sink, scope, context.page))?;
        Ok(stored.map(|stored| self.repoint_string(literal, stored)))
    }

    /// The changes to the value of a string that is no file's whole name.
    fn rewrite_within(
        &mut self,
        text: &str,
        Mention { joins, sink, follows_src, .. }: Mention<'_>,
        page: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        if self.files.is_empty() {
            return Ok(Vec::new());
        }
        let among = if follows_src && !text.starts_with('.') {
            Among::Siblings
        } else if sink.loads() && joins.before {
            Among::NamedByStrings
        } else {
            Among::Unnamed
        };
        // The string may end a URL, and then go on with the markup or CSS around that.
        if joins.before
            && let Some((end, _)) = text.split_once(['"', '\'', ')', '>', ' '])
        {
            self.note_if_file_ends_with(end, end, among, page);
        }
        if joins.before && embedded::is_css(text) {
            // It may start inside a CSS string, so that its quotes are read the wrong way round.
            for (url, _) in text.split("url(").skip(1).filter_map(|rest| rest.split_once(')')) {
                self.note_if_file_is_named(
                    url.trim_matches(['"', '\'', ' ']),
                    Among::Unnamed,
                    page,
                );
            }
        }
        if sink.loads() && awaits_extension(text, joins) {
            let pattern = if text == "." { "*.*".into() } else { format!("{text}*") };
            self.endings.add_usual(&page.place.note(Reason::ComputedUrl, &pattern));
        }
        if let Some(edits) = self.rewrite_embedded(text, joins, page)? {
            return Ok(edits);
        }
        match joins.any() {
            true => self.note_part(text, joins, among, page)?,
            false => self.note_incomplete(text, among, page)?,
        }
        Ok(Vec::new())
    }

    /// Reports an object's key that names a file. It cannot be replaced, since it is looked up.
    pub(super) fn note_key(&mut self, key: &str, page: Scope<'_>) {
        // Bundlers also keep tables of the scripts that each source imports.
        if is_file_name(key) && mime::by_name(key) != Some(mime::JAVASCRIPT) {
            self.note_if_file_is_named(key, Among::NamedByStrings, page);
        }
    }

    /// The change to the string in `new URL(…, import.meta.url)`.
    pub(super) fn rewrite_neighbour(
        &mut self,
        literal: Literal<'_>,
        sink: Sink,
        context: ScriptContext<'_>,
    ) -> Result<Option<Edit>> {
        let (url, scope) = (literal.text(), context.own_scope());
        let uses_base = match UrlKind::of(&url) {
            UrlKind::Local { .. } if address::extension(&url).is_some() => {
                let attempt =
                    self.pack_named_file(&url, context.sink_for_file(sink), scope, context.page);
                let stored = self.count_or_report(attempt, &url, scope)?;
                return Ok(stored.map(|stored| self.repoint_string(literal, stored)));
            }
            UrlKind::Local { .. } | UrlKind::Nothing => true,
            _ => url.starts_with("//"),
        };
        if uses_base {
            self.note(Reason::ScriptReadsOwnUrl, &url, scope)?;
        }
        Ok(None)
    }

    fn repoint_string(&mut self, literal: Literal<'_>, stored: Stored) -> Edit {
        let url = literal.text();
        let fragment = address::fragment(&url);
        self.store.avoid_ids_in(fragment);
        literal.replace(&format!("hmml:{}{fragment}", stored.id))
    }
}

/// Whether the string ends with the dot before an extension, as in `name + "." + type`.
fn awaits_extension(text: &str, joins: Joins) -> bool {
    match text.strip_suffix('.') {
        Some("") => joins.before,
        Some(name) => joins.after && name.ends_with(char::is_alphanumeric) && !name.contains("//"),
        None => false,
    }
}

/// Whether the string starts a URL that needs a base.
fn is_relative_url(text: &str, Mention { joins, sink, .. }: Mention<'_>) -> bool {
    let rest = text.trim_start_matches('.').strip_prefix('/');
    let is_path = rest.is_some_and(|rest| rest.starts_with(char::is_lowercase));
    (sink.loads() || is_path) && !joins.before && matches!(UrlKind::of(text), UrlKind::Local { .. })
}
