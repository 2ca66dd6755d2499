//! Reading from a slice and from a stream.

mod chunk_stream;
pub(super) mod part;
pub(super) mod slice;
pub(super) mod stream;
