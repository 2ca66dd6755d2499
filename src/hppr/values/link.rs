//! Headers that point at other packets.

use super::hash::Hash;
use super::text;
use crate::{Error, Result};

const SUFFIX: &str = "+Link";

/// A header that points at another packet: `+Link: <tag> <hash>`, or `<Type>+Link: <tag> <hash>`.
///
/// The tag is one word: not empty, and without spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Link<'a> {
    link_type: &'a str,
    tag: &'a str,
    hash: Hash,
}

impl<'a> Link<'a> {
    /// A link of no particular type.
    pub const fn new(tag: &'a str, target: Hash) -> Self {
        Self::typed("", tag, target)
    }

    /// A link whose header is named `<link_type>+Link`.
    pub const fn typed(link_type: &'a str, tag: &'a str, target: Hash) -> Self {
        Self { link_type, tag, hash: target }
    }

    /// What comes before `+Link` in the header's name, if anything does.
    pub fn link_type(&self) -> Option<&'a str> {
        Some(self.link_type).filter(|link_type| !link_type.is_empty())
    }

    /// What the linked packet is to this one.
    pub const fn tag(&self) -> &'a str {
        self.tag
    }

    /// The packet that is linked to.
    pub const fn target(&self) -> Hash {
        self.hash
    }

    /// The link in a header whose value starts at `offset`, if its name makes it one.
    pub(crate) fn read(name: &'a str, value: &'a str, offset: u64) -> Option<Result<Self>> {
        let link_type = name.strip_suffix(SUFFIX)?;
        let Some((tag, hash)) = value.split_once(' ').filter(|(tag, _)| !tag.is_empty()) else {
            let expected = "a link (a tag, a space, then a hash)";
            return Some(Err(text::unexpected(offset, expected, value.as_bytes())));
        };
        let hash = Hash::read(hash.as_bytes(), offset + tag.len() as u64 + 1);
        Some(hash.map(|hash| Self { link_type, tag, hash }))
    }

    /// The header's name and value.
    pub(crate) fn to_header(self) -> Result<(String, String)> {
        let Self { link_type, tag, hash } = self;
        if tag.is_empty() || tag.contains(' ') {
            let error = text::unexpected(0, "a link tag of one word", tag.as_bytes());
            return Err(Error::into_argument(error));
        }
        Ok((format!("{link_type}{SUFFIX}"), format!("{tag} {hash}")))
    }
}
