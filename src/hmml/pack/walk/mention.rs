//! Text that no browser loads, but that a script may: strings, `data-` attributes and links.

use std::ops::Range;

use crate::Result;
use crate::hmml::pack::state::asset::Stop;
use crate::hmml::pack::state::job::{Job, Role, Scope, Stored};
use crate::hmml::pack::text::mime::{names_media, names_page};
use crate::hmml::pack::values::address::{self, LONGEST_PATH, Target};
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::reason::Reason;

/// Added to a name, each of these is all but surely the end of a URL.
#[rustfmt::skip]
const ENDINGS: [&str; 20] = [
    "avif", "css", "glb", "gif", "jpeg", "jpg", "js", "json", "mjs", "mp3", "mp4", "ogg", "png",
    "svg", "wasm", "wav", "webm", "webp", "woff", "woff2",
];

/// A string with one of these is markup or CSS that loads something.
const SIGNS: [&str; 6] = ["<link", "<use", "poster=", "src=", "srcset=", "url("];

impl Job<'_> {
    /// Why a guess cannot pack the file at a URL without a host. `None` if it can.
    fn obstacle(&mut self, url: &str, scope: Scope<'_>) -> Result<Option<Reason>> {
        let Target::Local { path, query } = Target::of(url) else {
            return Ok(Some(Reason::Remote));
        };
        let resolved = scope.file_at(&path, &query).map_err(Stop::Left);
        match resolved.and_then(|url| self.files.probe(&url)) {
            Ok(()) => Ok(None),
            Err(Stop::Left(reason)) => Ok(Some(reason)),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// Whether `text` names a file that can be followed. One that cannot gets its note here.
    ///
    /// Unless it `is_loaded` for sure, it needs an extension, so that a word is not taken for a file.
    pub(crate) fn is_mentioned_file(
        &mut self,
        text: &str,
        is_loaded: bool,
        scope: Scope<'_>,
    ) -> Result<bool> {
        if text.len() > LONGEST_PATH || (self.files.is_empty() && !is_loaded) {
            return Ok(false);
        }
        let is_name = address::extension(text).is_some() && !text.contains('\n');
        let is_page = is_name && names_page(text);
        if !is_loaded && (!is_name || is_page) {
            return Ok(false);
        }
        let reason = match self.obstacle(text, scope)? {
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
                    && matches!(Target::of(text), Target::Local { .. }) =>
            {
                Reason::Remote
            }
            Some(_) => return Ok(false),
        };
        self.note(reason, text, scope).map(|()| false)
    }

    /// Packs a mentioned file if the caller asked for that, and otherwise reports it.
    pub(crate) fn follow(
        &mut self,
        url: &str,
        scope: Scope<'_>,
        page: Scope<'_>,
    ) -> Result<Option<Stored>> {
        let attempt = match self.options.follows_scripts {
            true => self.lift_named(url, scope, page),
            false => Err(Reason::NotFollowed.into()),
        };
        self.settle(attempt, url, scope)
    }

    /// The change to a link's target, or to another value that may be a URL.
    pub(crate) fn rewrite_mention(
        &mut self,
        url: &str,
        is_loaded: bool,
        scope: Scope<'_>,
    ) -> Result<Option<Edit>> {
        if !self.is_mentioned_file(url, is_loaded, scope)? {
            return Ok(None);
        }
        Ok(self.follow(url, scope, scope)?.map(|stored| stored.replace(url)))
    }

    /// The change to a `data-` attribute of no known meaning. A folder there is one that a script
    /// loads from, unless it stands for its page.
    pub(crate) fn rewrite_data(&mut self, value: &str, scope: Scope<'_>) -> Result<Option<Edit>> {
        if value.ends_with('/')
            && self.is_folder(value, scope)?
            && self.obstacle(&format!("{value}index.html"), scope)?.is_some()
        {
            self.note(Reason::ComputedUrl, value, scope)?;
        }
        self.rewrite_mention(value, false, scope)
    }

    /// The change to a value that a script will show or play: a URL, or a `url()` around one.
    pub(crate) fn rewrite_lazy(&mut self, value: &str, scope: Scope<'_>) -> Result<Option<Edit>> {
        let span = without_url_function(value);
        let url = &value[span.clone()];
        let edit = if names_media(url) {
            let attempt = match self.obstacle(url, scope)? {
                Some(Reason::Missing | Reason::NotAFile) => Ok(None),
                None | Some(Reason::Remote) => self.lift(url, Role::Media, None, scope),
                Some(reason) => Err(reason.into()),
            };
            self.settle(attempt, url, scope)?.map(|stored| stored.replace(url))
        } else {
            let is_loaded = !self.files.is_empty() && address::extension(url).is_some();
            self.rewrite_mention(url, is_loaded, scope)?
        };
        Ok(edit.map(|edit| edit.shifted(span.start)))
    }

    /// Reports a string that is no file's URL, but that a script may make one of: a folder's name,
    /// a `part` that is joined to more, or markup with a URL in it.
    pub(crate) fn note_parts(&mut self, text: &str, is_part: bool, scope: Scope<'_>) -> Result<()> {
        if SIGNS.iter().any(|sign| text.contains(sign)) {
            let mut pieces = text.split(['"', '\'', '(', ')', '=', '>', '\\']).peekable();
            while let Some(piece) = pieces.next() {
                self.note_part(piece, pieces.peek().is_none() && is_part, scope)?;
            }
        } else if is_part || text.ends_with('/') {
            self.note_part(text, true, scope)?;
        }
        Ok(())
    }

    fn note_part(&mut self, part: &str, is_open: bool, scope: Scope<'_>) -> Result<()> {
        let folder = address::folder_of(part);
        let may_be_folder = is_open && part.len() <= LONGEST_PATH && !part.contains(".htm");
        let is_ending = part.starts_with('.')
            && folder.is_empty()
            && address::extension(part).is_some_and(|found| ENDINGS.contains(&found));
        let is_url = is_ending
            || self.is_mentioned_file(part, false, scope)?
            || (may_be_folder && self.is_folder(folder, scope)?);
        if is_url { self.note(Reason::ComputedUrl, part, scope) } else { Ok(()) }
    }

    /// Whether `url` leads to a folder by name, and not only by dots and slashes.
    fn is_folder(&mut self, url: &str, scope: Scope<'_>) -> Result<bool> {
        Ok(url.len() <= LONGEST_PATH
            && url.contains(char::is_alphanumeric)
            && self.obstacle(url, scope)? == Some(Reason::NotAFile))
    }
}

fn without_url_function(value: &str) -> Range<usize> {
    let inside = value.trim_ascii().strip_prefix("url(").and_then(|rest| rest.strip_suffix(')'));
    let Some(inside) = inside else { return 0..value.len() };
    let url = inside.trim_matches(['"', '\'', ' ']);
    let start = url.as_ptr().addr() - value.as_ptr().addr();
    start..start + url.len()
}
