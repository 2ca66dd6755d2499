//! Reading the file that holds a signing secret. Its text is wiped with the `zeroize` crate.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use tercet::hppr::SigningKey;
use zeroize::Zeroizing;

use crate::support::{Result, in_file};

pub fn read(path: &OsStr) -> Result<SigningKey> {
    if path.as_encoded_bytes().starts_with(b"&.") {
        return Err("KEYFILE is the name of a file that holds the secret, not the secret".into());
    }
    Ok(parse(path.as_ref()).map_err(in_file(path))?)
}

/// Allows for what editors add: a byte-order mark, white space, and on Windows, UTF-16.
fn parse(path: &Path) -> Result<SigningKey> {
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
