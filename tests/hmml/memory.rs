//! What each call allocates.

use std::io::{self, Read};
use std::thread;

use allocation_counter::measure;
use tercet::hmml::{self, Builder, Decoder, Event, Part, Reader, UncheckedReader, Writer};

fn page(resources: usize, size: usize) -> Builder<'static> {
    let add =
        |builder: Builder<'static>, n| builder.resource(format!("r{n}"), "a/b", vec![0; size]);
    (0..resources).fold(Builder::new("hmml:r0 ".repeat(4) + &"x".repeat(size)).crc(true), add)
}

#[test]
fn iterating_over_chunks_allocates_nothing() {
    let bytes = page(100, 100).encode().unwrap();
    let usage = measure(|| assert_eq!(hmml::chunks(&bytes).unwrap().flatten().count(), 102));
    assert_eq!(usage.count_total, 0);
}

#[test]
fn parse_allocates_by_the_number_of_chunks_not_their_size() {
    let [small, large] = [1, 1 << 20].map(|size| {
        let bytes = page(10, size).encode().unwrap();
        measure(|| assert_eq!(hmml::parse(&bytes).unwrap().resources().len(), 10)).bytes_total
    });
    assert_eq!(small, large);
}

#[test]
fn a_store_encode_allocates_its_output_once() {
    let (builder, mut len) = (page(10, 1 << 20), 0);
    let usage = measure(|| len = builder.encode().unwrap().len() as u64);
    assert!((len..len + 2048).contains(&usage.bytes_total), "{usage:?} for {len}");
}

#[test]
fn rendering_to_a_sink_takes_constant_memory() {
    let bytes = page(1, 8 << 20).encode().unwrap();
    let document = hmml::parse(&bytes).unwrap();
    let usage = measure(|| document.render_to(io::sink()).unwrap());
    assert!(usage.bytes_max < 256 << 10, "{usage:?}");
}

#[test]
fn a_large_resource_passes_from_writer_to_reader_in_under_a_mebibyte() {
    const LEN: u64 = 256 << 20;
    let (source, sink) = io::pipe().unwrap();
    let writing = thread::spawn(move || {
        measure(|| {
            let mut writer = Writer::new(sink, Builder::new("").crc(true)).unwrap();
            writer.resource_from("a", "b", LEN, io::repeat(1).take(LEN)).unwrap();
            writer.finish().unwrap();
        })
    });
    let reading = measure(|| {
        let mut reader = Reader::new(source);
        reader.next_part().unwrap();
        let Some(Part::Resource(mut data)) = reader.next_part().unwrap() else { panic!() };
        assert_eq!(io::copy(&mut data, &mut io::sink()).unwrap(), LEN);
        assert!(reader.next_part().unwrap().is_none() && reader.has_end_chunk());
    });
    assert!(reading.bytes_max + writing.join().unwrap().bytes_max < 1 << 20);
}

#[test]
fn the_decoder_and_random_access_pass_a_resource_on_in_constant_memory() {
    let bytes = Builder::new("").resource("a", "b", vec![1; 32 << 20]).crc(true).encode().unwrap();
    let decoding = measure(|| {
        let (mut decoder, mut len) = (Decoder::new(), 0);
        for mut input in bytes.chunks(1500) {
            while let Some(event) = decoder.decode(&mut input).unwrap() {
                len += if let Event::Data(piece) = event { piece.len() } else { 0 };
            }
        }
        assert_eq!(len, 32 << 20);
    });
    assert!(decoding.bytes_total < 1 << 10, "{decoding:?}");
    let seeking = measure(|| {
        let mut file = UncheckedReader::new(io::Cursor::new(&bytes)).unwrap();
        assert_eq!(file.resource_to("a", io::sink()).unwrap(), Some(32 << 20));
    });
    assert!(seeking.bytes_max < 1 << 20, "{seeking:?}");
}

#[test]
fn a_declared_length_allocates_nothing() {
    let bytes = b"\x89HMML\r\n\x1a\n\x01\0\0MARK\0\0\0\0\x07abc";
    let usage = measure(|| assert!(Reader::new(&bytes[..]).next_part().is_err()));
    assert!(usage.bytes_max < 128 << 10, "{usage:?}");
}
