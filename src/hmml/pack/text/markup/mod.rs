//! HTML and XML as one stream of elements, each with the spans of its parts.

mod element;
mod escapes;
pub(crate) mod html;
mod input;
mod open_elements;
mod unescaped;
pub(crate) mod xml;

pub(crate) use element::{Attribute, Element, MOST_ATTRIBUTES};
pub(crate) use escapes::Syntax;
pub(crate) use unescaped::Unescaped;
