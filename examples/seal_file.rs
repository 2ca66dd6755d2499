//! Signs a file, and writes the Seal to standard output.

mod key_file;
mod support;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::process::ExitCode;

use support::{Result, in_file};
use tercet::hppr::{Builder, Coordinate, MAX_DATA_LEN, Tai};

const USAGE: &str = "usage: seal_file KEYFILE COORDINATE FILE
Signs FILE, and writes the Seal to standard output. new_key makes a KEYFILE.
COORDINATE is like //demo/docs//notes/a.txt.";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [key_path, coordinate, path] = &args[..] else { return Err(USAGE.into()) };
    let key = key_file::read(key_path)?;
    let coordinate: Coordinate = coordinate.to_str().ok_or("COORDINATE is not UTF-8")?.parse()?;
    let data = read_data(path.as_ref()).map_err(in_file(path))?;

    let tai = coordinate.tai().map_or_else(Tai::now, Ok)?;
    let seal = Builder::new(data).coordinate(coordinate).tai(tai).sign(&key);
    Ok(seal.write_to(io::stdout().lock())?)
}

fn read_data(path: &Path) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    File::open(path)?.take(MAX_DATA_LEN as u64 + 1).read_to_end(&mut data)?;
    if data.len() > MAX_DATA_LEN {
        return Err("over the limit of 32 MiB for one packet; store_file splits large files".into());
    }
    Ok(data)
}
