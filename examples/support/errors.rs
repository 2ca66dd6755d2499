//! Errors that name the file they are about.

use std::error::Error;
use std::path::Path;
use std::{io, iter};

pub type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

#[derive(Debug, thiserror::Error)]
#[error("{name}: {source}")]
pub struct FileError {
    name: String,
    source: Box<dyn Error>,
}

/// Puts the name of the file before an error about it.
pub fn in_file<E: Into<Box<dyn Error>>>(path: impl AsRef<Path>) -> impl Fn(E) -> FileError {
    move |error| FileError { name: shown(&path), source: error.into() }
}

/// A path whose control characters are escaped, so that it cannot drive a terminal.
pub fn shown(path: impl AsRef<Path>) -> String {
    let escape = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.into() };
    path.as_ref().to_string_lossy().chars().map(escape).collect()
}

/// Whether `error`, or any cause of it, is a write to a pipe that nobody reads.
pub fn is_broken_pipe(error: &(dyn Error + 'static)) -> bool {
    iter::successors(Some(error), |&error| error.source())
        .filter_map(|error| match error.downcast_ref::<tercet::Error>() {
            Some(error) => error.io_error(),
            None => error.downcast_ref(),
        })
        .any(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
