//! How every example takes its arguments, and how it ends.

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use super::errors::{Result, is_broken_pipe, shown};

/// Answers `--help` with `usage`, or else gives `run` the arguments and prints its error.
///
/// An option that `usage` does not mention never reaches `run`.
pub fn main(usage: &str, run: impl FnOnce(Vec<OsString>) -> Result) -> ExitCode {
    main_with_any_arguments(usage, |args| {
        args.iter().try_for_each(|arg| refuse_unknown_option(arg, usage))?;
        run(args)
    })
}

/// Like [`main`], for an example with an argument that may be any text.
pub fn main_with_any_arguments(usage: &str, run: impl FnOnce(Vec<OsString>) -> Result) -> ExitCode {
    let args: Vec<_> = std::env::args_os().skip(1).collect();
    let outcome = if args.iter().any(|arg| arg == "--help") {
        writeln!(io::stdout(), "{usage}").map_err(Into::into)
    } else {
        run(args)
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // A reader such as `head` closes the pipe on purpose, and needs no message.
    if !is_broken_pipe(&*error) {
        let _ = writeln!(io::stderr(), "{error}");
    }
    ExitCode::FAILURE
}

/// Refuses an option that `usage` does not mention.
///
/// A lone `-`, a negative number and the name of an existing file are not options.
pub fn refuse_unknown_option(arg: &OsStr, usage: &str) -> Result {
    let is_option = matches!(arg.as_encoded_bytes(), [b'-', next, ..] if !next.is_ascii_digit());
    let mut words = usage.split(|c: char| c != '-' && !c.is_alphanumeric());
    let is_known = words.any(|word| word.starts_with("--") && arg == word);
    if is_option && !is_known && !Path::new(arg).exists() {
        return Err(format!("unknown option {}\n{usage}", shown(arg)).into());
    }
    Ok(())
}
