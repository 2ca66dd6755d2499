#![doc = include_str!("README.md")]

mod limits;
mod packer;
mod state;
mod text;
mod values;
mod walk;

pub use limits::Limits;
pub use packer::{Packer, pack_file, pack_html, pack_svg};
pub use values::report::{Note, Reason, Report};
