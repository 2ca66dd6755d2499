//! Writes to standard output a file that `store_file` put in a folder, verifying every piece.

mod support;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use support::{Result, in_file};
use tercet::hppr::{self, ContentReader, Hash, MAX_DATA_LEN, PacketType};

const USAGE: &str = "usage: load_file DIR HASH
Writes to standard output the content of the Plex or Seal HASH, from a folder of packets.";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [folder, hash] = &args[..] else { return Err(USAGE.into()) };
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
    let mut output = io::BufWriter::with_capacity(1 << 20, io::stdout().lock());
    io::copy(&mut ContentReader::open(&packet, lookup)?, &mut output)?;
    Ok(output.flush()?)
}

/// No packet is 1 MiB longer than its data, so a file that is can be refused without reading it all.
fn read_packet(path: &Path) -> io::Result<Vec<u8>> {
    let limit = MAX_DATA_LEN as u64 + (1 << 20);
    let file = File::open(path)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit) as usize);
    file.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}
