//! [`Builder`]: crate::hmml::Builder
//! [`Renderer::resolve`]: crate::hmml::Renderer::resolve
#![doc = ""]
#![doc = include_str!("README.md")]

// Each of these modules uses only those before it: limits, values, text, state, walk, compact, packer.
mod compact;
mod limits;
mod packer;
mod state;
mod text;
mod values;
mod walk;

pub use limits::Limits;
pub use packer::{Packer, pack_file, pack_html, pack_svg};
pub use values::location::Location;
pub use values::reason::Reason;
pub use values::report::{Note, Report};
