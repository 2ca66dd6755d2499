//! Elements in memory. An element is an id, a size and a body, which may be further elements.
//!
//! `mkv-element` writes some sizes as "unknown" and some signed numbers with the wrong sign, so
//! the examples read with that crate and write with these functions.

use mkv_element::io::blocking_impl::ReadFrom;
use mkv_element::prelude::{self as mkv, Element, Header, VInt64};

use crate::support::Result;

pub fn element(id: VInt64, body: &[u8]) -> Vec<u8> {
    [&id_bytes(id), &variable_length(body.len() as u64), body].concat()
}

pub fn unsigned(id: VInt64, value: u64) -> Vec<u8> {
    element(id, &without_leading_zeros(value))
}

pub fn signed(id: VInt64, value: i64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

pub fn float(id: VInt64, value: f64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

pub fn text(id: VInt64, text: &str) -> Vec<u8> {
    element(id, text.as_bytes())
}

/// Padding that `element`, which is short, can overwrite later.
pub fn room_for(element: &[u8]) -> Vec<u8> {
    self::element(mkv::Void::ID, &vec![0; element.len() - 2])
}

pub fn id_bytes(id: VInt64) -> Vec<u8> {
    without_leading_zeros(id.as_encoded())
}

/// A size or a track number. A value of all ones takes a byte more, or it would mean "unknown".
pub fn variable_length(value: u64) -> Vec<u8> {
    let len = VInt64::encode_size(value + 1);
    (value | 1 << (7 * len)).to_be_bytes()[8 - len..].to_vec()
}

fn without_leading_zeros(value: u64) -> Vec<u8> {
    value.to_be_bytes()[(value.leading_zeros() as usize / 8).min(7)..].to_vec()
}

/// The id and the body of each element in `bytes`.
pub fn children(mut bytes: &[u8]) -> Result<Vec<(VInt64, &[u8])>> {
    let mut children = Vec::new();
    while !bytes.is_empty() {
        let Header { id, size } = Header::read_from(&mut bytes)?;
        let body = bytes.split_off(..usize::try_from(*size)?);
        children.push((id, body.ok_or_else(|| format!("element {id} is longer than its parent"))?));
    }
    Ok(children)
}

/// The elements in `bytes` but those with one of `ids`. A CRC goes too, since it no longer holds.
pub fn without(bytes: &[u8], ids: &[VInt64]) -> Result<Vec<u8>> {
    let others =
        children(bytes)?.into_iter().filter(|(id, _)| !ids.contains(id) && *id != mkv::Crc32::ID);
    Ok(others.flat_map(|(id, body)| element(id, body)).collect())
}

/// The elements in `bytes`, with the body of the one with `id` changed. A missing one is added.
pub fn edit(
    bytes: &[u8],
    id: VInt64,
    change: impl FnOnce(&[u8]) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let old = children(bytes)?.into_iter().find(|child| child.0 == id);
    let new = change(old.map_or(&[], |(_, body)| body))?;
    Ok([without(bytes, &[id])?, element(id, &new)].concat())
}
