//! Packs a page and the files it uses into one HMML file, and reports what was left out.
//!
//! `pack_page PAGE.html OUT.hmml [ROOT_FOLDER]`

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

use tercet::hmml::pack::Packer;

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let args: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let (page, out, packer) = match &args[..] {
        [page, out] => (page, out, Packer::new()),
        [page, out, root] => (page, out, Packer::new().root(root)),
        _ => return Err("usage: pack_page PAGE.html OUT.hmml [ROOT_FOLDER]".into()),
    };
    let (builder, report) = packer.prepare_file(page)?;
    fs::write(out, builder.encode()?).map_err(|error| format!("{}: {error}", out.display()))?;
    Ok(io::stderr().write_all(report.to_string().as_bytes())?)
}
