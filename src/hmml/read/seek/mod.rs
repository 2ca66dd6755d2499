//! Random access, which checks only the chunks that it returns.

mod reader;
mod seeker;
mod slice;

pub use reader::UncheckedReader;
pub use slice::UncheckedSlice;
