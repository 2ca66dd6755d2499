//! A source that behaves like a non-blocking socket, for the tests and the fuzzers.

use std::io::{self, Read};

/// Has no bytes ready for every other read, which fails with `WouldBlock` and `TimedOut` in turn.
#[derive(Debug)]
pub struct Stalling<R> {
    pub inner: R,
    /// A test may put other failures in place of those two.
    pub failures: [io::ErrorKind; 2],
    reads: usize,
}

impl<R> Stalling<R> {
    /// The first read fails with `WouldBlock`.
    pub fn new(inner: R) -> Self {
        Self::from_read(0, inner)
    }

    /// Starts as if `reads` had been made already.
    pub fn from_read(reads: usize, inner: R) -> Self {
        Self { inner, failures: [io::ErrorKind::WouldBlock, io::ErrorKind::TimedOut], reads }
    }
}

impl<R: Read> Read for Stalling<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reads += 1;
        match self.reads % 4 {
            1 => Err(self.failures[0].into()),
            3 => Err(self.failures[1].into()),
            _ => self.inner.read(buffer),
        }
    }
}
