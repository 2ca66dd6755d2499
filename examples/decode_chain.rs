//! Prints the CORE payload offset of each block needed to decode a track at a time.
//!
//! `decode_chain FILE TRACK MS [--decode-order]`

mod support;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::process::ExitCode;

use support::{Result, in_file};
use tercet::h4mk::UncheckedReader;

const USAGE: &str = "usage: decode_chain FILE TRACK MS [--decode-order]";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let (flags, args): (Vec<_>, _) = args.into_iter().partition(|arg| arg == "--decode-order");
    let [path, track, ms] = args.as_slice() else { return Err(USAGE.into()) };
    let track = track.to_string_lossy().parse().map_err(|error| format!("TRACK: {error}"))?;
    let ms: u64 = ms.to_string_lossy().parse().map_err(|error| format!("MS: {error}"))?;
    let ms = ms.try_into().unwrap_or(u32::MAX);

    let fetch = || -> Result<_> {
        let mut file = UncheckedReader::new(File::open(path)?)?;
        let blocks = match flags.is_empty() {
            true => file.decode_chain(track, ms)?,
            false => file.decode_order(track, ms)?,
        };
        if blocks.is_empty() {
            require_track(&mut file, track)?;
        }
        Ok(blocks)
    };

    let mut out = io::BufWriter::new(io::stdout());
    for block in fetch().map_err(in_file(path))? {
        writeln!(out, "{}", block.payload_offset())?;
    }
    Ok(out.flush()?)
}

/// A track exists if the file describes it, or has a keyframe for it.
fn require_track(file: &mut UncheckedReader<File>, track: u16) -> Result {
    let ids: Vec<_> = file.tracks().unwrap_or_default().iter().map(|it| it.id()).collect();
    if !ids.contains(&track) && file.keyframe(track, u32::MAX).is_ok_and(|it| it.is_none()) {
        return Err(format!("there is no track {track}; the file's tracks are {ids:?}").into());
    }
    Ok(())
}
