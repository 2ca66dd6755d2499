//! What the URLs in some text resolve against.

use std::rc::Rc;

use crate::hmml::pack::text::encoding::KnownEncoding;
use crate::hmml::pack::values::address::{self, LONGEST_PATH};
use crate::hmml::pack::values::place::Place;
use crate::hmml::pack::values::reason::Reason;

/// What a page's relative URLs resolve against: a path from the root or a remote URL, or why
/// nothing there can be reached.
pub(crate) type Base = Result<String, Reason>;

/// Where some text stands, as far as the URLs in it are concerned.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    /// All the text of the page or frame.
    pub(crate) page_text: &'a str,
    pub(crate) base: &'a Base,
    /// The URL of the stylesheet that the text came from, relative to `base`. Empty for the page.
    pub(crate) referrer: &'a Rc<str>,
    /// What the text passes on to the stylesheets and scripts that it refers to.
    pub(crate) encoding: KnownEncoding,
    pub(crate) place: Place<'a>,
}

impl Scope<'_> {
    pub(crate) fn plus(self, offset: usize) -> Self {
        Self { place: self.place.plus(offset), ..self }
    }

    /// The path from the root, or the remote URL, that a URL without its query stands for.
    pub(crate) fn resolve(self, path: &str) -> Result<String, Reason> {
        if address::origin(path).is_some() {
            return Ok(path.to_owned());
        }
        let base = self.base.as_deref().map_err(|reason| *reason)?;
        if path.len() > LONGEST_PATH {
            return Err(Reason::Missing);
        }
        let resolved = match &**self.referrer {
            "" => address::join(base, path),
            sheet => address::join(base, &address::join(sheet, path)),
        };
        if resolved.len() > LONGEST_PATH { Err(Reason::Missing) } else { Ok(resolved) }
    }

    /// What `Files` knows the file by: a query counts only if it is remote.
    pub(crate) fn file_at(self, path: &str, query: &str) -> Result<String, Reason> {
        let resolved = self.resolve(path)?;
        Ok(if address::origin(&resolved).is_some() { resolved + query } else { resolved })
    }
}
