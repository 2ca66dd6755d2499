//! Saves every whole chunk of a damaged H4MK file in a new one, and reports what was lost.
//!
//! `recover IN OUT`

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use tercet::h4mk::{self, Report};

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let args: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [input, output] = args.as_slice() else { return Err("usage: recover IN OUT".into()) };
    let source = File::open(input).map_err(|error| format!("{}: {error}", input.display()))?;
    let sink =
        File::create_new(output).map_err(|error| format!("{}: {error}", output.display()))?;

    let report = save(source, sink).map_err(|error| {
        let _ = fs::remove_file(output);
        format!("{} to {}: {error}", input.display(), output.display())
    })?;
    Ok(print(&report)?)
}

fn save(source: File, sink: File) -> tercet::Result<Report> {
    let report = h4mk::recover(source, BufWriter::with_capacity(1 << 20, &sink))?;
    sink.sync_all()?;
    Ok(report)
}

fn print(report: &Report) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout());
    writeln!(out, "kept {} chunks", report.chunks_kept())?;
    if report.is_intact() {
        writeln!(out, "nothing was lost")?;
    }
    for range in report.lost() {
        writeln!(out, "lost bytes {range:?}")?;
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
    out.flush()
}
