//! HTML and XML as one stream of elements, each with the spans of its parts.

mod element;
pub(super) mod html;
mod input;
mod open_elements;
mod swaps;
mod unescaped;
pub(super) mod xml;

pub(super) use element::{Attribute, Element, MOST_ATTRIBUTES, Syntax};
pub(super) use unescaped::Unescaped;
