//! The document that owns its bytes.

use std::sync::Arc;
use std::thread;

use tercet::hmml::DocumentBuf;

use crate::raw::{HAS_CRC, chunk, end, file, mark, resource};

#[test]
fn a_shared_document_gives_each_resources_place_and_stored_crc() {
    let rsrc = |data: &[u8]| chunk(b"RSRC", HAS_CRC, &[b"\x01\0a\x03\0b/c", data].concat());
    let bytes = file(0, &[chunk(b"MARK", HAS_CRC, b"hmml:a"), rsrc(b"old"), rsrc(b"later")]);
    let stored = u32::from_le_bytes(*bytes.last_chunk().unwrap());
    let page = DocumentBuf::new(Arc::<[u8]>::from(bytes)).unwrap();
    let page = thread::spawn(move || page).join().unwrap();

    assert_eq!((page.range("a"), page.crc("a")), (Some(72..77), Some(stored)));
    assert_eq!(page.resource("a").unwrap().data().as_ptr(), page.get_ref()[72..].as_ptr());
    assert_eq!((page.range("b"), page.crc("b"), page.resource("b")), (None, None, None));
    assert_eq!(page.markup(), "hmml:a");
    assert_eq!(page.document().render().unwrap(), "data:b/c;base64,bGF0ZXI=");
}

#[test]
fn without_crcs_there_is_none_and_the_bytes_come_back_whole() {
    let bytes = [file(0, &[mark(""), resource(b"a", b"", b"1"), end()]), b"next".into()].concat();
    let page = DocumentBuf::new(bytes.clone()).unwrap();
    assert_eq!((page.range("a"), page.crc("a")), (Some(35..36), None));
    assert_eq!(page.document().trailing_bytes(), b"next");
    assert_eq!(page.into_inner(), bytes);
}
