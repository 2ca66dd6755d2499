//! Writes one resource of an HMML file to standard output, and reads little else of the file.
//!
//! `get_resource IN.hmml ID`

mod support;

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::process::ExitCode;

use support::{Result, in_file};
use tercet::hmml::UncheckedReader;

const USAGE: &str = "usage: get_resource IN.hmml ID";

fn main() -> ExitCode {
    support::main_with_any_arguments(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [path, id] = args.as_slice() else { return Err(USAGE.into()) };
    // An id may start with a dash.
    support::refuse_unknown_option(path, USAGE)?;
    let id = id.to_str().ok_or("ID is not UTF-8")?;
    let source = File::open(path).map_err(in_file(path))?;
    let mut file = UncheckedReader::new(source).map_err(in_file(path))?;
    let problem = match file.resource_to(id, io::stdout().lock()) {
        Ok(Some(_)) => return Ok(()),
        Ok(None) if file.has_end_chunk() => format!("there is no resource {id:?}"),
        Ok(None) => format!("there is no resource {id:?}, and no end chunk: it may be cut short"),
        // Only an error of the output has no place in the file.
        Err(error) if error.offset().is_none() => return Err(error.into()),
        Err(error) => error.to_string(),
    };
    Err(in_file(path)(problem).into())
}
