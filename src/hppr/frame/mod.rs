//! The byte layout and its rules, free of I/O.

pub(super) mod escape;
pub(super) mod framer;
pub(super) mod header;
pub(super) mod layout;
pub(super) mod line;
