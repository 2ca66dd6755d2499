//! Making a valid file from a damaged one.

mod damaged_header;
mod dependencies;
mod history;
mod nesting;
mod output;
mod report;
mod resync;
mod run;
mod salvage;

use std::io::{Read, Seek, Write};

pub use report::{Report, Undecodable};

use super::limits::Limits;
use crate::Result;

/// Writes a valid file that holds every whole chunk of the recording in `source`, in the same
/// order, and reports what is missing.
///
/// The recording may be cut short, end in zeros, be damaged anywhere, or have lost or gained bytes.
/// Anything before it, such as an HTTP header, is passed over. A recording that was appended to it
/// is left out, and [`Report::next_recording`] says where that starts.
///
/// The output always passes [`parse`](super::parse), and nothing in it is invented. Its seek tables
/// are new: in both layouts for a [`media`](super::media) file or a source that has both, and
/// otherwise in the specification's. An I block that lands past 4 GiB is kept without a seek entry.
///
/// # Cost
/// It reads from the source's offset 0, in linear time on any input. It makes small writes, so
/// buffer the sink. It holds no block in memory: it takes a few MiB, plus 1 MiB per GiB of source,
/// the track list, the seek entries and the report. Damage that is full of what looks like chunk
/// headers can take up to a quarter of the source's length more, if that much is to be had.
///
/// # Where it can go wrong
/// Chunks that follow damage are kept, unless something shows that they belong to another file.
///
/// - If a block has lost bytes or has a wrong length, and the recording is cut within that length,
///   the chunks in between can be reported as lost.
/// - If an appended recording is damaged near its start, its later blocks can be added to the
///   first's, and its earlier ones are then only listed as lost. If your blocks hold H4MK files,
///   damage anywhere in it can do that.
/// - The first chunk after damage can be lost if `Builder` would refuse its tag, or if it
///   is an application chunk whose flags and length are both 2²⁴ or more.
/// - If your blocks hold H4MK files themselves, one damaged spot brings none of their chunks into
///   the output, provided that each file fills its block and has seek tables. Heavier damage can,
///   and so can a cut block that holds chunks with no file header before them.
/// - If no earlier block holds a file, a damaged one in a block can pass for the next recording.
///   The rest of yours then comes out with that one, so always follow [`Report::next_recording`].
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
    recover_from(source, 0, sink, limits)
}

/// [`recover`] for the recording at byte `start` of the source, or the first one after it.
///
/// The report's ranges and offsets still count from the start of the source.
///
/// ```
/// use std::io::Cursor;
/// use tercet::h4mk::{self, BlockType, Builder, Limits, Track};
///
/// let start = Builder::new().track(Track::new(1, "camera", "video", "raw"));
/// let whole = start.block(1, 0, BlockType::I, &[1; 500]).encode()?;
/// let mut source = Cursor::new([&whole[..300], &whole].concat()); // a crash, then a restart
///
/// let (mut next, mut files) = (Some(0), Vec::new());
/// while let Some(start) = next {
///     let mut file = Vec::new();
///     next = h4mk::recover_from(&mut source, start, &mut file, Limits::new())?.next_recording();
///     files.push(file);
/// }
/// assert_eq!((files.len(), &files[1]), (2, &whole));
/// # Ok::<(), tercet::Error>(())
/// ```
///
/// # Errors
/// As for [`recover`], and `InvalidArgument` if `start` is past the end of the source.
pub fn recover_from(
    source: impl Read + Seek,
    start: u64,
    sink: impl Write,
    limits: Limits,
) -> Result<Report> {
    salvage::Salvage::new(source, sink, limits)?.run(start)
}
