//! Where a stylesheet's URLs and imports are, and how CSS is written into other text.

mod escape;
mod import;
mod lexemes;
mod literal;
mod outline;
mod values;

pub(crate) use escape::{as_data_uri, for_style_element};
pub(crate) use import::Import;
pub(crate) use literal::Literal;
pub(crate) use outline::{Outline, charset_rule};
pub(crate) use values::{Grammar, Value, values};
