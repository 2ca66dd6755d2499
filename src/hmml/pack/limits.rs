//! How much a page may ask of the packer.

use crate::limit::Limit;

/// The most that the packer reads and makes.
///
/// ```
/// use tercet::hmml::pack::{Limits, Packer};
///
/// let packer = Packer::new().limits(Limits::new().max_markup(8));
/// assert!(packer.prepare_html("<b>hi</b>").is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Limits {
    file: usize,
    total: usize,
    markup: usize,
    references: usize,
    imports: usize,
    depth: u8,
}

impl Limits {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            file: 256 << 20,
            total: 1 << 30,
            markup: 128 << 20,
            references: 1_000_000,
            imports: 10_000,
            depth: 32,
        }
    }

    /// The size of any one file, the page included: 256 MiB by default.
    pub const fn max_file(mut self, bytes: usize) -> Self {
        self.file = bytes;
        self
    }

    /// The size of all files together: 1 GiB by default.
    pub const fn max_total(mut self, bytes: usize) -> Self {
        self.total = bytes;
        self
    }

    /// The size of the packed markup, and of all the text that is brought into it: 128 MiB by
    /// default, which is what `hmml::parse` accepts. A stylesheet counts each time it is used, and
    /// so does a frame, and a script or an image that has to be changed.
    pub const fn max_markup(mut self, bytes: usize) -> Self {
        self.markup = bytes;
        self
    }

    /// How many URLs are packed or reported, counting each time that one comes up: 1,000,000 by
    /// default. Each rule of an import map counts too.
    pub const fn max_references(mut self, count: usize) -> Self {
        self.references = count;
        self
    }

    /// How many `@import` rules are read in all: 10,000 by default.
    pub const fn max_imports(mut self, count: usize) -> Self {
        self.imports = count;
        self
    }

    /// How deep stylesheets, frames and followed scripts lie within each other: 32 by default.
    pub const fn max_depth(mut self, levels: u8) -> Self {
        self.depth = levels;
        self
    }

    pub(super) fn file(self) -> Limit {
        Limit::new(self.file as u64, "bytes", "pack::Limits::max_file")
    }

    pub(super) fn total(self) -> Limit {
        Limit::new(self.total as u64, "bytes", "pack::Limits::max_total")
    }

    pub(super) fn markup(self) -> Limit {
        Limit::new(self.markup as u64, "bytes", "pack::Limits::max_markup")
    }

    pub(super) fn references(self) -> Limit {
        Limit::new(self.references as u64, "references", "pack::Limits::max_references")
    }

    pub(super) fn imports(self) -> Limit {
        Limit::new(self.imports as u64, "imports", "pack::Limits::max_imports")
    }

    pub(super) fn depth(self) -> Limit {
        Limit::new(self.depth as u64, "levels", "pack::Limits::max_depth")
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}
