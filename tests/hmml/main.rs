//! HMML without the packer.

#[path = "../support/mod.rs"]
mod support;

mod building;
mod codecs;
mod content_types;
mod decoder;
mod examples;
mod file_names;
mod frozen;
mod hostile;
mod limits;
mod memory;
mod modules;
mod owned;
mod properties;
mod random_access;
mod raw;
mod readers;
mod reading;
mod rendering;
mod streams;
mod unpacking;
mod vectors;
