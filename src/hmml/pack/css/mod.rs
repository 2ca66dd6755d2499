//! Where a stylesheet's URLs and imports are, and how CSS is written into other text.

mod escape;
mod import;
mod lexemes;
mod literal;
mod outline;
mod values;

pub(super) use escape::{as_data_uri, for_style_element};
pub(super) use import::Import;
pub(super) use literal::Literal;
pub(super) use outline::{Outline, charset_rule};
pub(super) use values::{Grammar, Value, values};
