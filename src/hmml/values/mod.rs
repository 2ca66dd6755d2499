//! Resources, metadata and codecs, and safe names and types for resources.

pub(super) mod by_id;
pub(super) mod codec;
mod content_type;
mod file_name;
pub(super) mod meta;
pub(super) mod resource;
