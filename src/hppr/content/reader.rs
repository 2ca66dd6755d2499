//! Reading the content that a manifest describes.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use super::manifest::{Manifest, Part};
use crate::hppr::limits::{Limits, MAX_DEPTH, MAX_EXTRA_HEADERS};
use crate::hppr::read::packet::Packet;
use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::read::thin::fetch;
use crate::hppr::values::hash::{Hash, PacketType};
use crate::limit::Limit;
use crate::{Error, ErrorKind, Result};

/// Reads and seeks in the content under a manifest, holding one piece at a time.
///
/// A piece or a sub-manifest is fetched when a read first needs it, and is checked against its
/// link and its range before a byte of it is handed out. So a fault further on shows only when
/// it is reached. Seeking fetches nothing.
///
/// A failed read gives an [`io::Error`] that turns back into the [`Error`] with `Error::from`:
/// those of [`fetch`], `Malformed` for a part that does not fit its range or a sub-manifest that
/// breaks a rule, and `LimitExceeded` for sub-manifests over 8 deep. The position is unchanged,
/// so the read can be tried again when a missing piece has arrived.
pub struct ContentReader<F> {
    lookup: F,
    root: Manifest,
    sub_manifests: SubManifests,
    /// The piece last used, and where in the content.
    piece: Option<(PacketBuf, Range<u64>)>,
    position: u64,
}

impl<F: FnMut(Hash) -> io::Result<Option<Vec<u8>>>> ContentReader<F> {
    /// Opens the content of `manifest`, and fetches nothing yet.
    ///
    /// `lookup` gives the bytes of the packet with a hash, or `None` if it has none.
    ///
    /// # Errors
    /// `Malformed` if the packet is not a manifest, or its ranges have a gap, an overlap or the
    /// wrong total; `LimitExceeded` if the content is over 1 TiB.
    pub fn new<'p>(manifest: impl Into<Packet<'p>>, lookup: F) -> Result<Self> {
        Self::with_limits(manifest, lookup, Limits::new())
    }

    /// The same, with another limit on the length of the content.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_limits<'p>(
        manifest: impl Into<Packet<'p>>,
        lookup: F,
        limits: Limits,
    ) -> Result<Self> {
        let root = Manifest::read(manifest.into())?;
        limits.check_content(root.len)?;
        Ok(Self { lookup, root, sub_manifests: SubManifests::default(), piece: None, position: 0 })
    }

    /// Walks down to the piece that holds the position, which is inside the content.
    fn load_piece(&mut self) -> Result<()> {
        let mut part = self.root.part_at(self.position).clone();
        let mut path = Vec::new();
        while part.hash.packet_type() == PacketType::Plex {
            if path.len() == MAX_DEPTH {
                let what = format_args!("{}, nested more than {MAX_DEPTH} deep,", part.hash);
                return Err(Limit::fixed(MAX_DEPTH as u64, "levels").exceeded(what));
            }
            let start = part.range.start;
            let manifest = self.sub_manifests.get(part.hash, &path, &mut self.lookup)?;
            path.push(part.hash);
            check_fit(&part, manifest.len)?;
            let Part { range, hash } = manifest.part_at(self.position - start);
            part = Part { range: start + range.start..start + range.end, hash: *hash };
        }
        // The old piece is freed before the new one is fetched.
        let kept = self.piece.take().filter(|(piece, _)| piece.hash() == part.hash);
        let piece =
            kept.map_or_else(|| fetch(part.hash, &mut self.lookup), |(piece, _)| Ok(piece))?;
        check_fit(&part, piece.data().len() as u64)?;
        self.piece = Some((piece, part.range));
        Ok(())
    }
}

impl<F> ContentReader<F> {
    /// The length of the content, as the manifest states it.
    pub fn len(&self) -> u64 {
        self.root.len
    }

    /// Whether the content has no bytes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What the piece in hand holds from the position on.
    fn in_hand(&self) -> &[u8] {
        match &self.piece {
            Some((piece, range)) if range.contains(&self.position) => {
                &piece.data()[(self.position - range.start) as usize..]
            }
            _ => &[],
        }
    }
}

/// The sub-manifests read lately. Remembering more than the current path keeps content that
/// alternates between a few bulky ones from costing a fetch for every byte.
#[derive(Default)]
struct SubManifests {
    by_hash: BTreeMap<Hash, Manifest>,
    header_count: usize,
}

impl SubManifests {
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
                // The one with the most links frees the most, and repays a second fetch best.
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

fn check_fit(Part { range, hash }: &Part, len: u64) -> Result<()> {
    if len == range.end - range.start {
        return Ok(());
    }
    let message = format!("{hash} holds {len} bytes, but is linked for the range {range:?}");
    Err(Error::new(ErrorKind::Malformed, None, message))
}

impl<F: FnMut(Hash) -> io::Result<Option<Vec<u8>>>> BufRead for ContentReader<F> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position < self.len() && self.in_hand().is_empty() {
            self.load_piece()?;
        }
        Ok(self.in_hand())
    }

    fn consume(&mut self, len: usize) {
        self.position += len.min(self.in_hand().len()) as u64;
    }
}

impl<F: FnMut(Hash) -> io::Result<Option<Vec<u8>>>> Read for ContentReader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<F> Seek for ContentReader<F> {
    /// As with a file, a position past the end is allowed, and reads nothing.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.len().checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position
            .ok_or_else(|| Error::argument("cannot seek before the start, or past 64 bits"))?;
        Ok(self.position)
    }
}

impl<F> fmt::Debug for ContentReader<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ContentReader")
            .field("manifest", &self.root.hash)
            .field("len", &self.len())
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
