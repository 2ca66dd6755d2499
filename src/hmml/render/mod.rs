//! Turning a document back into a page.

pub(super) mod escape;
pub(super) mod reference;
pub(super) mod renderer;
mod specifier;
