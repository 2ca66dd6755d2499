//! What a URL gives when it is followed, or why it gives nothing.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use data_url::mime::Mime;

use crate::Error;
use crate::hmml::pack::text::encoding::{self, KnownEncoding};
use crate::hmml::pack::text::integrity::Digests;
use crate::hmml::pack::values::reason::Reason;

/// Why a reference is not packed.
pub(crate) enum Stop {
    /// It stays in the page, and goes into the report.
    Reported(Reason),
    Failed(Error),
}

pub(crate) type Attempt<T> = Result<T, Stop>;

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self::Reported(reason)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(crate) enum Origin {
    /// `number` is the same whichever path led to the file.
    File {
        name: Arc<str>,
        number: usize,
    },
    DataUri(Mime),
}

pub(crate) struct Asset {
    pub(crate) bytes: Rc<Vec<u8>>,
    pub(crate) origin: Origin,
    digests: Digests,
    has_symbols: OnceCell<bool>,
}

impl Asset {
    pub(crate) fn new(bytes: Vec<u8>, origin: Origin) -> Self {
        Self {
            bytes: Rc::new(bytes),
            origin,
            digests: Digests::default(),
            has_symbols: OnceCell::new(),
        }
    }

    pub(crate) fn file_name(&self) -> Option<Arc<str>> {
        match &self.origin {
            Origin::File { name, .. } => Some(name.clone()),
            Origin::DataUri(_) => None,
        }
    }

    pub(crate) fn file_number(&self) -> Option<usize> {
        match self.origin {
            Origin::File { number, .. } => Some(number),
            Origin::DataUri(_) => None,
        }
    }

    /// Whether it looks like an SVG sprite.
    pub(crate) fn has_symbols(&self) -> bool {
        *self.has_symbols.get_or_init(|| memchr::memmem::find(&self.bytes, b"<symbol").is_some())
    }

    /// The `charset` of a `data:` URI.
    pub(crate) fn charset(&self) -> KnownEncoding {
        match &self.origin {
            Origin::File { .. } => None,
            Origin::DataUri(mime) => encoding::by_label(mime.get_parameter("charset")?),
        }
    }

    pub(crate) fn verify(&self, integrity: Option<&str>) -> Result<(), Reason> {
        match integrity {
            Some(attribute) if !self.digests.satisfy(&self.bytes, attribute) => {
                Err(Reason::IntegrityMismatch)
            }
            _ => Ok(()),
        }
    }
}
