//! Packets put together from the specification alone, with right hashes whatever else is wrong.

#![allow(dead_code, reason = "the tests and the benchmarks each use a part")]

use std::collections::HashMap;
use std::io;

use tercet::hppr::{Hash, Packet};

pub const ALPHABET: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz~";
pub const REQUIRED: &str = "Group: g\nAPI: a\nKey: k\nTAI: 1766188837:000000000\n";
pub const MARKLINE_LEN: usize = 55;

pub fn b64a(bytes: &[u8]) -> String {
    let bit = |index: usize| bytes.get(index / 8).map_or(0, |byte| byte >> (7 - index % 8) & 1);
    let value = |start: usize| (start..start + 6).fold(0, |value, index| value * 2 + bit(index));
    (0..bytes.len() * 8).step_by(6).map(|start| ALPHABET[value(start) as usize] as char).collect()
}

pub fn wrap(letter: char, headers: impl AsRef<[u8]>, inner: &[u8]) -> Vec<u8> {
    let payload = [headers.as_ref(), inner].concat();
    let markline = format!("🖧: {letter}.{}.H3\n", b64a(blake3::hash(&payload).as_bytes()));
    [markline.as_bytes(), &payload].concat()
}

pub fn blob(data: &[u8]) -> Vec<u8> {
    wrap('B', format!("Data-Length: {}\n\n", data.len()), data)
}

/// A Plex with exactly these header lines, and no data.
pub fn plex_with(headers: impl AsRef<[u8]>) -> Vec<u8> {
    wrap('P', headers, &blob(b""))
}

/// A Plex with the required headers, then these lines.
pub fn plex(extras: impl AsRef<[u8]>) -> Vec<u8> {
    plex_with([REQUIRED.as_bytes(), extras.as_ref()].concat())
}

pub fn hash_of(packet: &[u8]) -> Hash {
    str::from_utf8(&packet["🖧: ".len()..MARKLINE_LEN - 1]).unwrap().parse().unwrap()
}

pub fn manifest(links: &[(u64, u64, Hash)], total: u64) -> Vec<u8> {
    let lines =
        links.iter().map(|(start, end, hash)| format!("Chunk+Link: {start}..{end} {hash}\n"));
    plex(lines.chain([format!("Content-Total-Length: {total}\n")]).collect::<String>())
}

/// Packets by hash.
#[derive(Default)]
pub struct Store(pub HashMap<Hash, Vec<u8>>);

impl Store {
    pub fn put(&mut self, packet: Vec<u8>) -> Hash {
        let hash = hash_of(&packet);
        self.0.insert(hash, packet);
        hash
    }

    pub fn sink(&mut self) -> impl FnMut(Packet<'_>) -> io::Result<()> {
        |packet| {
            self.put(packet.as_bytes().to_vec());
            Ok(())
        }
    }

    pub fn lookup(&self) -> impl Fn(Hash) -> io::Result<Option<Vec<u8>>> + Copy {
        |hash| Ok(self.0.get(&hash).cloned())
    }
}
