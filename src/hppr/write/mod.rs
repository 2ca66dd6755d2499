//! Making packets, in memory or onto a stream.

pub(super) mod builder;
pub(super) mod null;
pub(super) mod stream;
pub(super) mod template;
pub(super) mod trailer;
