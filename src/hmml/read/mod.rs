//! Reading a document from a slice, from a stream, and by random access.

pub(super) mod chunks;
pub(super) mod decoder;
pub(super) mod event;
mod feed;
mod index;
pub(super) mod owned;
pub(super) mod part;
mod payload;
pub(super) mod seek;
pub(super) mod slice;
pub(super) mod stream;
