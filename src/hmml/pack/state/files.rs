//! Where the bytes behind a URL come from: the caller first, and then the root folder.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use percent_encoding::percent_decode_str;

use super::asset::{Asset, Attempt, Origin, Stop};
use super::folder::{FileOnDisk, Folder};
use crate::hmml::pack::limits::Limits;
use crate::hmml::pack::values::address;
use crate::hmml::pack::values::location::Location;
use crate::hmml::pack::values::reason::Reason;
use crate::preview::Escaped;
use crate::{Error, Result};

/// How many URLs are remembered. A long `<base>` makes each far longer than it is in the page.
const MOST_CACHED: usize = 4096;

/// Writes a file if it has it, and says whether it did.
pub(crate) type Supply<'a> = dyn FnMut(Location<'_>, &mut dyn Write) -> io::Result<bool> + 'a;

#[derive(Clone)]
pub(crate) struct Found {
    pub(crate) asset: Rc<Asset>,
    pub(crate) differs_in_case: bool,
}

/// How far a file on disk has come into the page.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Standing {
    Unnamed,
    /// A script or an attribute names it. It was followed, or has a note.
    Mentioned,
    Packed,
}

pub(crate) struct Files<'a> {
    folder: Option<Folder>,
    supply: Option<&'a mut Supply<'a>>,
    limits: Limits,
    total: u64,
    by_url: HashMap<String, Result<Found, Reason>>,
    by_path: HashMap<PathBuf, Rc<Asset>>,
    supplied: HashMap<String, Rc<Asset>>,
    on_disk: BTreeSet<PathBuf>,
    /// Those of `on_disk` that were probed.
    mentioned: HashSet<PathBuf>,
}

impl<'a> Files<'a> {
    pub(crate) fn new(
        folder: Option<Folder>,
        supply: Option<&'a mut Supply<'a>>,
        limits: Limits,
    ) -> Self {
        let (by_url, by_path, supplied, on_disk, mentioned) = Default::default();
        Self { folder, supply, limits, total: 0, by_url, by_path, supplied, on_disk, mentioned }
    }

    /// Whether no file can be found at all.
    pub(crate) fn is_empty(&self) -> bool {
        self.folder.is_none() && self.supply.is_none()
    }

    pub(crate) fn has_supply(&self) -> bool {
        self.supply.is_some()
    }

    /// Lets go of every file's bytes, and gives the paths of those that were found on disk.
    pub(crate) fn finish(self) -> Vec<PathBuf> {
        self.on_disk.into_iter().collect()
    }

    /// The path of each file in the root, with a `/` in front, and whether those are all there are.
    pub(crate) fn list(&self) -> (Vec<(String, Standing)>, bool) {
        let Some(folder) = &self.folder else { return (Vec::new(), false) };
        let (entries, is_complete) = folder.list();
        let standing = |entry: &FileOnDisk| match self.mentioned.contains(&entry.path) {
            true => Standing::Mentioned,
            false if self.on_disk.contains(&entry.path) => Standing::Packed,
            false => Standing::Unnamed,
        };
        let paths = entries.iter().map(|entry| (format!("/{}", entry.name), standing(entry)));
        (paths.collect(), is_complete && self.supplied.is_empty())
    }

    /// Reads the file at a URL that `address::join` made. Only a remote one has a query.
    pub(crate) fn read(&mut self, url: String) -> Attempt<Found> {
        if let Some(known) = self.by_url.get(&url) {
            return Ok(known.clone()?);
        }
        let found = match self.read_uncached(&url) {
            Ok(found) => Ok(found),
            Err(Stop::Reported(reason)) => Err(reason),
            Err(failure) => return Err(failure),
        };
        if self.by_url.len() == MOST_CACHED {
            self.by_url.clear();
        }
        self.by_url.insert(url, found.clone());
        Ok(found?)
    }

    fn read_uncached(&mut self, url: &str) -> Attempt<Found> {
        if let Some(asset) = self.read_supplied(url)? {
            return Ok(Found { asset, differs_in_case: false });
        }
        let FileOnDisk { path, name, differs_in_case } = self.find(url)?;
        match self.load(path, &name) {
            Ok(asset) => Ok(Found { asset, differs_in_case }),
            Err(error) => match error.io_error().map(io::Error::kind) {
                None | Some(io::ErrorKind::OutOfMemory) => Err(error.into()),
                Some(_) => Err(Reason::Unreadable.into()),
            },
        }
    }

    /// Checks that a URL names a file that is there and is not hidden, without reading it.
    pub(crate) fn probe(&mut self, url: &str) -> Attempt<()> {
        let key = key_of(url);
        let is_supplied = match (&key, &mut self.supply) {
            (Some(key), Some(supply)) if !self.supplied.contains_key(key) => {
                let (location, mut sink) = (location_of(key), BoundedBuffer::new(0));
                let answer = supply(location, &mut sink);
                sink.offered > 0 || answer.map_err(|error| Error::from(error).context(location))?
            }
            (Some(_), Some(_)) => true,
            _ => false,
        };
        let real_name = match is_supplied {
            true => String::new(),
            false => {
                let entry = self.find(url)?;
                self.mentioned.insert(entry.path);
                entry.name
            }
        };
        let written = percent_decode_str(url.split('?').next().unwrap_or_default());
        match is_hidden(&real_name) || is_hidden(&written.decode_utf8_lossy()) {
            true => Err(Reason::HiddenFile.into()),
            false => Ok(()),
        }
    }

