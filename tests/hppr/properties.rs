//! What holds for every packet.

use std::io::{Read, Seek, SeekFrom, Write};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use tercet::ErrorKind::{Io, Truncated};
use tercet::hppr::{self, Builder, ContentReader, Coordinate, NullBuilder, Splitter, Tai, Writer};
use tercet::{Error, Result};
use unicode_normalization::UnicodeNormalization;

use crate::forge::{self, Store};
use crate::helpers::{agreed, aux, describe, key, parse_any, placed, read_all, sealed, vector};
use crate::support::{Choppy, FailsOnce, assert_refused, seeded};

/// Bytes that are rich in markers, and in parts of markers.
fn data() -> impl Strategy<Value = Vec<u8>> {
    let known =
        select(&["⋯", "🖧", ":", "⋯🖧:", "\n", " B"][..]).prop_map(|text| text.as_bytes().to_vec());
    vec(prop_oneof![3 => known, 1 => vec(any::<u8>(), 0..20)], 0..12)
        .prop_map(|parts| parts.concat())
}

/// Text that is mostly allowed in a header, and often not in NFC.
fn text() -> impl Strategy<Value = String> {
    "[a-cK é\u{301}\u{323}\u{212a}\u{958}🖧⋯]{1,5}[:/|.\n]{0,1}".prop_flat_map(|text| {
        let clean = text.trim_end_matches([':', '/', '|', '\n']).to_owned();
        prop_oneof![9 => Just(clean), 1 => Just(text)]
    })
}

fn samples() -> Vec<Vec<u8>> {
    [
        "valid/blob-marker-lookalikes",
        "valid/plex-unicode",
        "valid/seal",
        "trailer/blob-marker-lookalikes",
        "trailer/plex",
        "trailer/seal",
    ]
    .map(vector)
    .to_vec()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn what_the_builder_accepts_comes_back_unchanged(
        data in data(),
        place in [text(), text(), text()],
        headers in vec((text(), text()), 0..5),
        time in (0..10_000_000_000u64, 0..1_000_000_000u32),
        signed in any::<bool>(),
    ) {
        let Ok(at) = Coordinate::new(&place[0], &place[1], &place[2]) else { return Ok(()) };
        prop_assert_eq!(&at.to_string().parse::<Coordinate>().unwrap(), &at);
        let tai = Tai::new(time.0, time.1).unwrap();
        let builder = Builder::new(&data).coordinate(at).tai(tai);
        let builder = headers.iter().fold(builder, |it, (name, value)| it.header(name, value));
        let builder = if signed { builder.sign(&key()).aux(aux()) } else { builder };
        let Ok(built) = builder.build() else { return Ok(()) };

        let packet = hppr::parse(built.as_bytes()).unwrap();
        let plex = packet.plex().unwrap();
        prop_assert_eq!(packet, built.packet());
        prop_assert_eq!((packet.data(), plex.tai(), packet.seal().is_some()), (&data[..], tai, signed));
        let nfc = |text: &String| text.nfc().collect::<String>();
        prop_assert_eq!(place.each_ref().map(nfc), [plex.group(), plex.api(), plex.key()]);
        let mut expected: Vec<_> = headers.iter().map(|(name, value)| (nfc(name), nfc(value))).collect();
        expected.sort_by(|left, right| left.0.cmp(&right.0));
        prop_assert!(plex.headers().eq(expected.iter().map(|(name, value)| (&name[..], &value[..]))));
    }

    #[test]
    fn a_writer_and_a_reader_agree_under_any_sizes(
        writes in vec(data(), 0..4),
        write_size in 1..12usize,
        read_sizes in vec(0..40usize, 0..6),
        layers in 0..3usize,
    ) {
        let builder = [Builder::default(), placed(b""), sealed(b"")][layers].clone();
        let data = writes.concat();
        let mut writer = Writer::new(Vec::new(), builder.clone()).unwrap();
        writes.iter().flat_map(|bytes| bytes.chunks(write_size)).for_each(|bytes| writer.write_all(bytes).unwrap());
        let forms = [
            writer.finish().unwrap().0,
            NullBuilder::new(&data).encode().unwrap(),
            builder.data(&data).encode().unwrap(),
        ];
        let expected = forms.each_ref().map(|bytes| parse_any(bytes).unwrap());
        prop_assert_eq!(&expected[0], &expected[2]);
        prop_assert_eq!(read_all(Choppy::new(&forms.concat()[..], &read_sizes)).unwrap(), expected);
    }

    #[test]
    fn slice_and_stream_refuse_damage_alike(
        mut bytes in select(samples()),
        place in any::<Index>(),
        removed in 0..30usize,
        inserted in data(),
        read_sizes in vec(0..40usize, 0..6),
    ) {
        let start = 12 + place.index(bytes.len() - 12);
        bytes.splice(start..bytes.len().min(start + removed), inserted);
        let expected = parse_any(&bytes).map(|message| vec![message]).map_err(describe);
        if !expected.as_ref().is_err_and(|(_, _, message)| message.contains("after the packet")) {
            prop_assert_eq!(read_all(Choppy::new(&bytes[..], &read_sizes)).map_err(describe), expected);
        }
    }

    #[test]
    fn any_range_of_split_content_reads_back(
        data in vec(any::<u8>(), 1..1200),
        piece_size in prop_oneof![1..3usize, 3..400usize],
        ranges in vec((any::<Index>(), 0..300u64), 1..5),
    ) {
        let mut store = Store::default();
        let manifest = Splitter::new(placed(b"")).piece_size(piece_size).split(&data[..], store.sink()).unwrap();
        let mut content = ContentReader::new(manifest.packet(), store.lookup()).unwrap();
        for (start, len) in ranges {
            let (start, mut found) = (start.index(data.len()), Vec::new());
            content.seek(SeekFrom::Start(start as u64)).unwrap();
            (&mut content).take(len).read_to_end(&mut found).unwrap();
            prop_assert_eq!(found, &data[start..data.len().min(start + len as usize)]);
        }
    }

    #[test]
    fn b64a_is_six_bits_a_character(bytes in vec(any::<u8>(), 0..70)) {
        prop_assert_eq!(hppr::b64a_encode(&bytes), forge::b64a(&bytes));
        prop_assert_eq!(hppr::b64a_decode(&forge::b64a(&bytes)).unwrap(), bytes);
    }
}

