//! Random access, which checks only the chunks that it returns.

mod finder;
mod gaps;
mod reader;
mod seeker;
mod slice;
mod tail;

pub use reader::UncheckedReader;
pub use slice::UncheckedSlice;
