//! The HMML page packer.

#[path = "../support/mod.rs"]
mod support;

mod browser;
mod compact;
mod data_uris;
mod elements;
mod encodings;
mod examples;
mod files;
mod frames;
mod hostile;
mod limits;
mod modules;
mod pages;
mod properties;
mod report;
mod scanner;
mod scripts;
mod site;
mod stylesheets;
mod supply;
mod svg;
mod wpt;
