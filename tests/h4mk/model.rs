//! A second, plain implementation of the format, and checks that hold every reader to it.

use std::collections::BTreeMap;
use std::io::Cursor;

use tercet::h4mk::BlockType::{self, B, I, P};
use tercet::h4mk::{self, Block, Builder, Limits, Reader, Track, UncheckedReader, UncheckedSlice};
use tercet::{ErrorKind, Result};

use crate::support::assert_refused;

pub fn track(id: u16) -> Track {
    Track::new(id, "main", "video", "raw")
}

/// Reads `"I0 B40 2:P50"` as (track, time, type). The track is 1 unless given.
pub fn script(text: &str) -> Vec<(u16, u32, BlockType)> {
    let read = |word: &str| {
        let (track, block) = word.split_once(':').unwrap_or(("1", word));
        (track.parse().unwrap(), block[1..].parse().unwrap(), block[..1].parse().unwrap())
    };
    text.split_whitespace().map(read).collect()
}

pub fn name(track: u16, ms: u32, kind: BlockType) -> String {
    if track == 1 { format!("{kind}{ms}") } else { format!("{track}:{kind}{ms}") }
}

/// The inverse of [`script`].
pub fn names<'a>(blocks: impl IntoIterator<Item = Block<'a>>) -> String {
    let one = |block: Block<'_>| name(block.track(), block.time_ms(), block.block_type());
    blocks.into_iter().map(one).collect::<Vec<_>>().join(" ")
}

/// Tracks 1 and 2 with these blocks, each holding its own name.
pub fn builder(text: &str) -> Builder<'static> {
    let tracks = Builder::new().track(track(1)).track(track(2));
    script(text).into_iter().fold(tracks, |builder, (track, ms, kind)| {
        builder.block(track, ms, kind, name(track, ms, kind).into_bytes())
    })
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub track: u16,
    pub ms: u32,
    pub kind: BlockType,
    pub offset: u64,
    pub data: Vec<u8>,
}

impl From<Block<'_>> for Row {
    fn from(block: Block<'_>) -> Self {
        let (track, ms, kind) = (block.track(), block.time_ms(), block.block_type());
        Self { track, ms, kind, offset: block.payload_offset(), data: block.data().to_vec() }
    }
}

/// A file put together by hand, with both CRCs computed the long way.
#[derive(Clone, Debug)]
pub struct Raw {
    pub bytes: Vec<u8>,
    pub rows: Vec<Row>,
}

impl Raw {
    pub fn new() -> Self {
        Self { bytes: b"H4MK\x01\0\0\0\0\0\0\0\0\0\0\0".to_vec(), rows: Vec::new() }
    }

    pub fn chunk(mut self, tag: &[u8; 4], flags: u32, payload: &[u8]) -> Self {
        self.bytes.extend(chunk(tag, flags, payload));
        self
    }

    pub fn block(mut self, track: u16, ms: u32, kind: BlockType, data: &[u8]) -> Self {
        let offset = self.bytes.len() as u64 + 12;
        self.rows.push(Row { track, ms, kind, offset, data: data.to_vec() });
        let bits = [I, P, B].iter().position(|it| *it == kind).unwrap() as u32;
        let payload = [b"H4TB", &track.to_le_bytes()[..], &[0, 0], data].concat();
        self.chunk(b"CORE", ms | bits << 28, &payload)
    }

    pub fn blocks(self, text: &str) -> Self {
        script(text).into_iter().fold(self, |raw, (track, ms, kind)| {
            raw.block(track, ms, kind, name(track, ms, kind).as_bytes())
        })
    }

    pub fn table(self, track: u16, entries: &[(u32, u32)]) -> Self {
        self.chunk(b"TSEK", 0, &table(track, entries, false))
    }

    /// The time and payload offset of each I block of each track, sorted.
    pub fn keyframes(&self) -> BTreeMap<u16, Vec<(u32, u32)>> {
        let mut tracks = BTreeMap::<_, Vec<_>>::new();
        for row in self.rows.iter().filter(|row| row.kind == I) {
            tracks.entry(row.track).or_default().push((row.ms, row.offset as u32));
        }
        tracks.values_mut().for_each(|entries| entries.sort());
        tracks
    }

    pub fn tables(self) -> Self {
        self.keyframes().iter().fold(self, |raw, (track, entries)| raw.table(*track, entries))
    }

    pub fn finish(&self) -> Vec<u8> {
        with_crc(self.bytes.clone())
    }

