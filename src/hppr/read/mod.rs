//! Reading and verifying packets from a slice, a stream or a store.

pub(super) mod batch;
pub(super) mod decoder;
pub(super) mod null;
pub(super) mod packet;
pub(super) mod packet_buf;
pub(super) mod slice;
pub(super) mod stream;
pub(super) mod thin;
pub(super) mod trailer;
