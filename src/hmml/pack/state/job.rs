//! The state of one packing, and the way from a URL to its bytes.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::asset::{Asset, Attempt, Origin, Stop};
use super::document::Document;
use super::files::Files;
use super::guesses::AttributeGuesses;
use super::hazards::Hazards;
use super::store::{self, Id, Store};
use super::unpacked::Endings;
use super::variables::Variables;
use crate::Result;
use crate::hmml::pack::limits::Limits;
use crate::hmml::pack::text::data_uri;
use crate::hmml::pack::text::encoding::{Named, Text};
use crate::hmml::pack::text::markup::Unescaped;
use crate::hmml::pack::text::script::Sink;
use crate::hmml::pack::values::address::{self, LONGEST_PATH, Target};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Place;
use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::{Notes, Report};

/// What a page's relative URLs resolve against: a path from the root or a remote URL, or why
/// nothing there can be reached.
pub(crate) type Base = Result<String, Reason>;

/// Where some text stands, as far as the URLs in it are concerned.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    /// All the text of the page or frame.
    pub(crate) page_text: &'a str,
    pub(crate) base: &'a Base,
    /// The URL of the stylesheet that the text came from, relative to `base`. Empty for the page.
    pub(crate) referrer: &'a Rc<str>,
    /// What the text passes on to the stylesheets and scripts that it refers to.
    pub(crate) encoding: Named,
    pub(crate) place: Place<'a>,
}

impl Scope<'_> {
    pub(crate) fn plus(self, offset: usize) -> Self {
        Self { place: self.place.plus(offset), ..self }
    }

    /// The path from the root, or the remote URL, that a URL without its query stands for.
    pub(crate) fn resolve(self, path: &str) -> Result<String, Reason> {
        if address::origin(path).is_some() {
            return Ok(path.to_owned());
        }
        let base = self.base.as_deref().map_err(|reason| *reason)?;
        if path.len() > LONGEST_PATH {
            return Err(Reason::Missing);
        }
        let resolved = match &**self.referrer {
            "" => address::join(base, path),
            sheet => address::join(base, &address::join(sheet, path)),
        };
        if resolved.len() > LONGEST_PATH { Err(Reason::Missing) } else { Ok(resolved) }
    }

    /// What `Files` knows the file by: a query counts only if it is remote.
    pub(crate) fn file_at(self, path: &str, query: &str) -> Result<String, Reason> {
        let resolved = self.resolve(path)?;
        Ok(if address::origin(&resolved).is_some() { resolved + query } else { resolved })
    }
}

/// What a URL is fetched as.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// An image, a font, or a sound or video file.
    Media,
    Object,
    Frame,
    /// With the encoding that the page offers it.
    Script(Named),
    Module,
    /// A script names it, and passes it to this.
    Named(Sink),
}

/// What a file became.
#[derive(Clone, Copy)]
pub(crate) struct Stored {
    pub(crate) id: Id,
    /// Whether its bytes changed, so that an `integrity` attribute no longer holds.
    pub(crate) is_changed: bool,
}

impl Stored {
    pub(crate) fn replace(self, url: &str) -> Edit {
        self.id.replace(url)
    }
}

/// What the caller chose.
#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    /// The page's, if it is remote.
    pub(crate) origin: Option<&'a str>,
    pub(crate) limits: Limits,
    pub(crate) fallback: Named,
    pub(crate) follows_scripts: bool,
    pub(crate) is_compact: bool,
}

/// Whether a `<style>` in the body could show as text, where the `<link>` showed nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct BodyStyles {
    pub(crate) are_displayed: bool,
    pub(crate) were_added: bool,
}

pub(crate) struct Job<'a> {
    pub(crate) files: Files<'a>,
    pub(crate) options: Options<'a>,
    pub(crate) store: Store,
    pub(crate) variables: Variables,
    pub(crate) body_styles: BodyStyles,
    pub(crate) notes: Notes,
    pub(crate) hazards: Hazards,
    pub(crate) endings: Endings,
    pub(crate) guesses: AttributeGuesses,
    /// The page or frame that is being read.
    pub(crate) document: Box<Document>,
    /// By file number, so that a file is examined once however often it is used.
    pub(crate) stored: HashMap<(usize, Role), Result<Stored, Reason>>,
    /// The file numbers of scripts. Reading one again, as for another frame, counts as new text.
    pub(crate) scripts_read: HashSet<usize>,
    /// The page's file number.
    page: Option<usize>,
    /// The stylesheets, frames and scripts that are being read, each with its file number if it is
    /// a file.
    open: Vec<Option<usize>>,
    references: u64,
    imports: u64,
    brought_in: u64,
}

impl<'a> Job<'a> {
    pub(crate) fn new(files: Files<'a>, options: Options<'a>, page: Option<usize>) -> Self {
        Self {
            files,
            options,
            store: Store::default(),
            variables: Variables::default(),
            body_styles: BodyStyles::default(),
            notes: Notes::default(),
            hazards: Hazards::default(),
            endings: Endings::default(),
            guesses: AttributeGuesses::default(),
            document: Box::default(),
            stored: HashMap::new(),
            scripts_read: HashSet::new(),
            page,
            open: Vec::new(),
            references: 0,
            imports: 0,
            brought_in: 0,
        }
    }

