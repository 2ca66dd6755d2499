//! Saves every whole chunk of a damaged H4MK recording in a new file, and reports what was lost.

mod support;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use support::{Result, in_file, shown, write_whole};
use tercet::h4mk::{self, Limits, Report};

const USAGE: &str = "usage: recover IN OUT [FROM_BYTE]

Saves what is whole of the first recording in IN, or of the first from FROM_BYTE on.
OUT must not exist yet.";

fn main() -> ExitCode {
    support::main(&support::with_drafts(USAGE), run)
}

fn run(args: Vec<OsString>) -> Result {
    let (input, output, start) = match args.as_slice() {
        [input, output] => (input, output, Some(0)),
        [input, output, start] => (input, output, start.to_str().and_then(|it| it.parse().ok())),
        _ => return Err(USAGE.into()),
    };
    let start = start.ok_or("FROM_BYTE must be a whole number")?;
    let source = File::open(input).map_err(in_file(input))?;
    // With the names the wrong way round, this would be the only copy of the recording.
    if fs::symlink_metadata(output).is_ok() {
        return Err(in_file(output)("this file exists; name a new one for the output").into());
    }
    let report = write_whole(output, |file| {
        let sink = BufWriter::with_capacity(1 << 20, file);
        h4mk::recover_from(source, start, sink, Limits::new())
            .map_err(|error| format!("{} to {}: {error}", shown(input), shown(output)).into())
    })?;
    Ok(print(&report)?)
}

fn print(report: &Report) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout());
    writeln!(out, "kept {} chunks", report.chunks_kept())?;
    if report.is_intact() {
        writeln!(out, "nothing was lost")?;
    }
    let end = report.next_recording().unwrap_or(u64::MAX);
    for range in report.lost().iter().filter(|range| range.start < end) {
        writeln!(out, "lost bytes {:?}", range.start..range.end.min(end))?;
    }
    if !report.reached_end() {
        writeln!(out, "the end of the recording is missing")?;
    }
    for track in report.undeclared_tracks() {
        writeln!(out, "track {track} has no description")?;
    }
    for block in report.undecodable() {
        let verdict = if block.is_certain() { "undecodable" } else { "perhaps undecodable" };
        let (track, kind, ms) = (block.track(), block.block_type(), block.time_ms());
        writeln!(out, "{verdict}: track {track}, {kind} block at {ms} ms")?;
    }
    if let Some(start) = report.next_recording() {
        writeln!(out, "another recording follows: to save it, run again with FROM_BYTE {start}")?;
    }
    out.flush()
}
