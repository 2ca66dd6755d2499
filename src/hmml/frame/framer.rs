//! Cutting a file into chunks, however its bytes arrive. Every reader is a loop over this.

use super::chunk::{Chunk, ChunkHeader, ENDF};
use super::header::Header;
use super::rules::Rules;
use crate::checksum::Crc32;
use crate::cursor::Cursor;
use crate::{Error, Result};

/// What the bytes taken so far have completed.
pub(crate) enum Framed<'i> {
    Header(Header),
    /// The header of [`Framer::chunk`].
    Start,
    /// The header of a chunk that breaks a rule. Reading on gives no payload, and fails with this
    /// error at the chunk's end. If the chunk is cut or its CRC fails, that is reported instead.
    Refused(Error),
    Payload(&'i [u8]),
    /// The chunk is whole, and its CRC holds.
    End,
}

/// What the next bytes are.
#[derive(Clone, Copy, PartialEq)]
enum Expecting {
    FileHeader,
    ChunkHeader,
    Payload,
    /// The CRC, which takes no bytes if the chunk has none.
    Crc,
    /// A payload that is over its limit. The limit's error comes once the allowed number of bytes
    /// has arrived; a file that ends sooner is reported as truncated.
    Oversize,
    Ended,
}

#[derive(Clone)]
pub(crate) struct Framer {
    /// Which chunks may come. With `None`, any may.
    rules: Option<Rules>,
    checks_crcs: bool,
    expecting: Expecting,
    offset: u64,
    /// How many more bytes complete what is expected.
    wanted: usize,
    /// The first `field_len` bytes are the start of a header or a CRC that is split across inputs.
    field: [u8; Header::LEN],
    field_len: usize,
    chunk: ChunkHeader,
    crc: Option<Crc32>,
    /// The rule that the current chunk breaks, to be reported at its end.
    refusal: Option<Error>,
}

impl Framer {
    /// A framer at the start of a file.
    pub(crate) fn new(rules: Option<Rules>) -> Self {
        Self {
            rules,
            checks_crcs: true,
            expecting: Expecting::FileHeader,
            offset: 0,
            wanted: Header::LEN,
            field: [0; Header::LEN],
            field_len: 0,
            chunk: ChunkHeader::default(),
            crc: None,
            refusal: None,
        }
    }

    /// A framer at the first chunk, for a caller that has read the file header.
    pub(crate) fn after_header(rules: Option<Rules>) -> Self {
        let offset = Header::LEN as u64;
        Self {
            expecting: Expecting::ChunkHeader,
            offset,
            wanted: ChunkHeader::LEN,
            ..Self::new(rules)
        }
    }

    /// A framer with no rules, at the chunk that starts at `offset`.
    pub(crate) fn at(offset: u64, checks_crcs: bool) -> Self {
        Self { offset, checks_crcs, ..Self::after_header(None) }
    }

    /// How many bytes have been taken.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// How many bytes one call of [`next`](Self::next) is sure to take.
    pub(crate) fn wanted(&self) -> usize {
        self.wanted
    }

    /// The chunk whose header came last.
    pub(crate) fn chunk(&self) -> ChunkHeader {
        self.chunk
    }

    pub(crate) fn has_crc(&self) -> bool {
        self.rules.as_ref().is_some_and(Rules::has_crc)
    }

    /// Whether ENDF has been taken.
    pub(crate) fn has_ended(&self) -> bool {
        self.expecting == Expecting::Ended
    }

