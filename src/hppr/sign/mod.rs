//! HSB3: making signatures, and checking them.

pub(super) mod secret;
pub(super) mod verify;
