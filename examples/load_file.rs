//! Writes to standard output a file that `store_file` put in a folder, verifying every piece.
//!
//! `load_file DIR HASH`

use std::env;
use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use tercet::hppr::{self, ContentReader, Hash, MAX_DATA_LEN};

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args_os().skip(1).collect();
    let [folder, hash] = &args[..] else { return Err("usage: load_file DIR HASH".into()) };
    let hash: Hash = hash.to_string_lossy().trim().parse()?;
    Path::new(folder).metadata().map_err(|error| format!("{}: {error}", folder.display()))?;

    let lookup = |hash: Hash| {
        let path = Path::new(folder).join(hash.to_string());
        match read_packet(&path) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(io::Error::new(error.kind(), format!("{}: {error}", path.display()))),
        }
    };
    let manifest = hppr::fetch(hash, lookup)?;
    let mut output = io::BufWriter::with_capacity(1 << 20, io::stdout().lock());
    io::copy(&mut ContentReader::new(&manifest, lookup)?, &mut output)?;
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
