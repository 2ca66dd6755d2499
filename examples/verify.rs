//! Finds a file's format, checks all of it, and prints a summary. Exits 0 if it is valid.
//!
//! `verify FILE`. The stream readers do the work, so the file need not fit in memory.
//! An HPPR Null packet has nothing that could be verified, and counts as a failure.

mod support;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use support::{Result, in_file};
use tercet::{Format, h4mk, hmml, hppr};

const USAGE: &str = "usage: verify FILE";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [path] = &args[..] else { return Err(USAGE.into()) };
    let mut out = BufWriter::new(io::stdout().lock());
    verify(path.as_ref(), &mut out).map_err(in_file(path))?;
    Ok(out.flush()?)
}

fn verify(path: &Path, out: &mut impl Write) -> Result {
    let (mut file, mut start) = (BufReader::new(File::open(path)?), Vec::new());
    file.by_ref().take(16).read_to_end(&mut start)?;
    let source = start.chain(file);
    match tercet::detect(&start) {
        Some(Format::Hmml) => page(source, out),
        Some(Format::Hppr) => packets(source, out),
        Some(Format::H4mk) => recording(source, out),
        _ => {
            let found = start.escape_ascii();
            Err(format!("unknown format: \"{found}\" is no HMML, HPPR or H4MK magic (at byte 0)")
                .into())
        }
    }
}

fn page(source: impl Read, out: &mut impl Write) -> Result {
    let mut reader = hmml::Reader::new(source);
    let (mut markup, mut resources) = (0, 0);
    while let Some(part) = reader.next_part()? {
        match part {
            hmml::Part::Markup(text) => markup = text.len(),
            hmml::Part::Resource(_) => resources += 1,
            hmml::Part::Meta(meta) => mention(meta.parse(), out)?,
            _ => {}
        }
    }
    let crcs = if reader.has_crc() { "CRCs hold" } else { "no CRCs" };
    let end = if reader.has_end_chunk() { "" } else { ", no end chunk" };
    Ok(writeln!(out, "HMML: {markup} bytes of markup, {resources} resources, {crcs}{end}")?)
}

fn packets(source: impl Read, out: &mut impl Write) -> Result {
    let mut reader = hppr::Reader::new(source);
    while let Some(message) = reader.next_message()? {
        let owned = message.into_packet()?;
        let packet = owned.packet();
        write!(
            out,
            "HPPR: {} {}, {} bytes",
            packet.packet_type(),
            packet.hash(),
            packet.data().len()
        )?;
        if let Some(seal) = packet.seal() {
            write!(out, ", signed by {}", seal.signer())?;
        }
        if packet.is_manifest() {
            let advice =
                format!("to check its pieces, run load_file DIR {} --check", packet.hash());
            write!(out, ", only a manifest: {advice}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn recording(source: impl Read, out: &mut impl Write) -> Result {
    // Remembering every keyframe lets the reader check every seek entry, as `parse` does.
    let limits = h4mk::Limits::new().max_remembered_keyframes(usize::MAX);
    let mut reader = h4mk::Reader::with_limits(source, limits);
    let (mut tracks, mut blocks, mut last_ms) = (None, 0_u64, 0);
    while let Some(chunk) = reader.next_chunk()? {
        match chunk.part() {
            Ok(h4mk::Part::Tracks(list)) => tracks = tracks.or(Some(list.len())),
            Ok(h4mk::Part::Block(block)) => {
                (blocks, last_ms) = (blocks + 1, block.time_ms().max(last_ms))
            }
            other => mention(other, out)?,
        }
    }
    let tracks = tracks.unwrap_or(0);
    Ok(writeln!(out, "H4MK: {tracks} tracks, {blocks} blocks up to {last_ms} ms, CRCs hold")?)
}

/// Metadata that cannot be read leaves its file valid.
fn mention<T>(metadata: tercet::Result<T>, out: &mut impl Write) -> io::Result<()> {
    metadata.map_or_else(|error| writeln!(out, "warning: {error}"), |_| Ok(()))
}
