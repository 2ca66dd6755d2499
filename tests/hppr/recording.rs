//! What reading a part of an H4MK file fetches from its pieces.

use std::cell::RefCell;
use std::io::{Read, Seek};

use tercet::ErrorKind::Integrity;
use tercet::h4mk::media::{self, TimeBase};
use tercet::h4mk::{self, BlockType, UncheckedReader};
use tercet::hppr::{ContentReader, Hash, MAX_DATA_LEN, PacketBuf, Splitter};

use crate::forge::Store;
use crate::helpers::{MIB, key, sealed};
use crate::support::{assert_refused, noise};

/// 2,400 frames of 16 KiB make 38 MiB.
const FRAMES: usize = 2400;

fn frame(index: usize) -> Vec<u8> {
    noise(16 << 10, index as u64)
}

/// A signed file in a store that notes what is fetched.
struct Published {
    manifest: PacketBuf,
    store: Store,
    fetched: RefCell<Vec<Hash>>,
}

impl Published {
    fn new(file: &[u8], piece_size: usize) -> Self {
        let mut store = Store::default();
        let splitter = Splitter::new(sealed(b"")).piece_size(piece_size);
        Self {
            manifest: splitter.split(file, store.sink()).unwrap(),
            store,
            fetched: RefCell::default(),
        }
    }

    fn open(&self, cache: usize) -> impl Read + Seek {
        let seal = self.manifest.packet().signed_by(&key().verifying_key()).unwrap();
        let lookup = |hash| {
            self.fetched.borrow_mut().push(hash);
            self.store.lookup()(hash)
        };
        ContentReader::open(seal, lookup).unwrap().cache(cache)
    }
}

#[test]
fn a_chain_across_a_piece_boundary_fetches_each_piece_once_with_a_cache() {
    let track = h4mk::Track::new(1, "main", "video", "h264");
    let file = (0..FRAMES).fold(h4mk::Builder::new().track(track), |file, index| {
        let block_type = if index % 10 == 0 { BlockType::I } else { BlockType::P };
        file.block(1, 40 * index as u32, block_type, frame(index))
    });
    let file = file.encode().unwrap();
    let published = Published::new(&file, MAX_DATA_LEN);
    let boundary = &file[MAX_DATA_LEN..][..16];
    let crossing =
        (0..FRAMES).find(|&index| frame(index).windows(16).any(|bytes| bytes == boundary));
    let first = crossing.unwrap() / 10 * 10;

    let fetches = |cache| {
        let mut reader = UncheckedReader::new(published.open(cache)).unwrap();
        [(); 2].map(|()| {
            let chain = reader.decode_chain(1, 40 * (first as u32 + 9)).unwrap();
            assert!(
                chain.iter().map(|block| block.data().to_vec()).eq((first..first + 10).map(frame))
            );
            published.fetched.take().len()
        })
    };
    assert_eq!(fetches(MAX_DATA_LEN), [2, 0]);
    assert!(fetches(0).iter().all(|&count| count >= 2), "without one, every repeat fetches again");
}

/// The frames from 50 to 54 seconds.
fn play(player: &mut media::Reader<impl Read + Seek>) -> tercet::Result<Vec<Vec<u8>>> {
    player.play(&[1], 50_000..54_000)?.map(|packet| Ok(packet?.data().to_vec())).collect()
}

#[test]
fn playing_from_the_middle_fetches_the_head_the_index_and_what_is_played() {
    let track = media::Track::new(1, "main", "video", "h264", TimeBase::MILLISECOND);
    let mut recorder = media::Writer::new(Vec::new(), [track]).unwrap();
    for index in 0..FRAMES {
        let packet = media::Packet::new(1, 40 * index as i64, 40, index % 25 == 0, frame(index));
        recorder.packet(&packet).unwrap();
    }
    let mut published = Published::new(&recorder.finish().unwrap(), MIB);

    let mut player = media::Reader::new(published.open(8 * MIB)).unwrap();
    assert!(play(&mut player).unwrap().into_iter().eq((1250..1350).map(frame)));
    // These hundred frames lie from 19.6 to 21.2 MiB, in three of the 38 pieces.
    let fetched = published.fetched.take();
    assert_eq!(fetched.len(), 1 + 3 + 1);
    play(&mut player).unwrap();
    assert_eq!(published.fetched.take(), []);
    drop(player);

    *published.store.0.get_mut(&fetched[3]).unwrap().last_mut().unwrap() ^= 1;
    let mut player = media::Reader::new(published.open(8 * MIB)).unwrap();
    assert_refused(play(&mut player), Integrity, "Blob hash mismatch");
}
