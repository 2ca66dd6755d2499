//! What a script does with URLs, as far as its tokens tell.

mod cues;
mod find_kinds;
mod flow;
mod lengths;
mod literal;
mod plain;
mod routing;
mod scanner;
mod search;
mod tokens;
mod variables;
mod vite;
mod window;
mod word_ends;

pub(crate) use find_kinds::{Find, Joins, Mention, UrlHandling};
pub(crate) use flow::Sink;
pub(crate) use literal::Literal;
pub(crate) use routing::RoutingSign;
pub(crate) use search::finds;
pub(crate) use variables::only_loaded;
