//! Verified pieces that a reader has moved on from, and may come back to.

use std::collections::BTreeMap;

use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::values::hash::Hash;

/// A smaller piece counts as this much, for its head and its place in the maps.
const MIN_COST: usize = 1 << 10;

/// Pieces within a number of bytes. The one that was put in longest ago leaves first.
#[derive(Default)]
pub(super) struct PieceCache {
    capacity: usize,
    used: usize,
    /// The pieces, numbered in the order in which they were put in.
    by_sequence: BTreeMap<u64, PacketBuf>,
    sequence_of: BTreeMap<Hash, u64>,
}

impl PieceCache {
    pub(super) fn new(capacity: usize) -> Self {
        Self { capacity, ..Self::default() }
    }

    pub(super) fn take(&mut self, hash: Hash) -> Option<PacketBuf> {
        let piece = self.by_sequence.remove(&self.sequence_of.remove(&hash)?)?;
        self.used -= cost(&piece);
        Some(piece)
    }

    /// Adds a piece that is not in the cache, and drops the oldest ones to make room.
    pub(super) fn put(&mut self, mut piece: PacketBuf) {
        let Some(room) = self.capacity.checked_sub(cost(&piece)) else { return };
        while self.used > room
            && let Some((_, oldest)) = self.by_sequence.first_key_value()
        {
            self.take(oldest.hash());
        }
        // The caller's lookup may have given a buffer with room to spare.
        piece.shrink_to_fit();
        let sequence = self.by_sequence.last_key_value().map_or(0, |(last, _)| last + 1);
        self.used += cost(&piece);
        self.sequence_of.insert(piece.hash(), sequence);
        self.by_sequence.insert(sequence, piece);
    }
}

fn cost(piece: &PacketBuf) -> usize {
    piece.data().len().max(MIN_COST)
}
