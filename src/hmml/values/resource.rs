//! A resource, its layout in a RSRC payload, and the lookup by id.

use std::fmt;

use crate::Result;
use crate::cursor::{Cursor, utf8};
use crate::preview::{ByteCount, Quoted};

/// An image, font or other file that the markup refers to as `hmml:<id>`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Resource<'a> {
    id: &'a str,
    mime: &'a str,
    data: &'a [u8],
}

impl<'a> Resource<'a> {
    /// The name that follows `hmml:` in the markup. It can be any text, so it is no safe file name.
    pub fn id(&self) -> &'a str {
        self.id
    }

    /// The MIME type, as its writer gave it.
    pub fn mime(&self) -> &'a str {
        self.mime
    }

    /// The file's bytes.
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// Reads a RSRC payload that starts at `offset`.
    pub(crate) fn read(payload: &'a [u8], offset: u64) -> Result<Self> {
        let mut cursor = Cursor::payload(payload, offset);
        let id = read_label(&mut cursor, "the resource id")?;
        let mime = read_label(&mut cursor, "the MIME type")?;
        Ok(Self { id, mime, data: cursor.rest() })
    }

    /// How many bytes must follow `start` of a payload before more can be said about its labels.
    /// Zero once it holds both the id and the MIME type.
    pub(crate) fn label_bytes_missing(start: &[u8]) -> usize {
        let label_end = |at: usize| match start.get(at..) {
            Some(&[low, high, ..]) => at + 2 + usize::from(u16::from_le_bytes([low, high])),
            _ => at + 2,
        };
        label_end(label_end(0)).saturating_sub(start.len())
    }
}

fn read_label<'a>(cursor: &mut Cursor<'a>, what: &str) -> Result<&'a str> {
    let len = cursor.u16_le(what)?;
    let offset = cursor.offset();
    utf8(cursor.take(len.into(), what)?, offset, what)
}

impl fmt::Debug for Resource<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resource")
            .field("id", &Quoted(self.id.as_bytes()))
            .field("mime", &Quoted(self.mime.as_bytes()))
            .field("data", &ByteCount(self.data.len()))
            .finish()
    }
}

/// A document's resources, one for each id.
#[derive(Clone)]
pub(crate) struct Resources<'a> {
    pub(crate) in_order: Vec<Resource<'a>>,
    /// Indices into `in_order`, sorted by id.
    pub(crate) by_id: Vec<usize>,
}

impl<'a> Resources<'a> {
    /// Of resources with one id, the last wins and takes the place of the first.
    pub(crate) fn new(mut in_order: Vec<Resource<'a>>) -> Self {
        let mut by_id: Vec<usize> = (0..in_order.len()).collect();
        by_id.sort_unstable_by_key(|&index| (in_order[index].id, index));
        if by_id.windows(2).all(|pair| in_order[pair[0]].id != in_order[pair[1]].id) {
            return Self { in_order, by_id };
        }
        let mut winners = vec![None; in_order.len()];
        for same_id in by_id.chunk_by(|&a, &b| in_order[a].id == in_order[b].id) {
            winners[same_id[0]] = same_id.last().map(|&last| in_order[last]);
        }
        in_order = winners.into_iter().flatten().collect();
        Self::new(in_order)
    }

    pub(crate) fn get(&self, id: &str) -> Option<Resource<'a>> {
        let rank = self.by_id.binary_search_by_key(&id, |&index| self.in_order[index].id).ok()?;
        Some(self.in_order[self.by_id[rank]])
    }
}
