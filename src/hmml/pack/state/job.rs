//! The state of one packing, and the way from a URL to its bytes.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::asset::{Asset, Attempt, Origin, Stop};
use super::document::DocumentState;
use super::files::Files;
use super::guesses::AttributeGuesses;
use super::hazards::Hazards;
use super::replaced::ReplacedStrings;
use super::scope::Scope;
use super::store::{self, Store};
use super::stored::{Role, Stored};
use super::unpacked::Endings;
use super::variables::Variables;
use crate::Result;
use crate::hmml::pack::limits::Limits;
use crate::hmml::pack::text::data_uri;
use crate::hmml::pack::text::encoding::{KnownEncoding, Text};
use crate::hmml::pack::text::markup::Unescaped;
use crate::hmml::pack::values::address::{self, UrlKind};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Place;
use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::{Notes, Report};

/// What the caller chose.
#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    /// The page's, if it is remote.
    pub(crate) origin: Option<&'a str>,
    pub(crate) limits: Limits,
    pub(crate) fallback: KnownEncoding,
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
    pub(crate) replaced: ReplacedStrings,
    /// The page or frame that is being read.
    pub(crate) document: Box<DocumentState>,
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
    markup_spent: u64,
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
            replaced: ReplacedStrings::default(),
            document: Box::default(),
            stored: HashMap::new(),
            scripts_read: HashSet::new(),
            page,
            open: Vec::new(),
            references: 0,
            imports: 0,
            markup_spent: 0,
        }
    }

    /// Whether the walk found something that changes what it did earlier, so that it must start over.
    pub(crate) fn needs_second_pass(&self) -> bool {
        let BodyStyles { are_displayed, were_added } = self.body_styles;
        self.store.has_id_clash()
            || self.variables.resolved_wrongly()
            || (are_displayed && were_added)
    }

    pub(crate) fn for_second_pass(self) -> Self {
        let (store, variables) = (self.store.for_second_pass(), self.variables.for_second_pass());
        Self {
            store,
            variables,
            body_styles: self.body_styles,
            ..Self::new(self.files, self.options, self.page)
        }
    }

    /// Adds the notes that waited for the end. Only the store then holds the files, so it can hand
    /// them on without a copy.
    pub(crate) fn finish(mut self) -> (Store, Report) {
        self.hazards.report(&mut self.notes);
        self.endings.report(&self.files, &mut self.notes);
        self.replaced.report(&mut self.notes);
        self.guesses.report(&mut self.notes);
        if self.notes.has(Reason::PathRouting) {
            // How the app loads its routes does not matter until it can run at all.
            let is_detail =
                |reason| matches!(reason, Reason::ComputedUrl | Reason::ScriptReadsOwnUrl);
            self.notes.retain(|note| !is_detail(note.reason()));
        }
        (self.store, self.notes.finish(self.files.finish()))
    }

    /// Reads the file or the `data:` URI at `url`. `None` if the URL asks for nothing.
    pub(crate) fn fetch(&mut self, url: &str, scope: Scope<'_>) -> Attempt<Option<Rc<Asset>>> {
        let (path, query) = match UrlKind::of(url) {
            UrlKind::Nothing => return Ok(None),
            UrlKind::Data => {
                let (mime, bytes) = data_uri::decode(url).ok_or(Reason::InvalidDataUri)?;
                return Ok(Some(Rc::new(Asset::new(bytes, Origin::DataUri(mime)))));
            }
            UrlKind::Local { path, query } | UrlKind::Web { url: path, query } => Ok((path, query)),
            UrlKind::Resource => Err(Reason::Missing),
            UrlKind::Absolute => Err(Reason::OutsideRoot),
            UrlKind::Remote => Err(Reason::Remote),
        }?;
        let found = self.files.read(scope.file_at(&path, &query)?)?;
        if found.differs_in_case {
            self.notes.add(scope.place.note(Reason::LetterCase, &url[address::trimmed(url)]));
        }
        Ok(Some(found.asset))
    }

    pub(crate) fn decode<'b>(&self, bytes: &'b [u8], declared: KnownEncoding) -> Result<Text<'b>> {
        Text::decode(bytes, declared, self.options.fallback, self.options.limits.markup())
    }

    /// `text` with a `data:` URI for each reference, for a place where a renderer does not look.
    pub(crate) fn with_copies(&mut self, text: &str) -> Result<String> {
        self.charge_markup_budget(self.store.len_with_copies(text) - text.len())?;
        let copies = store::mentions(text).filter_map(|(span, id)| {
            let content = self.store.get(id)?;
            Some(Edit::new(span, data_uri::base64_uri(&content.mime, &content.bytes)))
        });
        Ok(edit::apply(text, copies.collect()))
    }

    /// Reports a URL that is left as it is.
    pub(crate) fn note(&mut self, reason: Reason, url: &str, scope: Scope<'_>) -> Result<()> {
        self.notes.add(scope.place.note(reason, &url[address::trimmed(url)]));
        self.count_reference(scope.place)
    }

    /// Counts an attempt to pack a URL against the limit, and reports the URL if the attempt failed.
    pub(crate) fn count_or_report<T>(
        &mut self,
        attempt: Attempt<Option<T>>,
        url: &str,
        scope: Scope<'_>,
    ) -> Result<Option<T>> {
        match attempt {
            Ok(None) => Ok(None),
            Ok(found) => self.count_reference(scope.place).map(|()| found),
            Err(Stop::Reported(reason)) => self.note(reason, url, scope).map(|()| None),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// Counts text against `max_markup` before it is built, since nested files can multiply it.
    pub(crate) fn charge_markup_budget(&mut self, len: usize) -> Result<()> {
        self.markup_spent = self.markup_spent.saturating_add(len as u64);
        self.options.limits.markup().check("imported text", self.markup_spent)
    }

    /// Locates edits that hold whole stylesheets, which escaping can make several times longer.
    pub(crate) fn locate(&mut self, value: &Unescaped<'_>, edits: Vec<Edit>) -> Result<Vec<Edit>> {
        self.charge_markup_budget(value.most_growth(&edits))?;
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
    pub(crate) fn read_nested<T>(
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
