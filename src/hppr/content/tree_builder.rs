//! Gathering pieces under sub-manifests and a manifest, as they come.

use std::{io, mem};

use super::cutter::CutRule;
use super::manifest;
use crate::hppr::limits::MAX_EXTRA_HEADERS;
use crate::hppr::read::packet::Packet;
use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::values::hash::Hash;
use crate::hppr::values::tai::Tai;
use crate::hppr::write::template::PlexTemplate;
use crate::{Error, Result};

pub(super) const SUB_MANIFEST_KEY: &str = ".sub-manifests";

/// One header of a manifest holds the total length.
const MAX_LINKS: usize = MAX_EXTRA_HEADERS - 1;

/// Whether a sub-manifest ends after `parts`. This decides hashes, so it can never change.
///
/// For content cuts, one hash in 64 ends it, so an edit that adds or removes a piece does not
/// shift the links of every later sub-manifest. The minimum of 16 links bounds the depth: eight
/// levels hold a pebibyte whatever the hashes are.
fn is_complete(parts: &[(u64, Hash)], cuts: CutRule) -> bool {
    let is_boundary = |(_, hash): &(u64, Hash)| hash.digest()[0] < 4;
    parts.len() == MAX_LINKS
        || cuts == CutRule::ByContent && parts.len() >= 16 && parts.last().is_some_and(is_boundary)
}

pub(super) struct TreeBuilder<S> {
    root: PlexTemplate,
    cuts: CutRule,
    /// The length and the hash of each part that no manifest links to yet. Those of a higher level
    /// come earlier in the content.
    levels: Vec<Vec<(u64, Hash)>>,
    store: S,
}

impl<S: FnMut(Packet<'_>) -> io::Result<()>> TreeBuilder<S> {
    pub(super) fn new(root: PlexTemplate, cuts: CutRule, store: S) -> Self {
        Self { root, cuts, levels: Vec::new(), store }
    }

    pub(super) fn add_piece(&mut self, piece: Packet<'_>) -> Result<()> {
        let hash = self.store(piece)?;
        self.add(0, (piece.data().len() as u64, hash))
    }

    fn store(&mut self, packet: Packet<'_>) -> Result<Hash> {
        let hash = packet.hash();
        (self.store)(packet)
            .map_err(|error| Error::from(error).context(format_args!("storing {hash}")))?;
        Ok(hash)
    }

    fn add(&mut self, level: usize, part: (u64, Hash)) -> Result<()> {
        if level == self.levels.len() {
            self.levels.push(Vec::new());
        }
        if is_complete(&self.levels[level], self.cuts) {
            self.move_up(level)?;
        }
        self.levels[level].push(part);
        Ok(())
    }

    /// Puts the parts of `level` under a sub-manifest, which joins the level above.
    fn move_up(&mut self, level: usize) -> Result<()> {
        let parts = mem::take(&mut self.levels[level]);
        if let [only] = parts[..] {
            return self.add(level + 1, only);
        }
        let (len, sub_manifest) =
            manifest::build(self.root.unsigned_sibling(SUB_MANIFEST_KEY, Tai::ZERO), &parts)?;
        let hash = self.store(sub_manifest.packet())?;
        self.add(level + 1, (len, hash))
    }

    /// Stores the manifest, and returns it.
    pub(super) fn finish(mut self) -> Result<PacketBuf> {
        let room = MAX_LINKS - self.root.extras.len();
        let mut level = 0;
        while self.levels.iter().map(Vec::len).sum::<usize>() > room {
            self.move_up(level)?;
            level += 1;
        }
        let parts: Vec<_> = self.levels.iter().rev().flatten().copied().collect();
        let (_, manifest) = manifest::build(self.root.clone(), &parts)?;
        self.store(manifest.packet())?;
        Ok(manifest)
    }
}
