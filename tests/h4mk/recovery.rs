//! Recovery from cuts, zeros and damage.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use tercet::ErrorKind::{Io, Malformed, Unsupported};
use tercet::h4mk::BlockType::{I, P};
use tercet::h4mk::{self, Report};

use crate::model::{Raw, builder, chunk, name, names, track, verdict};
use crate::sparse::Sparse;
use crate::support::{FailsOnce, assert_refused, fixture, noise};

pub fn recover(source: &[u8]) -> (Vec<u8>, Report) {
    let mut output = Vec::new();
    let report = h4mk::recover(Cursor::new(source), &mut output).unwrap();
    assert_eq!(kept(&output, |_| true).len() as u64, report.chunks_kept());
    (output, report)
}

/// Where each chunk of a valid file is.
pub fn spans(file: &[u8]) -> Vec<Range<usize>> {
    let span =
        |it: h4mk::Chunk<'_>| it.offset() as usize..it.offset() as usize + 16 + it.payload().len();
    verdict(file).unwrap().chunks().map(span).collect()
}

/// The chunks of a valid file that `is_whole` accepts, other than its tables.
fn kept(file: &[u8], is_whole: impl Fn(&Range<usize>) -> bool) -> Vec<&[u8]> {
    let chunks = spans(file).into_iter().filter(is_whole).map(|span| &file[span]);
    chunks.filter(|chunk| !chunk.starts_with(b"TSEK")).collect()
}

/// Checks that exactly the unchanged chunks of `good` come out, and that the rest is reported.
#[track_caller]
pub fn assert_saves_what_is_whole(good: &[u8], damaged: &[u8], what: &str) -> Report {
    let is_whole = |span: &Range<usize>| damaged.get(span.clone()) == Some(&good[span.clone()]);
    let (output, report) = recover(damaged);
    assert!(kept(&output, |_| true) == kept(good, is_whole), "{what}: {:?}", report.lost());
    for span in spans(good).iter().filter(|span| span.start < damaged.len()) {
        let (start, end) = (span.start as u64, span.end.min(damaged.len()) as u64);
        let mut lost = report.lost().iter();
        match is_whole(span) {
            true => assert!(lost.all(|it| it.end <= start || end <= it.start), "{what}"),
            false => assert!(lost.any(|it| it.start <= start && end <= it.end), "{what}"),
        }
    }
    assert_eq!(report.is_intact(), good == damaged, "{what}");
    report
}

/// The undecodable blocks, with a `?` after those that are not certain.
pub fn undecodable(report: &Report) -> String {
    let one = |it: &h4mk::Undecodable| {
        name(it.track(), it.time_ms(), it.block_type()) + if it.is_certain() { "" } else { "?" }
    };
    report.undecodable().iter().map(one).collect::<Vec<_>>().join(" ")
}

/// Blocks that hold a whole file, a file within a file, a file amid other bytes, and bare chunks.
pub fn nesting() -> Vec<u8> {
    let inner = builder("I0 P1").encode().unwrap();
    let deeper = Raw::new().block(1, 0, I, &inner).blocks("P1").finish();
    let padded = [b"before", &inner[..], b"and after"].concat();
    let bare = [chunk(b"NOTE", 0, b"bare"), chunk(b"CORE", 7, b"H4TB\x01\0\0\0")].concat();
    let built = builder("I0 2:I1 P3 P5 P7").note("n").block(1, 2, P, inner.clone());
    let built = built.block(1, 4, P, deeper).block(1, 6, P, padded).block(1, 8, P, bare);
    built.block(1, 9, I, inner).encode().unwrap()
}

#[test]
fn an_intact_file_comes_out_as_it_went_in() {
    let bytes =
        builder("I0 P1").timestamp_ms(9).block(2, 2, I, noise(3 << 20, 1)).encode().unwrap();
    let (output, report) = recover(&bytes);
    assert!(output == bytes && report.is_intact() && report.undecodable().is_empty());
}

