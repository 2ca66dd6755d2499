//! Turning a document into a page, in which each `hmml:<id>` has become a URL.

pub(super) mod escape;
pub(super) mod reference;
pub(super) mod renderer;
mod specifier;