    /// Takes bytes from the front of `input` until they complete something. `None` means that more
    /// are needed, or that ENDF has been taken.
    #[inline(always)]
    pub(crate) fn next<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Framed<'i>>> {
        loop {
            let (taken, rest) = input.split_at(self.wanted.min(input.len()));
            *input = rest;
            self.wanted -= taken.len();
            self.offset += taken.len() as u64;
            match self.expecting {
                Expecting::Payload if !taken.is_empty() => {
                    if let Some(crc) = &mut self.crc {
                        crc.update(taken);
                    }
                    if self.wanted == 0 {
                        self.expect(Expecting::Crc, self.chunk.crc_len());
                    }
                    if self.refusal.is_none() {
                        return Ok(Some(Framed::Payload(taken)));
                    }
                }
                Expecting::Oversize if self.wanted == 0 => {
                    return self.refusal.take().map_or(Ok(None), Err);
                }
                Expecting::Payload | Expecting::Oversize | Expecting::Ended => return Ok(None),
                _ if self.wanted > 0 => {
                    self.buffer_field(taken);
                    return Ok(None);
                }
                _ if self.field_len == 0 => return self.read_field(taken).map(Some),
                _ => {
                    self.buffer_field(taken);
                    let (field, len) = (self.field, self.field_len);
                    return self.read_field(&field[..len]).map(Some);
                }
            }
        }
    }

    /// The next chunk in `rest`, which is all that is left of the file.
    #[inline]
    pub(crate) fn next_chunk<'a>(&mut self, rest: &mut &'a [u8]) -> Result<Option<Chunk<'a>>> {
        let mut payload = &rest[..0];
        loop {
            match self.next(rest)? {
                Some(Framed::Payload(whole)) => payload = whole,
                Some(Framed::End) => return Ok(Some(Chunk { header: self.chunk, payload })),
                Some(_) => {}
                None => return self.finish().map(|()| None),
            }
        }
    }

    /// Moves to the end of the chunk without reading it.
    #[inline]
    pub(crate) fn skip(&mut self) {
        self.offset = self.chunk.end();
        match self.chunk.tag {
            ENDF => self.expect(Expecting::Ended, 0),
            _ => self.expect(Expecting::ChunkHeader, ChunkHeader::LEN),
        }
    }

    /// Marks the chunk as [refused](Framed::Refused), when the caller finds a fault in its payload.
    pub(crate) fn refuse(&mut self, error: Error) {
        self.refusal = Some(error);
    }

    /// Says whether the file may end here.
    pub(crate) fn finish(&self) -> Result<()> {
        let mut field =
            Cursor::new(&self.field[..self.field_len], self.offset - self.field_len as u64);
        match (self.expecting, &self.rules) {
            (Expecting::FileHeader, _) => Header::read(&mut field).map(drop),
            (Expecting::ChunkHeader, _) if self.field_len > 0 => {
                ChunkHeader::read(&mut field).map(drop)
            }
            (Expecting::ChunkHeader, Some(rules)) => rules.admit_end_of_input(self.offset),
            (Expecting::ChunkHeader | Expecting::Ended, _) => Ok(()),
            _ => self.chunk.check_whole(self.offset),
        }
    }

    /// Reads the header or the CRC that has just been completed.
    #[inline(always)]
    fn read_field(&mut self, bytes: &[u8]) -> Result<Framed<'static>> {
        let mut field = Cursor::new(bytes, self.offset - bytes.len() as u64);
        match self.expecting {
            Expecting::FileHeader => {
                self.expect(Expecting::ChunkHeader, ChunkHeader::LEN);
                Header::read(&mut field).map(Framed::Header)
            }
            Expecting::ChunkHeader => {
                ChunkHeader::read(&mut field).map(|chunk| self.start_chunk(chunk))
            }
            _ => {
                if let Some(computed) = self.crc.take() {
                    self.chunk.check_crc(*field.array("a chunk CRC")?, computed)?;
                }
                self.refusal.take().map_or(Ok(()), Err)?;
                self.skip();
                Ok(Framed::End)
            }
        }
    }

    #[inline(always)]
    fn start_chunk(&mut self, chunk: ChunkHeader) -> Framed<'static> {
        self.chunk = chunk;
        self.crc = if self.checks_crcs { chunk.start_crc() } else { None };
        match chunk.len {
            0 => self.expect(Expecting::Crc, chunk.crc_len()),
            len => self.expect(Expecting::Payload, len as usize),
        }
        let Some(rules) = &mut self.rules else { return Framed::Start };
        self.refusal = match rules.oversize(&chunk) {
            Some((allowed, error)) => {
                self.expect(Expecting::Oversize, allowed);
                Some(error)
            }
            None => rules.admit(&chunk).err(),
        };
        self.refusal.clone().map_or(Framed::Start, Framed::Refused)
    }

    fn buffer_field(&mut self, bytes: &[u8]) {
        self.field[self.field_len..][..bytes.len()].copy_from_slice(bytes);
        self.field_len += bytes.len();
    }

    #[inline]
    fn expect(&mut self, next: Expecting, len: usize) {
        (self.expecting, self.wanted, self.field_len) = (next, len, 0);
    }
}
