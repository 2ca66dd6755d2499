//! The walk, from a single URL up to a whole page.

mod attribute;
mod embedded;
mod frame;
mod hint;
mod link;
mod mention;
mod module;
pub(super) mod page;
mod resource;
mod script;
mod sheet;
mod sprite;
mod string;
