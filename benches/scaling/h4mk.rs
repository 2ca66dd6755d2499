//! H4MK's worst inputs.

#[path = "../../tests/h4mk/hostile.rs"]
mod hostile;

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use tercet::h4mk::{self, BlockType, ChunkWriter, Limits, Reader, Track, UncheckedReader, Writer};

use crate::harness::{self, compare};
use hostile::{EMPTY_BLOCK, EMPTY_TABLE, same_chunks};

const COUNT: usize = 100_000;
const MIB: u64 = 1 << 20;

pub fn run() {
    let unknown = |count| same_chunks(b"XTRA", 0, b"", count);
    let blocks = |count| same_chunks(b"CORE", 0, EMPTY_BLOCK, count);
    let tables = |count| same_chunks(b"TSEK", 0, EMPTY_TABLE, count);

    scale("h4mk-empty-chunks", unknown, parse);
    scale("h4mk-empty-notes", |count| same_chunks(b"NOTE", 0, b"", count), parse);
    scale("h4mk-empty-blocks", blocks, parse);
    scale("h4mk-keyframes", hostile::indexed_keyframes, parse);
    scale("h4mk-b-run", hostile::endless_b_run, parse);
    scale("h4mk-deep-json", hostile::nested_json, |file| {
        h4mk::parse(file).unwrap().meta().unwrap_err()
    });
    scale("h4mk-stream-keyframes", hostile::indexed_keyframes, |file| {
        let mut reader = Reader::new(file);
        while reader.next_chunk().unwrap().is_some() {}
    });
    scale("h4mk-seek-no-tables", blocks, seek);
    scale("h4mk-seek-keyframes", hostile::indexed_keyframes, seek);
    scale("h4mk-seek-empty-tables", tables, seek);
    scale("h4mk-seek-headless-entries", hostile::headless_entries, seek);
    scale("h4mk-seek-overlapping-tables", hostile::overlapping_tables, seek);
    scale("h4mk-recover-headers", hostile::plausible_headers, recover);
    scale("h4mk-recover-damaged-blocks", hostile::damaged_blocks, recover);
    scale("h4mk-recover-appended", hostile::blocks_of_either_file, recover);
    scale("h4mk-recover-repeated-damage", hostile::notes_between_bad_headers, recover);
    // 2,050 MiB, since only in a file of gibibytes can text read as a length that fits.
    harness::scale("h4mk-recover-text-2gib", 205, |mib| mib, |&mib| recover_text(mib, 20 << 10));
    harness::scale(
        "h4mk-recover-text-headers-2gib",
        205,
        |mib| mib,
        |&mib| recover_text(mib, 62 << 10),
    );
    compare("h4mk-write-backwards", || write_backwards(10 * COUNT), || write_backwards(COUNT));
}

fn scale<T>(name: &str, make: impl Fn(usize) -> Vec<u8>, work: impl Fn(&[u8]) -> T) {
    harness::scale(name, COUNT, make, |file| work(file));
}

fn parse(file: &[u8]) -> usize {
    let container = h4mk::parse(file).unwrap();
    container.notes().count() + container.decode_order(1, 0).count()
}

fn seek(file: &[u8]) -> tercet::Result<usize> {
    Ok(UncheckedReader::new(Cursor::new(file)).unwrap().decode_chain(1, 0)?.len())
}

fn recover(file: &[u8]) -> h4mk::Report {
    h4mk::recover(Cursor::new(file), io::sink()).unwrap()
}

/// Recovers `mib` MiB of text in blocks of 64 KiB, with a sector zeroed at `sector` in each MiB.
fn recover_text(mib: usize, sector: usize) {
    let letters = harness::noise((64 << 10) - 24, 1).into_iter().map(|byte| b' ' + byte % 95);
    let payload = [EMPTY_BLOCK, &letters.collect::<Vec<_>>()].concat();
    let mut writer = ChunkWriter::new(Vec::new(), 0).unwrap();
    (0..16).for_each(|_| writer.chunk(*b"CORE", 1 << 28, &payload).unwrap());
    let mut bytes = writer.finish().unwrap();
    bytes.truncate(16 + MIB as usize);
    bytes[sector..][..4 << 10].fill(0);
    let source = Repeating { bytes, len: 16 + mib as u64 * MIB, position: 0 };
    assert_eq!(h4mk::recover(source, io::sink()).unwrap().lost().len(), mib);
}

/// A file header, then the same MiB over and over.
struct Repeating {
    bytes: Vec<u8>,
    len: u64,
    position: u64,
}

impl Read for Repeating {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.position.checked_sub(16).map_or(self.position, |at| 16 + at % MIB);
        let left = self.len.saturating_sub(self.position);
        let count = self.bytes[at as usize..].take(left).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Repeating {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::End(delta) => self.len.saturating_add_signed(delta),
            SeekFrom::Current(delta) => self.position.saturating_add_signed(delta),
        };
        Ok(self.position)
    }
}

/// Every block is an I block that belongs before all those waiting.
fn write_backwards(count: usize) {
    let start = h4mk::Builder::new().track(Track::new(1, "main", "audio", "raw"));
    let mut writer =
        Writer::new(io::sink(), start.limits(Limits::new().max_reorder_bytes(usize::MAX))).unwrap();
    for time_ms in (0..count as u32).rev() {
        writer.block(1, time_ms, BlockType::I, b"").unwrap();
    }
    writer.finish().unwrap();
}
