//! The one check of a size, count or depth against its limit.

use std::fmt::{self, Display};

use crate::{Error, Result};

/// A limit, with the words that its error needs.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    most: u64,
    unit: &'static str,
    setter: Option<&'static str>,
}

impl Limit {
    /// A limit that the caller changes with `setter`, such as `"Limits::max_json"`.
    pub(crate) const fn new(most: u64, unit: &'static str, setter: &'static str) -> Self {
        Self { most, unit, setter: Some(setter) }
    }

    /// A limit that nobody can change.
    pub(crate) const fn fixed(most: u64, unit: &'static str) -> Self {
        Self { most, unit, setter: None }
    }

    /// The limit as a length in memory.
    pub(crate) fn most(self) -> usize {
        usize::try_from(self.most).unwrap_or(usize::MAX)
    }

    /// Refuses a `subject` whose size, `found`, is over the limit. The caller adds the offset.
    #[inline]
    pub(crate) fn check(self, subject: impl Display, found: u64) -> Result<()> {
        if found <= self.most {
            return Ok(());
        }
        Err(self.exceeded(format_args!("{subject} of {found} {}", self.unit)))
    }

    /// The error for a `subject` that is known to be over, but not by how much.
    #[cold]
    pub(crate) fn exceeded(self, subject: impl Display) -> Error {
        self.refuse(format_args!("{subject} is over"))
    }

    /// The error whose message is `lead`, then the limit and its setter.
    #[cold]
    pub(crate) fn refuse(self, lead: impl Display) -> Error {
        Error::limit(None, format_args!("{lead} the limit of {self}"))
    }
}

impl Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} ({})", self.most, self.unit, self.setter.unwrap_or("fixed"))
    }
}
