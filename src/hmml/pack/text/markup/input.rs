//! A page as the tokenizer's input, searched with vector instructions.
//!
//! Most of a single-file page is attribute values many kilobytes long, which the tokenizer's own
//! reader crosses eight bytes at a time.

use std::convert::Infallible;

use html5gum::{Readable, Reader};

/// A run that ends within this many bytes is not worth a vector search.
const SHORT: usize = 32;

/// One search looks no further, so that a byte that never comes is not sought again and again.
const LONG: usize = 4096;

pub(super) struct Input<'a>(pub(super) &'a [u8]);

impl Reader for Input<'_> {
    type Error = Infallible;

    fn read_byte(&mut self) -> Result<Option<u8>, Infallible> {
        Ok(self.0.split_off_first().copied())
    }

    fn try_read_string(&mut self, wanted: &[u8], case_sensitive: bool) -> Result<bool, Infallible> {
        let found = self.0.to_reader().try_read_string(wanted, case_sensitive)?;
        if found {
            self.0 = &self.0[wanted.len()..];
        }
        Ok(found)
    }

    // Inlined, `stops` is a constant in each of the tokenizer's states.
    #[inline(always)]
    fn read_until<'b>(
        &'b mut self,
        stops: &[u8],
        _: &'b mut [u8; 4],
    ) -> Result<Option<&'b [u8]>, Infallible> {
        let near = &self.0[..self.0.len().min(SHORT)];
        let len = match near.iter().position(|byte| stops.iter().any(|stop| stop == byte)) {
            Some(stop) => stop.max(1),
            None => len_before_stop(&self.0[..self.0.len().min(LONG)], stops),
        };
        Ok(self.0.split_off(..len).filter(|run| !run.is_empty()))
    }
}

fn len_before_stop(bytes: &[u8], stops: &[u8]) -> usize {
    stops.chunks(3).fold(bytes.len(), |len, stops| {
        let stop = |index: usize| stops[index % stops.len()];
        memchr::memchr3(stop(0), stop(1), stop(2), &bytes[..len]).unwrap_or(len)
    })
}
