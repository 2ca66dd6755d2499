//! CRC32 and BLAKE3, as the formats use them.

#[cfg(any(feature = "hmml", feature = "h4mk"))]
pub(crate) use crc32fast::{Hasher as Crc32, hash as crc32};

use crate::{Error, Result};

/// Compares the CRC stored at `offset` with the computed one. `what` names the bytes it covers.
#[inline]
pub(crate) fn check_crc32(
    stored: u32,
    computed: u32,
    offset: u64,
    what: impl std::fmt::Display,
) -> Result<()> {
    if stored == computed {
        return Ok(());
    }
    Err(Error::integrity(
        offset,
        format_args!("{what} CRC mismatch: stored {stored:08x}, computed {computed:08x}"),
    ))
}

/// The BLAKE3 digest of `bytes`.
#[cfg(feature = "hppr")]
pub(crate) fn blake3(bytes: &[u8]) -> [u8; 32] {
    blake3::hash(bytes).into()
}
