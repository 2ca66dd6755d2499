//! The media layer.

mod damage;
mod decoder;
mod edits;
mod examples;
mod frozen;
mod limits;
mod live;
pub mod model;
mod plain;
mod play;
mod properties;
mod reads;
mod write;
