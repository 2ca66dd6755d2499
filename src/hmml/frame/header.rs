//! The twelve bytes that open a file.

use crate::cursor::Cursor;
use crate::preview::Quoted;
use crate::{Error, Result};

const SIGNATURE: &[u8; 9] = b"\x89HMML\r\n\x1a\n";
const MAJOR: u8 = 1;

/// A file's version and codec. No CRC covers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Header {
    pub(crate) minor: u8,
    pub(crate) codec_id: u8,
}

impl Header {
    pub(crate) const LEN: usize = 12;

    /// The major and minor version. The major version is 1.
    pub fn version(&self) -> (u8, u8) {
        (MAJOR, self.minor)
    }

    /// The id of the codec behind every compressed chunk.
    pub fn codec_id(&self) -> u8 {
        self.codec_id
    }

    pub(crate) fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        check_signature(cursor.rest())?;
        cursor.take(SIGNATURE.len(), "the HMML signature")?;
        let place = cursor.offset();
        let &[major, minor, codec_id] = cursor.array("the rest of the file header")?;
        if major != MAJOR {
            let message = format!("unsupported HMML version {major}.{minor}, expected {MAJOR}.x");
            return Err(Error::unsupported(place, message));
        }
        Ok(Self { minor, codec_id })
    }

    pub(crate) fn to_bytes(self) -> [u8; Self::LEN] {
        let mut bytes = [0; Self::LEN];
        let (signature, fields) = bytes.split_at_mut(SIGNATURE.len());
        signature.copy_from_slice(SIGNATURE);
        fields.copy_from_slice(&[MAJOR, self.minor, self.codec_id]);
        bytes
    }
}

/// Checks as much of the signature as `bytes` hold.
fn check_signature(bytes: &[u8]) -> Result<()> {
    let Some(place) = bytes.iter().zip(SIGNATURE).position(|(found, expected)| found != expected)
    else {
        return Ok(());
    };
    let cause = match bytes {
        [0x09, b'H', b'M', b'M', b'L', ..] => {
            "signature damaged by a transfer that stripped the high bit"
        }
        [0x89, b'H', b'M', b'M', b'L', b'\n', ..]
        | [0x89, b'H', b'M', b'M', b'L', b'\r', b'\r' | 0x1a, ..]
        | [0x89, b'H', b'M', b'M', b'L', b'\r', b'\n', 0x1a, b'\r', ..] => {
            "signature damaged by newline translation"
        }
        _ => "not an HMML signature",
    };
    let found = Quoted(bytes.get(..SIGNATURE.len()).unwrap_or(bytes));
    let message = format!("{cause}: found {found}, expected {}", Quoted(SIGNATURE));
    Err(Error::malformed(place as u64, message))
}
