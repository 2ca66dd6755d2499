//! The order of the packets at one coordinate.

use super::hash::Hash;
use super::tai::Tai;

/// A packet's rank among those at its coordinate: by time, then by hash. The greatest is the latest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    pub(crate) tai: Tai,
    pub(crate) hash: Hash,
}

impl Version {
    /// The time that the packet's writer claims.
    pub fn tai(&self) -> Tai {
        self.tai
    }

    /// The hash that names the packet.
    pub fn hash(&self) -> Hash {
        self.hash
    }
}
