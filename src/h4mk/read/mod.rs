//! Reading from a slice, from a stream, and by random access.

mod audit;
pub(super) mod decoder;
pub(super) mod fetch;
pub(super) mod index;
pub(super) mod seek;
pub(super) mod slice;
pub(super) mod stream;
pub(super) mod walk;
