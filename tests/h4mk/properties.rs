//! Properties over seeded random recordings.

use std::io::Cursor;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use tercet::ErrorKind;
use tercet::h4mk::BlockType::{self, B, I, P};
use tercet::h4mk::{self, Builder, Limits, Reader, Track, UncheckedReader, Writer};

use crate::model::{Raw, builder, raw_chunk, read_all, rows, table, track, verdict};
use crate::recovery::assert_saves_what_is_whole;
use crate::support::{Choppy, seeded};

type NewBlock = (u16, u32, BlockType, Vec<u8>);

/// Blocks of tracks 1 and 2 in no order, with many equal times.
fn blocks() -> impl Strategy<Value = Vec<NewBlock>> {
    let kind = prop_oneof![Just(I), Just(P), Just(B)];
    vec((1..=2u16, 0..24u32, kind, vec(any::<u8>(), 0..12)), 0..24)
}

fn sorted(mut blocks: Vec<NewBlock>) -> Vec<NewBlock> {
    blocks.sort_by_key(|(track, ms, ..)| (*ms, *track));
    blocks
}

fn raw(blocks: &[NewBlock]) -> Raw {
    blocks
        .iter()
        .fold(Raw::new(), |raw, (track, ms, kind, data)| raw.block(*track, *ms, *kind, data))
}

fn built(blocks: &[NewBlock]) -> Builder<'_> {
    blocks
        .iter()
        .fold(builder(""), |it, (track, ms, kind, data)| it.block(*track, *ms, *kind, data))
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn parse_returns_what_the_builder_accepted(
        blocks in blocks(), text in ".*", number: u32, stamp: u64, real in -1e300..1e300f64,
    ) {
        let third = Track::new(3, &text, &text, &text).with_channels(number).with_extra("x", real);
        let meta = serde_json::json!({ &text: [&text, stamp, real] });
        let all = built(&blocks).track(third.clone()).note(&text).meta(meta.clone());
        let bytes = all.timestamp_ms(stamp).encode().unwrap();
        let container = verdict(&bytes).unwrap();
        let found = rows(container.blocks()).into_iter().map(|r| (r.track, r.ms, r.kind, r.data));
        prop_assert_eq!(found.collect::<Vec<_>>(), sorted(blocks));
        prop_assert_eq!(container.tracks().unwrap(), [track(1), track(2), third]);
        prop_assert_eq!(container.meta().unwrap(), meta.as_object().cloned());
        prop_assert_eq!(container.notes().next().unwrap().unwrap(), text);
        prop_assert_eq!(container.timestamp_ms(), stamp);
        prop_assert_eq!(&container.to_builder().unwrap().encode().unwrap(), &bytes);
    }

    #[test]
    fn readers_match_a_plain_scan_whatever_the_tables_leave_out(
        blocks in blocks(), tables in vec((1..=3u16, any::<u32>(), any::<bool>()), 0..4),
    ) {
        let mut raw = raw(&sorted(blocks));
        for (track, kept, wrapped) in tables {
            let all = raw.keyframes().remove(&track).unwrap_or_default().into_iter().enumerate();
            let entries: Vec<_> = all.filter(|(at, _)| kept >> at & 1 == 1).map(|it| it.1).collect();
            raw = raw.chunk(b"TSEK", 0, &table(track, &entries, wrapped));
        }
        raw.assert_all_readers_agree();
    }

    #[test]
    fn readers_match_a_plain_scan_whatever_the_order(blocks in blocks(), tables: bool) {
        if tables { raw(&blocks).tables() } else { raw(&blocks) }.assert_all_readers_agree();
    }

    #[test]
    fn read_sizes_and_interruptions_change_nothing(
        blocks in blocks(), sizes in vec(0..40usize, 0..6), ms in 0..24u32,
    ) {
        let bytes = built(&blocks).encode().unwrap();
        let container = h4mk::parse(&bytes).unwrap();
        let choppy = || Choppy::new(Cursor::new(&bytes), &sizes);
        let chunks: Vec<_> = container.chunks().map(raw_chunk).collect();
        prop_assert_eq!(read_all(Reader::new(choppy())).unwrap(), chunks);
        let order = UncheckedReader::new(choppy()).unwrap().decode_order(1, ms).unwrap();
        prop_assert!(order.iter().map(|block| block.block()).eq(container.decode_order(1, ms)));
        let mut recovered = Vec::new();
        h4mk::recover(choppy(), &mut recovered).unwrap();
        prop_assert_eq!(&recovered, &bytes);
    }

    #[test]
    fn the_writer_gives_the_builders_bytes_for_what_it_accepts(
        blocks in blocks(), window in 0..30u32, memory in prop_oneof![0..900usize, Just(1 << 20)],
    ) {
        let limits = Limits::new().max_reorder_ms(window).max_reorder_bytes(memory);
        let mut writer = Writer::new(Vec::new(), built(&[]).limits(limits)).unwrap();
        let (mut accepted, mut latest) = (Vec::new(), 0);
        for block in blocks {
            match writer.block(block.0, block.1, block.2, &block.3) {
                Ok(()) => {
                    latest = block.1.max(latest);
                    accepted.push(block);
                }
                Err(_) => prop_assert!(block.1 + window < latest || memory < 1 << 20),
            }
        }
        prop_assert_eq!(writer.finish().unwrap(), built(&accepted).encode().unwrap());
    }

    #[test]
    fn a_prefix_is_truncated_and_a_changed_bit_is_caught(blocks in blocks(), at: Index, bit in 0..8u8) {
        let mut bytes = built(&blocks).encode().unwrap();
        let at = at.index(bytes.len());
        prop_assert_eq!(verdict(&bytes[..at]).unwrap_err().kind(), ErrorKind::Truncated);
        bytes[at] ^= 1 << bit;
        prop_assert!(verdict(&bytes).is_err());
    }

    #[test]
    fn recovery_keeps_exactly_the_untouched_chunks(
        blocks in blocks(), bursts in vec((any::<Index>(), vec(any::<u8>(), 1..40)), 0..4), cut in 0..90usize,
    ) {
        let good = built(&blocks).encode().unwrap();
        let mut damaged = good[..good.len() - cut.saturating_sub(30)].to_vec();
        for (at, burst) in bursts {
            let at = 16 + at.index(damaged.len() - 16);
            damaged[at..].iter_mut().zip(burst).for_each(|(byte, new)| *byte = new);
        }
        assert_saves_what_is_whole(&good, &damaged, "bursts");
    }
}
