//! CRC32 and BLAKE3, as the formats use them.

#[cfg(any(feature = "hmml", feature = "h4mk"))]
pub(crate) use crc32fast::Hasher as Crc32;
#[cfg(feature = "h4mk")]
pub(crate) use crc32fast::hash as crc32;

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
#[inline]
pub(crate) fn blake3(bytes: &[u8]) -> [u8; 32] {
    #[cfg(feature = "rayon")]
    if is_worth_threads(bytes) {
        return blake3_joined(&[], bytes);
    }
    blake3::hash(bytes).into()
}

/// The BLAKE3 digest of `head` followed by `tail`.
#[cfg(feature = "hppr")]
pub(crate) fn blake3_joined(head: &[u8], tail: &[u8]) -> [u8; 32] {
    if tail.is_empty() {
        return blake3(head);
    }
    let mut hasher = blake3::Hasher::new();
    hasher.update(head);
    #[cfg(feature = "rayon")]
    if is_worth_threads(tail) {
        return hasher.update_rayon(tail).finalize().into();
    }
    hasher.update(tail).finalize().into()
}

/// The BLAKE3 digest of each of `inputs`, which are nearly the same bytes of memory.
///
/// Large ones are hashed side by side, so that each stretch is fetched into the cache only once.
#[cfg(feature = "hppr")]
#[inline]
pub(crate) fn blake3_overlapping<const N: usize>(inputs: [&[u8]; N]) -> [[u8; 32]; N] {
    const STRETCH: usize = 256 << 10;
    let longest = inputs.into_iter().max_by_key(|input| input.len()).unwrap_or_default();
    #[cfg(feature = "rayon")]
    if is_worth_threads(longest) {
        return inputs.map(blake3);
    }
    if longest.len() <= STRETCH {
        return inputs.map(blake3);
    }
    let mut passes = inputs.map(|input| (blake3::Hasher::new(), input.chunks(STRETCH)));
    for _ in longest.chunks(STRETCH) {
        for (hasher, stretches) in &mut passes {
            hasher.update(stretches.next().unwrap_or_default());
        }
    }
    passes.map(|(hasher, _)| hasher.finalize().into())
}

/// Below this size, waking another thread costs more than it saves.
#[cfg(feature = "rayon")]
fn is_worth_threads(bytes: &[u8]) -> bool {
    bytes.len() >= 1 << 20 && rayon::current_num_threads() > 1
}
