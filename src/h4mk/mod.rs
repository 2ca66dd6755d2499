#![doc = include_str!("README.md")]

// Each of these modules uses only those before it: limits, values, frame, read, search, write, media,
// recovery.
mod frame;
mod limits;
pub mod media;
mod read;
mod recovery;
mod search;
mod values;
mod write;

pub use frame::chunk::{Chunk, ChunkBuf, Chunks, Part, chunks};
pub use limits::Limits;
pub use read::decoder::Decoder;
pub use read::seek::{UncheckedReader, UncheckedSlice};
pub use read::slice::{Container, parse, parse_with};
pub use read::stream::Reader;
pub use recovery::{Report, Undecodable, recover, recover_from, recover_with};
pub use values::block::{Block, BlockBuf, BlockType, MAX_TIME_MS};
pub use values::seek_table::{SeekEntry, SeekTable};
pub use values::track::Track;
pub use write::builder::Builder;
pub use write::chunk_writer::ChunkWriter;
pub use write::stream::Writer;
