#![doc = include_str!("README.md")]

mod builder;
mod chunk;
mod chunk_stream;
mod codec;
mod deflate;
mod document;
mod encoding;
mod escape;
mod header;
mod limits;
#[cfg(feature = "pack")]
pub mod pack;
mod part;
mod plan;
mod reader;
mod reference;
mod render;
mod resource;
mod rules;
mod writer;

pub use builder::Builder;
pub use chunk::{Chunk, Chunks, chunks};
pub use codec::{Codec, CustomCodec};
pub use document::{Document, parse, parse_with, parse_with_codecs};
pub use header::Header;
pub use limits::Limits;
pub use part::{ChunkReader, Meta, Part, ResourceReader};
pub use reader::Reader;
pub use reference::Reference;
pub use render::{Renderer, Target};
pub use resource::Resource;
pub use writer::Writer;
