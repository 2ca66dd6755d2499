//! Writes an HMML file to standard output as one self-contained page.
//!
//! `render_page IN.hmml`

#[path = "support/page_warnings.rs"]
mod page_warnings;
mod support;

use std::ffi::OsString;
use std::process::ExitCode;
use std::{fs, io};

use support::{Result, in_file, shown};

const USAGE: &str = "usage: render_page IN.hmml";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [path] = args.as_slice() else { return Err(USAGE.into()) };
    let bytes = fs::read(path).map_err(in_file(path))?;
    let page = tercet::hmml::parse(&bytes).map_err(in_file(path))?;
    page_warnings::print(&shown(path), &page);
    Ok(page.render_to(io::stdout().lock())?)
}
