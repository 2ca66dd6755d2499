//! Reading content, whether one packet holds it or a manifest describes it.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use super::cache::PieceCache;
use super::manifest::Manifest;
use super::walk::{ManifestTree, Parts};
use crate::hppr::limits::Limits;
use crate::hppr::read::packet::Packet;
use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::read::thin::fetch;
use crate::hppr::values::hash::Hash;
use crate::{Error, Result};

/// Reads and seeks in content of any size, holding one piece at a time unless it has a
/// [`cache`](Self::cache).
///
/// A piece or a sub-manifest is fetched when a read first needs it, and is checked against its
/// link and its range before a byte of it is handed out. So a fault further on shows only when
/// it is reached. Seeking fetches nothing. Refusing a bad piece takes at worst the memory of three
/// packets.
///
/// A manifest's links may come in any order. One with an empty range is never followed.
///
/// A failed read gives an [`io::Error`] that turns back into the [`Error`] with `Error::from`:
/// those of [`fetch`], `Malformed` for a part that does not fit its range or a sub-manifest that
/// breaks a rule, and `LimitExceeded` for sub-manifests over 8 deep. The position is unchanged,
/// so the read can be tried again when a missing piece has arrived.
pub struct ContentReader<F> {
    lookup: F,
    hash: Hash,
    len: u64,
    /// `None` for an ordinary packet, whose Blob is always the current piece.
    tree: Option<ManifestTree>,
    /// The current piece, and its range in the content.
    piece: Option<(PacketBuf, Range<u64>)>,
    cache: PieceCache,
    position: u64,
}

impl<F: FnMut(Hash) -> io::Result<Option<Vec<u8>>>> ContentReader<F> {
    /// Opens the content of any packet: what it links to if it
    /// [is a manifest](Packet::is_manifest), or else a copy of its own data. Fetches nothing yet.
    ///
    /// `lookup` gives the bytes of the packet with a hash, or `None` if it has none.
    ///
    /// # Errors
    /// `Malformed` if a manifest's ranges have a gap, an overlap or the wrong total;
    /// `LimitExceeded` if the content is over 1 TiB.
    pub fn open<'p>(packet: impl Into<Packet<'p>>, lookup: F) -> Result<Self> {
        Self::open_with_limits(packet, lookup, Limits::new())
    }

    /// The same, with another limit on the length of the content.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    pub fn open_with_limits<'p>(
        packet: impl Into<Packet<'p>>,
        lookup: F,
        limits: Limits,
    ) -> Result<Self> {
        let packet = packet.into();
        if packet.is_manifest() {
            return Self::with_limits(packet, lookup, limits);
        }
        let len = packet.data().len() as u64;
        let reader = Self::at_start(lookup, packet.hash(), len, limits)?;
        Ok(Self { piece: Some((packet.blob().into(), 0..len)), ..reader })
    }

    /// [`open`](Self::open) for a packet that must be a manifest, if only one of empty content.
    ///
    /// # Errors
    /// As for [`open`](Self::open), and `Malformed` for an ordinary packet.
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
        let reader = Self::at_start(lookup, root.hash, root.len, limits)?;
        Ok(Self { tree: Some(ManifestTree::new(root)), ..reader })
    }

    /// Walks the hashes and ranges of the pieces and sub-manifests, without fetching a piece.
    /// An ordinary packet has none. The position does not move.
    pub fn parts(&mut self) -> Parts<'_, F> {
        Parts::new(self.tree.as_mut(), &mut self.lookup)
    }

    fn at_start(lookup: F, hash: Hash, len: u64, limits: Limits) -> Result<Self> {
        limits.check_content(len)?;
        let cache = PieceCache::default();
        Ok(Self { lookup, hash, len, tree: None, piece: None, cache, position: 0 })
    }

    /// Makes the piece that holds the position the current one. The position is inside the content.
    fn load_piece(&mut self) -> Result<()> {
        let Some(tree) = &mut self.tree else { return Ok(()) };
        let (part, _) = tree.descend(self.position, &mut self.lookup, |_, _| false)?;
        let mut kept = self.cache.take(part.hash);
        // The old piece is cached or freed, before the new one is fetched.
        match self.piece.take() {
            Some((old, _)) if old.hash() == part.hash => kept = Some(old),
            Some((old, _)) => self.cache.put(old),
            None => {}
        }
        let piece = kept.map_or_else(|| fetch(part.hash, &mut self.lookup), Ok)?;
        part.check_fit(piece.data().len() as u64)?;
        self.piece = Some((piece, part.range));
        Ok(())
    }
}

impl<F> ContentReader<F> {
    /// Keeps up to `bytes` of the pieces used last, besides the current one, so that going back to
    /// them fetches and hashes nothing. The default is 0.
    ///
    /// A piece counts as its data, or as 1 KiB if that is more. One larger than `bytes` is not kept.
    #[must_use]
    pub fn cache(self, bytes: usize) -> Self {
        Self { cache: PieceCache::new(bytes), ..self }
    }

    /// The length of the content, as the manifest or the packet states it.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether the content has no bytes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What the current piece holds from the position on.
    fn buffered(&self) -> &[u8] {
        match &self.piece {
            Some((piece, range)) if range.contains(&self.position) => {
                &piece.data()[(self.position - range.start) as usize..]
            }
            _ => &[],
        }
    }
}

impl<F: FnMut(Hash) -> io::Result<Option<Vec<u8>>>> BufRead for ContentReader<F> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position < self.len() && self.buffered().is_empty() {
            self.load_piece()?;
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, len: usize) {
        self.position += len.min(self.buffered().len()) as u64;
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
            .field("packet", &self.hash)
            .field("len", &self.len())
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
