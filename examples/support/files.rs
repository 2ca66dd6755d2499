//! Files that are written whole or not at all, and that survive a power cut once written.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::errors::{Result, in_file};

/// Refuses an `output` that is the same file as `input`, by whatever path.
pub fn refuse_same_file(output: impl AsRef<Path>, input: impl AsRef<Path>) -> Result {
    match (fs::canonicalize(&output), fs::canonicalize(input)) {
        (Ok(written), Ok(read)) if written == read && written.is_file() => {
            Err(in_file(output)("this file is an input; name another for the output").into())
        }
        _ => Ok(()),
    }
}

/// Adds to `usage` what the user of an example that calls [`write_whole`] should know.
pub fn with_drafts(usage: &str) -> String {
    format!(
        "{usage}\n\nA run that is killed may leave a draft, .tercet-*.part, beside its output.\n\
         Drafts can be deleted."
    )
}

/// Has `write` fill a draft, which takes the place of `output` only once it is whole.
///
/// A device or a pipe cannot be replaced, so it is written to as it is.
pub fn write_whole<T>(
    output: impl AsRef<Path>,
    write: impl FnOnce(&File) -> Result<T>,
) -> Result<T> {
    let output = output.as_ref();
    let old = fs::metadata(output).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return write(&File::create(output).map_err(in_file(output))?);
    }
    // A link stays a link, and the file behind it is replaced.
    let target = fs::canonicalize(output).unwrap_or_else(|_| output.into());
    let (draft, file) = create_draft(&target).map_err(in_file(output))?;
    let fill = || -> Result<T> {
        if let Some(old) = old {
            file.set_permissions(old.permissions()).map_err(in_file(output))?;
        }
        let value = write(&file)?;
        file.sync_all().and_then(|()| fs::rename(&draft, &target)).map_err(in_file(output))?;
        Ok(value)
    };
    let value = fill().inspect_err(|_| drop(fs::remove_file(&draft)))?;
    sync_folder_of(&target)?;
    Ok(value)
}

/// Takes the first free name beside `target`.
///
/// Containers share process ids, so a draft with ours may be another run's, and is left alone.
fn create_draft(target: &Path) -> io::Result<(PathBuf, File)> {
    let mut attempt = 0_u64;
    loop {
        let draft = target.with_file_name(format!(".tercet-{}-{attempt}.part", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            created => return Ok((draft, created?)),
        }
    }
}

/// Creates `folder` and any missing parents, and syncs the name of each to the disk.
pub fn create_folder(folder: impl AsRef<Path>) -> Result {
    let folder = folder.as_ref();
    let missing: Vec<_> = folder.ancestors().take_while(|path| !path.exists()).collect();
    fs::create_dir_all(folder).map_err(in_file(folder))?;
    missing.into_iter().try_for_each(sync_folder_of)
}

/// Syncs the name of `path` to the disk. Syncing a file covers only its bytes.
pub fn sync_folder_of(path: &Path) -> Result {
    path.parent().map_or(Ok(()), sync_folder)
}

/// Syncs the names in `folder` to the disk, where the system has a way to.
pub fn sync_folder(folder: &Path) -> Result {
    // The parent of a bare name is the empty path, which cannot be opened.
    let Err(error) = File::open(folder.join(".")).and_then(|it| it.sync_all()) else {
        return Ok(());
    };
    match error.kind() {
        // Windows cannot open a folder, and some file systems cannot sync one.
        ErrorKind::PermissionDenied | ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(in_file(folder)(error).into()),
    }
}
