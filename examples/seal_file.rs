//! Signs a file, and writes the Seal to standard output.
//!
//! `seal_file KEYFILE COORDINATE FILE`, where KEYFILE holds a `&.….H3` secret and COORDINATE is
//! like `//demo/docs//notes/a.txt`. It wipes the key's text with the `zeroize` crate.

use std::env;
use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use tercet::hppr::{Builder, Coordinate, MAX_DATA_LEN, SigningKey, Tai};
use zeroize::Zeroizing;

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args_os().skip(1).collect();
    let [key_file, coordinate, file] = &args[..] else {
        return Err("usage: seal_file KEYFILE COORDINATE FILE".into());
    };
    if key_file.as_encoded_bytes().starts_with(b"&.") {
        return Err("KEYFILE is the name of a file that holds the secret, not the secret".into());
    }
    let key =
        read_key(key_file.as_ref()).map_err(|error| format!("{}: {error}", key_file.display()))?;
    let coordinate: Coordinate = coordinate.to_str().ok_or("COORDINATE is not UTF-8")?.parse()?;
    let data = read_data(file.as_ref()).map_err(|error| format!("{}: {error}", file.display()))?;

    let tai = coordinate.tai().map_or_else(Tai::now, Ok)?;
    Ok(Builder::new(data)
        .coordinate(coordinate)
        .tai(tai)
        .sign(&key)
        .write_to(io::stdout().lock())?)
}

/// Allows for what editors add: a byte-order mark, white space, and on Windows, UTF-16.
fn read_key(path: &Path) -> Result<SigningKey, Box<dyn Error>> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(4096));
    File::open(path)?.take(4096).read_to_end(&mut bytes)?;
    let mut text = Zeroizing::new(Vec::with_capacity(bytes.len()));
    match &bytes[..] {
        // A secret is ASCII, so in UTF-16 it is the same bytes with zeros between.
        [0xff, 0xfe, rest @ ..] | [0xfe, 0xff, rest @ ..] => {
            text.extend(rest.iter().filter(|&&byte| byte != 0));
        }
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => text.extend(rest),
    }
    let text = str::from_utf8(&text).map_err(|_| "not a signing secret: it is not text")?;
    Ok(text.trim().parse()?)
}

fn read_data(path: &Path) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut data = Vec::new();
    File::open(path)?.take(MAX_DATA_LEN as u64 + 1).read_to_end(&mut data)?;
    if data.len() > MAX_DATA_LEN {
        return Err("over the limit of 32 MiB for one packet; store_file splits large files".into());
    }
    Ok(data)
}
