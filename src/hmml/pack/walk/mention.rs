//! Deciding whether a piece of text, from a script or an attribute, names a file or a part of one.

use percent_encoding::percent_decode_str;

use crate::Result;
use crate::hmml::pack::state::asset::{Attempt, Stop};
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::state::unpacked::{Among, PathEnding};
use crate::hmml::pack::text::mime::{self, names_media, names_page};
use crate::hmml::pack::text::script::{Joins, Sink};
use crate::hmml::pack::values::address::{self, LONGEST_PATH, UrlKind};
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::reason::Reason;

/// Stands for the text that a script adds after a string.
pub(super) const GAP: char = '*';

/// What a gap, or a placeholder such as `{{a}}`, `${a}` or `<%= a %>`, starts and ends with.
pub(super) const GAP_STARTS: [char; 3] = [GAP, '{', '<'];
const GAP_ENDS: [char; 3] = [GAP, '}', '>'];

/// How sure it is that some text is loaded as a URL.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Surety {
    Loaded,
    /// It is an element's URL. That needs no extension, but may well be a link to a page.
    Likely,
    /// It counts only with an extension, so that a word is not taken for a file.
    Possible,
}

impl Job<'_> {
    /// Why following cannot pack the file at a URL without a host. `None` if it can.
    pub(crate) fn why_not_packable(
        &mut self,
        url: &str,
        scope: Scope<'_>,
    ) -> Result<Option<Reason>> {
        let UrlKind::Local { path, query } = UrlKind::of(url) else {
            return Ok(Some(Reason::Remote));
        };
        let resolved = scope.file_at(&path, &query).map_err(Stop::Reported);
        match resolved.and_then(|url| self.files.probe(&url)) {
            Ok(()) => Ok(None),
            Err(Stop::Reported(reason)) => Ok(Some(reason)),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// Whether `text` names a file that can be followed. One that cannot gets its note here.
    pub(crate) fn is_mentioned_file(
        &mut self,
        text: &str,
        surety: Surety,
        scope: Scope<'_>,
    ) -> Result<bool> {
        let is_loaded = surety == Surety::Loaded;
        if text.len() > LONGEST_PATH || (self.files.is_empty() && !is_loaded) {
            return Ok(false);
        }
        let is_name = is_file_name(text);
        let is_page = is_name && names_page(text);
        if (surety == Surety::Possible && !is_name) || (!is_loaded && is_page) {
            return Ok(false);
        }
        let reason = match self.why_not_packable(text, scope)? {
            None if is_page => Reason::LoadedByScript,
            None => return Ok(true),
            Some(Reason::HiddenFile) => Reason::HiddenFile,
            Some(reason @ (Reason::OutsideRoot | Reason::NoRoot))
                if is_loaded || names_media(text) =>
            {
                reason
            }
            // The page's own site has it, and the packed page will be elsewhere.
            Some(Reason::Remote)
                if (is_loaded || names_media(text))
                    && self.options.origin.is_some()
                    && matches!(UrlKind::of(text), UrlKind::Local { .. }) =>
            {
                Reason::Remote
            }
            Some(_) => return Ok(false),
        };
        self.note(reason, text, scope).map(|()| false)
    }

    /// Packs a mentioned file with `pack` if the caller asked for that, and otherwise reports it.
    pub(crate) fn follow<T>(
        &mut self,
        url: &str,
        scope: Scope<'_>,
        pack: impl FnOnce(&mut Self) -> Attempt<Option<T>>,
    ) -> Result<Option<T>> {
        let attempt = match self.options.follows_scripts {
            true => pack(self),
            false => Err(Reason::NotFollowed.into()),
        };
        self.count_or_report(attempt, url, scope)
    }

    /// The change to a URL in markup or CSS that names a mentioned file.
    pub(crate) fn follow_url(&mut self, url: &str, scope: Scope<'_>) -> Result<Option<Edit>> {
        if self.options.follows_scripts && self.names_symbol(url, scope)? {
            return self.use_sprite(url, scope);
        }
        let stored =
            self.follow(url, scope, |job| job.pack_named_file(url, Sink::Element, scope, scope))?;
        Ok(stored.map(|stored| stored.replace(url)))
    }

    /// Reports text that a script joins to more, if it is a file's name, or may start or end one.
    pub(crate) fn note_part(
        &mut self,
        part: &str,
        joins: Joins,
        among: Among,
        scope: Scope<'_>,
    ) -> Result<()> {
        if part.len() > LONGEST_PATH {
            return Ok(());
        }
        let may_start_url = joins.after && !part.contains(".htm");
        if self.is_mentioned_file(part, Surety::Possible, scope)?
            || (may_start_url && self.is_folder(address::folder_of(part), scope)?)
        {
            self.note(Reason::ComputedUrl, part, scope)?;
        } else if joins.before {
            self.note_if_file_ends_with(part, part, among, scope);
        }
        Ok(())
    }

    /// Reports whole text that is no file's URL, if a script could make one of it: a folder's name,
    /// a pattern, or the name of a file in some other folder.
    pub(crate) fn note_incomplete(
        &mut self,
        text: &str,
        among: Among,
        scope: Scope<'_>,
    ) -> Result<()> {
        if is_file_name(text) && text.contains('{') {
            self.note_pattern(text, scope)?;
        } else if is_file_name(text) && text.contains("%s") {
            self.note_pattern(&text.replace("%s", "{}"), scope)?;
        } else if !text.ends_with('/') {
            self.note_if_file_is_named(text, among, scope);
        } else if self.is_folder(text, scope)?
            // A folder with a page of its own is only the address of that page.
            && self.why_not_packable(&format!("{text}index.html"), scope)?.is_some()
        {
            self.note(Reason::ComputedUrl, text, scope)?;
        }
        Ok(())
    }

    /// Reports the start and the end of a URL with gaps in it, such as `tiles/{x}/{y}.png`.
    pub(crate) fn note_pattern(&mut self, url: &str, scope: Scope<'_>) -> Result<()> {
        let start = url.split(GAP_STARTS).next().unwrap_or_default().trim_end_matches('$');
        self.note_part(start, Joins { before: false, after: true }, Among::Unnamed, scope)?;
        match url.rsplit_once(GAP_ENDS) {
            Some((_, end)) => {
                self.note_part(end, Joins { before: true, after: false }, Among::Unnamed, scope)
            }
            None => Ok(()),
        }
    }

    /// Reports `name` later if a file in some folder has it.
    pub(crate) fn note_if_file_is_named(&mut self, name: &str, among: Among, scope: Scope<'_>) {
        let is_ending = name.starts_with('.') && !name.contains('/');
        if !is_ending && is_file_name(name) {
            let end = format!("/{}", name.trim_start_matches(['.', '/']));
            self.note_if_file_ends_with(&end, name, among, scope);
        }
    }

    /// Reports `subject` later if the path of some file ends as the URL `end` does.
    pub(crate) fn note_if_file_ends_with(
        &mut self,
        end: &str,
        subject: &str,
        among: Among,
        scope: Scope<'_>,
    ) {
        let path = end.split(['?', '#']).next().unwrap_or_default();
        if is_file_name(path)
            && !path.contains(':')
            && mime::by_name(path).is_some()
            && !names_page(path)
        {
            let text = percent_decode_str(path).decode_utf8_lossy().into_owned();
            let note = scope.place.note(Reason::ComputedUrl, subject);
            self.endings.add(PathEnding { text, among }, note);
        }
    }

    /// Whether `url` leads to a folder by name, and not only by dots and slashes.
    fn is_folder(&mut self, url: &str, scope: Scope<'_>) -> Result<bool> {
        Ok(url.len() <= LONGEST_PATH
            && url.contains(char::is_alphanumeric)
            && self.why_not_packable(url, scope)? == Some(Reason::NotAFile))
    }
}

/// Whether `text` is one line that ends in an extension. A number such as `1.5em` does not.
pub(super) fn is_file_name(text: &str) -> bool {
    let is_extension = |found: &str| {
        found.starts_with(char::is_alphabetic) || mime::by_name(&format!(".{found}")).is_some()
    };
    text.len() <= LONGEST_PATH
        && address::extension(text).is_some_and(is_extension)
        && !text.contains('\n')
}
