//! What spans the three formats.

#[path = "../support/mod.rs"]
mod support;

mod api;
mod every_example;
mod examples;
mod sources;
