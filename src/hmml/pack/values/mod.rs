//! What the packer talks about: URLs, changes to a text, and notes.

pub(super) mod address;
mod advice;
pub(super) mod edit;
pub(super) mod location;
pub(super) mod place;
pub(super) mod reason;
pub(super) mod report;
mod summary;
