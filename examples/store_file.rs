//! Splits a file of any size into a folder of packets named by hash, and prints the manifest's hash.
//!
//! `store_file DIR FILE`. `load_file` reads it back.

use std::env;
use std::error::Error;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::{self, ExitCode};

use tercet::hppr::{Builder, Packet, Splitter, Tai};

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args_os().skip(1).collect();
    let [folder, path] = &args[..] else { return Err("usage: store_file DIR FILE".into()) };
    let file = File::open(path).map_err(|error| format!("{}: {error}", path.display()))?;
    fs::create_dir_all(folder).map_err(|error| format!("{}: {error}", folder.display()))?;

    // With a fixed coordinate and time, the same content always gets the same hash.
    let manifest =
        Builder::default().coordinate("//local/files//content".parse()?).tai(Tai::new(1, 0)?);
    let manifest = Splitter::new(manifest)
        .split(file, |packet| store(folder.as_ref(), packet))
        .map_err(|error| format!("{}: {error}", path.display()))?;
    Ok(writeln!(io::stdout(), "{}", manifest.hash())?)
}

/// A packet gets its name only once all of it is on the disk.
///
/// A file system that ignores case still tells hashes apart by over 200 bits.
fn store(folder: &Path, packet: Packet<'_>) -> io::Result<()> {
    let draft = folder.join(format!(".{}.{}.part", packet.hash(), process::id()));
    let path = folder.join(packet.hash().to_string());
    let written = File::create(&draft).and_then(|mut file| {
        file.write_all(packet.as_bytes())?;
        file.sync_all()
    });
    written.and_then(|()| fs::rename(&draft, &path)).map_err(|error| {
        let _ = fs::remove_file(&draft);
        io::Error::new(error.kind(), format!("{}: {error}", path.display()))
    })
}
