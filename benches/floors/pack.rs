//! Packing a single-file page, beside the decoding and deflating that any packer must do.

use std::hint::black_box;

use base64_simd::STANDARD;
use flate2::{Compress, Compression, FlushCompress, Status};
use tercet::hmml::{self, pack};

use super::page;
use crate::harness::compare;

pub fn run() {
    let (markup, images) = (page::markup_with_images(), page::images());
    let encoded: Vec<_> =
        images.iter().map(|(_, image)| STANDARD.encode_to_string(image)).collect();
    let mut html = markup.clone();
    for ((id, _), base64) in images.iter().zip(&encoded) {
        let uri = format!("\"data:image/png;base64,{base64}\"");
        html = html.replace(&format!("\"hmml:{id}\""), &uri);
    }

    let (bytes, _) = pack::pack_html(&html).unwrap();
    let packed = hmml::parse(&bytes).unwrap();
    assert_eq!(packed.markup(), markup);
    assert!(images.iter().all(|(id, image)| packed.resource(id).unwrap().data() == image));

    let floor = || {
        let decode = |base64| STANDARD.decode_to_vec(base64).unwrap();
        let images: Vec<_> = black_box(&encoded).iter().map(decode).collect();
        let mut deflated = Vec::with_capacity(markup.len());
        let status = Compress::new(Compression::default(), false).compress_vec(
            black_box(markup.as_bytes()),
            &mut deflated,
            FlushCompress::Finish,
        );
        assert_eq!(status.unwrap(), Status::StreamEnd);
        (images, deflated)
    };
    compare("hmml-pack", || pack::pack_html(black_box(&html)).unwrap(), floor);
}
