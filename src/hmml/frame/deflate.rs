//! DEFLATE, bare or in a gzip or zlib wrapper.

use std::io::Write;

use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};
use flate2::{Compression, Decompress, DecompressError, FlushDecompress, Status};

use crate::hmml::limits::SizeLimit;
use crate::stream::reserve;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wrapper {
    None,
    Gzip,
    Zlib,
}

pub(crate) fn deflate(data: &[u8], wrapper: Wrapper, level: u8) -> Result<Vec<u8>> {
    let (output, level) = (Vec::new(), Compression::new(level.into()));
    let compressed = match wrapper {
        Wrapper::None => write_into(DeflateEncoder::new(output, level), data)?.finish(),
        Wrapper::Gzip => write_into(GzEncoder::new(output, level), data)?.finish(),
        Wrapper::Zlib => write_into(ZlibEncoder::new(output, level), data)?.finish(),
    };
    Ok(compressed?)
}

fn write_into<W: Write>(mut encoder: W, data: &[u8]) -> Result<W> {
    encoder.write_all(data)?;
    Ok(encoder)
}

/// Inflates a payload that starts at `offset`. The stream must end exactly where the payload does.
pub(crate) fn inflate(
    payload: &[u8],
    offset: u64,
    wrapper: Wrapper,
    limit: SizeLimit,
) -> Result<Vec<u8>> {
    let mut inflation = Inflation { input: payload, offset, output: Vec::new(), limit };
    loop {
        inflation.run(match wrapper {
            Wrapper::Gzip => Decompress::new_gzip(15),
            _ => Decompress::new(wrapper == Wrapper::Zlib),
        })?;
        match inflation.input {
            [] => return Ok(inflation.output),
            [0x1f, 0x8b, ..] if wrapper == Wrapper::Gzip => {}
            extra => {
                let problem = format!("ends {} bytes before its chunk does", extra.len());
                return Err(inflation.malformed(&problem));
            }
        }
    }
}

struct Inflation<'a> {
    input: &'a [u8],
    offset: u64,
    output: Vec<u8>,
    limit: SizeLimit,
}

impl Inflation<'_> {
    /// Runs to the end of one stream, or of one gzip member.
    fn run(&mut self, mut stream: Decompress) -> Result<()> {
        loop {
            self.make_room()?;
            let (read_before, written_before) = (stream.total_in(), self.output.len());
            // `Finish` tells zlib that all the input is here, which spares it a copy of its window.
            // If the output fills up, the loop makes more room.
            let status =
                stream.decompress_vec(self.input, &mut self.output, FlushDecompress::Finish);
            let read = stream.total_in() - read_before;
            self.input = self.input.get(read as usize..).unwrap_or_default();
            self.offset += read;
            if self.output.len() > self.limit.most() {
                return Err(self.limit.inflated_too_far());
            }
            match status.map_err(|error| self.damaged(&error))? {
                Status::StreamEnd => return Ok(()),
                _ if read == 0 && self.output.len() == written_before => {
                    return Err(self.malformed("ends early, before its end marker"));
                }
                _ => {}
            }
        }
    }

    /// Grows a full output buffer. It may pass the limit by one byte, which shows an excess.
    fn make_room(&mut self) -> Result<()> {
        let len = self.output.len();
        if len < self.output.capacity() {
            return Ok(());
        }
        let typical_markup = self.input.len().saturating_mul(8).clamp(256, 1 << 20);
        let allowed = (self.limit.most() - len).saturating_add(1);
        reserve(&mut self.output, len.max(typical_markup).min(allowed))
    }

    fn malformed(&self, problem: &str) -> Error {
        let subject = self.limit.subject;
        Error::malformed(self.offset, format_args!("{subject}: compressed stream {problem}"))
    }

    fn damaged(&self, error: &DecompressError) -> Error {
        match error.message() {
            // zlib tells a failed checksum from bad syntax only by these words.
            Some(
                check @ ("incorrect data check" | "incorrect length check" | "header crc mismatch"),
            ) => {
                let subject = self.limit.subject;
                let message = format!("{subject}: compressed stream fails its checksum: {check}");
                Error::integrity(self.offset, message)
            }
            _ => self.malformed(&format!("is invalid: {error}")),
        }
    }
}
