//! Lengths that overflow a 32-bit `usize` once a header is added, or that wrap to small ones.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;

use tercet::ErrorKind::{self, LimitExceeded, Truncated};
use tercet::{Result, h4mk, hmml, hppr};

const NEAR_4_GIB: RangeInclusive<u32> = u32::MAX - 40..=u32::MAX;
const HMML_HEADER: &[u8] = b"\x89HMML\r\n\x1a\n\x01\0\0";

#[track_caller]
fn assert_refused<T>(result: Result<T>, kind: ErrorKind) {
    assert_eq!(result.err().map(|error| error.kind()), Some(kind));
}

fn hmml_chunk_header(tag: &[u8; 4], flags: u8, len: u32) -> Vec<u8> {
    [&tag[..], &[flags], &len.to_le_bytes()].concat()
}

pub fn hmml_refuses_lengths_near_4_gib() -> Result<()> {
    let unlimited = hmml::Limits::new().max_markup(usize::MAX).max_json(usize::MAX);
    let kinds = [(b"MARK", 0), (b"MARK", 3), (b"META", 2), (b"RSRC", 2), (b"XTRA", 0)];
    for (len, (tag, flags)) in NEAR_4_GIB.flat_map(|len| kinds.map(|kind| (len, kind))) {
        let bytes = [HMML_HEADER, &hmml_chunk_header(tag, flags, len), &[0; 100]].concat();
        for limits in [hmml::Limits::new(), unlimited] {
            assert_refused(hmml::parse_with(&bytes, limits), Truncated);
            assert_refused(hmml::UncheckedSlice::with_limits(&bytes, limits)?.markup(), Truncated);
            let mut reader = hmml::Reader::with_limits(&bytes[..], limits);
            let mut next = || reader.next_part().map(drop);
            assert_refused(next().and_then(|()| next()), Truncated);
        }
    }

    // Rendered, this page is a little over 4 GiB.
    let page = hmml::Builder::new("hmml:a ".repeat(4096)).resource("a", "", vec![0; 3 << 18]);
    let bytes = page.encode()?;
    assert_refused(hmml::parse(&bytes)?.renderer().max_len(u64::MAX).render(), LimitExceeded);
    Ok(())
}

/// A file of `head`, zeros, and then `tail` from `tail_start` on.
struct Sparse {
    head: Vec<u8>,
    tail: Vec<u8>,
    tail_start: u64,
    position: u64,
}

impl Read for Sparse {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let zeros = self.tail_start.saturating_sub(self.position.max(self.head.len() as u64));
        let (mut head, mut tail) = (Cursor::new(&self.head), Cursor::new(&self.tail));
        head.set_position(self.position);
        tail.set_position(self.position.saturating_sub(self.tail_start));
        let count = head.chain(io::repeat(0).take(zeros)).chain(tail).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Sparse {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::End(step) => {
                (self.tail_start + self.tail.len() as u64).wrapping_add_signed(step)
            }
            SeekFrom::Current(step) => self.position.wrapping_add_signed(step),
        };
        Ok(self.position)
    }
}

pub fn hmml_reads_past_4_gib() -> Result<()> {
    let opening = [HMML_HEADER, &hmml_chunk_header(b"RSRC", 0, u32::MAX)].concat();
    let rest = hmml::Builder::new("<p>").resource("small", "", b"data").encode()?;
    let mut file = hmml::UncheckedReader::new(Sparse {
        head: [&opening[..], b"\x04\0huge\0\0"].concat(),
        tail: rest[HMML_HEADER.len()..].to_vec(),
        tail_start: opening.len() as u64 + u64::from(u32::MAX),
        position: 0,
    })?;
    assert_eq!(file.resource("small")?.unwrap().data(), b"data");
    assert_eq!(file.unchecked_range("huge", 4_294_967_285..u64::MAX)?.unwrap(), [0, 0]);
    assert_refused(file.resource("huge"), LimitExceeded);
    Ok(())
}

pub fn hppr_refuses_lengths_near_4_gib() -> Result<()> {
    let blob = String::from_utf8(hppr::Builder::new(b"hello").encode()?).unwrap();
    // The last of these is 5 in 32 bits, which is the true length.
    for len in u64::from(*NEAR_4_GIB.start())..=(1 << 32) + 5 {
        let packet = blob.replace("Data-Length: 5", &format!("Data-Length: {len}"));
        assert_refused(hppr::parse(packet.as_bytes()), LimitExceeded);
        assert_refused(hppr::Reader::new(packet.as_bytes()).next_message(), LimitExceeded);
        let null = format!("🖧: 0.H3\nData-Length: {len}\n\nhello");
        assert_refused(hppr::parse_null(null.as_bytes()), LimitExceeded);
    }
    Ok(())
}

pub fn h4mk_refuses_lengths_near_4_gib() -> Result<()> {
    let unlimited = h4mk::Limits::new().max_chunk(usize::MAX);
    for len in NEAR_4_GIB {
        let header = b"H4MK\x01\0\0\0\0\0\0\0\0\0\0\0";
        let bytes = [&header[..], b"XTRA\0\0\0\0", &len.to_le_bytes(), &[0; 100]].concat();
        assert_refused(h4mk::parse_with(&bytes, unlimited), Truncated);
        assert_refused(h4mk::Reader::with_limits(&bytes[..], unlimited).next_chunk(), Truncated);
        assert_refused(h4mk::UncheckedSlice::with_limits(&bytes, unlimited)?.tracks(), Truncated);
        let report = h4mk::recover_from(Cursor::new(&bytes), 0, io::sink(), unlimited);
        assert!(report.is_err() || report?.chunks_kept() == 0);
    }
    Ok(())
}
