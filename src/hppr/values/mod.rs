//! Hashes, keys, times, coordinates and links, and the text that they are written in.

pub(super) mod b64a;
pub(super) mod coordinate;
pub(super) mod hash;
pub(super) mod link;
pub(super) mod nfc;
#[cfg(feature = "serde")]
mod serde;
pub(super) mod signature;
pub(super) mod tai;
pub(super) mod text;
mod unicode17;
pub(super) mod version;
