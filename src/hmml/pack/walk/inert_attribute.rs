//! Attributes that load nothing, such as a link's `href` or a `data-` value, but may name a file.

use std::ops::Range;

use percent_encoding::percent_decode_str;

use super::mention::{Surety, is_file_name};
use crate::Result;
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::state::stored::Role;
use crate::hmml::pack::state::unpacked::Among;
use crate::hmml::pack::text::markup::{Attribute, Element};
use crate::hmml::pack::text::mime::{self, names_media, names_page};
use crate::hmml::pack::text::script::{Joins, UrlHandling};
use crate::hmml::pack::values::address::{self, LONGEST_PATH, UrlKind};
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::reason::Reason;

impl Job<'_> {
    /// The change to a link's target. `own_url` is the page's, if a bare `#` leads there.
    pub(crate) fn rewrite_navigation(
        &mut self,
        url: &str,
        own_url: Option<&str>,
        scope: Scope<'_>,
    ) -> Result<Option<Edit>> {
        match own_url.and_then(|own_url| without_own_name(url, own_url, scope)) {
            Some(edit) => Ok(Some(edit)),
            None => self.rewrite_mention(url, Surety::Possible, scope),
        }
    }

    fn rewrite_mention(
        &mut self,
        url: &str,
        surety: Surety,
        scope: Scope<'_>,
    ) -> Result<Option<Edit>> {
        if !self.is_mentioned_file(url, surety, scope)? {
            return Ok(None);
        }
        let is_script = address::extension(url)
            .is_some_and(|found| mime::by_name(&format!(".{found}")) == Some(mime::JAVASCRIPT));
        if !is_script || !self.document.is_html {
            return self.follow_url(url, scope);
        }
        self.guesses.one_names_script = true;
        // If it is a module, it must be the same one that others import.
        let module = self.follow(url, scope, |job| job.pack_module(url, None, scope))?;
        Ok(module.map(|module| Edit::new(address::trimmed(url), module.reference)))
    }

    /// The changes to an attribute that only a script gives a meaning.
    pub(crate) fn rewrite_unknown(
        &mut self,
        attribute: &Attribute<'_>,
        text: &str,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        if self.files.is_empty() {
            return Ok(Vec::new());
        } else if let Some(edits) = self.rewrite_embedded(text, Joins::default(), scope)? {
            return Ok(edits);
        }
        let edit = self.rewrite_mention(text, Surety::Possible, scope)?;
        if edit.is_some() {
            // A script has little reason to put anything before a path from the root.
            let allowed =
                if text.starts_with('/') { UrlHandling::Unknown } else { UrlHandling::Loaded };
            let note = scope.place.note(Reason::ReplacedOnGuess, text);
            self.guesses.add_replaced(attribute.name, allowed, note);
        } else if !is_file_name(text) || names_page(text) {
            self.note_if_file(text, scope)?;
            self.note_incomplete(text, Among::Unnamed, scope)?;
        } else if self.why_not_packable(text, scope)? == Some(Reason::Missing) {
            // It may be a list of names.
            for name in text.split([',', ';', '|', ' ']).filter(|name| is_file_name(name)) {
                self.note_if_file(name, scope)?;
            }
            self.note_incomplete(text, Among::Unnamed, scope)?;
        }
        Ok(Vec::from_iter(edit))
    }

    /// Reports a file in an attribute that is shown, compared or sent, and so has to stay.
    pub(crate) fn note_label(
        &mut self,
        element: &Element<'_>,
        text: &str,
        scope: Scope<'_>,
    ) -> Result<()> {
        let labels_own_file = || {
            let mut urls = ["href", "src"].into_iter().filter_map(|name| element.value(name));
            !element.is("link") && urls.any(|url| url.text().ends_with(text))
        };
        let is_link_to_page = || element.is("link") && names_page(text);
        // An id or a class that is a plain word has nothing to do with a file of that name.
        let may_be_file = is_file_name(text) || element.is("option");
        if self.files.is_empty() || !may_be_file || labels_own_file() || is_link_to_page() {
            return Ok(());
        }
        self.note_if_file(text, scope)?;
        if element.is("option") || element.is("input") {
            self.note_incomplete(text, Among::Unnamed, scope)?;
        }
        Ok(())
    }

    fn note_if_file(&mut self, text: &str, scope: Scope<'_>) -> Result<()> {
        // The caller may have to download a file to answer, so it is not asked about every word.
        let may_ask =
            is_file_name(text) || (text.len() <= LONGEST_PATH && !self.files.has_supply());
        let is_own_page = text.starts_with('?');
        if may_ask && !is_own_page && self.why_not_packable(text, scope)?.is_none() {
            self.note(Reason::NamedByAttribute, text, scope)?;
        }
        Ok(())
    }

    /// The change to a value that a script will show or play: a URL, or a `url()` around one.
    pub(crate) fn rewrite_lazy(&mut self, value: &str, scope: Scope<'_>) -> Result<Option<Edit>> {
        let span = without_url_function(value);
        let url = &value[span.clone()];
        let edit = if names_media(url) {
            let attempt = match self.why_not_packable(url, scope)? {
                Some(Reason::Missing | Reason::NotAFile) => Ok(None),
                None | Some(Reason::Remote) => self.pack_url(url, Role::Media, None, scope),
                Some(reason) => Err(reason.into()),
            };
            self.count_or_report(attempt, url, scope)?.map(|stored| stored.replace(url))
        } else if !self.files.is_empty() && is_file_name(url) {
            self.rewrite_mention(url, Surety::Loaded, scope)?
        } else {
            None
        };
        Ok(edit.map(|edit| edit.shifted(span.start)))
    }
}

/// The change that takes the page's own name out of a link, so that it works under any name.
fn without_own_name(url: &str, own_url: &str, scope: Scope<'_>) -> Option<Edit> {
    let UrlKind::Local { path, query } = UrlKind::of(url) else { return None };
    let has_fragment = !address::fragment(url).is_empty();
    let mut target = scope.resolve(&path).ok().filter(|_| !path.is_empty())?;
    // Without a fragment, a link to the folder may be one that a router handles.
    if has_fragment && target.ends_with('/') {
        target.push_str("index.html");
    }
    let from_root = |url: &str| {
        percent_decode_str(url.trim_start_matches("./").trim_start_matches('/')).collect::<Vec<_>>()
    };
    let rest = if has_fragment || !query.is_empty() { query } else { "#".into() };
    (from_root(&target) == from_root(own_url))
        .then(|| Edit::new(address::before_fragment(url), rest))
}

fn without_url_function(value: &str) -> Range<usize> {
    let inside = value.trim_ascii().strip_prefix("url(").and_then(|rest| rest.strip_suffix(')'));
    let Some(inside) = inside else { return 0..value.len() };
    let url = inside.trim_matches(['"', '\'', ' ']);
    let start = url.as_ptr().addr() - value.as_ptr().addr();
    start..start + url.len()
}
