//! Reading a caller's `Read + Seek` by offset.

use std::io::{self, Read, Seek, SeekFrom};

use crate::cursor::cut_short;
use crate::stream::Source;
use crate::{Error, Result};

/// A source whose length is fixed when it is opened.
pub(crate) struct Seekable<R> {
    pub(crate) inner: R,
    pub(crate) len: u64,
    /// Where `inner` stands, unless a failure has left that unknown.
    position: Option<u64>,
}

impl<R: Read + Seek> Seekable<R> {
    pub(crate) fn new(mut inner: R) -> Result<Self> {
        let len = seek(&mut inner, SeekFrom::End(0))?;
        // Offsets have room above them, as a file's do, so that adding a chunk cannot overflow.
        Ok(Self { inner, len: len.min(i64::MAX as u64), position: None })
    }

    /// Fills `buffer`. The source can only fall short by having shrunk.
    pub(crate) fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        if self.position.take() != Some(offset) {
            seek(&mut self.inner, SeekFrom::Start(offset)).map_err(|error| error.or_at(offset))?;
        }
        let needed = buffer.len() as u64;
        let found = Source::new(&mut self.inner, offset).fill(buffer)?.len() as u64;
        if found < needed {
            return Err(cut_short(offset, "a read from a source that has shrunk", needed, found));
        }
        self.position = Some(offset + needed);
        Ok(())
    }
}

fn seek(source: &mut impl Seek, to: SeekFrom) -> Result<u64> {
    loop {
        match source.seek(to) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome.map_err(Error::from),
        }
    }
}
