//! Reading a Matroska file element by element.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};

use mkv_element::io::blocking_impl::ReadFrom;
use mkv_element::prelude::{self as mkv, Element, VInt64};

use super::files::Input;
use crate::support::Result;

/// The input stops before the film's end, as a recording does that is live or has crashed.
#[derive(Debug, thiserror::Error)]
#[error("the film is cut short at byte {0}")]
pub struct CutShort(u64);

/// The elements of a film's segment, as one flat run that may go into its clusters.
pub struct Elements<'i> {
    source: BufReader<&'i File>,
    is_stream: bool,
    pub offset: u64,
    /// Where the body of the current element ends. A cluster that was recorded live does not say.
    body_end: Option<u64>,
    cluster_end: Option<u64>,
    segment_end: Option<u64>,
}

impl<'i> Elements<'i> {
    /// Starts at the first element of the segment.
    pub fn new(input: &'i Input) -> Result<Self> {
        let mut source = BufReader::with_capacity(64 << 10, &input.file);
        if !input.is_stream {
            source.rewind()?;
        }
        let mut elements = Self {
            source,
            is_stream: input.is_stream,
            offset: 0,
            body_end: Some(0),
            cluster_end: None,
            segment_end: None,
        };
        if elements.source.fill_buf()?.is_empty() || elements.header().ok() != Some(mkv::Ebml::ID) {
            return Err("this is no Matroska or WebM file".into());
        }
        elements.skip_body()?;
        while elements.header()? != mkv::Segment::ID {
            elements.skip_body()?;
        }
        // mkvmerge gives the size as 0 until it has finished.
        elements.segment_end = elements.body_end.take().filter(|end| *end > elements.offset);
        Ok(elements)
    }

    /// The id of the next element. The body of the last one is skipped, unless it has been read or
    /// entered.
    pub fn next(&mut self) -> Result<Option<VInt64>> {
        self.skip_body()?;
        let start = self.offset;
        if self.source.fill_buf()?.is_empty() {
            let is_cut = self.segment_end.max(self.cluster_end).is_some_and(|end| start < end);
            return if is_cut { Err(CutShort(start).into()) } else { Ok(None) };
        }
        let more_follows = || format!("more follows the film at byte {start}").into();
        if self.segment_end.is_some_and(|end| start >= end) {
            return Err(more_follows());
        }
        let id = self.header()?;
        if id == mkv::Ebml::ID || id == mkv::Segment::ID {
            return Err(more_follows());
        }
        if self.body_end.is_none() && id != mkv::Cluster::ID {
            return Err(format!("element {id} at byte {start} has no size").into());
        }
        // A damaged size must not pass for a cut, which would drop the rest of the film.
        let parent_end = self.cluster_end.filter(|end| start < *end).or(self.segment_end);
        if parent_end.is_some() && self.body_end > parent_end {
            return Err(format!("element {id} at byte {start} is longer than its parent").into());
        }
        Ok(Some(id))
    }

    /// Goes on with the children of the current element, which is a cluster. That happens anyway
    /// if its size is unknown.
    pub fn enter_cluster(&mut self) {
        self.cluster_end = self.body_end.take();
    }

    pub fn body(&mut self) -> Result<Vec<u8>> {
        self.read(self.unread_len())
    }

    pub fn decode<T: Element>(&mut self) -> Result<T> {
        let (start, body) = (self.offset, self.body()?);
        Ok(T::decode_body(&mut &body[..]).map_err(|error| format!("at byte {start}: {error}"))?)
    }

    fn skip_body(&mut self) -> Result {
        let len = self.unread_len();
        if self.is_stream || len <= self.source.buffer().len() as u64 {
            self.offset += io::copy(&mut (&mut self.source).take(len), &mut io::sink())?;
        } else {
            let rest_of_file = self.source.get_ref().metadata()?.len().saturating_sub(self.offset);
            let skipped = len.min(rest_of_file);
            self.source.seek_relative(skipped.try_into()?)?;
            self.offset += skipped;
        }
        if self.unread_len() > 0 { Err(CutShort(self.offset).into()) } else { Ok(()) }
    }

    fn unread_len(&self) -> u64 {
        self.body_end.map_or(0, |end| end - self.offset)
    }

    /// Reads an element's id and size.
    fn header(&mut self) -> Result<VInt64> {
        let (id, size_start) = (self.number()?, self.offset);
        let size = *self.number()?;
        // A size of any length is unknown if all its bits are ones.
        let unknown = (1 << (7 * (self.offset - size_start))) - 1;
        self.body_end = (size != unknown).then(|| self.offset + size);
        Ok(id)
    }

    /// Reads a number whose first byte tells its length.
    fn number(&mut self) -> Result<VInt64> {
        let start = self.offset;
        let first = self.source.fill_buf()?.first().copied().ok_or(CutShort(start))?;
        if first == 0 {
            // A power cut can leave zeros in place of the last bytes written.
            let other_byte = (&mut self.source).bytes().find(|byte| !matches!(byte, Ok(0)));
            return Err(match other_byte.transpose()? {
                Some(_) => format!("no element at byte {start}").into(),
                None => CutShort(start).into(),
            });
        }
        let len = u64::from(first.leading_zeros()) + 1;
        Ok(VInt64::read_from(&mut &self.read(len)?[..])?)
    }

    /// Memory grows with the bytes that come, whatever `len` is.
    fn read(&mut self, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = (&mut self.source).take(len).read_to_end(&mut bytes)? as u64;
        self.offset += read;
        if read < len { Err(CutShort(self.offset).into()) } else { Ok(bytes) }
    }
}
