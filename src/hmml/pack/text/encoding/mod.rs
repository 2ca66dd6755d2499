//! Character encodings: how a file names one, and how its bytes become text.

mod declaration;
mod decode;

pub(crate) use declaration::{Declaration, declare_utf_8, declared_by};
pub(crate) use decode::{KnownEncoding, Text, by_label, inherited, self_declared};
