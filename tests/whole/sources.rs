//! A source's error is never taken for the file's.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use tercet::ErrorKind::{self, NotFound};
use tercet::h4mk::media::{self, Packet, TimeBase};
use tercet::h4mk::{self, BlockType};
use tercet::{Error, Result, hmml, hppr};

/// Fails the read that `countdown` reaches 0 at, with `error` inside, or else by giving no bytes.
struct FailingRead<'a> {
    bytes: Cursor<&'a [u8]>,
    countdown: &'a Cell<i64>,
    error: Option<Error>,
}

impl Read for FailingRead<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.countdown.replace(self.countdown.get() - 1) {
            0 => self.error.clone().map_or(Ok(0), |error| Err(error.into())),
            _ => self.bytes.read(buffer),
        }
    }
}

impl Seek for FailingRead<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

fn missing_piece() -> Error {
    let packet = hppr::Builder::new(b"piece").encode().unwrap();
    let error = hppr::fetch(hppr::parse(&packet).unwrap().hash(), |_| Ok(None)).unwrap_err();
    assert_eq!(error.kind(), NotFound);
    error
}

/// One error of each kind that a file's own fault has too, a missing piece, and a dropped connection.
fn errors() -> [Option<Error>; 5] {
    let damaged = [&h4mk::Builder::new().encode().unwrap()[..16], &[0xff; 4]].concat();
    let of = |bytes: &[u8]| h4mk::parse(bytes).err();
    [of(b"H4"), of(b"RIFF"), of(&damaged), Some(missing_piece()), None]
}

/// Fails each read in turn. The call that meets the failure reports it, and the next one succeeds.
fn recovers<R, T: PartialEq + std::fmt::Debug>(
    file: &'static [u8],
    open: impl Fn(FailingRead<'static>) -> Result<R>,
    ask: impl Fn(&mut R) -> Result<T>,
) {
    let countdown: &_ = Box::leak(Box::new(Cell::new(-1)));
    let source = |error| FailingRead { bytes: Cursor::new(file), countdown, error };
    let expected = ask(&mut open(source(None)).unwrap()).unwrap();
    let reads = -1 - countdown.get();
    assert!(reads > 2);
    for (error, read) in errors().iter().flat_map(|it| (0..reads).map(move |read| (it, read))) {
        countdown.set(read);
        let met = match open(source(error.clone())) {
            Ok(mut reader) => {
                let met = ask(&mut reader).unwrap_err();
                assert_eq!(ask(&mut reader).unwrap(), expected, "after {met}");
                met
            }
            Err(met) => met,
        };
        assert_eq!(met.kind(), error.as_ref().map_or(ErrorKind::Truncated, Error::kind));
        assert!(met.io_error().is_some() && met.to_string().starts_with("the source failed: "));
    }
}

fn film() -> &'static [u8] {
    let track = media::Track::new(1, "", "video", "", TimeBase::MILLISECOND);
    let mut writer = media::Writer::new(Vec::new(), [track]).unwrap();
    for n in 0..8 {
        writer.packet(&Packet::new(1, n * 40, 40, n % 4 == 0, vec![7; 200_000])).unwrap();
    }
    writer.finish().unwrap().leak()
}

#[test]
fn media_forgets_a_failed_read_with_an_index_and_without() {
    let edited = h4mk::parse(film()).unwrap().to_builder().unwrap().encode().unwrap().leak();
    for file in [film(), edited] {
        recovers(file, media::Reader::new, |reader| {
            let played = reader.play(&[1], 200..)?.collect::<Result<Vec<_>>>()?;
            Ok((reader.duration(1)?, played))
        });
    }
}

#[test]
fn the_block_calls_forget_a_failed_read_with_tables_and_without() {
    let mut bare = h4mk::ChunkWriter::new(Vec::new(), 0).unwrap();
    for chunk in h4mk::parse(film()).unwrap().chunks().filter(|it| it.tag() == *b"CORE") {
        bare.chunk(chunk.tag(), chunk.flags(), chunk.payload()).unwrap();
    }
    for file in [film(), bare.finish().unwrap().leak()] {
        recovers(file, h4mk::UncheckedReader::new, |reader| reader.decode_chain(1, 200));
    }
}

#[test]
fn hmml_forgets_a_failed_read() {
    let add = |page: hmml::Builder<'static>, id| page.resource(id, "image/png", vec![7; 100_000]);
    let page = ["a", "b", "c"].into_iter().fold(hmml::Builder::new("<p>"), add);
    let file = page.crc(true).encode().unwrap().leak();
    recovers(file, hmml::UncheckedReader::new, |reader| reader.resource("c"));
}

#[test]
fn a_stream_goes_on_once_a_missing_piece_has_come() {
    let track = h4mk::Track::new(1, "", "", "");
    let file = h4mk::Builder::new().track(track).block(1, 0, BlockType::I, b"x").encode().unwrap();
    for read in 0..7 {
        let (bytes, countdown) = (Cursor::new(&file[..]), &Cell::new(read));
        let source = FailingRead { bytes, countdown, error: Some(missing_piece()) };
        let (mut reader, mut outcomes) = (h4mk::Reader::new(source), Vec::new());
        while let Some(outcome) = reader.next_chunk().transpose().filter(|_| outcomes.len() < 9) {
            outcomes.push(outcome.map(|chunk| chunk.tag()).map_err(|error| error.kind()));
        }
        outcomes.sort_by_key(std::result::Result::is_err);
        assert_eq!(outcomes, [Ok(*b"TRAK"), Ok(*b"CORE"), Ok(*b"TSEK"), Err(NotFound)]);
    }
}
