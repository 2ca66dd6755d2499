//! The packets of an H4MK stream, in the order in which a file's reader gives them.

use std::collections::{BTreeMap, VecDeque};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::mem;

use tercet::Result;
use tercet::h4mk::media::{Decoder, Packet};
use tercet::h4mk::{self, BlockType};

/// Only a file from `media::Writer` has this chunk, and such a file has no B blocks.
const MEDIA_TRACKS_CHUNK: [u8; 4] = *b"mTRK";

pub struct Stream<'f> {
    bytes: BufReader<&'f File>,
    pub decoder: Decoder,
    /// A packet does not tell its block's type, so a file from the block calls is decoded twice.
    chunk_decoder: Option<h4mk::Decoder>,
    /// Each track's B blocks that wait for the later block that they need.
    postponed: BTreeMap<u16, Vec<Packet<'static>>>,
    ready: VecDeque<Packet<'static>>,
    /// How the stream ended, to be told after the last packet.
    outcome: Option<Result<()>>,
}

impl<'f> Stream<'f> {
    pub fn new(source: &'f File) -> Self {
        Self {
            bytes: BufReader::with_capacity(64 << 10, source),
            decoder: Decoder::new(),
            chunk_decoder: Some(h4mk::Decoder::new()),
            postponed: BTreeMap::new(),
            ready: VecDeque::new(),
            outcome: None,
        }
    }

    pub fn next_packet(&mut self) -> Result<Option<Packet<'static>>> {
        while self.ready.is_empty() {
            if let Some(outcome) = &self.outcome {
                return outcome.clone().map(|()| None);
            }
            match self.read() {
                Ok(true) => {}
                Ok(false) => self.end(self.decoder.finish()),
                Err(error) => self.end(Err(error)),
            }
        }
        Ok(self.ready.pop_front())
    }

    /// Takes what has arrived, up to the end of one packet. Returns whether there was anything.
    fn read(&mut self) -> Result<bool> {
        let arrived = self.bytes.fill_buf()?;
        if arrived.is_empty() {
            return Ok(false);
        }
        let mut rest = arrived;
        let packet = self.decoder.decode(&mut rest)?.map(Packet::into_owned);
        let taken_len = arrived.len() - rest.len();
        let is_b_block = completes_b_block(&mut self.chunk_decoder, &arrived[..taken_len])?;
        self.bytes.consume(taken_len);

        if let Some(packet) = packet {
            let postponed = self.postponed.entry(packet.track()).or_default();
            if is_b_block {
                postponed.push(packet);
            } else {
                self.ready.push_back(packet);
                self.ready.extend(postponed.drain(..));
            }
        }
        Ok(true)
    }

    fn end(&mut self, outcome: Result<()>) {
        self.outcome = Some(outcome);
        self.ready.extend(mem::take(&mut self.postponed).into_values().flatten());
    }
}

/// Gives the decoder the stream's next bytes. Drops it once it is clear that no B block can come.
fn completes_b_block(decoder: &mut Option<h4mk::Decoder>, mut bytes: &[u8]) -> Result<bool> {
    while let Some(chunks) = decoder
        && let Some(chunk) = chunks.decode(&mut bytes)?
    {
        if let Some(block) = chunk.block()? {
            return Ok(block.block_type() == BlockType::B);
        }
        if chunk.tag() == MEDIA_TRACKS_CHUNK {
            *decoder = None;
        }
    }
    Ok(false)
}
