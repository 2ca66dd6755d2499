//! Verifies the packets in a file, in either form, and writes their data to standard output.
//!
//! `open_packet FILE`. A valid Seal tells who signed it, not whether to trust them: a program
//! that cares calls `Packet::signed_by`.

use std::env;
use std::error::Error;
use std::fs::File;
use std::io::{self, Write};
use std::process::ExitCode;

use tercet::hppr::Reader;

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args_os().skip(1).collect();
    let [path] = &args[..] else { return Err("usage: open_packet FILE".into()) };
    let in_file = |error: tercet::Error| format!("{}: {error}", path.display());

    let mut reader = Reader::new(File::open(path).map_err(|error| in_file(error.into()))?);
    let mut output = io::stdout().lock();
    while let Some(message) = reader.next_message().map_err(in_file)? {
        output.write_all(message.into_packet().map_err(in_file)?.data())?;
    }
    if reader.offset() == 0 {
        return Err(format!("{}: the file is empty", path.display()).into());
    }
    Ok(output.flush()?)
}
