//! What the format talks about.

pub(super) mod codec;
pub(super) mod meta;
pub(super) mod resource;
