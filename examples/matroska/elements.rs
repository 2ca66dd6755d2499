//! Reading a Matroska file element by element.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use mkv_element::io::blocking_impl::ReadFrom;
use mkv_element::prelude::{self as mkv, Element, Header, VInt64};

use crate::support::Result;

/// The elements of a film's segment and those of its clusters, as one flat run.
pub struct Elements<'f> {
    source: BufReader<&'f File>,
    /// The length of the source, if it can seek.
    len: Option<u64>,
    pub offset: u64,
    /// Where the segment ends. One that was recorded live does not say.
    end: Option<u64>,
}

impl<'f> Elements<'f> {
    pub fn new(source: &'f File, is_file: bool) -> Result<Self> {
        let len = Some(source.metadata()?.len()).filter(|_| is_file);
        let mut elements = Self { source: BufReader::new(source), len, offset: 0, end: None };
        let first = elements.next().ok().flatten().filter(|header| header.id == mkv::Ebml::ID);
        elements.skip(first.ok_or("this is no Matroska or WebM file")?)?;
        while let Some(header) = elements.next()? {
            if header.id == mkv::Segment::ID {
                elements.end = (!is_unknown(header.size)).then(|| elements.offset + *header.size);
                return Ok(elements);
            }
            elements.skip(header)?;
        }
        Err("the file has no segment".into())
    }

    pub fn next(&mut self) -> Result<Option<Header>> {
        let (start, is_over) = (self.offset, self.source.fill_buf()?.is_empty());
        match (self.end.map(|end| start >= end), is_over) {
            (Some(true) | None, true) => return Ok(None),
            (Some(true), false) => {
                return Err(format!("more follows the film at byte {start}").into());
            }
            (Some(false), true) => return Err(self.cut()),
            (Some(false) | None, false) => {}
        }
        let mut counted = (&mut self.source).take(u64::MAX);
        let header = Header::read_from(&mut counted);
        self.offset += u64::MAX - counted.limit();
        if header.is_err() && self.source.fill_buf()?.is_empty() {
            return Err(self.cut());
        }
        Ok(Some(header.map_err(|error| format!("no element at byte {start}: {error}"))?))
    }

    pub fn body(&mut self, header: Header) -> Result<Vec<u8>> {
        let mut body = Vec::new();
        let len = (&mut self.source).take(*header.size).read_to_end(&mut body)?;
        self.advance(len as u64, header).map(|()| body)
    }

    pub fn decode<T: Element>(&mut self, header: Header) -> Result<T> {
        let (start, body) = (self.offset, self.body(header)?);
        Ok(T::decode_body(&mut &body[..]).map_err(|error| format!("at byte {start}: {error}"))?)
    }

    pub fn skip(&mut self, header: Header) -> Result {
        let Some(len) = self.len else { return self.body(header).map(drop) };
        let skipped = len.saturating_sub(self.offset).min(*header.size);
        self.source.seek_relative(skipped.try_into()?)?;
        self.advance(skipped, header)
    }

    fn advance(&mut self, len: u64, header: Header) -> Result {
        self.offset += len;
        if len < *header.size { Err(self.cut()) } else { Ok(()) }
    }

    fn cut(&self) -> Box<dyn std::error::Error> {
        format!("the film is cut short at byte {}; `ffmpeg -c copy` mends that", self.offset).into()
    }
}

/// `mkv-element` knows only the one-byte form, and other writers use all eight.
pub fn is_unknown(size: VInt64) -> bool {
    size.is_unknown || *size == (1 << 56) - 1
}
