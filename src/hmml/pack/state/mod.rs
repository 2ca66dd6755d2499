//! What one packing knows and has gathered.

pub(super) mod asset;
pub(super) mod folder;
pub(super) mod job;
pub(super) mod store;
pub(super) mod variables;
