//! Cutting a file into chunks, however its bytes arrive. Every reader is a loop over this.

use super::chunk::{Chunk, ChunkHeader, ENDF};
use super::header::Header;
use super::rules::Rules;
use crate::checksum::Crc32;
use crate::cursor::Cursor;
use crate::{Error, Result};

/// What the bytes taken so far have completed.
pub(crate) enum Piece<'i> {
    Header(Header),
    /// The header of [`Framer::chunk`].
    Start,
    /// The same, for a chunk that breaks a rule. If it is read on, it gives no more pieces and then
    /// fails with this error, unless a cut or a failed CRC explains it.
    Refused(Error),
    Payload(&'i [u8]),
    /// The chunk is whole, and its CRC holds.
    End,
}

/// What the next bytes are.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    FileHeader,
    ChunkHeader,
    Payload,
    /// It has no bytes if the chunk has no CRC.
    Crc,
    /// As much of a payload as its limit allows. With less, the file is merely truncated.
    Oversize,
    Ended,
}

#[derive(Clone)]
pub(crate) struct Framer {
    /// Without them, any chunks pass.
    rules: Option<Rules>,
    checks_crcs: bool,
    step: Step,
    offset: u64,
    /// How many more bytes `step` takes.
    wanted: usize,
    /// The first `held` bytes are what has come of a header or a CRC.
    field: [u8; Header::LEN],
    held: usize,
    chunk: ChunkHeader,
    crc: Option<Crc32>,
    refusal: Option<Error>,
}

impl Framer {
    /// A framer at the start of a file.
    pub(crate) fn new(rules: Option<Rules>) -> Self {
        Self {
            rules,
            checks_crcs: true,
            step: Step::FileHeader,
            offset: 0,
            wanted: Header::LEN,
            field: [0; Header::LEN],
            held: 0,
            chunk: ChunkHeader::default(),
            crc: None,
            refusal: None,
        }
    }

    /// A framer at the first chunk, for a caller that has read the file header.
    pub(crate) fn after_header(rules: Option<Rules>) -> Self {
        let offset = Header::LEN as u64;
        Self { step: Step::ChunkHeader, offset, wanted: ChunkHeader::LEN, ..Self::new(rules) }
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
        self.step == Step::Ended
    }

    /// Takes bytes from the front of `input` until they complete a piece. `None` means that more
    /// are needed, or that ENDF has been taken.
    #[inline(always)]
    pub(crate) fn next<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Piece<'i>>> {
        loop {
            let (taken, rest) = input.split_at(self.wanted.min(input.len()));
            *input = rest;
            self.wanted -= taken.len();
            self.offset += taken.len() as u64;
            match self.step {
                Step::Payload if !taken.is_empty() => {
                    if let Some(crc) = &mut self.crc {
                        crc.update(taken);
                    }
                    if self.wanted == 0 {
                        self.expect(Step::Crc, self.chunk.crc_len());
                    }
                    if self.refusal.is_none() {
                        return Ok(Some(Piece::Payload(taken)));
                    }
                }
                Step::Oversize if self.wanted == 0 => {
                    return self.refusal.take().map_or(Ok(None), Err);
                }
                Step::Payload | Step::Oversize | Step::Ended => return Ok(None),
                _ if self.wanted > 0 => {
                    self.hold(taken);
                    return Ok(None);
                }
                _ if self.held == 0 => return self.read_field(taken).map(Some),
                _ => {
                    self.hold(taken);
                    let (field, len) = (self.field, self.held);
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
                Some(Piece::Payload(whole)) => payload = whole,
                Some(Piece::End) => return Ok(Some(Chunk { header: self.chunk, payload })),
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
            ENDF => self.expect(Step::Ended, 0),
            _ => self.expect(Step::ChunkHeader, ChunkHeader::LEN),
        }
    }

    /// Treats the chunk as [refused](Piece::Refused), for what its payload holds.
    pub(crate) fn refuse(&mut self, error: Error) {
        self.refusal = Some(error);
    }

    /// Says whether the file may end here.
    pub(crate) fn finish(&self) -> Result<()> {
        let mut field = Cursor::new(&self.field[..self.held], self.offset - self.held as u64);
        match (self.step, &self.rules) {
            (Step::FileHeader, _) => Header::read(&mut field).map(drop),
            (Step::ChunkHeader, _) if self.held > 0 => ChunkHeader::read(&mut field).map(drop),
            (Step::ChunkHeader, Some(rules)) => rules.admit_end_of_input(self.offset),
            (Step::ChunkHeader | Step::Ended, _) => Ok(()),
            _ => self.chunk.check_whole(self.offset),
        }
    }

    /// Reads the header or the CRC that has just been completed.
    #[inline(always)]
    fn read_field(&mut self, bytes: &[u8]) -> Result<Piece<'static>> {
        let mut field = Cursor::new(bytes, self.offset - bytes.len() as u64);
        match self.step {
            Step::FileHeader => {
                self.expect(Step::ChunkHeader, ChunkHeader::LEN);
                Header::read(&mut field).map(Piece::Header)
            }
            Step::ChunkHeader => ChunkHeader::read(&mut field).map(|chunk| self.open(chunk)),
            _ => {
                if let Some(computed) = self.crc.take() {
                    self.chunk.check_crc(*field.array("a chunk CRC")?, computed)?;
                }
                self.refusal.take().map_or(Ok(()), Err)?;
                self.skip();
                Ok(Piece::End)
            }
        }
    }

    #[inline(always)]
    fn open(&mut self, chunk: ChunkHeader) -> Piece<'static> {
        self.chunk = chunk;
        self.crc = if self.checks_crcs { chunk.start_crc() } else { None };
        match chunk.len {
            0 => self.expect(Step::Crc, chunk.crc_len()),
            len => self.expect(Step::Payload, len as usize),
        }
        let Some(rules) = &mut self.rules else { return Piece::Start };
        self.refusal = match rules.oversize(&chunk) {
            Some((allowed, error)) => {
                self.expect(Step::Oversize, allowed);
                Some(error)
            }
            None => rules.admit(&chunk).err(),
        };
        self.refusal.clone().map_or(Piece::Start, Piece::Refused)
    }

    fn hold(&mut self, bytes: &[u8]) {
        self.field[self.held..][..bytes.len()].copy_from_slice(bytes);
        self.held += bytes.len();
    }

    #[inline]
    fn expect(&mut self, step: Step, len: usize) {
        (self.step, self.wanted, self.held) = (step, len, 0);
    }
}
