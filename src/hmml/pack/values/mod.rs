//! The packer's values: URLs, changes to a text, and the report with its notes.

pub(super) mod address;
mod advice;
pub(super) mod edit;
pub(super) mod location;
pub(super) mod place;
pub(super) mod reason;
pub(super) mod report;
mod summary;
