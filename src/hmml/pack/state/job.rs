//! The state of one packing, and the way from a URL to its bytes.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use super::asset::{Asset, Attempt, Origin, Stop};
use super::folder::Folder;
use super::store::{Id, Store};
use super::variables::Variables;
use crate::Result;
use crate::hmml::pack::limits::Limits;
use crate::hmml::pack::text::data_uri;
use crate::hmml::pack::text::encoding::Named;
use crate::hmml::pack::text::markup::Unescaped;
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::values::address::{self, LONGEST_PATH, Target};
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::report::{Note, Notes, Place, Reason, Report};

/// What a page's relative URLs resolve against: a path from the root, or why nothing there can be
/// reached.
pub(crate) type Base = Result<String, Reason>;

/// Where some text stands, as far as the URLs in it are concerned.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) base: &'a Base,
    /// The URL of the stylesheet that the text came from, relative to `base`. Empty for the page.
    pub(crate) sheet: &'a Rc<str>,
    /// What the text passes on to the stylesheets and scripts that it refers to.
    pub(crate) encoding: Named,
    pub(crate) place: Place<'a>,
}

impl Scope<'_> {
    pub(crate) fn plus(self, offset: usize) -> Self {
        Self { place: self.place.plus(offset), ..self }
    }

    /// The path from the root that a local URL's path stands for.
    pub(crate) fn resolve(self, path: &str) -> Result<String, Reason> {
        let base = self.base.as_deref().map_err(|reason| *reason)?;
        if path.len() > LONGEST_PATH {
            return Err(Reason::Missing);
        }
        let resolved = match &**self.sheet {
            "" => address::join(base, path),
            sheet => address::join(base, &address::join(sheet, path)),
        };
        if resolved.len() > LONGEST_PATH { Err(Reason::Missing) } else { Ok(resolved) }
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
}

/// What a file became.
#[derive(Clone, Copy)]
pub(crate) struct Stored {
    pub(crate) id: Id,
    /// Whether its bytes changed, so that an `integrity` attribute no longer holds.
    pub(crate) transcoded: bool,
}

pub(crate) struct Job<'a> {
    folder: Option<&'a mut Folder>,
    pub(crate) limits: Limits,
    pub(crate) fallback: Named,
    pub(crate) store: Store,
    pub(crate) variables: Variables,
    pub(crate) notes: Notes,
    /// By file number, so that a file is examined once however often it is used.
    pub(crate) stored: HashMap<(usize, Role), Result<Stored, Reason>>,
    /// The ways in which files that had URLs of their own now reach the browser.
    pub(crate) loads: BTreeSet<Load>,
    /// Each Content-Security-Policy, and a note at its place.
    pub(crate) policies: Vec<(String, Note)>,
    /// The stylesheets and frames that are being read, each with its file number if it is a file.
    open: Vec<Option<usize>>,
    references: u64,
    imports: u64,
    brought_in: u64,
}

impl<'a> Job<'a> {
    pub(crate) fn new(folder: Option<&'a mut Folder>, limits: Limits, fallback: Named) -> Self {
        Self {
            folder,
            limits,
            fallback,
            store: Store::default(),
            variables: Variables::default(),
            notes: Notes::default(),
            stored: HashMap::new(),
            loads: BTreeSet::new(),
            policies: Vec::new(),
            open: Vec::new(),
            references: 0,
            imports: 0,
            brought_in: 0,
        }
    }

    /// Whether something came to light too late, so that the page must be packed `again`.
    pub(crate) fn is_stale(&self) -> bool {
        self.store.clashed() || self.variables.misled()
    }

    pub(crate) fn again(self) -> Self {
        let (store, variables) = (self.store.again(), self.variables.again());
        Self { store, variables, ..Self::new(self.folder, self.limits, self.fallback) }
    }

    pub(crate) fn finish(mut self) -> (Store, Report) {
        for (policy, note) in &self.policies {
            for directive in self.loads.iter().filter_map(|load| load.blocked_by(policy)) {
                self.notes.add(note.about(directive));
            }
        }
        (self.store, self.notes.finish())
    }

    /// `None` if the URL asks for nothing.
    pub(crate) fn fetch(&mut self, url: &str, scope: Scope<'_>) -> Attempt<Option<Rc<Asset>>> {
        let path = match Target::of(url) {
            Target::Nothing => return Ok(None),
            Target::Data => {
                let (mime, bytes) = data_uri::decode(url).ok_or(Reason::InvalidDataUri)?;
                return Ok(Some(Rc::new(Asset::new(bytes, Origin::DataUri(mime)))));
            }
            Target::Local { path, .. } => scope.resolve(&path),
            Target::Resource => Err(Reason::Missing),
            Target::Absolute => Err(Reason::OutsideRoot),
            Target::Remote => Err(Reason::Remote),
        }?;
        self.folder.as_mut().ok_or(Reason::NoRoot)?.read(path).map(Some)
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
        self.limits.markup().check("text brought into the markup", self.brought_in)
    }

    /// Locates edits that hold whole stylesheets, which escaping can make several times longer.
    pub(crate) fn locate(&mut self, value: &Unescaped<'_>, edits: Vec<Edit>) -> Result<Vec<Edit>> {
        self.bring_in(value.growth(&edits))?;
        Ok(value.locate(edits))
    }

    fn count_reference(&mut self, place: Place<'_>) -> Result<()> {
        self.references += 1;
        self.limits.references().check(place, self.references)
    }

    pub(crate) fn count_imports(&mut self, count: usize, place: Place<'_>) -> Result<()> {
        self.imports += count as u64;
        self.limits.imports().check(place, self.imports)
    }

    pub(crate) fn is_reading(&self, asset: &Asset) -> bool {
        asset.file_number().is_some() && self.open.contains(&asset.file_number())
    }

    /// Runs `read` on a stylesheet or frame that the text at `place` refers to.
    pub(crate) fn descend<T>(
        &mut self,
        file: Option<usize>,
        place: Place<'_>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.limits.depth().check(place, self.open.len() as u64 + 1)?;
        self.open.push(file);
        let result = read(self);
        self.open.pop();
        result
    }
}
