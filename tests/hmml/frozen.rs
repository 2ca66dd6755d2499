//! Files that version 0.1.0 wrote. Every later version must read them whole.

use serde_json::json;
use tercet::hmml::{Codec, Limits};

use crate::codecs::RunLength;
use crate::readers::agreeing;
use crate::support::fixture;

#[test]
fn every_codec_with_and_without_crcs() {
    let custom = [Codec::custom(RunLength(16))];
    for (codec, id) in [("store", 0), ("deflate", 1), ("gzip", 2), ("zlib", 3), ("custom", 16)] {
        for suffix in ["", "-crc"] {
            let bytes = fixture(&format!("hmml/frozen/{codec}{suffix}.hmml"));
            let page = agreeing(&bytes, &bytes[..], Limits::new(), &custom).unwrap();
            assert_eq!((page.header().codec_id(), page.has_crc()), (id, !suffix.is_empty()));
            assert_eq!(page.markup(), "<h1>Gelé</h1><img src=hmml:a.gif><img src=hmml:写真>");
            assert_eq!(json!(page.meta().unwrap()), json!({"title": "Gelé"}));
            let images = "<img src=data:image/gif;base64,R0lG><img src=data:image/png;base64,>";
            assert_eq!(page.render().unwrap(), format!("<h1>Gelé</h1>{images}"));
            let own = page
                .chunks()
                .skip(4)
                .map(|chunk| (chunk.tag(), page.inflate(chunk).unwrap().into_owned()));
            let expected =
                [(*b"PLAN", b"plain".to_vec()), (*b"PACK", vec![b'z'; 99]), (*b"ENDF", vec![])];
            assert_eq!(own.collect::<Vec<_>>(), expected);
        }
    }
}
