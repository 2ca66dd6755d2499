//! The links under a manifest: finding the part at a position, and walking them all.

use std::collections::BTreeMap;
use std::iter::FusedIterator;
use std::{fmt, io};

use super::manifest::{Manifest, Part};
use crate::Result;
use crate::hppr::limits::{MAX_DEPTH, MAX_EXTRA_HEADERS};
use crate::hppr::read::thin::fetch;
use crate::hppr::values::hash::Hash;
use crate::limit::Limit;

/// A manifest, and as many of its sub-manifests as are remembered.
pub(super) struct ManifestTree {
    root: Manifest,
    sub_manifests: SubManifestCache,
}

impl ManifestTree {
    pub(super) fn new(root: Manifest) -> Self {
        Self { root, sub_manifests: SubManifestCache::default() }
    }

    /// Goes down through the parts that hold `position`, which is inside the content, to a piece
    /// or to the first that `is_wanted` at its depth. The manifest's own links have depth 0.
    pub(super) fn descend(
        &mut self,
        position: u64,
        mut lookup: impl FnMut(Hash) -> io::Result<Option<Vec<u8>>>,
        is_wanted: impl Fn(&Part, usize) -> bool,
    ) -> Result<(Part, usize)> {
        let mut part = self.root.part_at(position).clone();
        let mut path = Vec::new();
        while !part.is_piece() && !is_wanted(&part, path.len()) {
            if path.len() == MAX_DEPTH {
                let what = format_args!("{}, nested more than {MAX_DEPTH} deep,", part.hash);
                return Err(Limit::fixed(MAX_DEPTH as u64, "levels").exceeded(what));
            }
            let start = part.range.start;
            let manifest = self.sub_manifests.get(part.hash, &path, &mut lookup)?;
            path.push(part.hash);
            part.check_fit(manifest.len)?;
            let Part { range, hash } = manifest.part_at(position - start);
            part = Part { range: start + range.start..start + range.end, hash: *hash };
        }
        Ok((part, path.len()))
    }
}

/// The pieces and sub-manifests under a manifest, in the order of the content.
/// [`ContentReader::parts`](crate::hppr::ContentReader::parts) makes one.
///
/// A sub-manifest comes before its own parts, and is fetched only when the first of those is asked
/// for. A piece is never fetched. A part that the content repeats comes each time, and a link with
/// an empty range never.
///
/// An error ends the walk. It is one that reading would meet in the same sub-manifest.
///
/// **Before you delete what a walk did not name**, see that it ended without an error, and keep the
/// manifest itself. In a store of thin packets, also keep what each packet embeds, down to its
/// [Blob](crate::hppr::Packet::blob): the walk names links only.
#[must_use]
pub struct Parts<'a, F> {
    /// `None` for an ordinary packet, and after an error.
    tree: Option<&'a mut ManifestTree>,
    lookup: &'a mut F,
    /// Where the last part given ends. The walk goes on from here unless it enters that part.
    position: u64,
    /// The start and the depth of the last part given, if the walk is to go into it.
    entering: Option<(u64, usize)>,
}

impl<'a, F> Parts<'a, F> {
    pub(super) fn new(tree: Option<&'a mut ManifestTree>, lookup: &'a mut F) -> Self {
        Self { tree, lookup, position: 0, entering: None }
    }

    /// Leaves out everything under the sub-manifest that was just given, which is then not fetched.
    /// After a piece, this does nothing.
    ///
    /// A few small manifests that repeat one another can have a trillion parts. Call this for each
    /// hash that you have seen before, and the walk takes one step for each link that is stored.
    /// Having a sub-manifest in your store is not enough: a sync that was cut off may lack its pieces.
    pub fn skip_sub_manifest(&mut self) {
        self.entering = None;
    }
}

impl<F: FnMut(Hash) -> io::Result<Option<Vec<u8>>>> Iterator for Parts<'_, F> {
    type Item = Result<Part>;

    fn next(&mut self) -> Option<Result<Part>> {
        let (start, min_depth) = match self.entering.take() {
            Some((start, depth)) => (start, depth + 1),
            None => (self.position, 0),
        };
        let tree = self.tree.take().filter(|tree| start < tree.root.len)?;
        let is_next = |part: &Part, depth| part.range.start == start && depth >= min_depth;
        Some(tree.descend(start, &mut self.lookup, is_next).map(|(part, depth)| {
            self.tree = Some(tree);
            self.position = part.range.end;
            self.entering = (!part.is_piece()).then_some((start, depth));
            part
        }))
    }
}

impl<F: FnMut(Hash) -> io::Result<Option<Vec<u8>>>> FusedIterator for Parts<'_, F> {}

impl<F> fmt::Debug for Parts<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parts").field("position", &self.position).finish_non_exhaustive()
    }
}

/// The sub-manifests read lately. Remembering more than the current path keeps content that
/// alternates between a few bulky ones from costing a fetch for every byte.
#[derive(Default)]
struct SubManifestCache {
    by_hash: BTreeMap<Hash, Manifest>,
    header_count: usize,
}

impl SubManifestCache {
    /// Twice the deepest path through full manifests: about 400 KiB.
    const MAX_HEADERS: usize = 2 * MAX_DEPTH * MAX_EXTRA_HEADERS;

    /// The manifest named `hash`. Those on `path` lead to it, and will be needed again.
    fn get(
        &mut self,
        hash: Hash,
        path: &[Hash],
        lookup: impl FnMut(Hash) -> io::Result<Option<Vec<u8>>>,
    ) -> Result<&Manifest> {
        if !self.by_hash.contains_key(&hash) {
            let manifest = Manifest::read(fetch(hash, lookup)?.packet())?;
            while self.header_count + manifest.header_count() > Self::MAX_HEADERS {
                // Drop the one with the most links: that frees the most memory for one later fetch.
                let spare = self.by_hash.values().filter(|other| !path.contains(&other.hash));
                let Some(largest) = spare.max_by_key(|other| other.header_count()) else { break };
                self.header_count -= largest.header_count();
                self.by_hash.remove(&{ largest.hash });
            }
            self.header_count += manifest.header_count();
            self.by_hash.insert(hash, manifest);
        }
        Ok(&self.by_hash[&hash])
    }
}