#[test]
fn a_recording_cut_at_every_byte_gives_exactly_its_whole_chunks() {
    for good in [fixture("h4mk/valid/unknown-chunk.h4mk"), nesting()] {
        for len in 0..good.len() {
            let report = assert_saves_what_is_whole(&good, &good[..len], &format!("cut at {len}"));
            let ends = spans(&good).into_iter().map(|span| span.end).chain([0, 16]);
            let saved = ends.filter(|end| *end <= len).max().unwrap() as u64;
            let lost = Some(saved..len as u64).filter(|range| !range.is_empty());
            assert_eq!((report.lost(), report.reached_end()), (lost.as_slice(), false));
        }
    }
}

#[test]
fn a_tail_of_zeros_from_any_byte_is_lost_and_nothing_else() {
    let good = nesting();
    for len in 0..good.len() {
        for total in [good.len(), len + 5_000] {
            let mut damaged = good[..len].to_vec();
            damaged.resize(total, 0);
            assert_saves_what_is_whole(&good, &damaged, &format!("zeros from {len} to {total}"));
        }
    }
    let (output, report) = recover(&[&good[..], &[0; 99]].concat());
    assert!(output == good && report.reached_end());
    assert_eq!(
        report.lost().to_vec(),
        Vec::from_iter(Some(good.len() as u64..good.len() as u64 + 99))
    );
}

#[test]
fn one_changed_bit_costs_at_most_its_chunk() {
    let good = nesting();
    let starts: Vec<_> = spans(&good).iter().map(|span| span.start).collect();
    for at in 0..good.len() {
        let in_header = starts.iter().any(|start| (*start..start + 12).contains(&at));
        for bit in (0..8).filter(|bit| in_header || *bit == at % 8) {
            let mut damaged = good.clone();
            damaged[at] ^= 1 << bit;
            let report = assert_saves_what_is_whole(&good, &damaged, &format!("{at}.{bit}"));
            assert!(report.reached_end() || at >= good.len() - 4, "{at}.{bit}");
        }
    }
}

#[test]
fn no_wrong_length_swallows_later_chunks_or_frees_nested_ones() {
    let finished = nesting();
    let spans = spans(&finished);
    let unfinished = &finished[..finished.len() - 70];
    for len in (0..finished.len() as u32).chain([1 << 20, 1 << 30, u32::MAX]) {
        for (source, block) in [(&finished[..], 4), (unfinished, 4), (unfinished, 10)] {
            let mut damaged = source.to_vec();
            damaged[spans[block].start + 8..][..4].copy_from_slice(&len.to_le_bytes());
            assert_saves_what_is_whole(&finished, &damaged, &format!("length {len}"));
        }
    }
}

#[test]
fn a_wrong_length_with_further_damage_swallows_nothing() {
    let good = builder("I0 P1 P2 P3 P4 P5").encode().unwrap();
    let block = spans(&good)[2].clone();
    for len in (0..400).chain([1 << 20, 1 << 30]) {
        let mut damaged = good.clone();
        damaged[block.start + 8..][..4].copy_from_slice(&u32::to_le_bytes(len));
        damaged[block.end - 5] ^= 1;
        assert_saves_what_is_whole(&good, &damaged, &format!("length {len}"));
    }
}

#[test]
fn a_wiped_stretch_anywhere_costs_only_the_chunks_it_touches() {
    let inner = builder("I0 P1 P2").encode().unwrap();
    let built = builder("I0 2:I1 P3 P4").block(1, 2, P, inner.clone()).block(1, 5, P, inner);
    let good = built.encode().unwrap();
    for start in 0..good.len() {
        for filler in [vec![0; 60], noise(9, start as u64), noise(130, start as u64)] {
            let mut damaged = good.clone();
            damaged[start..].iter_mut().zip(&filler).for_each(|(byte, new)| *byte = *new);
            let what = format!("{} bytes at {start}", filler.len());
            assert_saves_what_is_whole(&good, &damaged, &what);
        }
    }
}

#[test]
fn bytes_may_have_been_inserted_or_removed() {
    let good = builder("I0 P1 P2 I3").encode().unwrap();
    let block = spans(&good)[2].clone();
    let inserted = [&good[..block.start], &noise(100_000, 1), &good[block.start..]].concat();
    assert_eq!(recover(&inserted).0, good);
    let shortened = [&good[..block.start + 21], &good[block.end..]].concat();
    assert_eq!(recover(&shortened).0, builder("I0 P2 I3").encode().unwrap());
    let (output, report) = recover(&[&good[..block.start], &good[block.end..]].concat());
    assert_eq!(output, builder("I0 P2 I3").encode().unwrap());
    assert!(!report.is_intact());
    assert_eq!(recover(&good[16..]).0, good);
}