    fn find(&mut self, url: &str) -> Result<FileOnDisk, Reason> {
        let entry = match &mut self.folder {
            _ if address::origin(url).is_some() => Err(Reason::Remote),
            Some(folder) => folder.find(url),
            None if self.supply.is_none() => Err(Reason::NoRoot),
            None if url.starts_with("../") => Err(Reason::OutsideRoot),
            None => Err(Reason::Missing),
        }?;
        self.on_disk.insert(entry.path.clone());
        Ok(entry)
    }

    /// Reads the page that the caller named as `page`.
    pub(crate) fn read_page(&mut self, page: &Path, entry: FileOnDisk) -> Result<Rc<Asset>> {
        self.on_disk.insert(entry.path.clone());
        self.load(entry.path, &entry.name).map_err(|error| match error.io_error() {
            Some(_) => error.context(Escaped(page.display())),
            None => error,
        })
    }

    fn load(&mut self, path: PathBuf, name: &str) -> Result<Rc<Asset>> {
        if let Some(asset) = self.by_path.get(&path) {
            return Ok(asset.clone());
        }
        let file = File::open(&path)?;
        let len = file.metadata()?.len();
        self.check(name, len)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(len as usize).map_err(io::Error::from)?;
        // The file may have grown, or may not have told its length.
        file.take((self.room() as u64).saturating_add(1)).read_to_end(&mut bytes)?;
        let asset = self.count_and_keep(name, bytes)?;
        Ok(self.by_path.entry(path).or_insert(asset).clone())
    }

    fn read_supplied(&mut self, url: &str) -> Result<Option<Rc<Asset>>> {
        let mut sink = BoundedBuffer::new(self.room());
        let Some(supply) = &mut self.supply else { return Ok(None) };
        let Some(key) = key_of(url) else { return Ok(None) };
        if let Some(known) = self.supplied.get(&key) {
            return Ok(Some(known.clone()));
        }
        let location = location_of(&key);
        let name = match location {
            Location::Url(url) => url.split('?').next().unwrap_or_default(),
            Location::Path(path) => path,
        };
        let answer = supply(location, &mut sink);
        self.check(name, sink.offered)?;
        if !answer.map_err(|error| Error::from(error).context(location))? {
            return Ok(None);
        }
        sink.bytes.shrink_to_fit();
        let asset = self.count_and_keep(name, sink.bytes)?;
        Ok(Some(self.supplied.entry(key).or_insert(asset).clone()))
    }

    /// The size of the largest file that the limits still allow.
    fn room(&self) -> usize {
        let left = self.limits.total().most().saturating_sub(self.total as usize);
        self.limits.file().most().min(left)
    }

    fn check(&self, name: &str, len: u64) -> Result<()> {
        self.limits.file().check(format_args!("the file {name:?}"), len)?;
        self.limits
            .total()
            .check(format_args!("with {name:?}, a total"), self.total.saturating_add(len))
    }

    fn count_and_keep(&mut self, name: &str, bytes: Vec<u8>) -> Result<Rc<Asset>> {
        self.check(name, bytes.len() as u64)?;
        self.total += bytes.len() as u64;
        let number = self.by_path.len() + self.supplied.len();
        Ok(Rc::new(Asset::new(bytes, Origin::File { name: name.into(), number })))
    }
}

fn is_hidden(path: &str) -> bool {
    path.split('/').any(|part| part.starts_with('.') && !matches!(part, "." | ".."))
}

fn location_of(key: &str) -> Location<'_> {
    if address::origin(key).is_some() { Location::Url(key) } else { Location::Path(key) }
}

/// A remote URL as it is, or a local one as a [`Location::Path`] if it follows the rules for one.
fn key_of(url: &str) -> Option<String> {
    if address::origin(url).is_some() {
        return Some(url.to_owned());
    }
    let parts = url.split('/').filter(|part| !matches!(*part, "" | ".")).map(|part| {
        let part = percent_decode_str(part).decode_utf8().ok()?;
        (part != ".." && !part.contains(['/', '\\', ':', '\0'])).then_some(part)
    });
    let path = parts.collect::<Option<Vec<_>>>()?.join("/");
    (!path.is_empty() && !url.ends_with('/')).then_some(path)
}

/// A writer that keeps bytes up to a bound, and fails after that.
struct BoundedBuffer {
    bytes: Vec<u8>,
    most: usize,
    offered: u64,
}

impl BoundedBuffer {
    fn new(most: usize) -> Self {
        Self { bytes: Vec::new(), most, offered: 0 }
    }
}

impl Write for BoundedBuffer {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        self.offered = self.offered.saturating_add(more.len() as u64);
        if self.offered > self.most as u64 {
            return Err(io::Error::other("the packer takes no more of this file"));
        }
        self.bytes.try_reserve(more.len())?;
        self.bytes.extend_from_slice(more);
        Ok(more.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
