//! The lines of a packet, their order and their rules, free of I/O. `framer` is the place to start.

pub(super) mod escape;
pub(super) mod first_line;
pub(super) mod framer;
pub(super) mod header;
pub(super) mod layout;
pub(super) mod line;
