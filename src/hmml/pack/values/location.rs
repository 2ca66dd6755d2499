//! Where a file is, as the caller sees it.

use std::fmt::{self, Display};

use crate::preview::Escaped;

/// A file that [`Packer::prepare_with`](crate::hmml::pack::Packer::prepare_with) asks for.
///
/// `Display` escapes control characters, so it is safe to print as progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Location<'a> {
    /// A path from the root, such as `img/a b.png`, without percent-escapes or a query.
    ///
    /// `/` separates its parts. No part is empty, `.` or `..`, or holds `\`, `:` or a zero byte.
    Path(&'a str),
    /// An `http:` or `https:` URL with its query. `//host/a` is taken as `https://host/a`.
    ///
    /// The page chooses the host, so check it before you download anything.
    Url(&'a str),
}

impl Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Path(text) | Self::Url(text)) = self;
        Escaped(text).fmt(f)
    }
}
