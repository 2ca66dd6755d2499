//! The root folder: the only place that the packer reads from.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use unicode_normalization::UnicodeNormalization;

use super::asset::{Asset, Attempt, Origin, Stop};
use crate::hmml::pack::limits::Limits;
use crate::hmml::pack::values::report::Reason;
use crate::preview::Quoted;
use crate::{Error, Result};

/// How many URL paths are remembered. A long `<base>` makes each far longer than it is in the page.
const MOST_CACHED: usize = 4096;

pub(crate) struct Folder {
    /// Free of symlinks.
    root: PathBuf,
    limits: Limits,
    total: u64,
    by_url: HashMap<String, Result<Rc<Asset>, Reason>>,
    by_path: HashMap<PathBuf, Rc<Asset>>,
}

impl Folder {
    pub(crate) fn open(root: &Path, limits: Limits) -> Result<Self> {
        let real = real_path(root)?;
        if !real.is_dir() {
            return Err(Error::argument("the root is not a folder").context(root.display()));
        }
        Ok(Self { root: real, limits, total: 0, by_url: HashMap::new(), by_path: HashMap::new() })
    }

    /// Reads the page that the caller named, and gives its URL path from the root.
    pub(crate) fn read_page(&mut self, path: &Path) -> Result<(Rc<Asset>, String)> {
        let refuse = |message| Error::argument(message).context(path.display());
        let real = real_path(path)?;
        if !real.is_file() {
            return Err(refuse("the page is not a regular file"));
        }
        // A browser resolves a page's URLs from where its symlink is, not from where that leads.
        let seen_at = real_path(folder_of(path))?.join(path.file_name().unwrap_or_default());
        let (Ok(inside), true) = (seen_at.strip_prefix(&self.root), real.starts_with(&self.root))
        else {
            return Err(refuse("the page is outside the root folder (Packer::root names another)"));
        };
        let encode =
            |name: &OsStr| percent_encode(name.as_encoded_bytes(), NON_ALPHANUMERIC).to_string();
        let url = inside.iter().map(encode).collect::<Vec<_>>().join("/");
        let page = self.load(real).map_err(|error| match error.io_error() {
            Some(_) => error.context(path.display()),
            None => error,
        })?;
        Ok((page, url))
    }

    /// Reads the file at a path that `address::join` made.
    pub(crate) fn read(&mut self, url: String) -> Attempt<Rc<Asset>> {
        if let Some(known) = self.by_url.get(&url) {
            return known.clone().map_err(Stop::Left);
        }
        let found = match self.find(&url).map(|path| self.load(path)) {
            Ok(Ok(asset)) => Ok(asset),
            Ok(Err(error)) => match error.io_error().map(io::Error::kind) {
                None | Some(io::ErrorKind::OutOfMemory) => return Err(error.into()),
                Some(_) => Err(Reason::Unreadable),
            },
            Err(reason) => Err(reason),
        };
        if self.by_url.len() == MOST_CACHED {
            self.by_url.clear();
        }
        self.by_url.insert(url, found.clone());
        Ok(found?)
    }

    /// Walks one name at a time, and asks the file system about nothing outside the root but where
    /// a symlink leads.
    fn find(&self, url: &str) -> Result<PathBuf, Reason> {
        let mut path = self.root.clone();
        for segment in url.split('/').filter(|segment| !matches!(*segment, "" | ".")) {
            if segment == ".." {
                path.pop();
                continue;
            }
            let name = file_name(segment)?;
            if path.starts_with(&self.root) {
                path = self.enter(&path, &name)?;
            } else {
                // A path may climb out, as long as it comes straight back in.
                path.push(name);
                if !self.root.starts_with(&path) {
                    return Err(Reason::OutsideRoot);
                }
            }
        }
        if !path.starts_with(&self.root) {
            Err(Reason::OutsideRoot)
        } else if !fs::metadata(&path).map_err(reason_for)?.is_file() {
            // Opening a pipe would wait for a writer.
            Err(Reason::NotAFile)
        } else if url.ends_with('/') {
            Err(Reason::Missing)
        } else {
            Ok(path)
        }
    }

    fn enter(&self, folder: &Path, name: &OsStr) -> Result<PathBuf, Reason> {
        let look = |name: &OsStr| {
            let path = folder.join(name);
            fs::symlink_metadata(&path).map(|metadata| (path, metadata)).map_err(reason_for)
        };
        // macOS stores accented names decomposed, and finds them in either form.
        let (path, metadata) = look(name).or_else(|reason| {
            let name = name.to_str().filter(|name| !name.is_ascii()).ok_or(reason)?;
            look(name.nfd().collect::<String>().as_ref())
                .or_else(|_| look(name.nfc().collect::<String>().as_ref()))
        })?;
        let path =
            if metadata.is_symlink() { fs::canonicalize(path).map_err(reason_for)? } else { path };
        if path.starts_with(&self.root) { Ok(path) } else { Err(Reason::OutsideRoot) }
    }

    fn load(&mut self, path: PathBuf) -> Result<Rc<Asset>> {
        if let Some(asset) = self.by_path.get(&path) {
            return Ok(asset.clone());
        }
        let parts = path.strip_prefix(&self.root).unwrap_or(&path).iter();
        let name = parts.map(OsStr::to_string_lossy).collect::<Vec<_>>().join("/");
        let check = |len: u64| {
            self.limits.file().check(Quoted(name.as_bytes()), len)?;
            let subject = format!("the files up to {}", Quoted(name.as_bytes()));
            self.limits.total().check(subject, self.total.saturating_add(len))
        };
        let file = File::open(&path)?;
        let len = file.metadata()?.len();
        check(len)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(len as usize).map_err(io::Error::from)?;
        // The file may have grown, or may not have told its length.
        file.take((self.limits.file().most as u64).saturating_add(1)).read_to_end(&mut bytes)?;
        check(bytes.len() as u64)?;
        self.total += bytes.len() as u64;
        let origin = Origin::File { name: name.into(), number: self.by_path.len() };
        Ok(self.by_path.entry(path).or_insert(Rc::new(Asset::new(bytes, origin))).clone())
    }
}

/// The folder that a file is in, which for a bare name is the current one.
pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn real_path(path: &Path) -> Result<PathBuf> {
    fs::canonicalize(path).map_err(|error| Error::from(error).context(path.display()))
}

/// One segment of a URL as a name that cannot be more than one step down.
fn file_name(segment: &str) -> Result<OsString, Reason> {
    let bytes: Vec<u8> = percent_decode_str(segment).collect();
    if bytes.iter().any(|byte| matches!(byte, b'/' | b'\\')) {
        let climbs = bytes.split(|byte| matches!(byte, b'/' | b'\\')).any(|part| part == b"..");
        return Err(if climbs { Reason::OutsideRoot } else { Reason::Missing });
    }
    #[cfg(unix)]
    let name: OsString = std::os::unix::ffi::OsStringExt::from_vec(bytes);
    #[cfg(not(unix))]
    let name: OsString = String::from_utf8(bytes).map_err(|_| Reason::Missing)?.into();
    // On Windows, `C:` would replace the whole path.
    match Path::new(&name).components().next() {
        Some(Component::Normal(_)) => Ok(name),
        _ => Err(Reason::OutsideRoot),
    }
}

fn reason_for(error: io::Error) -> Reason {
    if error.kind() == io::ErrorKind::PermissionDenied {
        Reason::Unreadable
    } else {
        Reason::Missing
    }
}
