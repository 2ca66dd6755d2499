//! Verifies the packets in a file, in either form, and writes their data to standard output.
//!
//! A valid Seal tells who signed it, not whether to trust them: a program that cares calls
//! `Packet::signed_by`.

mod support;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::process::ExitCode;

use support::{Result, in_file};
use tercet::hppr::Reader;

const USAGE: &str = "usage: open_packet FILE
Verifies the packets in FILE, and writes their data to standard output.";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [path] = &args[..] else { return Err(USAGE.into()) };
    let mut reader = Reader::new(File::open(path).map_err(in_file(path))?);
    let mut output = io::stdout().lock();
    while let Some(message) = reader.next_message().map_err(in_file(path))? {
        let owned = message.into_packet().map_err(in_file(path))?;
        if owned.packet().is_manifest() {
            let advice = format!(
                "this is a manifest, whose content is in other packets: run load_file DIR {}",
                owned.hash()
            );
            return Err(in_file(path)(advice).into());
        }
        output.write_all(owned.data())?;
    }
    if reader.offset() == 0 {
        return Err(in_file(path)("the file is empty").into());
    }
    Ok(output.flush()?)
}
