//! Whether a recording's blocks hold H4MK files.

use std::io::{Read, Seek};

use crate::Result;
use crate::h4mk::frame::{FILE_HEADER_LEN, is_file_header};
use crate::h4mk::search::source::HashedSource;

const STEP: usize = 4 << 10;

/// The search for a file inside a block. It runs only when asked, and reads each byte once.
#[derive(Default)]
pub(super) struct Nesting {
    scanned_to: u64,
    found: bool,
}

impl Nesting {
    /// Whether another file's header and first chunk are in the recording, and end by `end`.
    pub(super) fn has_nested_file_before(
        &mut self,
        source: &mut HashedSource<impl Read + Seek>,
        end: u64,
    ) -> Result<bool> {
        self.scanned_to = self.scanned_to.max(source.start() + 1);
        while !self.found && self.scanned_to < end {
            let len = (end - self.scanned_to).min(STEP as u64);
            let mut buffer = [0; STEP + FILE_HEADER_LEN - 1];
            let bytes = &mut buffer[..len as usize + FILE_HEADER_LEN - 1];
            let bytes = source.up_to(self.scanned_to, bytes)?;
            for (window, offset) in bytes.windows(FILE_HEADER_LEN).zip(self.scanned_to..) {
                if window.try_into().is_ok_and(is_file_header) {
                    let first = source.whole_chunk(offset + FILE_HEADER_LEN as u64)?;
                    self.found |= first.is_some_and(|chunk| chunk.end() <= end);
                }
            }
            self.scanned_to += len;
        }
        Ok(self.found)
    }
}