    /// Holds every reader to a plain scan of the rows, at and around each of their times.
    #[track_caller]
    pub fn assert_all_readers_agree(&self) {
        let bytes = self.finish();
        let container = verdict(&bytes).unwrap();
        assert_eq!(container.blocks().map(Row::from).collect::<Vec<_>>(), self.rows);
        let slice = UncheckedSlice::new(&bytes).unwrap();
        let mut reader = UncheckedReader::new(Cursor::new(&bytes)).unwrap();
        let times = self.rows.iter().flat_map(|row| [row.ms.saturating_sub(1), row.ms]);
        for ms in times.chain([0, u32::MAX]) {
            for track in 0..4 {
                let (chain, order) = plain_scan(&self.rows, track, ms);
                let owned = |blocks: Vec<h4mk::BlockBuf>| rows(blocks.iter().map(|b| b.block()));
                let at = format!("track {track} at {ms} ms");
                assert_eq!(rows(container.decode_chain(track, ms)), chain, "{at}");
                assert_eq!(rows(slice.decode_chain(track, ms).unwrap()), chain, "{at}");
                assert_eq!(owned(reader.decode_chain(track, ms).unwrap()), chain, "{at}");
                assert_eq!(container.decode_order(track, ms).len(), order.len(), "{at}");
                assert_eq!(rows(container.decode_order(track, ms)), order, "{at}");
                assert_eq!(rows(slice.decode_order(track, ms).unwrap()), order, "{at}");
                assert_eq!(owned(reader.decode_order(track, ms).unwrap()), order, "{at}");
                let first = &chain[..chain.len().min(1)];
                assert_eq!(rows(container.keyframe(track, ms)), first, "{at}");
                assert_eq!(rows(slice.keyframe(track, ms).unwrap()), first, "{at}");
                assert_eq!(owned(Vec::from_iter(reader.keyframe(track, ms).unwrap())), first);
            }
        }
    }
}

pub fn rows<'a>(blocks: impl IntoIterator<Item = Block<'a>>) -> Vec<Row> {
    blocks.into_iter().map(Row::from).collect()
}

pub fn with_crc(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub fn chunk(tag: &[u8; 4], flags: u32, payload: &[u8]) -> Vec<u8> {
    with_crc([tag, &flags.to_le_bytes(), &(payload.len() as u32).to_le_bytes(), payload].concat())
}

/// A TSEK payload in the specification's layout, or `wrapped` as the reference writes it.
pub fn table(track: u16, entries: &[(u32, u32)], wrapped: bool) -> Vec<u8> {
    let (track, count) = (u32::from(track).to_le_bytes(), (entries.len() as u32).to_le_bytes());
    let header =
        if wrapped { vec![*b"H4TS", track, *b"H4SK", count] } else { vec![*b"H4SK", track, count] };
    let entries = entries.iter().flat_map(|(ms, at)| [ms.to_le_bytes(), at.to_le_bytes()]);
    header.into_iter().chain(entries).flatten().collect()
}

/// The decode chain and the decode order, straight from their definitions.
pub fn plain_scan(rows: &[Row], track: u16, ms: u32) -> (Vec<Row>, Vec<Row>) {
    let own: Vec<_> = rows.iter().filter(|row| row.track == track).cloned().collect();
    let keyframes = (0..own.len()).filter(|&at| own[at].kind == I && own[at].ms <= ms);
    let Some(start) = keyframes.max_by_key(|&at| own[at].ms) else { return Default::default() };
    let end = (start + 1..own.len()).find(|&at| own[at].ms > ms || own[at].kind == I);
    let (chain, rest) = (&own[start..end.unwrap_or(own.len())], &own[end.unwrap_or(own.len())..]);

    let future = rest.iter().find(|row| row.kind != B && chain.last().unwrap().kind == B);
    let (mut order, mut held) = (Vec::new(), Vec::new());
    for row in chain.iter().chain(future).cloned() {
        if row.kind == B {
            held.push(row);
        } else {
            order.push(row);
            order.append(&mut held);
        }
    }
    (chain.to_vec(), [order, held].concat())
}

/// A chunk's offset, tag, flags and payload.
pub type RawChunk = (u64, [u8; 4], u32, Vec<u8>);

pub fn raw_chunk(chunk: h4mk::Chunk<'_>) -> RawChunk {
    (chunk.offset(), chunk.tag(), chunk.flags(), chunk.payload().to_vec())
}

pub fn read_all(mut reader: Reader<impl std::io::Read>) -> Result<Vec<RawChunk>> {
    let mut chunks = Vec::new();
    loop {
        match reader.next_chunk().map(|chunk| chunk.map(raw_chunk)) {
            Ok(Some(chunk)) => chunks.push(chunk),
            Ok(None) => {
                return reader.next_chunk().map(|again| assert!(again.is_none())).map(|()| chunks);
            }
            Err(error) => {
                assert_eq!(reader.next_chunk().unwrap_err().to_string(), error.to_string());
                return Err(error);
            }
        }
    }
}

/// What `parse` says, once the stream reader is seen to say the very same.
#[track_caller]
pub fn verdict(bytes: &[u8]) -> Result<h4mk::Container<'_>> {
    verdict_with(bytes, Limits::new())
}

#[track_caller]
pub fn verdict_with(bytes: &[u8], limits: Limits) -> Result<h4mk::Container<'_>> {
    let parsed = h4mk::parse_with(bytes, limits);
    let chunks = parsed.as_ref().map(|it| it.chunks().map(raw_chunk).collect::<Vec<_>>());
    let streamed = read_all(Reader::with_limits(bytes, limits));
    assert_eq!(chunks.map_err(|e| format!("{e:?}")), streamed.map_err(|e| format!("{e:?}")));
    parsed
}

#[track_caller]
pub fn assert_invalid(bytes: &[u8], kind: ErrorKind, words: &str, offset: u64) {
    assert_eq!(assert_refused(verdict(bytes), kind, words).offset(), Some(offset));
}
