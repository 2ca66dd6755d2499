//! What one packing knows and has gathered.

pub(super) mod asset;
pub(super) mod document;
pub(super) mod files;
pub(super) mod folder;
pub(super) mod guesses;
pub(super) mod hazards;
pub(super) mod job;
pub(super) mod store;
pub(super) mod unpacked;
pub(super) mod variables;