#[test]
fn a_lost_header_or_track_list_is_reported() {
    let good = builder("I0 2:I0 P1").timestamp_ms(7).encode().unwrap();
    let mut damaged = good.clone();
    damaged[0] = 0;
    let (output, report) = recover(&damaged);
    assert_eq!(output, builder("I0 2:I0 P1").encode().unwrap());
    assert_eq!((report.lost().len(), &report.lost()[0]), (1, &(0..16)));
    assert!(report.undeclared_tracks().is_empty());

    let one_chunk = Raw::new().chunk(b"NOTE", 0, b"alone").finish();
    assert_eq!(recover(&[b"?", &one_chunk[1..]].concat()).0, one_chunk);

    damaged[..40].fill(0);
    let (output, report) = recover(&damaged);
    assert_eq!(output, Raw::new().blocks("I0 2:I0 P1").tables().finish());
    assert_eq!((report.undeclared_tracks(), undecodable(&report).as_str()), (&[1, 2][..], ""));
}

#[test]
fn what_is_not_a_version_1_file_is_refused_with_nothing_written() {
    let mut version_2 = Raw::new().blocks("I0");
    version_2.bytes[4] = 2;
    for (source, kind, words) in [
        (noise(9_000, 1), Malformed, "magic"),
        ([&[0; 16], &noise(9_000, 1)[..]].concat(), Malformed, "magic"),
        ([&[0; 9_000][..], b"junk"].concat(), Malformed, "magic"),
        (version_2.finish(), Unsupported, "version 2"),
        (version_2.bytes.clone(), Unsupported, "version 2"),
        (version_2.bytes[..5].to_vec(), Unsupported, "version 2"),
        (fixture("h4mk/invalid/big-endian-sibling.h4mk"), Unsupported, "big-endian"),
    ] {
        let mut output = Vec::new();
        assert_refused(h4mk::recover(Cursor::new(source), &mut output), kind, words);
        assert!(output.is_empty());
    }
}

#[test]
fn whole_chunks_that_parse_refuses_are_left_out() {
    let raw = Raw::new().blocks("I5").chunk(b"CORE", 3 << 28, b"H4TB\x01\0\0\0");
    let raw = raw.chunk(b"CORE", 0, b"").chunk(b"TSEK", 0, b"bad").chunk(&[1; 4], 0, b"odd");
    let (output, report) = recover(&raw.blocks("I0").finish());
    let expected = Raw::new().blocks("I5").chunk(&[1; 4], 0, b"odd").blocks("I0").tables();
    assert_eq!(output, expected.finish());
    assert_eq!((report.lost().len(), &report.lost()[0]), (1, &(42..82)));
}

#[test]
fn a_chunk_with_an_unreadable_tag_is_found_where_a_damaged_one_ends() {
    let good = Raw::new().blocks("I0").chunk(&[1; 4], 0, b"odd").blocks("I1").finish();
    let mut damaged = good.clone();
    damaged[37] ^= 1;
    assert_saves_what_is_whole(&good, &damaged, "before an odd tag");
}