#[test]
fn every_proper_prefix_is_truncated() {
    let null = NullBuilder::new(b"hi").header("é", "v").encode().unwrap();
    for bytes in [samples(), vec![null, vector("valid/blob-empty")]].concat() {
        for len in 1..bytes.len() {
            assert_refused(agreed(&bytes[..len]), Truncated, "truncated");
        }
    }
    assert_refused(hppr::parse(b""), Truncated, "markline");
    assert_refused(hppr::parse_trailer(b""), Truncated, "markline");
}

#[test]
fn every_changed_bit_is_caught() {
    for mut bytes in samples() {
        for bit in 0..bytes.len() * 8 {
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert!(parse_any(&bytes).is_err(), "bit {bit} of {}", bytes.escape_ascii());
            bytes[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn a_sink_that_fails_at_any_byte_fails_the_writer() {
    let data = "a⋯🖧:b⋯".as_bytes();
    let (plex, null) = (placed(data), NullBuilder::new(data));
    for room in 0..plex.encode().unwrap().len() {
        assert_refused(plex.write_to(FailsOnce::after(room)), Io, "");
    }
    for room in 0..null.encode().unwrap().len() {
        assert_refused(null.write_to(FailsOnce::after(room)), Io, "");
    }
    let carry_on = |room| -> Result<_, Error> {
        let mut writer = Writer::new(FailsOnce::after(room), placed(b""))?;
        data.chunks(3).for_each(|bytes| drop(writer.write_all(bytes)));
        writer.finish()
    };
    let len = plex.build().unwrap().packet().to_trailer().len();
    (0..len).for_each(|room| drop(assert_refused(carry_on(room), Io, "")));
    carry_on(len).unwrap();
}
