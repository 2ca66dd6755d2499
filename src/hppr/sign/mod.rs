//! HSB3: making signatures, and checking them.

pub(super) mod equation;
mod lift;
#[cfg(feature = "secp256k1")]
mod native;
pub(super) mod secret;
mod verify;
