//! A resource's labels: the id and the MIME type that open a RSRC payload, each after its length.

use crate::Result;
use crate::cursor::{Cursor, utf8};
use crate::hmml::values::resource::Resource;

const LENGTH_LEN: usize = 2;

/// Reads a RSRC payload that starts at `offset`. All that follows the labels is the data.
pub(crate) fn read(payload: &[u8], offset: u64) -> Result<Resource<'_>> {
    let mut cursor = Cursor::payload(payload, offset);
    let id = read_label(&mut cursor, "the resource id")?;
    let mime = read_label(&mut cursor, "the MIME type")?;
    Ok(Resource { id, mime, data: cursor.rest() })
}

fn read_label<'a>(cursor: &mut Cursor<'a>, what: &str) -> Result<&'a str> {
    let len = cursor.u16_le(what)?;
    let offset = cursor.offset();
    utf8(cursor.take(len.into(), what)?, offset, what)
}

/// How many more bytes the labels need at least, given the `start` of a payload.
///
/// The number can grow as the length fields arrive. It is zero once `start` holds both labels, or
/// is the whole payload.
pub(crate) fn bytes_missing(start: &[u8], payload_len: u32) -> usize {
    let label_end = |at: usize| match start.get(at..) {
        Some(&[low, high, ..]) => at + LENGTH_LEN + usize::from(u16::from_le_bytes([low, high])),
        _ => at + LENGTH_LEN,
    };
    label_end(label_end(0)).min(payload_len as usize).saturating_sub(start.len())
}

/// How many bytes of a payload come before the data.
pub(crate) fn len(id: &str, mime: &str) -> usize {
    2 * LENGTH_LEN + id.len() + mime.len()
}

/// Gives `emit` the bytes that come before the data. Each label fits its length field.
pub(crate) fn write(labels: [&str; 2], mut emit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    labels.iter().try_for_each(|label| {
        emit(&(label.len() as u16).to_le_bytes())?;
        emit(label.as_bytes())
    })
}
