//! Writes an HMML file to standard output as one self-contained page.
//!
//! `render_page IN.hmml`

#[path = "support/page_ending.rs"]
mod page_ending;
#[path = "support/page_warnings.rs"]
mod page_warnings;
mod support;

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;

use support::{Result, in_file, shown};

const USAGE: &str = "usage: render_page IN.hmml

Save the output as .html, unless a note names another ending, as it does for XHTML and SVG.";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [path] = args.as_slice() else { return Err(USAGE.into()) };
    let bytes = fs::read(path).map_err(in_file(path))?;
    let page = tercet::hmml::parse(&bytes).map_err(in_file(path))?;
    page_warnings::print(&shown(path), &page);
    let ending = page_ending::of(page.markup());
    if ending != "html" {
        let note = format!("save this page as .{ending}, or a browser will misread it as HTML");
        let _ = writeln!(io::stderr(), "{}: note: {note}", shown(path));
    }
    Ok(page.render_to(io::stdout().lock())?)
}
