//! Makes a signing key: the secret goes into a new file, and the verifying key to standard output.

mod support;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use support::{Result, in_file};
use tercet::hppr::SigningKey;

const USAGE: &str = "usage: new_key OUT
Writes a new signing secret to OUT, which must not exist, and prints its verifying key.
On Unix only you can read OUT. Elsewhere it has its folder's permissions, so pick a private one.";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [path] = &args[..] else { return Err(USAGE.into()) };
    // Whoever types `-` does not expect a secret in a file of that name.
    if path.as_encoded_bytes().starts_with(b"-") {
        return Err(USAGE.into());
    }
    let key = SigningKey::generate()?;
    save(&key, path.as_ref()).map_err(in_file(path))?;
    support::sync_folder_of(path.as_ref())?;
    Ok(writeln!(io::stdout(), "{}", key.verifying_key())?)
}

/// The file is private from its first moment. It has no final newline, so its text parses as it is.
fn save(key: &SigningKey, path: &Path) -> io::Result<()> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    let written = write!(file, "{}", key.reveal()).and_then(|()| file.sync_all());
    written.inspect_err(|_| drop(fs::remove_file(path)))
}
