//! The slice, stream and random-access readers of H4MK must agree.

#![no_main]

mod h4mk_repair;

use std::io::Cursor;

use tercet::h4mk::{self, BlockBuf, Container, Decoder, Reader, UncheckedReader, UncheckedSlice};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    check(&h4mk_repair::repaired(bytes));
});

fn text<T>(outcome: tercet::Result<T>) -> Result<T, String> {
    outcome.map_err(|error| format!("{error:?}"))
}

fn check(bytes: &[u8]) {
    let parsed = text(h4mk::parse(bytes));
    assert_eq!(text(stream(bytes)).err(), parsed.clone().err());
    assert_eq!(text(decode(bytes)).err(), parsed.clone().err());
    let (slice, mut reader) =
        match (text(UncheckedSlice::new(bytes)), text(UncheckedReader::new(Cursor::new(bytes)))) {
            (Ok(slice), Ok(reader)) => (slice, reader),
            (slice, reader) => {
                assert_eq!((slice.err(), reader.err()), (parsed.clone().err(), parsed.err()));
                return;
            }
        };
    assert_eq!(text(slice.tracks()), text(reader.tracks()));
    assert!(slice.notes().map(|note| text(note).map(String::from)).eq(reader.notes().map(text)));
    let lent = slice.application_chunks().map(|it| text(it).map(|it| it.payload().to_vec()));
    assert!(lent.eq(reader.application_chunks().map(|it| text(it).map(|it| it.into_payload()))));
    for (track, ms) in [(1, 0), (1, 40), (1, 200), (2, 70), (2, u32::MAX), (3, 9)] {
        let lent = slice.decode_order(track, ms);
        let lent = lent.map(|blocks| blocks.into_iter().map(BlockBuf::from).collect());
        assert_eq!(text(lent), text(reader.decode_order(track, ms)));
    }
    if let Ok(container) = parsed {
        compare(&container, &slice);
        rebuild(&container);
    }
}

/// Reads to the end, and checks each chunk against the chunk iterator's.
fn stream(bytes: &[u8]) -> tercet::Result<()> {
    let (mut reader, mut chunks) = (Reader::new(bytes), h4mk::chunks(bytes).into_iter().flatten());
    while let Some(chunk) = reader.next_chunk()? {
        assert_eq!(chunk, chunks.next().unwrap().unwrap());
        let _ = format!("{:?}", chunk.part());
    }
    assert!(chunks.next().is_none());
    Ok(())
}

/// Feeds the decoder in pieces whose size comes from the input.
fn decode(bytes: &[u8]) -> tercet::Result<()> {
    let (mut decoder, mut chunks) = (Decoder::new(), h4mk::chunks(bytes).into_iter().flatten());
    for mut input in bytes.chunks(1 + usize::from(*bytes.get(8).unwrap_or(&0))) {
        while let Some(chunk) = decoder.decode(&mut input)? {
            assert_eq!(chunk, chunks.next().unwrap().unwrap());
        }
    }
    decoder.finish()
}

fn compare(container: &Container<'_>, slice: &UncheckedSlice<'_>) {
    assert_eq!(text(container.tracks()), text(slice.tracks()));
    assert_eq!(text(container.meta()), text(slice.meta()));
    assert!(container.notes().map(text).eq(slice.notes().map(text)));
    for block in container.blocks().take(32) {
        let (track, ms) = (block.track(), block.time_ms());
        let (chain, order) = (slice.decode_chain(track, ms), slice.decode_order(track, ms));
        let (chain, order) = (chain.unwrap(), order.unwrap());
        let in_time_order = container.track_blocks(track).is_sorted_by_key(|it| it.time_ms());
        if in_time_order || container.seek_tables().all(|table| table.track() != track) {
            assert!(container.decode_chain(track, ms).eq(chain));
            assert!(container.decode_order(track, ms).eq(order));
        }
    }
}

fn rebuild(container: &Container<'_>) {
    let Ok(bytes) = container.to_builder().and_then(|builder| builder.encode()) else { return };
    let again = h4mk::parse(&bytes).unwrap();
    assert_eq!(again.tracks().unwrap(), container.tracks().unwrap());
    assert_eq!(again.meta_bytes(), container.meta_bytes());
    assert_eq!(again.blocks().count(), container.blocks().count());
    assert_eq!(again.to_builder().unwrap().encode().unwrap(), bytes);
}
