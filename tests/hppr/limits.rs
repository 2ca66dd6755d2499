//! Hostile input, in 512 MiB of address space.

use std::io::{self, Read, Seek, SeekFrom};

use tercet::ErrorKind::LimitExceeded;
use tercet::hppr::{self, ContentReader, Limits, Reader};

use crate::forge::{self, REQUIRED, Store};
use crate::helpers::{accepted, read_all, refused};
use crate::hostile::{combining_headers, empty_blobs, escapes, repeating_manifest};
use crate::support::{assert_refused, capped};

/// The same bytes for ever.
struct Endless(Vec<u8>, usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = (&self.0[self.1..]).read(buffer)?;
        self.1 = (self.1 + len) % self.0.len();
        Ok(len)
    }
}

#[test]
fn a_length_of_4_gib_in_a_short_file() {
    capped(|| {
        refused("🖧: 0.H3\nData-Length: 4294967296\n\n".as_bytes(), LimitExceeded, "34 MiB");
        refused(&forge::wrap('B', "Data-Length: 4294967296\n\n", b""), LimitExceeded, "32 MiB");
    });
}

#[test]
fn endless_input_meets_a_limit() {
    capped(|| {
        let plex_start = format!("🖧: {}\n{REQUIRED}", forge::hash_of(&forge::plex("")));
        for (start, repeated, words) in [
            ("🖧: ", "x", "1024 bytes"),
            ("⋯🖧: ", "x", "2226 bytes"),
            (&plex_start, "x", "1024 bytes"),
            (&plex_start, "N: v\n", "512 extra headers"),
            ("🖧: 0.H3\n", "N: v\n", "512 extra headers"),
            ("⋯🖧: B\n\n⋯🖧:", "x", "1024 bytes"),
            ("⋯🖧: B\n", "x", "32 MiB"),
            ("⋯🖧: B\n", "\n⋯🖧", "32 MiB"),
            ("⋯🖧: B\n", "⋯⋯🖧:", "32 MiB"),
        ] {
            let source = start.as_bytes().chain(Endless(repeated.repeat(10_000).into(), 0));
            assert_refused(read_all(source), LimitExceeded, words);
        }
    });
}

#[test]
fn the_worst_valid_packets_are_read() {
    capped(|| {
        assert_eq!(accepted(&escapes(20_000)).data().len(), 160_000);
        assert_eq!(
            accepted(&combining_headers(512)).packet().plex().unwrap().headers().count(),
            512
        );
        let mut reader = Reader::new(Endless(empty_blobs(1000), 0));
        (0..200_000).for_each(|_| assert!(reader.next_message().unwrap().is_some()));
    });
}

#[test]
fn manifests_that_repeat_one_sub_manifest_at_every_level() {
    capped(|| {
        let (root, store) = repeating_manifest(b"x", 138, 8);
        let root = hppr::parse(&root).unwrap();
        assert_refused(ContentReader::new(root, store.lookup()), LimitExceeded, "max_content");

        let mut fetches = 0;
        let lookup = |hash| {
            fetches += 1;
            store.lookup()(hash)
        };
        let mut content =
            ContentReader::with_limits(root, lookup, Limits::new().max_content(u64::MAX)).unwrap();
        assert_eq!(content.len(), 138u64.pow(9));
        for start in [0, u64::MAX / 2, content.len() - 100_000] {
            content.seek(SeekFrom::Start(start)).unwrap();
            assert_eq!(
                io::copy(&mut (&mut content).take(100_000), &mut io::sink()).unwrap(),
                100_000
            );
        }
        assert_eq!(fetches, 9);
    });
}

#[test]
fn manifests_that_repeat_empty_ranges_at_every_level() {
    capped(|| {
        let (empty, mut store): (_, Store) = repeating_manifest(b"", 511, 7);
        let (empty, piece) = (store.put(empty), store.put(forge::blob(b"x")));
        for (links, data) in
            [(&[(0, 0, empty)][..], ""), (&[(0, 0, empty), (0, 1, piece), (1, 1, empty)], "x")]
        {
            let root = forge::manifest(links, data.len() as u64);
            let content = ContentReader::new(hppr::parse(&root).unwrap(), store.lookup()).unwrap();
            assert_eq!(io::read_to_string(content).unwrap(), data);
        }
    });
}

#[test]
fn manifests_that_alternate_between_bulky_chains() {
    capped(|| {
        let mut store = Store::default();
        let padding = format!("N: {}\n", "v".repeat(1000)).repeat(500);
        let chains = [b"a", b"b"].map(|piece| {
            (0..8).fold(store.put(forge::blob(piece)), |hash, _| {
                store.put(forge::plex(format!(
                    "Chunk+Link: 0..1 {hash}\nContent-Total-Length: 1\n{padding}"
                )))
            })
        });
        let links: Vec<_> = (0..500).map(|at| (at, at + 1, chains[at as usize % 2])).collect();
        let root = forge::manifest(&links, 500);
        let mut fetched_len = 0;
        let lookup = |hash| {
            fetched_len += store.0[&hash].len();
            store.lookup()(hash)
        };
        let content = ContentReader::new(hppr::parse(&root).unwrap(), lookup).unwrap();
        assert_eq!(io::read_to_string(content).unwrap(), "ab".repeat(250));
        assert!(fetched_len < 2 * store.0.values().map(Vec::len).sum::<usize>());
    });
}
