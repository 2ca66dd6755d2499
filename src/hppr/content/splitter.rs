//! Splitting content of any size into Blobs under a manifest.

use std::io::{self, Read};
use std::mem;

use super::manifest::{self, CHUNK_LINK, TOTAL_LENGTH};
use crate::hppr::limits::{self, Limits, MAX_DATA_LEN, MAX_EXTRA_HEADERS};
use crate::hppr::read::packet::Packet;
use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::values::hash::Hash;
use crate::hppr::values::tai::Tai;
use crate::hppr::write::builder::Builder;
use crate::hppr::write::template::{PlexTemplate, Template};
use crate::stream::Source;
use crate::{Error, Result};

/// One header of a manifest holds the total length.
const MAX_LINKS: usize = MAX_EXTRA_HEADERS - 1;

const SUB_MANIFEST_KEY: &str = ".sub-manifests";

/// Stores content of any size as Blobs under a manifest, in the memory of two pieces.
///
/// When the links outgrow one Plex they go into sub-manifests. These are unsigned, since the
/// manifest's links prove them. They go under the key `.sub-manifests` in its group and API, so
/// that none is taken for the latest packet at its coordinate.
///
/// [`ContentReader`](crate::hppr::ContentReader) reads the content back.
#[derive(Clone, Debug)]
#[must_use]
pub struct Splitter<'a> {
    manifest: Builder<'a>,
    piece_size: usize,
    limits: Limits,
}

impl<'a> Splitter<'a> {
    /// `manifest` has no data. It gives the coordinate and the time, and any headers and signature.
    pub fn new(manifest: Builder<'a>) -> Self {
        Self { manifest, piece_size: MAX_DATA_LEN, limits: Limits::new() }
    }

    /// Sets the size of every piece but the last: from 1 byte to the default of 32 MiB.
    pub fn piece_size(mut self, bytes: usize) -> Self {
        self.piece_size = bytes;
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
        mut store: impl FnMut(Packet<'_>) -> io::Result<()>,
    ) -> Result<PacketBuf> {
        let mut tree = Tree { root: self.root()?, levels: Vec::new(), store: &mut store };
        let mut source = Source::new(source, 0);
        let mut piece = Vec::new();
        loop {
            piece.clear();
            let len = source.append(&mut piece, self.piece_size)?;
            self.limits.check_content(source.offset())?;
            if len > 0 {
                let hash = tree.store(&Template::Blob.build(&piece)?)?;
                tree.add(0, (len as u64, hash))?;
            }
            if len < self.piece_size {
                return tree.finish();
            }
        }
    }

    fn root(&self) -> Result<PlexTemplate> {
        if self.piece_size == 0 {
            return Err(Error::argument("the piece size cannot be zero"));
        }
        limits::check_len("a piece size", self.piece_size, MAX_DATA_LEN)?;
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

/// The parts that no manifest links to yet. Those of a higher level come earlier in the content.
///
/// With 511 links to a manifest, eight levels hold more than 2⁶⁴ bytes.
struct Tree<'s> {
    root: PlexTemplate,
    levels: Vec<Vec<(u64, Hash)>>,
    store: &'s mut dyn FnMut(Packet<'_>) -> io::Result<()>,
}

impl Tree<'_> {
    fn store(&mut self, packet: &PacketBuf) -> Result<Hash> {
        let hash = packet.hash();
        (self.store)(packet.packet())
            .map_err(|error| Error::from(error).context(format_args!("storing {hash}")))?;
        Ok(hash)
    }

    fn add(&mut self, level: usize, part: (u64, Hash)) -> Result<()> {
        if level == self.levels.len() {
            self.levels.push(Vec::new());
        }
        if self.levels[level].len() == MAX_LINKS {
            self.raise(level)?;
        }
        self.levels[level].push(part);
        Ok(())
    }

    /// Makes the parts of `level` one part of the level above.
    fn raise(&mut self, level: usize) -> Result<()> {
        let parts = mem::take(&mut self.levels[level]);
        if let [only] = parts[..] {
            return self.add(level + 1, only);
        }
        let (len, sub_manifest) =
            manifest::build(self.root.bare(SUB_MANIFEST_KEY, Tai::ZERO), &parts)?;
        let hash = self.store(&sub_manifest)?;
        self.add(level + 1, (len, hash))
    }

    fn finish(mut self) -> Result<PacketBuf> {
        let room = MAX_LINKS - self.root.extras.len();
        let mut level = 0;
        while self.levels.iter().map(Vec::len).sum::<usize>() > room {
            self.raise(level)?;
            level += 1;
        }
        let parts: Vec<_> = self.levels.iter().rev().flatten().copied().collect();
        let (_, manifest) = manifest::build(self.root.clone(), &parts)?;
        self.store(&manifest)?;
        Ok(manifest)
    }
}
