//! [`Error::io_error`]: crate::Error::io_error
//! [`h4mk`]: crate::h4mk
//! [`h4mk::Container::to_builder`]: crate::h4mk::Container::to_builder
//! [`h4mk::Limits::max_json`]: crate::h4mk::Limits::max_json
//! [`h4mk::Report::undecodable`]: crate::h4mk::Report::undecodable
//! [`h4mk::Track`]: crate::h4mk::Track
//! [`h4mk::recover`]: crate::h4mk::recover
//!
#![doc = include_str!("README.md")]

// Each of these modules uses only those before it: values, layout, read, write, rebuilder.
mod layout;
mod read;
mod rebuilder;
mod values;
mod write;

pub use read::decoder::Decoder;
pub use read::metadata::Metadata;
pub use read::reader::Reader;
pub use read::slice::SliceReader;
pub(crate) use rebuilder::IndexRebuilder;
pub use values::packet::Packet;
pub use values::time_base::TimeBase;
pub use values::track::Track;
pub use write::truncate::Truncate;
pub use write::writer::Writer;