#[test]
fn the_report_lists_the_blocks_that_needed_a_lost_one() {
    const BLOCKS: &str = "I0 2:I0 B1 P2 2:P2 B3 B4 P5 2:P5 B6 I7 2:I7 B8 P9";
    let good = builder(BLOCKS).encode().unwrap();
    let damage = |block: &str, at: usize, mask: u8| {
        let rank = BLOCKS.split(' ').position(|name| name == block).unwrap();
        let mut damaged = good.clone();
        damaged[spans(&good)[1 + rank].start + at] ^= mask;
        let (output, report) = recover(&damaged);
        let container = verdict(&output).unwrap();
        for listed in report.undecodable() {
            let block =
                container.blocks().find(|it| it.payload_offset() == listed.payload_offset());
            assert_eq!(names(block), name(listed.track(), listed.time_ms(), listed.block_type()));
        }
        undecodable(&report)
    };
    let (tag, kind, length, track, data) = (0, 7, 10, 16, 20);
    assert_eq!(damage("I0", data, 1), "B1 P2 B3 B4 P5 B6");
    assert_eq!(damage("P5", data, 1), "B3 B4 B6");
    assert_eq!(damage("P5", length, 1), "B3 B4 B6");
    assert_eq!(damage("I7", data, 1), "B6 B8 P9");
    assert_eq!(damage("B3", data, 1), "");
    assert_eq!(damage("2:P2", data, 1), "2:P5");
    // A header that is gone, or may now name another track or type, leaves every track in doubt.
    for (at, mask) in [(tag, 1), (track, 3), (kind, 0x30)] {
        assert_eq!(damage("P5", at, mask), "B3? B4? 2:P5? B6?");
    }
    assert_eq!(damage("2:I0", tag, 1), "B1? P2? 2:P2 B3? B4? P5? 2:P5 B6?");

    let cut_before_p5 = &good[..spans(&good)[8].start];
    assert_eq!(undecodable(&recover(cut_before_p5).1), "B3 B4");
    assert_eq!(undecodable(&recover(&builder("P0 I1 B2").encode().unwrap()).1), "");
}

#[test]
fn damage_to_an_applications_chunk_puts_no_block_in_doubt() {
    let good = Raw::new().blocks("I0 P1").chunk(b"XTRA", 0, b"data").blocks("P2 B3").finish();
    for at in spans(&good)[2].clone() {
        let mut damaged = good.clone();
        damaged[at] ^= 0x80;
        assert_eq!(undecodable(&recover(&damaged).1), "", "byte {at}");
    }
}

#[test]
fn a_wiped_track_id_is_not_believed() {
    for built in [builder("I0 P1 P2 I3"), builder("I0 P1 P2 I3").track(track(0))] {
        for filler in [[0; 8], [0xab; 8]] {
            let mut damaged = built.encode().unwrap();
            let block = spans(&damaged)[2].start;
            damaged[block + 16..][..8].copy_from_slice(&filler);
            assert_eq!(undecodable(&recover(&damaged).1), "P2?");
        }
    }
}

#[test]
fn a_loss_among_the_seek_tables_costs_no_block() {
    let good = builder("I0 B40 2:I50").encode().unwrap();
    let tables = &spans(&good)[4..];
    for len in tables[0].start + 1..good.len() {
        assert_eq!(undecodable(&recover(&good[..len]).1), "", "cut at {len}");
    }
    let mut damaged = good.clone();
    damaged[tables[1].clone()].fill(0);
    assert_eq!(undecodable(&recover(&damaged).1), "");
}

#[test]
fn a_container_crc_that_reads_as_a_tag_still_ends_the_file() {
    let mut files = (0..).map(|ms| builder("I0 P1 P2 I3").timestamp_ms(ms).encode().unwrap());
    let good = files.find(|it| it[it.len() - 4..].iter().all(u8::is_ascii_alphanumeric)).unwrap();
    for boundary in &spans(&good)[1..5] {
        let mut damaged = good.clone();
        damaged[boundary.end - 8..][..16].fill(0);
        let report = assert_saves_what_is_whole(&good, &damaged, "two chunks");
        assert!(report.reached_end() && report.lost().len() == 1);
    }
}

#[test]
fn a_track_list_that_cannot_be_parsed_can_be_declared_again() {
    let text = br#"{"tracks":[{"track_id":1,"sample_rate":NaN}]}"#;
    let (output, report) = recover(&Raw::new().chunk(b"TRAK", 0, text).blocks("I0").bytes);
    assert_eq!(report.undeclared_tracks(), [1]);
    let built = verdict(&output).unwrap().to_builder().unwrap();
    assert_refused(built.encode(), Malformed, "TRAK is not JSON");
    let repaired = built.track(track(1)).encode().unwrap();
    let repaired = verdict(&repaired).unwrap();
    assert_eq!(
        (repaired.tracks().unwrap(), names(repaired.blocks())),
        (vec![track(1)], "I0".into())
    );
    assert_eq!(repaired.chunks().nth(1).unwrap().payload(), text);
}

