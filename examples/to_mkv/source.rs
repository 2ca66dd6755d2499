//! The H4MK recording to copy. It comes from a file or a stream, and may be live or crashed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::iter;
use std::ops::RangeInclusive;

use tercet::h4mk::media::{Packet, Reader, Track};
use tercet::{Error, ErrorKind};

use crate::matroska::film::Film;
use crate::stream::Stream;
use crate::support::Result;

pub struct Source<'r> {
    pub tracks: Vec<Track>,
    /// Metadata that cannot be read is no reason to refuse the packets.
    pub film: tercet::Result<Film>,
    /// The earliest time of each track that is known to start below 0, with the track's id.
    pub early_starts: Vec<(u16, i64)>,
    pub ending: Ending,
    pub span_end_ms: Option<i64>,
    packets: Box<dyn Iterator<Item = tercet::Result<Packet<'static>>> + 'r>,
}

/// What is known beforehand of how the recording ends.
pub enum Ending {
    /// The time at which each track ends, with the track's id.
    Finished(Vec<(u16, i64)>),
    /// A power cut can leave zeros in place of the last bytes written.
    Unfinished { ends_in_zeros: bool },
    /// It is a stream.
    Unknown,
}

pub enum Next {
    Packet(Packet<'static>),
    End,
    /// The recording stops without its end, at this byte.
    Cut(u64),
}

impl<'r> Source<'r> {
    pub fn file(reader: &'r mut Reader<&File>, span: Option<RangeInclusive<i64>>) -> Result<Self> {
        let tracks = reader.tracks().to_vec();
        let ids: Vec<_> = tracks.iter().map(Track::id).collect();
        let film = reader.metadata().and_then(|metadata| Film::from_h4mk(&metadata));
        let ending = match track_ends(reader, &ids) {
            Ok(ends) => Ending::Finished(ends),
            Err(error) if error.io_error().is_some() => return Err(error.into()),
            Err(_) => Ending::Unfinished { ends_in_zeros: ends_in_zeros(reader.get_mut())? },
        };
        let early_starts = ids.iter().filter_map(|&id| Some((id, early_start(reader, id)?)));
        let early_starts = early_starts.collect();

        let span_end_ms = span.as_ref().map(|span| *span.end());
        let mut packets: Box<dyn Iterator<Item = _>> = match span {
            Some(span) => Box::new(reader.play(&ids, span).map_err(with_advice)?),
            None => Box::new(reader.packets()),
        };
        // With no whole packet there is nothing to keep, so a cut before the first is an error.
        let first = packets.next().transpose().map_err(with_advice)?;
        let packets = Box::new(first.map(Ok).into_iter().chain(packets));
        Ok(Self { tracks, film, early_starts, ending, span_end_ms, packets })
    }

    pub fn stream(source: &'r File) -> Result<Self> {
        let mut stream = Stream::new(source);
        // The tracks and the metadata are complete once the first packet has come.
        let first = stream.next_packet()?;
        let tracks = stream.decoder.tracks().to_vec();
        let film = stream.decoder.metadata().and_then(Film::from_h4mk);
        let early_start = first.as_ref().map(|it| (it.track(), it.time())).filter(|it| it.1 < 0);
        let rest = iter::from_fn(move || stream.next_packet().transpose());
        Ok(Self {
            tracks,
            film,
            early_starts: early_start.into_iter().collect(),
            ending: Ending::Unknown,
            span_end_ms: None,
            packets: Box::new(first.map(Ok).into_iter().chain(rest)),
        })
    }

    pub fn next(&mut self) -> Result<Next> {
        match self.packets.next() {
            Some(Ok(packet)) => Ok(Next::Packet(packet)),
            None => Ok(Next::End),
            Some(Err(error)) => match error.offset() {
                Some(offset) if self.is_cut(&error) => Ok(Next::Cut(offset)),
                _ => Err(with_advice(error)),
            },
        }
    }

    fn is_cut(&self, error: &Error) -> bool {
        match self.ending {
            // Here a chunk that runs past the end has a damaged length.
            Ending::Finished(_) => false,
            Ending::Unfinished { ends_in_zeros: true } => error.io_error().is_none(),
            Ending::Unfinished { .. } | Ending::Unknown => error.kind() == ErrorKind::Truncated,
        }
    }
}

fn track_ends(reader: &mut Reader<&File>, ids: &[u16]) -> tercet::Result<Vec<(u16, i64)>> {
    let mut ends = Vec::new();
    for &id in ids {
        ends.extend(reader.times(id)?.map(|times| (id, times.end)));
    }
    Ok(ends)
}

/// Unlike `times`, this works on a cut file. The copy itself will meet any error again.
fn early_start(reader: &mut Reader<&File>, id: u16) -> Option<i64> {
    reader.play(&[id], ..0).ok()?.map_while(|packet| Some(packet.ok()?.time())).min()
}

/// A finished file does not, since its last eight bytes are two CRCs.
fn ends_in_zeros(file: &mut &File) -> io::Result<bool> {
    let mut last = [0; 8];
    file.seek(SeekFrom::End(-(last.len() as i64)))?;
    file.read_exact(&mut last)?;
    Ok(last.iter().all(|byte| *byte == 0))
}

fn with_advice(error: Error) -> Box<dyn std::error::Error> {
    match error.kind() {
        ErrorKind::Integrity => format!("{error}; the recover example saves what is whole").into(),
        _ => error.into(),
    }
}
