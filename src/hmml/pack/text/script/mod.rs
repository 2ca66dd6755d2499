//! What a script does with URLs, as far as its tokens tell.

mod finds;
mod lengths;
mod tokens;
mod vite;
mod window;

pub(crate) use finds::{Find, Naming, finds};
pub(crate) use tokens::{Literal, Script};
