//! [`ErrorKind::Unsupported`]: crate::ErrorKind::Unsupported
#![cfg_attr(not(feature = "pack"), doc = "[`pack`]: crate")]
#![doc = ""]
#![doc = include_str!("README.md")]

// Each of these modules uses only those before it: limits, values, frame, read, write, render, pack.
mod frame;
mod limits;
#[cfg(feature = "pack")]
pub mod pack;
mod read;
mod render;
mod values;
mod write;

pub use frame::chunk::Chunk;
pub use frame::header::Header;
pub use limits::Limits;
pub use read::chunks::{Chunks, chunks};
pub use read::decoder::Decoder;
pub use read::event::Event;
pub use read::owned::DocumentBuf;
pub use read::part::{ChunkReader, Part, ResourceReader};
pub use read::seek::{UncheckedReader, UncheckedSlice};
pub use read::slice::{Document, parse, parse_with, parse_with_codecs};
pub use read::stream::Reader;
pub use render::reference::Reference;
pub use render::renderer::{Renderer, Target};
pub use values::codec::{Codec, CustomCodec};
pub use values::meta::Meta;
pub use values::resource::{Resource, ResourceBuf, ResourceEntry};
pub use write::builder::Builder;
pub use write::stream::Writer;
