//! Seek tables: what TSEK chunks hold, in the specification's layout and in the reference's.

use std::fmt;
use std::iter::FusedIterator;

use crate::cursor::Cursor;
use crate::preview::Quoted;
use crate::{Error, Result};

const MAGIC: [u8; 4] = *b"H4SK";
/// The reference wraps a table, whose count is then 16 bits, in a header that names the track.
const WRAPPER_MAGIC: [u8; 4] = *b"H4TS";

pub(crate) const TABLE_HEADER_LEN: usize = 12;
pub(crate) const WRAPPED_TABLE_HEADER_LEN: usize = 16;
pub(crate) const ENTRY_LEN: usize = 8;

/// Where one I block is. Entries sort by time, then by place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SeekEntry {
    pub(crate) time_ms: u32,
    pub(crate) payload_offset: u32,
}

impl SeekEntry {
    /// The block's time, in milliseconds.
    pub fn time_ms(&self) -> u32 {
        self.time_ms
    }

    /// Where the block's CORE payload starts in the file.
    pub fn payload_offset(&self) -> u64 {
        self.payload_offset.into()
    }

    #[inline]
    pub(crate) fn from_bytes(bytes: [u8; ENTRY_LEN]) -> Self {
        let both = u64::from_le_bytes(bytes);
        Self { time_ms: both as u32, payload_offset: (both >> 32) as u32 }
    }

    pub(crate) fn to_bytes(self) -> [u8; ENTRY_LEN] {
        (u64::from(self.time_ms) | u64::from(self.payload_offset) << 32).to_le_bytes()
    }

    /// The error for this entry, stored at `offset`, when the block that it names is not there.
    #[cold]
    pub(crate) fn refuse(self, track: u16, offset: u64) -> Error {
        let Self { time_ms, payload_offset } = self;
        let message = format!(
            "seek entry is no I block of its track: \
             track {track} has none at {time_ms} ms with its payload at {payload_offset}"
        );
        Error::malformed(offset, message)
    }
}

/// The I blocks of one track, in time order, as a TSEK chunk lists them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SeekTable<'a> {
    track: u16,
    entries: &'a [[u8; ENTRY_LEN]],
    entries_offset: u64,
}

impl<'a> SeekTable<'a> {
    /// Checks the table's length and order. What its entries point to is the caller's to check.
    pub(crate) fn read(payload: &'a [u8], offset: u64) -> Result<Self> {
        const WHAT: &str = "the seek table's header";
        let mut cursor = Cursor::payload(payload, offset);
        let wrapped = payload.starts_with(&WRAPPER_MAGIC);
        expect_magic(&mut cursor, if wrapped { WRAPPER_MAGIC } else { MAGIC })?;
        let track = cursor.u16_le(WHAT)?;
        cursor.take(2, WHAT)?;
        if wrapped {
            expect_magic(&mut cursor, MAGIC)?;
        }
        let count_offset = cursor.offset();
        let count = cursor.u32_le(WHAT)? & if wrapped { u16::MAX.into() } else { u32::MAX };

        let (needed, found) = (u64::from(count) * ENTRY_LEN as u64, cursor.rest().len() as u64);
        if needed != found {
            let message =
                format!("seek table length: {count} entries take {needed} bytes, found {found}");
            return Err(Error::malformed(count_offset, message));
        }
        let entries = cursor.rest().as_chunks().0;
        let table = Self { track, entries, entries_offset: cursor.offset() };
        table.check_order()?;
        Ok(table)
    }

    fn check_order(&self) -> Result<()> {
        let mut latest = 0;
        for (SeekEntry { time_ms, .. }, offset) in self.entries_with_offsets() {
            if time_ms < latest {
                let message = format!("seek table is unsorted: {time_ms} ms follows {latest} ms");
                return Err(Error::malformed(offset, message));
            }
            latest = time_ms;
        }
        Ok(())
    }

    /// The id of the table's track.
    pub fn track(&self) -> u16 {
        self.track
    }

    /// The entries, in the order stored.
    pub fn entries(
        &self,
    ) -> impl ExactSizeIterator<Item = SeekEntry> + DoubleEndedIterator + FusedIterator + Clone + use<'a>
    {
        self.entries.iter().copied().map(SeekEntry::from_bytes)
    }

    /// Each entry, and where it is itself stored.
    pub(crate) fn entries_with_offsets(&self) -> impl Iterator<Item = (SeekEntry, u64)> + use<'a> {
        self.entries().zip((self.entries_offset..).step_by(ENTRY_LEN))
    }
}

impl fmt::Debug for SeekTable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekTable")
            .field("track", &self.track)
            .field("entries", &self.entries.len())
            .finish()
    }
}

pub(crate) fn is_table_magic(bytes: [u8; 4]) -> bool {
    [MAGIC, WRAPPER_MAGIC].contains(&bytes)
}

fn expect_magic(cursor: &mut Cursor<'_>, magic: [u8; 4]) -> Result<()> {
    let offset = cursor.offset();
    let found = cursor.array("the seek table's magic")?;
    if *found == magic {
        return Ok(());
    }
    let (expected, found) = (Quoted(&magic), Quoted(found));
    Err(Error::malformed(offset, format_args!("expected seek table {expected}, found {found}")))
}

/// The length of the payload of a table of `count` entries, in the specification's layout.
pub(crate) fn table_len(count: usize) -> u64 {
    TABLE_HEADER_LEN as u64 + count as u64 * ENTRY_LEN as u64
}

pub(crate) fn table_header(track: u16, count: u32) -> [[u8; 4]; 3] {
    [MAGIC, u32::from(track).to_le_bytes(), count.to_le_bytes()]
}

/// The same length in the reference's layout, if that can hold the count.
pub(crate) fn wrapped_table_len(count: usize) -> Option<u64> {
    let count = u16::try_from(count).ok()?;
    Some(WRAPPED_TABLE_HEADER_LEN as u64 + u64::from(count) * ENTRY_LEN as u64)
}

pub(crate) fn wrapped_table_header(track: u16, count: u32) -> [[u8; 4]; 4] {
    [WRAPPER_MAGIC, u32::from(track).to_le_bytes(), MAGIC, count.to_le_bytes()]
}