#[test]
fn plausible_headers_cost_reads_in_proportion_to_their_number() {
    for count in [300_000, 3_000_000] {
        let mut source = Sparse::default();
        source.write_all(&crate::hostile::plausible_headers(count)).unwrap();
        h4mk::recover(&mut source, io::sink()).unwrap();
        assert!(source.bytes_read < 13 * source.len, "{} of {}", source.bytes_read, source.len);
    }
}

#[test]
fn a_sink_that_fails_at_any_byte_fails_recovery() {
    let good = builder("I0 P1").encode().unwrap();
    for room in 0..good.len() {
        let outcome = h4mk::recover(Cursor::new(&good), FailsOnce::after(room));
        assert_eq!(outcome.unwrap_err().kind(), Io);
    }
}

#[test]
fn chunks_are_found_after_a_long_stretch_of_plausible_headers() {
    let tail = Raw::new().block(1, 0, I, &noise(50_000, 2)).blocks("P1").tables().finish();
    let source = [&crate::hostile::plausible_headers(100_000), &tail[16..]].concat();
    let (output, report) = recover(&source);
    assert!(output == tail);
    assert_eq!((report.lost().len(), &report.lost()[0]), (1, &(16..1_200_016)));
    assert!(h4mk::recover(Cursor::new(output), io::sink()).unwrap().is_intact());
}

#[test]
fn text_costs_no_more_reads_in_a_file_that_is_long_enough_for_it_to_read_as_lengths() {
    let digits: Vec<_> =
        noise(60_000, 1).iter().map(|byte| b"0123456 "[*byte as usize % 8]).collect();
    let text = [b"SCORE NOTE ".repeat(100), digits].concat();
    let mut start = (0..70).fold(Raw::new(), |raw, ms| raw.block(1, ms, I, &text)).bytes;
    (0..4).for_each(|mib| start[(mib << 20) + 8_192..][..4_096].fill(0));
    let filler = chunk(b"XTRA", 0, &vec![0; 16 << 20]);
    let (header, rest) = filler.split_at(12);
    let (zeros, crc) = rest.split_at(16 << 20);
    let mut source = Sparse::default();
    source.write_all(&start).unwrap();
    [header, zeros, crc].repeat(56).iter().for_each(|part| source.write_all(part).unwrap());

    assert_eq!(h4mk::recover(&mut source, io::sink()).unwrap().chunks_kept(), 66 + 56);
    assert!(source.reads < 3 * (source.len >> 16), "{} reads", source.reads);
}

#[test]
fn a_long_chunk_is_found_after_a_wiped_header() {
    let data = vec![7; 16 << 20];
    let start = Raw::new().blocks("I0 P1");
    for raw in [start.clone().block(1, 2, P, &data), start.chunk(b"XTRA", 0xff_ffff, &data)] {
        let good = raw.finish();
        let mut damaged = good.clone();
        damaged[spans(&good)[1].clone()].fill(0);
        assert_saves_what_is_whole(&good, &damaged, "16 MiB");
    }
}

#[test]
fn both_layouts_of_seek_table_are_kept_if_the_source_has_both() {
    let built = |blocks| builder(blocks).reference_tables(true).encode().unwrap();
    let mut bytes = built("I0 2:I1 P2 I3");
    assert_eq!(recover(&bytes).0, bytes);
    let block = spans(&bytes)[3].start;
    bytes[block] = 0;
    assert_eq!(recover(&bytes).0, built("I0 2:I1 I3"));
}

/// Changes the byte at `at` once it has been read.
struct Changing {
    file: Cursor<Vec<u8>>,
    at: usize,
}

impl Read for Changing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        if self.file.position() > self.at as u64 {
            self.file.get_mut()[self.at] = 1;
        }
        Ok(count)
    }
}

impl Seek for Changing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

#[test]
fn a_block_that_changes_after_it_was_checked_gets_no_new_crc() {
    // It is too long to stay in the cache, so it is read again to be copied.
    let raw = Raw::new().block(1, 0, I, &vec![0; 4 << 20]);
    let source = Changing { file: Cursor::new(raw.finish()), at: 1 << 20 };
    let error = assert_refused(h4mk::recover(source, io::sink()), Io, "the source changed");
    assert_eq!(error.offset(), Some(16));
}
