//! The failure that a decoder, reader or writer repeats from then on, or that ends an iterator.

use std::iter::{self, FusedIterator};

use crate::{Error, ErrorKind, Result};

/// The first error that left a stream unusable, if there was one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Failure(Option<Error>);

impl Failure {
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        self.0.clone().map_or(Ok(()), Err)
    }

    /// Makes every later [`check`](Self::check) fail. The error no longer invites a retry.
    #[cold]
    pub(crate) fn keep(&mut self, error: Error) -> Error {
        self.0.get_or_insert_with(|| error.into_final()).clone()
    }

    /// The same for a reader, which has lost nothing if its source only had no bytes ready, or
    /// lacked a piece of content.
    #[cold]
    pub(crate) fn keep_unless_waiting(&mut self, error: Error) -> Error {
        use std::io::ErrorKind::{TimedOut, WouldBlock};
        match (error.kind(), error.io_error().map(std::io::Error::kind)) {
            (ErrorKind::Io, Some(WouldBlock | TimedOut)) | (ErrorKind::NotFound, _) => error,
            _ => self.keep(error),
        }
    }
}

/// Calls `next` until it gives `None` or an error, which is the last item.
pub(crate) fn until_error<T>(
    mut next: impl FnMut() -> Result<Option<T>>,
) -> impl FusedIterator<Item = Result<T>> {
    let mut failed = false;
    iter::from_fn(move || {
        let item = if failed { None } else { next().transpose() };
        failed = matches!(item, Some(Err(_)));
        item
    })
    .fuse()
}
