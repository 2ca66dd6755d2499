//! What comes before the packets: the file header, TRAK and `mTRK`.

use crate::Result;
use crate::checksum::crc32;
use crate::h4mk::frame::framer::{Framer, Next};
use crate::h4mk::frame::media_tags::DESCRIPTIONS;
use crate::h4mk::frame::{self, CHUNK_HEADER_LEN, CORE, FILE_HEADER_LEN, Frame, TRAK};
use crate::h4mk::limits::{Limits, parse_json};
use crate::h4mk::media::layout::descriptions;
use crate::h4mk::media::layout::entry::{Clock, Clocks};
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::track::{Details, Track};
use crate::h4mk::read::fetch;
use crate::medium::{Medium, SMALL_CHUNK};
use crate::{ErrorKind, h4mk};

#[derive(Clone)]
pub(crate) struct Head {
    pub(crate) header_crc: u32,
    pub(crate) tracks: Vec<Track>,
    /// Whether the file has descriptions, and so comes from this layer.
    pub(crate) is_media: bool,
    pub(crate) clocks: Clocks,
}

impl Head {
    pub(crate) fn read(file: &mut impl Medium, limits: &Limits) -> Result<Self> {
        let mut header = [0; FILE_HEADER_LEN];
        frame::read_file_header(file.up_to(0, &mut header, SMALL_CHUNK)?)?;
        let (declared, described) = find(file)?;
        let track_list = declared.map(|frame| load(file, frame, limits)).transpose()?;
        let track_list = track_list.as_deref().unwrap_or_default();
        let declared = declared.map(Frame::payload_offset).map(|offset| {
            let mut object = parse_json(track_list, offset, "TRAK", limits.max_json)?;
            h4mk::Track::take_all(&mut object, offset)
        });
        let declared = declared.transpose()?;
        let details = described.map(|frame| {
            descriptions::read(frame, &load(file, frame, limits)?, track_list, limits)
        });
        let details = details.transpose()?.unwrap_or_default();
        Ok(Self {
            header_crc: crc32(&header),
            is_media: described.is_some(),
            clocks: details.iter().map(|(id, details)| (*id, Clock::new(details))).collect(),
            tracks: join(declared, details),
        })
    }
}

fn load<M: Medium>(file: &mut M, frame: Frame, limits: &Limits) -> Result<M::Bytes> {
    frame.check_len(file.len() - frame.payload_offset(), limits.longest_payload())?;
    fetch::payload(file, frame)
}

/// TRAK says which tracks there are. If damage took it, they are nameless but can still be played.
fn join(declared: Option<Vec<h4mk::Track>>, details: Vec<(u16, Details)>) -> Vec<Track> {
    let nameless = |(id, _): &(u16, _)| h4mk::Track::new(*id, "", "", "");
    let declared = declared.unwrap_or_else(|| details.iter().map(nameless).collect());
    let mut details: ByTrack<_> = details.into_iter().map(|(id, it)| (id, Some(it))).collect();
    let join = |track: h4mk::Track| {
        let details = details.get_mut(track.id()).and_then(Option::take);
        Track::from_parts(track, details)
    };
    declared.into_iter().map(join).collect()
}

/// The first `mTRK` before any block, and the first TRAK before that, or anywhere in a plain file.
fn find(file: &mut impl Medium) -> Result<(Option<Frame>, Option<Frame>)> {
    let (mut declared, mut among_blocks) = (None, false);
    let mut framer = Framer::at(FILE_HEADER_LEN as u64, u32::MAX);
    while declared.is_none() || !among_blocks {
        let mut header = [0; CHUNK_HEADER_LEN];
        let frame = match fetch::peek(file, &framer, &mut header, SMALL_CHUNK) {
            Ok(Next::Chunk(frame)) => frame,
            Err(error) if error.kind() == ErrorKind::Io => return Err(error),
            // From the first block on, a fault is for those who read the packets up to it.
            Err(error) if !among_blocks && !header.starts_with(&CORE) => return Err(error),
            Ok(Next::End(_)) | Err(_) => break,
        };
        match frame.tag {
            TRAK => declared = declared.or(Some(frame)),
            DESCRIPTIONS if !among_blocks => return Ok((declared, Some(frame))),
            CORE => among_blocks = true,
            _ => {}
        }
        framer.pass(frame.len);
    }
    Ok((declared, None))
}
