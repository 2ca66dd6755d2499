//! The walk over a page and its files, which packs each URL or reports it.
//!
//! Each file here adds methods to `state::job::Job`, and the walk starts in `page`.
//! `text::url_attributes` gives each attribute a `Usage`. `attribute` acts on that in a page, and
//! `embedded` in a script's string or a template. `Job::note` adds to the report.

mod attribute;
mod embedded;
mod frame;
mod inert_attribute;
mod link;
mod mention;
mod module;
pub(super) mod page;
mod resource;
mod script;
mod sheet;
mod sprite;
mod string;
