//! What the format talks about.

pub(super) mod block;
pub(super) mod seek_table;
pub(super) mod track;
