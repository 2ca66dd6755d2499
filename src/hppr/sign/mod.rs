//! HSB3, the format's Schnorr signatures: making them, and checking one or many.

pub(super) mod equation;
mod lift;
#[cfg(feature = "secp256k1")]
mod native;
mod portable;
mod scalars;
pub(super) mod secret;
mod verify;