    /// Whether something came to light too late, so that the page must be packed `again`.
    pub(crate) fn is_stale(&self) -> bool {
        let BodyStyles { are_displayed, were_added } = self.body_styles;
        self.store.clashed() || self.variables.misled() || (are_displayed && were_added)
    }

    pub(crate) fn again(self) -> Self {
        let (store, variables) = (self.store.again(), self.variables.again());
        Self {
            store,
            variables,
            body_styles: self.body_styles,
            ..Self::new(self.files, self.options, self.page)
        }
    }

    /// The store alone then holds the files, and can give them up without a copy.
    pub(crate) fn finish(mut self) -> (Store, Report) {
        self.hazards.judge(&mut self.notes);
        self.endings.report(&self.files, &mut self.notes);
        self.guesses.report(&mut self.notes);
        if self.notes.has(Reason::PathRouting) {
            // How the app loads its routes does not matter until it can run at all.
            let is_detail =
                |reason| matches!(reason, Reason::ComputedUrl | Reason::ScriptReadsOwnUrl);
            self.notes.retain(|note| !is_detail(note.reason()));
        }
        (self.store, self.notes.finish(self.files.finish()))
    }

    /// `None` if the URL asks for nothing.
    pub(crate) fn fetch(&mut self, url: &str, scope: Scope<'_>) -> Attempt<Option<Rc<Asset>>> {
        let (path, query) = match Target::of(url) {
            Target::Nothing => return Ok(None),
            Target::Data => {
                let (mime, bytes) = data_uri::decode(url).ok_or(Reason::InvalidDataUri)?;
                return Ok(Some(Rc::new(Asset::new(bytes, Origin::DataUri(mime)))));
            }
            Target::Local { path, query } | Target::Web { url: path, query } => Ok((path, query)),
            Target::Resource => Err(Reason::Missing),
            Target::Absolute => Err(Reason::OutsideRoot),
            Target::Remote => Err(Reason::Remote),
        }?;
        let found = self.files.read(scope.file_at(&path, &query)?)?;
        if found.differs_in_case {
            self.notes.add(scope.place.note(Reason::LetterCase, &url[address::trimmed(url)]));
        }
        Ok(Some(found.asset))
    }

    pub(crate) fn decode<'b>(&self, bytes: &'b [u8], declared: Named) -> Result<Text<'b>> {
        Text::decode(bytes, declared, self.options.fallback, self.options.limits.markup())
    }

    /// `text` with a `data:` URI for each reference, for a place where a renderer does not look.
    pub(crate) fn with_copies(&mut self, text: &str) -> Result<String> {
        self.bring_in(self.store.len_with_copies(text) - text.len())?;
        let copies = store::mentions(text).filter_map(|(span, id)| {
            let content = self.store.get(id)?;
            Some(Edit::new(span, data_uri::in_base64(&content.mime, &content.bytes)))
        });
        Ok(edit::apply(text, copies.collect()))
    }

    /// Reports a URL that is left as it is.
    pub(crate) fn note(&mut self, reason: Reason, url: &str, scope: Scope<'_>) -> Result<()> {
        self.notes.add(scope.place.note(reason, &url[address::trimmed(url)]));
        self.count_reference(scope.place)
    }

    /// Counts a URL that was followed, and reports it if it stays.
    pub(crate) fn settle<T>(
        &mut self,
        attempt: Attempt<Option<T>>,
        url: &str,
        scope: Scope<'_>,
    ) -> Result<Option<T>> {
        match attempt {
            Ok(None) => Ok(None),
            Ok(found) => self.count_reference(scope.place).map(|()| found),
            Err(Stop::Left(reason)) => self.note(reason, url, scope).map(|()| None),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// Counts text on its way into the markup, before it can multiply.
    pub(crate) fn bring_in(&mut self, len: usize) -> Result<()> {
        self.brought_in = self.brought_in.saturating_add(len as u64);
        self.options.limits.markup().check("imported text", self.brought_in)
    }

    /// Locates edits that hold whole stylesheets, which escaping can make several times longer.
    pub(crate) fn locate(&mut self, value: &Unescaped<'_>, edits: Vec<Edit>) -> Result<Vec<Edit>> {
        self.bring_in(value.growth(&edits))?;
        Ok(value.locate(edits))
    }

    pub(crate) fn count_reference(&mut self, place: Place<'_>) -> Result<()> {
        self.references += 1;
        self.options.limits.references().check(format_args!("{place}: a total"), self.references)
    }

    pub(crate) fn count_imports(&mut self, count: usize, place: Place<'_>) -> Result<()> {
        self.imports += count as u64;
        self.options.limits.imports().check(format_args!("{place}: a total"), self.imports)
    }

    /// Whether the text at hand is the page's own, and not a frame's or a stylesheet's.
    pub(crate) fn is_at_top(&self) -> bool {
        self.open.is_empty()
    }

    pub(crate) fn is_reading(&self, asset: &Asset) -> bool {
        let number = asset.file_number();
        number.is_some() && (number == self.page || self.open.contains(&number))
    }

    /// Runs `read` on a stylesheet, frame or script that the text at `place` refers to.
    pub(crate) fn descend<T>(
        &mut self,
        file: Option<usize>,
        place: Place<'_>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.options
            .limits
            .depth()
            .check(format_args!("{place}: a depth"), self.open.len() as u64 + 1)?;
        self.open.push(file);
        let result = read(self);
        self.open.pop();
        result
    }
}
