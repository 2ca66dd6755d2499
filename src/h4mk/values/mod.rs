//! What the format talks about: blocks, tracks and seek tables.

pub(super) mod block;
pub(super) mod seek_table;
pub(super) mod track;
