//! The walk over a page and its files, which packs each URL or reports it.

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
