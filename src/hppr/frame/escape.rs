//! The escaping of data in trailer form, in both directions, for data that comes in pieces.

use std::convert::Infallible;
use std::sync::LazyLock;

use memchr::memmem::Finder;

use crate::hppr::limits::{self, MAX_DATA_LEN};
use crate::stream::{extend_within, reserve};
use crate::{Error, Result};

/// In data, this is written with one more `ESCAPE` before it. After a line feed, it ends the data.
pub(crate) const MARKER: &[u8] = "⋯🖧:".as_bytes();
const ESCAPE: &[u8] = "⋯".as_bytes();

static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(MARKER));

/// Passes the escaped form of `data` to `send`, piece by piece.
pub(crate) fn escape<E>(
    data: &[u8],
    mut send: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let mut sent = 0;
    for marker in FINDER.find_iter(data) {
        send(&data[sent..marker])?;
        send(ESCAPE)?;
        sent = marker;
    }
    send(&data[sent..])
}

/// Appends the escaped form of `data` to `output`.
pub(crate) fn escape_into(data: &[u8], output: &mut Vec<u8>) {
    let Ok(()) = escape::<Infallible>(data, |part| {
        output.extend_from_slice(part);
        Ok(())
    });
}

/// How many bytes at the end of `data` are the start of a marker that later bytes may complete.
pub(crate) fn partial_marker_len(data: &[u8]) -> usize {
    (1..MARKER.len()).find(|&len| data.ends_with(&MARKER[..len])).unwrap_or(0)
}

/// Collects the data of one packet from its escaped form.
pub(crate) struct Unescaper {
    /// Room for the packet's head, then the data, then what may be the start of a marker.
    buffer: Vec<u8>,
    head_room: usize,
    start_offset: u64,
    taken: u64,
}

impl Unescaper {
    /// For data that starts at `offset` in the input.
    pub(crate) fn new(offset: u64, head_room: usize) -> Self {
        Self { buffer: vec![0; head_room], head_room, start_offset: offset, taken: 0 }
    }

    /// Takes bytes from the front of `input`, and tells whether the data has ended.
    ///
    /// If so, the last bytes taken were the marker of the first closing line.
    pub(crate) fn take(&mut self, input: &mut &[u8]) -> Result<bool> {
        const END_LEN: usize = 1 + MARKER.len();
        let max_len = self.head_room + MAX_DATA_LEN + END_LEN;
        while !input.is_empty() {
            let window = &input[..input.len().min(max_len - self.buffer.len())];
            let marker_end = self.find_marker_end(window);
            let (taken, rest) = input.split_at(marker_end.unwrap_or(window.len()));
            extend_within(&mut self.buffer, taken, max_len)?;
            self.taken += taken.len() as u64;
            *input = rest;
            if marker_end.is_some() && self.resolve_marker()? {
                return Ok(true);
            }
            if self.buffer.len() == max_len {
                let offset = self.start_offset + self.taken - END_LEN as u64;
                return Err(limits::too_much_data("the data", MAX_DATA_LEN, offset));
            }
        }
        Ok(false)
    }

    /// Where in `window` the next marker ends. It may have begun in an earlier call.
    fn find_marker_end(&self, window: &[u8]) -> Option<usize> {
        let missing = &MARKER[partial_marker_len(self.data())..];
        if window.starts_with(missing) {
            return Some(missing.len());
        }
        FINDER.find(window).map(|start| start + MARKER.len())
    }

    /// Deals with the marker at the end of the buffer, and tells whether it ended the data.
    fn resolve_marker(&mut self) -> Result<bool> {
        let marker = self.buffer.len() - MARKER.len();
        let before = &self.buffer[self.head_room..marker];
        if before.ends_with(b"\n") {
            self.buffer.truncate(marker - 1);
            return Ok(true);
        }
        if before.ends_with(ESCAPE) {
            self.buffer.truncate(marker - ESCAPE.len());
            self.buffer.extend_from_slice(MARKER);
            return Ok(false);
        }
        let message = match before {
            [] => "a second opening marker, or a closing line with no line feed to end the data",
            _ => "a marker in the data is not escaped",
        };
        Err(Error::malformed(self.start_offset + self.len_before_marker(), message))
    }

    /// How many bytes of input came before the marker that was taken last.
    pub(crate) fn len_before_marker(&self) -> u64 {
        self.taken - MARKER.len() as u64
    }

    pub(crate) fn data(&self) -> &[u8] {
        &self.buffer[self.head_room..]
    }

    /// A buffer that ends with `head_len` spare bytes and the data, and the index of those bytes.
    pub(crate) fn into_buffer(mut self, head_len: usize) -> Result<(Vec<u8>, usize)> {
        let shortfall = head_len.saturating_sub(self.head_room);
        if shortfall > 0 {
            let end = self.buffer.len();
            reserve(&mut self.buffer, shortfall)?;
            self.buffer.resize(end + shortfall, 0);
            self.buffer.copy_within(self.head_room..end, head_len);
        }
        Ok((self.buffer, self.head_room.saturating_sub(head_len)))
    }
}
