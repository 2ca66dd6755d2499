//! What spans the three formats.

#[path = "../support/mod.rs"]
mod support;

mod api;
mod examples;
