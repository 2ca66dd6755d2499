//! Where a file's markup, metadata and resources are.

use std::ops::Range;

use super::payload::prefer_crc_error;
use crate::cursor::Cursor;
use crate::hmml::frame::chunk::{ChunkHeader, MARK, META, RSRC};
use crate::hmml::frame::framer::{Framed, Framer};
use crate::hmml::frame::header::Header;
use crate::hmml::frame::labels;
use crate::hmml::frame::rules::Rules;
use crate::hmml::limits::Limits;
use crate::hmml::values::by_id::ById;
use crate::hmml::values::resource::{Resource, ResourceEntry};
use crate::medium::{Medium, SMALL_CHUNK};
use crate::stream::out_of_memory;
use crate::{Error, ErrorKind, Result};

/// Enough for a chunk's header and the usual labels to come in one read.
const FIRST_READ: u64 = 256;

/// What the chunk headers and the labels say. No payload has been checked.
#[derive(Clone)]
pub(super) struct ChunkIndex {
    pub(super) markup: Option<ChunkHeader>,
    pub(super) meta: Option<ChunkHeader>,
    pub(super) has_crc: bool,
    pub(super) has_end_chunk: bool,
    /// The first damage that hid a chunk, or all the chunks after it.
    pub(super) fault: Option<Error>,
    rows: ById<IndexRow>,
    /// Every id and MIME type, one after the other.
    labels: String,
}

/// A resource as the index stores it. Its id and MIME type are in the index's `labels`.
#[derive(Clone, Copy)]
struct IndexRow {
    chunk: ChunkHeader,
    labels_start: usize,
    id_len: u16,
    mime_len: u16,
}

/// One resource of an [`ChunkIndex`].
#[derive(Clone, Copy)]
pub(super) struct IndexedResource<'i> {
    pub(super) chunk: ChunkHeader,
    pub(super) id: &'i str,
    pub(super) mime: &'i str,
}

impl ChunkIndex {
    /// Reads every chunk header after the file's. Damage does not fail the scan: it is kept in `fault`.
    pub(super) fn scan(file: &mut impl Medium, limits: Limits) -> Result<Self> {
        // A chunk that is too long to hold is refused only to a caller who asks for it.
        let rules = Rules::new(limits.max_markup(usize::MAX).max_json(usize::MAX));
        let mut framer = Framer::after_header(Some(rules));
        // The longer a run of small chunks, the further it pays to read ahead.
        let mut ahead = FIRST_READ;
        let (mut markup, mut meta, mut fault) = (None, None, None);
        // Room for a usual page, since growing these would cost as much as reading its headers.
        let (mut rows, mut labels) = (Vec::with_capacity(24), String::with_capacity(512));
        let mut start = Vec::new();
        let stopped = loop {
            let chunk = match skip_next_chunk(&mut framer, file, ahead) {
                Ok(Some(chunk)) => chunk,
                end => break end.err(),
            };
            let size = chunk.end() - chunk.offset;
            ahead = if size < SMALL_CHUNK { ahead + size } else { FIRST_READ };
            match chunk.tag {
                MARK => markup = Some(chunk),
                META => meta = Some(chunk),
                RSRC => {
                    read_labels(file, &chunk, ahead, &mut start)?;
                    match labels::read(&start, chunk.payload_offset()) {
                        Ok(resource) => rows.push(IndexRow::new(chunk, resource, &mut labels)?),
                        Err(_) if fault.is_some() => {}
                        Err(bad) => {
                            fault = Some(only_file_damage(prefer_crc_error(file, &chunk, bad))?)
                        }
                    }
                }
                _ => {}
            }
        };
        Ok(Self {
            markup,
            meta,
            has_crc: framer.has_crc(),
            has_end_chunk: framer.has_ended(),
            fault: fault.or(stopped.map(only_file_damage).transpose()?),
            rows: ById::new(rows, |row| row.with_labels(&labels).id),
            labels,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.rows.in_order.len()
    }

    /// The resource at a `position` under [`len`](Self::len), in file order.
    pub(super) fn at(&self, position: usize) -> IndexedResource<'_> {
        self.rows.in_order[position].with_labels(&self.labels)
    }

    pub(super) fn get(&self, id: &str) -> Option<IndexedResource<'_>> {
        let row = self.rows.get(id, |row| row.with_labels(&self.labels).id)?;
        Some(row.with_labels(&self.labels))
    }

