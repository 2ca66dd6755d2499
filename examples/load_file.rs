//! Writes to standard output a file that `store_file` put in a folder, verifying every piece.

mod support;

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use support::{Result, in_file};
use tercet::hppr::{
    self, ContentReader, Hash, MAX_DATA_LEN, PacketBuf, PacketType, Part, VerifyingKey,
};

const USAGE: &str = "usage: load_file DIR HASH [--check] [--signer KEY]
Writes to standard output the content of the Plex or Seal HASH, from a folder of packets.
  --check       write nothing, and name every piece that is missing or damaged
  --signer KEY  refuse unless HASH is signed by this verifying key, V.….H3";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let (mut names, mut only_check, mut signer) = (Vec::new(), false, None);
    let mut args = args.iter();
    while let Some(arg) = args.next() {
        match arg.to_str() {
            Some("--check") => only_check = true,
            Some("--signer") if signer.is_some() => return Err("give --signer only once".into()),
            Some("--signer") => {
                let key = args.next().ok_or(USAGE)?.to_string_lossy();
                signer = Some(key.trim().parse::<VerifyingKey>()?);
            }
            _ => names.push(arg),
        }
    }
    let [folder, hash] = names[..] else { return Err(USAGE.into()) };
    let hash: Hash = hash.to_string_lossy().trim().parse()?;
    if hash.packet_type() == PacketType::Blob {
        return Err(
            "a Blob is not a manifest, and may be only a piece of a file: open_packet reads one"
                .into(),
        );
    }
    fs::metadata(folder).map_err(in_file(folder))?;

    let lookup = |hash: Hash| {
        let path = Path::new(folder).join(hash.to_string());
        match read_packet(&path) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(io::Error::other(in_file(path)(error).to_string())),
        }
    };
    let packet = hppr::fetch(hash, lookup)?;
    if let Some(signer) = signer {
        packet.packet().signed_by(&signer)?;
    }
    if only_check {
        return check(&packet, lookup);
    }
    let mut output = io::BufWriter::with_capacity(1 << 20, io::stdout().lock());
    io::copy(&mut ContentReader::open(&packet, lookup)?, &mut output)?;
    Ok(output.flush()?)
}

trait Lookup: Fn(Hash) -> io::Result<Option<Vec<u8>>> + Copy {}

impl<F: Fn(Hash) -> io::Result<Option<Vec<u8>>> + Copy> Lookup for F {}

/// Reads each distinct part once, and names on standard error those that cannot be used.
fn check(manifest: &PacketBuf, lookup: impl Lookup) -> Result {
    let mut content = ContentReader::open(manifest, lookup)?;
    let (mut parts, mut seen, mut bad) = (content.parts(), HashSet::new(), 0);
    while let Some(part) = parts.next().transpose()? {
        let range = part.range();
        if !seen.insert((part.hash(), range.end - range.start)) {
            parts.skip_sub_manifest();
        } else if let Err(error) = check_part(&part, lookup) {
            let kind = if part.is_piece() { "piece" } else { "sub-manifest" };
            writeln!(io::stderr(), "the {kind} for bytes {range:?}: {error}")?;
            // Entering a bad sub-manifest would end the walk.
            parts.skip_sub_manifest();
            bad += 1;
        }
    }
    if bad > 0 {
        return Err(format!("missing or damaged: {bad} of {} parts", seen.len()).into());
    }
    Ok(())
}

fn check_part(part: &Part, lookup: impl Lookup) -> Result {
    let (hash, range) = (part.hash(), part.range());
    let packet = hppr::fetch(hash, lookup)?;
    let len = match part.is_piece() {
        true => packet.data().len() as u64,
        false => ContentReader::new(&packet, lookup)?.len(),
    };
    if len != range.end - range.start {
        return Err(format!("{hash} holds {len} bytes, which do not fit").into());
    }
    Ok(())
}

/// No packet is 1 MiB longer than its data, so a file that is can be refused without reading it all.
fn read_packet(path: &Path) -> io::Result<Vec<u8>> {
    let limit = MAX_DATA_LEN as u64 + (1 << 20);
    let file = File::open(path)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit) as usize);
    file.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}
