//! What a file is fetched as, and the resource that it then becomes.

use super::store::Id;
use crate::hmml::pack::text::encoding::KnownEncoding;
use crate::hmml::pack::text::script::Sink;
use crate::hmml::pack::values::edit::Edit;

/// What a URL is fetched as.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// An image, a font, or a sound or video file.
    Media,
    Object,
    Frame,
    /// A classic script, with the encoding that it inherits from the page.
    Script(KnownEncoding),
    Module,
    /// A script names it, and passes it to this.
    Named(Sink),
}

/// What a file became.
#[derive(Clone, Copy)]
pub(crate) struct Stored {
    pub(crate) id: Id,
    /// Whether its bytes changed, so that an `integrity` attribute no longer holds.
    pub(crate) is_changed: bool,
}

impl Stored {
    pub(crate) fn replace(self, url: &str) -> Edit {
        self.id.replace(url)
    }
}
