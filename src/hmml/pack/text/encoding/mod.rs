//! Character encodings: how a file names one, and how its bytes become text.

mod declaration;
mod decode;

pub(crate) use declaration::{Declaration, declare, declared_by};
pub(crate) use decode::{Named, Text, inherited, named, self_declared};
