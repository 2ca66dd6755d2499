//! HMML beside CRC32, DEFLATE and base64, and beside a zip archive of the same page.

use std::hint::black_box;
use std::io::{Cursor, Read, Write};

use flate2::{Decompress, FlushDecompress, Status};
use tercet::hmml::{self, Builder, Codec, Part, Reader, UncheckedReader};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::harness::{compare, noise, wanted};
use crate::page;

pub fn run() {
    parse();
    with_crc();
    parse_gzip();
    render();
    reader();
    against_zip();
}

fn one_image(image: &[u8]) -> Builder<'_> {
    Builder::new("<p>Some text.<p>".repeat(128)).resource("r0", "image/png", image)
}

fn whole_page() -> Builder<'static> {
    let add = |builder: Builder<'static>, (id, data)| builder.resource(id, "image/png", data);
    page::images().into_iter().fold(Builder::new(page::markup_with_images()), add)
}

fn parse() {
    let [large, small] = [64 << 20, 64 << 10].map(|len| one_image(&vec![7; len]).encode().unwrap());
    compare(
        "hmml-parse",
        || hmml::parse(black_box(&large)).unwrap(),
        || hmml::parse(black_box(&small)).unwrap(),
    );
}

fn with_crc() {
    let image = noise(492 << 10, 0);
    let builder = one_image(&image).crc(true);
    let bytes = builder.encode().unwrap();
    assert!(hmml::parse(&bytes).unwrap().has_crc());
    compare(
        "hmml-parse-crc",
        || hmml::parse(black_box(&bytes)).unwrap(),
        || crc32fast::hash(black_box(&bytes)),
    );
    compare(
        "hmml-encode-crc",
        || black_box(&builder).encode().unwrap(),
        || (crc32fast::hash(black_box(&bytes)), black_box(&bytes).to_vec()),
    );
}

fn parse_gzip() {
    let bytes = Builder::new(page::MARKUP).codec(Codec::Gzip).encode().unwrap();
    let payload = hmml::chunks(&bytes).unwrap().next().unwrap().unwrap().payload();
    let inflate = || {
        let mut markup = Vec::with_capacity(page::MARKUP.len());
        let status = Decompress::new_gzip(15).decompress_vec(
            black_box(payload),
            &mut markup,
            FlushDecompress::Finish,
        );
        assert_eq!(status.unwrap(), Status::StreamEnd);
        markup
    };
    compare("hmml-parse-gzip", || hmml::parse(black_box(&bytes)).unwrap(), inflate);
}

fn render() {
    let bytes = whole_page().encode().unwrap();
    let document = hmml::parse(&bytes).unwrap();
    let len = document.render().unwrap().len();
    let encode_images = || {
        let mut text = String::with_capacity(len);
        for image in black_box(document.resources()) {
            base64_simd::STANDARD.encode_append(image.data(), &mut text);
        }
        text
    };
    assert!(len > page::MARKUP.len() + encode_images().len());
    compare("hmml-render", || black_box(&document).render().unwrap(), encode_images);
}

/// Both sides pass the bytes through the same 64 KiB buffer, so the CRC finds them in the cache.
fn reader() {
    if !wanted("hmml-reader") {
        return;
    }
    let bytes = one_image(&noise(64 << 20, 0)).crc(true).encode().unwrap();
    let [mut ours, mut theirs] = [(); 2].map(|()| vec![1; 64 << 10]);
    let stream = || {
        let mut reader = Reader::new(black_box(&bytes[..]));
        while let Some(part) = reader.next_part().unwrap() {
            if let Part::Resource(mut image) = part {
                while image.read(black_box(&mut ours)).unwrap() > 0 {}
            }
        }
        assert!(reader.has_crc() && reader.has_end_chunk());
    };
    let copy_and_crc = || {
        let mut crc = crc32fast::Hasher::new();
        for piece in black_box(&bytes).chunks(theirs.len()) {
            let copy = &mut theirs[..piece.len()];
            copy.copy_from_slice(piece);
            crc.update(black_box(copy));
        }
        crc.finalize()
    };
    compare("hmml-reader", stream, copy_and_crc);
}

/// Both deflate the markup, store the images, and carry a CRC for each.
fn against_zip() {
    let builder = whole_page().codec(Codec::Deflate).crc(true);
    let (ours, theirs) = (builder.encode().unwrap(), zipped_page());
    if wanted("hmml-vs-zip-size") {
        let ratio = ours.len() as f64 / theirs.len() as f64;
        println!("hmml-vs-zip-size {}B {}B ratio {ratio:.3}", ours.len(), theirs.len());
    }
    let from_zip = || {
        let mut archive = ZipArchive::new(Cursor::new(black_box(&theirs))).unwrap();
        let mut file = archive.by_name("r10").unwrap();
        let mut image = Vec::with_capacity(file.size() as usize);
        file.read_to_end(&mut image).unwrap();
        image
    };
    // Each side opens the file through `Read + Seek`, copies the image out, and checks its CRC.
    let from_hmml = || {
        let mut file = UncheckedReader::new(Cursor::new(black_box(&ours))).unwrap();
        file.resource("r10").unwrap().unwrap().into_data()
    };
    assert_eq!(from_hmml(), from_zip());
    compare("hmml-vs-zip-image", from_hmml, from_zip);
}

fn zipped_page() -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let method = |method| SimpleFileOptions::default().compression_method(method);
    zip.start_file("index.html", method(CompressionMethod::Deflated)).unwrap();
    zip.write_all(page::markup_with_images().as_bytes()).unwrap();
    for (id, data) in page::images() {
        zip.start_file(id, method(CompressionMethod::Stored)).unwrap();
        zip.write_all(&data).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
