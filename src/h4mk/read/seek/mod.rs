//! Random access, which checks only the chunks that it returns.

mod gaps;
mod reader;
mod seeker;
mod slice;
mod tail;
mod walk;

pub use reader::UncheckedReader;
pub use slice::UncheckedSlice;
