//! The HMML page packer.

#[path = "../support/mod.rs"]
mod support;

mod browser;
mod data_uris;
mod elements;
mod encodings;
mod examples;
mod files;
mod hostile;
mod limits;
mod properties;
mod report;
mod site;
mod stylesheets;
mod svg;
mod wpt;
