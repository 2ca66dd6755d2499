//! The walk, from a single URL up to a whole page.

mod link;
pub(super) mod page;
mod resource;
mod sheet;
