//! What only the decoder does. `readers` holds it to `parse` on every input of the other tests.

use tercet::ErrorKind::{Integrity, InvalidArgument, Truncated};
use tercet::hmml::{Builder, Codec, Decoder, Event, Limits};

use crate::raw::{COMPRESSED, chunk, end, file, mark, resource};
use crate::readers::{Content, decode, read};
use crate::support::{assert_refused, fixture};

fn events<'i>(decoder: &mut Decoder, input: &mut &'i [u8]) -> Vec<Event<'i>> {
    std::iter::from_fn(|| decoder.decode(input).unwrap()).collect()
}

#[test]
fn events_come_in_file_order_and_what_follows_the_end_stays() {
    let chunks = [mark("x"), resource(b"a", b"b/c", b"12"), chunk(b"XTRA", COMPRESSED, b""), end()];
    let bytes = [file(2, &chunks), b"next".into()].concat();
    let (mut decoder, mut input) = (Decoder::new(), &bytes[..]);
    assert_eq!((decoder.header(), decoder.codec()), (None, None));
    let found = events(&mut decoder, &mut input);
    let [
        Event::Markup(markup),
        Event::Resource(entry),
        Event::Data(b"12"),
        Event::DataEnd,
        Event::Unknown { tag, is_compressed: true, payload_len: 0, .. },
        Event::DataEnd,
    ] = &found[..]
    else {
        panic!("{found:?}")
    };
    assert_eq!((&**markup, tag), ("x", b"XTRA"));
    assert_eq!((entry.id(), entry.mime(), entry.range()), ("a", "b/c", 39..41));
    assert_eq!((decoder.codec(), decoder.has_crc()), (Some(&Codec::Gzip), false));
    assert_eq!((events(&mut decoder, &mut input), input), (vec![], &b"next"[..]));
    assert!(decoder.finish().is_ok() && decoder.has_end_chunk());
}

#[test]
fn it_does_not_matter_where_the_input_is_split() {
    let bytes = fixture("hmml/frozen/gzip-crc.hmml");
    let whole = Content::from(&read(&bytes).unwrap());
    for first in 0..bytes.len() {
        for second in first..bytes.len() {
            let pieces = [&bytes[..first], &bytes[first..second], &bytes[second..]];
            assert_eq!(decode(pieces, Limits::new(), &[]).unwrap(), whole);
        }
    }
}

#[test]
fn a_growing_file_goes_on_after_finish_found_it_cut() {
    let bytes = file(0, &[mark("abc"), end()]);
    let (mut start, mut rest) = bytes.split_at(22);
    let mut decoder = Decoder::new();
    assert_eq!(events(&mut decoder, &mut start), []);
    assert_refused(decoder.finish(), Truncated, "needs 3 bytes, found 1");
    assert_eq!(events(&mut decoder, &mut rest), [Event::Markup("abc".into())]);
    decoder.finish().unwrap();
}

#[test]
fn damaged_data_never_ends_and_the_error_stays() {
    let builder = Builder::new("").resource("a", "", b"data").crc(true);
    let mut bytes = builder.encode().unwrap();
    bytes[39] ^= 1;
    let (mut decoder, mut input) = (Decoder::new(), &bytes[..]);
    let third = (0..3).map(|_| decoder.decode(&mut input).unwrap()).last();
    assert_eq!(third, Some(Some(Event::Data(b"eata"))));
    for _ in 0..2 {
        assert_refused(decoder.decode(&mut input), Integrity, "CRC");
        assert_refused(decoder.finish(), Integrity, "CRC");
    }
    assert!(!decoder.has_end_chunk());
}

#[test]
fn finish_does_not_drop_an_event() {
    let bytes = file(0, &[mark(""), resource(b"a", b"", b"1")]);
    let (mut decoder, mut input) = (Decoder::new(), &bytes[..]);
    while !input.is_empty() {
        decoder.decode(&mut input).unwrap();
    }
    assert_refused(decoder.finish(), InvalidArgument, "until it gives `None`");
    assert_eq!(events(&mut decoder, &mut input), [Event::DataEnd]);
    decoder.finish().unwrap();
}
