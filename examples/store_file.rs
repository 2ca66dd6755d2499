//! Splits a file of any size into a folder of packets named by hash, and prints the manifest's hash.

mod key_file;
mod support;

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use support::{Result, in_file, refuse_same_file, write_whole};
use tercet::hppr::{Builder, Packet, Splitter, Tai};

const USAGE: &str = "usage: store_file DIR FILE [--by-content] [--key KEYFILE]
Stores FILE as packets in DIR, and prints the hash that load_file reads it back by.
  FILE           a file, or - for standard input
  --by-content   cut so that versions of a file share their pieces
  --key KEYFILE  sign the manifest with a secret from new_key";

fn main() -> ExitCode {
    support::main(&support::with_drafts(USAGE), run)
}

fn run(args: Vec<OsString>) -> Result {
    let (mut paths, mut by_content, mut key_path) = (Vec::new(), false, None);
    let mut args = args.iter();
    while let Some(arg) = args.next() {
        match arg.to_str() {
            Some("--by-content") => by_content = true,
            Some("--key") => key_path = Some(args.next().ok_or(USAGE)?),
            _ => paths.push(arg),
        }
    }
    let [folder, path] = paths[..] else { return Err(USAGE.into()) };

    let manifest = Builder::default().coordinate("//local/files//content".parse()?);
    let splitter = Splitter::new(match key_path {
        Some(key_path) => manifest.sign(&key_file::read(key_path)?).tai(Tai::now()?),
        // With a fixed time, the same content always gets the same hash.
        None => manifest.tai(Tai::new(1, 0)?),
    });
    let splitter = if by_content { splitter.by_content() } else { splitter };

    let file: Box<dyn Read> = match path == "-" {
        true => Box::new(io::stdin().lock()),
        false => Box::new(File::open(path).map_err(in_file(path))?),
    };
    support::create_folder(folder)?;
    let store = |packet: Packet<'_>| {
        store(packet, folder.as_ref(), path).map_err(|error| io::Error::other(error.to_string()))
    };
    let manifest = splitter.split(file, store).map_err(in_file(path))?;
    // A killed run may have left packets whose names are not on the disk yet.
    support::sync_folder(folder.as_ref())?;
    Ok(writeln!(io::stdout(), "{}", manifest.hash())?)
}

/// Leaves a sound copy alone, and replaces a damaged one.
///
/// A file system that ignores case still tells hashes apart by over 200 bits.
fn store(packet: Packet<'_>, folder: &Path, input: &OsStr) -> Result {
    let (path, bytes) = (folder.join(packet.hash().to_string()), packet.as_bytes());
    let has_the_length = fs::metadata(&path).is_ok_and(|old| old.len() == bytes.len() as u64);
    if has_the_length && fs::read(&path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    refuse_same_file(&path, input)?;
    write_whole(&path, |mut file| Ok(file.write_all(bytes).map_err(in_file(&path))?))
}
