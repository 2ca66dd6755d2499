//! Reading from a slice, from a stream, and by random access.
//!
//! `walk` frames a file that is all there, and `decoder` one that is arriving. The rest drive them.

pub(super) mod chunks;
pub(super) mod decoder;
pub(super) mod event;
mod feed;
mod index;
pub(super) mod owned;
pub(super) mod part;
pub(super) mod seek;
pub(super) mod slice;
pub(super) mod stream;
mod walk;
