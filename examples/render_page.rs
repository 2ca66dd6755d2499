//! Writes an HMML file to standard output as one self-contained page.
//!
//! `render_page IN.hmml`

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::{env, fs};

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args_os().skip(1).collect();
    let [path] = &args[..] else { return Err("usage: render_page IN.hmml".into()) };
    let in_file = |error: tercet::Error| format!("{}: {error}", path.display());
    let bytes = fs::read(path).map_err(|error| in_file(error.into()))?;
    let page = tercet::hmml::parse(&bytes).map_err(in_file)?;
    Ok(page.render_to(io::stdout().lock())?)
}
