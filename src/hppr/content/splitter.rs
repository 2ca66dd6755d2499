//! Splitting content of any size into Blobs under a manifest.

use std::io::{self, Read};

use super::cutter::{CutRule, Cutter};
use super::manifest::{CHUNK_LINK, TOTAL_LENGTH};
use super::tree_builder::{SUB_MANIFEST_KEY, TreeBuilder};
use crate::hppr::limits::{self, Limits, MAX_DATA_LEN};
use crate::hppr::read::packet::Packet;
use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::write::builder::Builder;
use crate::hppr::write::template::{PlexTemplate, Template};
use crate::{Error, Result};

/// Stores content of any size as Blobs under a manifest, in the memory of one piece.
///
/// When the links outgrow one Plex they go into sub-manifests. These are unsigned, since the
/// manifest's links prove them. They have a time of zero, and the key `.sub-manifests` in the
/// manifest's group and API, so that none is taken for the latest packet at its coordinate.
///
/// [`ContentReader`](crate::hppr::ContentReader) reads the content back.
#[derive(Clone, Debug)]
#[must_use]
pub struct Splitter<'a> {
    manifest: Builder<'a>,
    cuts: CutRule,
    limits: Limits,
}

impl<'a> Splitter<'a> {
    /// `manifest` has no data. It gives the coordinate and the time, and any headers and signature.
    pub fn new(manifest: Builder<'a>) -> Self {
        Self { manifest, cuts: CutRule::Every(MAX_DATA_LEN), limits: Limits::new() }
    }

    /// Sets the size of every piece but the last: from 1 byte to the default of 32 MiB.
    /// This undoes [`by_content`](Self::by_content).
    ///
    /// A piece of the default size is too large to be sent as another packet's data.
    pub fn piece_size(mut self, bytes: usize) -> Self {
        self.cuts = CutRule::Every(bytes);
        self
    }

    /// Cuts where the content says, in place of a [`piece_size`](Self::piece_size), so that an edit
    /// changes only the pieces around it. Sub-manifests are shared too, within one group and API.
    /// Splitting then holds 16 MiB.
    ///
    /// The same content gives the same pieces in every release. They are those of FastCDC 2020, as
    /// the `fastcdc` crate has it, with sizes of 256 KiB, 1 MiB and 4 MiB and normalisation level 1;
    /// on random data they average 1.2 MiB. A sub-manifest ends at the first link, from its 16th
    /// on, whose digest starts with a byte below 4, or else at its 511th.
    pub fn by_content(mut self) -> Self {
        self.cuts = CutRule::ByContent;
        self
    }

    /// Refuses content that a reader with these limits would refuse.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Reads `source` to its end, passes every packet to `store`, and returns the manifest.
    ///
    /// A packet is stored after all those that it links to, so the manifest comes last.
    ///
    /// # Errors
    /// - Before anything is read: those of [`Builder::encode`] for the manifest's headers;
    ///   `InvalidArgument` for a piece size of zero, or a manifest with data, no coordinate, the
    ///   sub-manifests' key, or a header that the splitter writes; `LimitExceeded` for a piece size
    ///   over 32 MiB, or over 510 headers.
    /// - Later: `Io` if `source` or `store` fails, or a signature gets no randomness;
    ///   `LimitExceeded` if the content is too long; `InvalidArgument` if the coordinate selects
    ///   another hash.
    pub fn split(
        &self,
        source: impl Read,
        store: impl FnMut(Packet<'_>) -> io::Result<()>,
    ) -> Result<PacketBuf> {
        let mut tree = TreeBuilder::new(self.root()?, self.cuts, store);
        let mut cutter = Cutter::new(source, self.cuts, self.limits);
        while let Some(piece) = cutter.next_piece()? {
            tree.add_piece(piece)?;
        }
        tree.finish()
    }

    fn root(&self) -> Result<PlexTemplate> {
        match self.cuts {
            CutRule::Every(0) => return Err(Error::argument("the piece size cannot be zero")),
            CutRule::Every(size) => limits::check_len("a piece size", size, MAX_DATA_LEN)?,
            CutRule::ByContent => {}
        }
        if !self.manifest.data.is_empty() {
            return Err(Error::argument("a manifest cannot have data of its own"));
        }
        let Template::Plex(root) = self.manifest.template()? else {
            return Err(Error::argument("a manifest needs a coordinate"));
        };
        if root.coordinate.key() == Some(SUB_MANIFEST_KEY) {
            return Err(Error::argument(format_args!(
                "the key {SUB_MANIFEST_KEY} is kept for sub-manifests"
            )));
        }
        if let Some(line) =
            root.extras.iter().find(|line| [CHUNK_LINK, TOTAL_LENGTH].contains(&line.name()))
        {
            return Err(Error::argument(format_args!(
                "the splitter writes {} itself",
                line.name()
            )));
        }
        limits::check_header_room(root.extras.len() + 1)
            .map_err(|error| error.context("a manifest needs room for a link and its length"))?;
        Ok(*root)
    }
}
