//! Making a valid file from a damaged one.

mod dependencies;
mod history;
mod pages;
mod report;
mod resync;
mod run;
mod salvage;
mod search;

use std::io::{Read, Seek, Write};

pub use report::{Report, Undecodable};

use super::limits::Limits;
use crate::Result;

/// Writes a valid file that holds every whole chunk of `source`, in the same order, and new seek
/// tables. The source may be cut short, end in zeros, or be damaged anywhere.
///
/// It takes linear time on any input and holds no chunk in memory. It seeks only to look ahead,
/// and the file starts at the source's offset 0. It makes small writes, so buffer the sink.
///
/// # Errors
/// With nothing written: `Unsupported` if the file header names another version, and `Malformed`
/// if there is neither a file header nor a whole chunk. (A source that ends, or turns to zeros for
/// good, within its file header gives an empty file.)
///
/// `LimitExceeded` for a whole chunk that is too long for [`parse`](super::parse).
/// `Io` if the source or the sink fails. After an error, the output is to be discarded.
pub fn recover(source: impl Read + Seek, sink: impl Write) -> Result<Report> {
    recover_with(source, sink, Limits::new())
}

/// [`recover`] under other limits.
///
/// # Errors
/// As for [`recover`].
pub fn recover_with(source: impl Read + Seek, sink: impl Write, limits: Limits) -> Result<Report> {
    salvage::Salvage::new(source, sink, limits)?.run()
}
