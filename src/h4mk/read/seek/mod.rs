//! Random access, which checks only the chunks that it returns.
//!
//! `reader` and `slice` are two faces of `seeker`, which answers each look-up. `tables` finds the
//! seek tables at the end of the file. `finder` walks from a table's entry, or from the start, to the
//! chunks that are wanted, and `gaps` remembers where it found none. A media file's index is not used.

mod finder;
mod gaps;
mod reader;
mod seeker;
mod slice;
mod tables;

pub use reader::UncheckedReader;
pub use slice::UncheckedSlice;
