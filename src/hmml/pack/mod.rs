#![doc = include_str!("README.md")]

// Values.
mod address;
mod edit;
mod limits;
mod report;

// Readers of one kind of text each, free of I/O.
mod charset;
mod css;
mod data_uri;
mod encoding;
mod integrity;
mod markup;
mod mime;
mod neighbours;
mod policy;
mod srcset;
mod usage;

// What one packing knows and has gathered.
mod asset;
mod folder;
mod job;
mod store;
mod variables;

// The walk, from a single URL up to a whole page.
mod link;
mod packer;
mod page;
mod resource;
mod sheet;

pub use limits::Limits;
pub use packer::{Packer, pack_file, pack_html, pack_svg};
pub use report::{Note, Reason, Report};
