//! The root folder: the only place on disk that the packer reads from.

use std::collections::{HashMap, VecDeque};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use unicode_normalization::UnicodeNormalization;

use crate::hmml::pack::values::reason::Reason;
use crate::preview::Escaped;
use crate::{Error, Result};

/// How many names `list` looks at. The root may be someone's whole home folder.
const MOST_LISTED: usize = 10_000;

/// A folder's names by their `folded` form. `None` means that several have that form.
type Listing = HashMap<String, Option<OsString>>;

pub(crate) struct Folder {
    /// The canonical path.
    root: PathBuf,
    /// For each folder in which a name was missed. `None` if it cannot be listed.
    listings: HashMap<PathBuf, Option<Listing>>,
}

/// A regular file inside the root.
pub(crate) struct FileOnDisk {
    /// The canonical path.
    pub(crate) path: PathBuf,
    /// The path from the root, with `/` between its parts.
    pub(crate) name: String,
    pub(crate) differs_in_case: bool,
}

impl Folder {
    pub(crate) fn open(root: &Path) -> Result<Self> {
        let real = real_path(root)?;
        if !real.is_dir() {
            return Err(
                Error::argument("the root is not a folder").context(Escaped(root.display()))
            );
        }
        Ok(Self { root: real, listings: HashMap::new() })
    }

    /// Finds the page that the caller named, and gives its URL path from the root.
    pub(crate) fn find_page(&self, path: &Path) -> Result<(FileOnDisk, String)> {
        let refuse = |message| Error::argument(message).context(Escaped(path.display()));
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
        Ok((self.entry(real, false), url_of(inside.iter().map(OsStr::as_encoded_bytes))))
    }

    fn entry(&self, path: PathBuf, differs_in_case: bool) -> FileOnDisk {
        let parts = path.strip_prefix(&self.root).unwrap_or(&path).iter();
        let name = parts.map(OsStr::to_string_lossy).collect::<Vec<_>>().join("/");
        FileOnDisk { path, name, differs_in_case }
    }

    /// The files, nearest first, and whether those are all. No linked folder is entered. Hidden names and
    /// `node_modules` are left out, since the files in there would match any ending.
    pub(crate) fn list(&self) -> (Vec<FileOnDisk>, bool) {
        let (mut files, mut folders) = (Vec::new(), VecDeque::from([self.root.clone()]));
        let mut room = MOST_LISTED;
        while let Some(folder) = folders.pop_front() {
            let mut found: Vec<_> =
                fs::read_dir(folder).into_iter().flatten().flatten().take(room + 1).collect();
            let Some(left) = room.checked_sub(found.len()) else { return (files, false) };
            room = left;
            found.retain(|item| {
                let name = item.file_name();
                !name.as_encoded_bytes().starts_with(b".") && name != "node_modules"
            });
            found.sort_by_cached_key(fs::DirEntry::file_name);
            for item in found {
                let entry = self.entry(item.path(), false);
                match item.file_type() {
                    Ok(kind) if kind.is_dir() => folders.push_back(entry.path),
                    Ok(kind) if kind.is_symlink() => {
                        files.extend(
                            fs::canonicalize(&entry.path).map(|path| FileOnDisk { path, ..entry }),
                        );
                    }
                    _ => files.push(entry),
                }
            }
        }
        (files, true)
    }

    /// Walks one name at a time, and asks the file system about nothing outside the root but where
    /// a symlink leads.
    pub(crate) fn find(&mut self, url: &str) -> Result<FileOnDisk, Reason> {
        let (mut path, mut differs_in_case) = (self.root.clone(), false);
        for segment in url.split('/').filter(|segment| !matches!(*segment, "" | ".")) {
            if segment == ".." {
                path.pop();
                continue;
            }
            let name = file_name(segment)?;
            if path.starts_with(&self.root) {
                let (next, differs) = self.enter(&path, &name)?;
                (path, differs_in_case) = (next, differs_in_case || differs);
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
            Ok(self.entry(path, differs_in_case))
        }
    }

    /// The path of `name` in `folder`, and whether the name on disk differs in case.
    fn enter(&mut self, folder: &Path, name: &OsStr) -> Result<(PathBuf, bool), Reason> {
        // A script has thousands of strings that look like names, and this saves a call for each.
        if let (Some(Some(listing)), Some(key)) = (self.listings.get(folder), folded(name))
            && !listing.contains_key(&key)
        {
            return Err(Reason::Missing);
        }
        let look = |name: &OsStr| {
            let path = folder.join(name);
            fs::symlink_metadata(&path).map(|metadata| (path, metadata)).map_err(reason_for)
        };
        // macOS stores accented names decomposed, and finds them in either form.
        let exact = look(name).or_else(|reason| {
            let name = name.to_str().filter(|name| !name.is_ascii()).ok_or(reason)?;
            look(name.nfd().collect::<String>().as_ref())
                .or_else(|_| look(name.nfc().collect::<String>().as_ref()))
        });
        let differs_in_case = exact.is_err();
        let (path, metadata) = exact
            .or_else(|reason| look(self.only_name_ignoring_case(folder, name).ok_or(reason)?))?;
        let path =
            if metadata.is_symlink() { fs::canonicalize(path).map_err(reason_for)? } else { path };
        if path.starts_with(&self.root) {
            Ok((path, differs_in_case))
        } else {
            Err(Reason::OutsideRoot)
        }
    }

    /// The one name in `folder` that Windows and macOS would take for `name`.
    fn only_name_ignoring_case(&mut self, folder: &Path, name: &OsStr) -> Option<&OsStr> {
        let listing = self.listings.entry(folder.into()).or_insert_with(|| {
            let mut listing = HashMap::new();
            for entry in fs::read_dir(folder).ok()?.flatten() {
                let name = entry.file_name();
                if let Some(key) = folded(&name) {
                    listing.entry(key).and_modify(|only| *only = None).or_insert(Some(name));
                }
            }
            Some(listing)
        });
        listing.as_ref()?.get(&folded(name)?)?.as_deref()
    }
}

/// A name without the differences that Windows and macOS ignore.
fn folded(name: &OsStr) -> Option<String> {
    let name = name.to_str()?.to_lowercase();
    Some(if name.is_ascii() { name } else { name.nfc().collect() })
}

/// The URL path for the names that lead down to a file.
pub(crate) fn url_of<'a>(names: impl Iterator<Item = &'a [u8]>) -> String {
    names
        .map(|name| percent_encode(name, NON_ALPHANUMERIC).to_string())
        .collect::<Vec<_>>()
        .join("/")
}

/// The folder that a file is in, which for a bare name is the current one.
pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn real_path(path: &Path) -> Result<PathBuf> {
    fs::canonicalize(path).map_err(|error| Error::from(error).context(Escaped(path.display())))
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
