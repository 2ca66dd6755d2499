//! Making a file shorter.

use std::fs::File;
use std::io::{self, Cursor};

/// A file that can be made shorter, as [`Writer::resume`](crate::h4mk::media::Writer::resume) needs.
pub trait Truncate {
    /// Cuts the file to `len` bytes, which is no more than it has.
    ///
    /// # Errors
    /// Whatever keeps the file from being cut.
    fn truncate(&mut self, len: u64) -> io::Result<()>;
}

impl Truncate for File {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.set_len(len)
    }
}

impl Truncate for &File {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.set_len(len)
    }
}

impl Truncate for Cursor<Vec<u8>> {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.get_mut().truncate(len.try_into().unwrap_or(usize::MAX));
        Ok(())
    }
}

impl<T: Truncate + ?Sized> Truncate for &mut T {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        T::truncate(self, len)
    }
}
