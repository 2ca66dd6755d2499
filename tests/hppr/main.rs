//! The `hppr` module, through its public API.

#[path = "../support/mod.rs"]
mod support;

mod forge;
mod helpers;
mod hostile;

mod batch;
mod builder;
mod content;
mod coordinates;
mod cuts;
mod examples;
mod frozen;
mod hsb3;
mod limits;
mod memory;
mod null;
mod parts;
mod properties;
#[cfg(feature = "h4mk")]
mod recording;
mod rules;
mod streams;
mod thin;
mod trailer;
mod values;
mod vectors;