    /// Every resource, with its data from `bytes`, the whole file.
    pub(super) fn resources<'a>(&'a self, bytes: &'a [u8]) -> ById<Resource<'a>> {
        self.rows.map(|row| row.with_labels(&self.labels).resource(bytes))
    }
}

pub(super) fn file_header(file: &mut impl Medium) -> Result<Header> {
    Header::read(&mut Cursor::new(file.up_to(0, &mut [0; Header::LEN], FIRST_READ)?, 0))
}

/// Gives the framer the next chunk's header, and skips the rest of that chunk if it is whole.
#[inline]
fn skip_next_chunk(
    framer: &mut Framer,
    file: &mut impl Medium,
    ahead: u64,
) -> Result<Option<ChunkHeader>> {
    let header = &mut [0; ChunkHeader::LEN][..framer.wanted()];
    let Some(piece) = framer.next(&mut file.up_to(framer.offset(), header, ahead)?)? else {
        return framer.finish().map(|()| None);
    };
    let chunk = framer.chunk();
    chunk.check_whole(file.len())?;
    if let Framed::Refused(error) = piece {
        return Err(prefer_crc_error(file, &chunk, error));
    }
    framer.skip();
    Ok(Some(chunk))
}

/// Returns `error` as a value if it is damage in the file, and otherwise fails with it.
fn only_file_damage(error: Error) -> Result<Error> {
    match error.kind() {
        _ if error.is_from_source() => Err(error),
        ErrorKind::Truncated | ErrorKind::Malformed | ErrorKind::Integrity => Ok(error),
        _ => Err(error),
    }
}

/// Puts the start of a RSRC payload into `start`, at least up to its data.
fn read_labels(
    file: &mut impl Medium,
    chunk: &ChunkHeader,
    ahead: u64,
    start: &mut Vec<u8>,
) -> Result<()> {
    const USUAL_LEN: usize = 64;
    let (mut known, mut missing) = (0, USUAL_LEN.min(chunk.len as usize));
    loop {
        start.resize(known + missing, 0);
        file.read_at(chunk.payload_offset() + known as u64, &mut start[known..], ahead)?;
        (known, missing) = (start.len(), labels::bytes_missing(start, chunk.len));
        if missing == 0 {
            return Ok(());
        }
    }
}

impl IndexRow {
    /// Appends the resource's id and MIME type to `labels`.
    fn new(chunk: ChunkHeader, resource: Resource<'_>, labels: &mut String) -> Result<Self> {
        let (Resource { id, mime, .. }, labels_start) = (resource, labels.len());
        let len = id.len() + mime.len();
        labels.try_reserve(len).map_err(|_| out_of_memory(len).or_at(chunk.offset))?;
        labels.extend([id, mime]);
        Ok(Self { chunk, labels_start, id_len: id.len() as u16, mime_len: mime.len() as u16 })
    }

    #[inline]
    fn with_labels<'i>(&self, labels: &'i str) -> IndexedResource<'i> {
        let (id, rest) = labels[self.labels_start..].split_at(self.id_len.into());
        IndexedResource { chunk: self.chunk, id, mime: &rest[..self.mime_len.into()] }
    }
}

impl<'i> IndexedResource<'i> {
    /// Where the data is in the file.
    pub(super) fn range(&self) -> Range<u64> {
        let labels_len = labels::len(self.id, self.mime) as u64;
        self.chunk.payload_offset() + labels_len..self.chunk.payload_end()
    }

    pub(super) fn entry(&self) -> ResourceEntry {
        ResourceEntry { id: self.id.into(), mime: self.mime.into(), range: self.range() }
    }

    /// With its data from `bytes`, the whole file.
    pub(super) fn resource(&self, bytes: &'i [u8]) -> Resource<'i> {
        let Range { start, end } = self.range();
        let data = bytes.get(start as usize..end as usize).unwrap_or_default();
        Resource { id: self.id, mime: self.mime, data }
    }
}
