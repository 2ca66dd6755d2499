//! What the examples share: the command line, and files that are written whole or not at all.

#![allow(dead_code, reason = "each example uses a part")]

use std::ffi::OsString;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Answers `--help` with `usage`, or else gives `run` the arguments and prints its error.
pub fn main(usage: &str, run: impl FnOnce(Vec<OsString>) -> Result) -> ExitCode {
    let args: Vec<_> = std::env::args_os().skip(1).collect();
    let outcome = if args.iter().any(|arg| arg == "--help") {
        writeln!(io::stdout(), "{usage}").map_err(Into::into)
    } else {
        run(args)
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

/// A path whose control characters are escaped, so that it cannot drive a terminal.
pub fn shown(path: impl AsRef<Path>) -> String {
    let escape = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.into() };
    path.as_ref().to_string_lossy().chars().map(escape).collect()
}

/// Puts the name of the file before an error about it.
pub fn in_file<E: Display>(path: impl AsRef<Path>) -> impl Fn(E) -> String {
    move |error| format!("{}: {error}", shown(&path))
}

/// Refuses an `output` that is the same file as `input`, by whatever path.
pub fn refuse_same_file(output: impl AsRef<Path>, input: impl AsRef<Path>) -> Result {
    match (fs::canonicalize(&output), fs::canonicalize(input)) {
        (Ok(written), Ok(read)) if written == read && written.is_file() => {
            Err(in_file(output)("this file is an input; name another for the output").into())
        }
        _ => Ok(()),
    }
}

/// Has `write` fill a new file, which takes the place of `output` only once it is whole.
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
    let draft = target.with_file_name(format!(".tercet-{}.part", std::process::id()));
    let file = File::create_new(&draft).map_err(in_file(output))?;
    let fill = || {
        if let Some(old) = old {
            file.set_permissions(old.permissions()).map_err(in_file(output))?;
        }
        let value = write(&file)?;
        file.sync_all().and_then(|()| fs::rename(&draft, &target)).map_err(in_file(output))?;
        Ok(value)
    };
    fill().inspect_err(|_| drop(fs::remove_file(&draft)))
}
