//! Making packets: `Builder` in standard form, `Writer` in trailer form, and Null packets.

pub(super) mod builder;
pub(super) mod null;
pub(super) mod stream;
pub(super) mod template;
pub(super) mod trailer;
