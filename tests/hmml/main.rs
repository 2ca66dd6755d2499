//! HMML without the packer.

#[path = "../support/mod.rs"]
mod support;

mod building;
mod codecs;
mod examples;
mod frozen;
mod hostile;
mod limits;
mod memory;
mod properties;
mod raw;
mod readers;
mod reading;
mod rendering;
mod streams;
mod vectors;
