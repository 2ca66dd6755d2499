#![doc = include_str!("README.md")]

// Values.
mod block;
mod limits;
mod seek_table;
mod track;

// Framing.
mod chunk;
mod chunk_writer;
mod crc;
mod frame;

// Whole files in memory.
mod builder;
mod container;
mod index;
mod muxer;
mod preamble;

// Streams and large files.
mod reader;
mod recovery;
mod reorder;
mod seekable;
mod unchecked;
mod writer;

pub use block::{Block, BlockBuf, BlockType, MAX_TIME_MS};
pub use builder::Builder;
pub use chunk::{Chunk, Chunks, Part, chunks};
pub use chunk_writer::ChunkWriter;
pub use container::{Container, parse, parse_with};
pub use limits::Limits;
pub use reader::Reader;
pub use recovery::{Report, Undecodable, recover, recover_with};
pub use seek_table::{SeekEntry, SeekTable};
pub use track::Track;
pub use unchecked::{UncheckedReader, UncheckedSlice};
pub use writer::Writer;
