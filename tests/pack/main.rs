//! The HMML page packer.

#[path = "../support/mod.rs"]
mod support;

mod apps;
mod browser;
mod compact;
mod data_uris;
mod elements;
mod embedded;
mod encodings;
mod examples;
mod files;
mod frames;
mod guesses;
mod hints;
mod hostile;
mod limits;
mod modules;
mod names;
mod pages;
mod properties;
mod report;
mod scanner;
mod scripts;
mod site;
mod stylesheets;
mod summary;
mod supply;
mod svg;
mod workers;
mod wpt;
