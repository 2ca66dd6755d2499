//! Prints the CORE payload offset of each block needed to decode a track at a time.
//!
//! `decode_chain FILE TRACK MS [--decode-order]`

use std::error::Error;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use tercet::h4mk::UncheckedReader;

const USAGE: &str = "usage: decode_chain FILE TRACK MS [--decode-order]";

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let (flags, args): (Vec<OsString>, _) =
        std::env::args_os().skip(1).partition(|arg| arg == "--decode-order");
    let [path, track, ms] = args.as_slice() else { return Err(USAGE.into()) };
    let track = track.to_string_lossy().parse().map_err(|error| format!("TRACK: {error}"))?;
    let ms: u64 = ms.to_string_lossy().parse().map_err(|error| format!("MS: {error}"))?;
    let ms = ms.try_into().unwrap_or(u32::MAX);

    let fetch = || {
        let mut file = UncheckedReader::new(File::open(path)?)?;
        if flags.is_empty() { file.decode_chain(track, ms) } else { file.decode_order(track, ms) }
    };
    let blocks = fetch().map_err(|error| format!("{}: {error}", Path::new(path).display()))?;

    let mut out = io::BufWriter::new(io::stdout());
    for block in blocks {
        writeln!(out, "{}", block.payload_offset())?;
    }
    Ok(out.flush()?)
}
