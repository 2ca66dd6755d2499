//! Telling the formats apart by their first bytes.

use std::fmt;

/// One of the crate's formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A web page with its resources.
    Hmml,
    /// Content-addressed packets, in any of their forms.
    Hppr,
    /// A multi-track media container.
    H4mk,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Hmml => "HMML",
            Self::Hppr => "HPPR",
            Self::H4mk => "H4MK",
        })
    }
}

/// Names the format that `bytes` claim to be. The first 16 bytes are enough, and nothing is verified.
///
/// HMML with translated line ends or a stripped high bit, and HPPR behind a byte-order mark, are
/// still recognised, so that their parsers can say what happened to them.
///
/// ```
/// use tercet::{Format, detect};
///
/// assert_eq!(detect(b"H4MK\x01\0\0\0"), Some(Format::H4mk));
/// assert_eq!(detect(b"<!doctype html>"), None);
/// ```
pub fn detect(bytes: &[u8]) -> Option<Format> {
    const MAGICS: [(&[u8], Format); 7] = [
        (b"\x89HMML", Format::Hmml),
        (b"\x09HMML", Format::Hmml),
        ("🖧:".as_bytes(), Format::Hppr),
        ("⋯🖧:".as_bytes(), Format::Hppr),
        ("\u{feff}🖧:".as_bytes(), Format::Hppr),
        ("\u{feff}⋯🖧:".as_bytes(), Format::Hppr),
        (b"H4MK", Format::H4mk),
    ];
    let (_, format) = MAGICS.iter().find(|(magic, _)| bytes.starts_with(magic))?;
    Some(*format)
}
