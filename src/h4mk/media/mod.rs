#![doc = include_str!("README.md")]

mod follower;
mod layout;
mod read;
mod values;
mod write;

pub(crate) use follower::Follower;
pub use read::decoder::Decoder;
pub use read::metadata::Metadata;
pub use read::reader::Reader;
pub use read::slice::SliceReader;
pub use values::packet::Packet;
pub use values::time_base::TimeBase;
pub use values::track::Track;
pub use write::truncate::Truncate;
pub use write::writer::Writer;
