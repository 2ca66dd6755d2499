//! Sample values, and ways to read the same bytes through every reader.

use std::io::Read;

use tercet::hppr::{self, Builder, Message, PacketBuf, Reader, SigningKey, Tai};
use tercet::{Error, ErrorKind, Result};

use crate::support::{Choppy, assert_refused, fixture};

pub const MIB: usize = 1 << 20;

pub fn vector(name: &str) -> Vec<u8> {
    fixture(&format!("hppr/{name}.hppr"))
}

pub fn key() -> SigningKey {
    SigningKey::derive("example key one").unwrap()
}

pub fn other_key() -> SigningKey {
    SigningKey::derive("example key two").unwrap()
}

/// The `aux` of `valid/seal.hppr`.
pub fn aux() -> [u8; 32] {
    std::array::from_fn(|index| index as u8 + 1)
}

pub fn tai() -> Tai {
    "1766188837:000000000".parse().unwrap()
}

/// A builder with the headers of `forge::REQUIRED`.
pub fn placed(data: &[u8]) -> Builder<'_> {
    Builder::new(data).coordinate("//g/a//k".parse().unwrap()).tai(tai())
}

pub fn sealed(data: &[u8]) -> Builder<'_> {
    placed(data).sign(&key()).aux(aux())
}

pub fn read_all(source: impl Read) -> Result<Vec<Message>> {
    let mut reader = Reader::new(source);
    std::iter::from_fn(|| reader.next_message().transpose()).collect()
}

/// The slice parser for the form that `bytes` claim.
pub fn parse_any(bytes: &[u8]) -> Result<Message> {
    if bytes.starts_with("⋯".as_bytes()) {
        hppr::parse_trailer(bytes).map(Message::Packet)
    } else if bytes.starts_with("🖧: 0.H3\n".as_bytes()) {
        hppr::parse_null(bytes).map(|null| Message::Null(null.into()))
    } else {
        hppr::parse(bytes).map(|packet| Message::Packet(packet.into()))
    }
}

/// Reads one packet from a slice and from streams, and asserts that all agree to the letter.
#[track_caller]
pub fn agreed(bytes: &[u8]) -> Result<Message> {
    let from_slice = parse_any(bytes);
    let expected = from_slice.clone().map(|message| vec![message]).map_err(describe);
    assert_eq!(read_all(bytes).map_err(describe), expected);
    assert_eq!(read_all(Choppy::new(bytes, &[])).map_err(describe), expected);
    from_slice
}

pub fn describe(error: Error) -> (ErrorKind, Option<u64>, String) {
    (error.kind(), error.offset(), error.to_string())
}

#[track_caller]
pub fn accepted(bytes: &[u8]) -> PacketBuf {
    agreed(bytes).unwrap().into_packet().unwrap()
}

#[track_caller]
pub fn refused(bytes: &[u8], kind: ErrorKind, words: &str) -> Error {
    assert_refused(agreed(bytes), kind, words)
}

/// The offset of the last `needle` in `bytes`.
pub fn offset_of(bytes: &[u8], needle: impl AsRef<[u8]>) -> Option<u64> {
    let needle = needle.as_ref();
    Some(bytes.windows(needle.len()).rposition(|window| window == needle).unwrap() as u64)
}

pub fn replaced(bytes: &[u8], from: &str, to: &str) -> Vec<u8> {
    let text = str::from_utf8(bytes).unwrap();
    assert!(text.contains(from), "no {from:?} in {text:?}");
    text.replacen(from, to, 1).into_bytes()
}
