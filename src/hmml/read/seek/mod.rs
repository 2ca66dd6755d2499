//! The random-access readers, which check only the chunks that they return.

mod reader;
mod seeker;
mod slice;

pub use reader::UncheckedReader;
pub use slice::UncheckedSlice;
