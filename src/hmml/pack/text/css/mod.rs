//! Where a stylesheet's URLs, imports and selectors are, and how CSS is written into other text.

mod escape;
mod font_face;
mod import;
mod lexemes;
mod outline;
mod selectors;
mod url;
mod values;

pub(crate) use escape::{as_data_uri, for_style_element};
pub(crate) use font_face::woff2_fonts;
pub(crate) use import::Import;
pub(crate) use outline::{Outline, charset_rule};
pub(crate) use selectors::{
    Compound, compounds, displays_any_element, find_shape_selector, prefix_names,
};
pub(crate) use url::CssUrl;
pub(crate) use values::{Grammar, Value, values};
