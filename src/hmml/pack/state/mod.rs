//! The state of one packing: its files, its resources, and the notes that wait for its end.

pub(super) mod asset;
pub(super) mod document;
pub(super) mod files;
pub(super) mod folder;
pub(super) mod guesses;
pub(super) mod hazards;
pub(super) mod job;
pub(super) mod replaced;
pub(super) mod scope;
pub(super) mod store;
pub(super) mod stored;
pub(super) mod unpacked;
pub(super) mod variables;
