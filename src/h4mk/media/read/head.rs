//! What comes before the packets: the file header, TRAK and `mTRK`.

use crate::Result;
use crate::checksum::crc32;
use crate::h4mk::frame::media_tags::DESCRIPTIONS;
use crate::h4mk::frame::{
    self, CHUNK_HEADER_LEN, CORE, CRC_LEN, FILE_HEADER_LEN, Frame, Next, TRAK,
};
use crate::h4mk::limits::{Limits, parse_json};
use crate::h4mk::media::layout::descriptions;
use crate::h4mk::media::layout::entry::{Clock, Clocks};
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::track::{Details, Track};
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
        let (declared, described) = find(file, limits)?;
        let track_list = declared.map(|frame| load(file, frame)).transpose()?;
        let track_list = track_list.as_deref().unwrap_or_default();
        let declared = declared.map(Frame::payload_offset).map(|offset| {
            let mut object = parse_json(track_list, offset, "TRAK", limits.max_json)?;
            h4mk::Track::take_all(&mut object, offset)
        });
        let declared = declared.transpose()?;
        let details = described
            .map(|frame| descriptions::read(frame, &load(file, frame)?, track_list, limits));
        let details = details.transpose()?.unwrap_or_default();
        Ok(Self {
            header_crc: crc32(&header),
            is_media: described.is_some(),
            clocks: details.iter().map(|(id, details)| (*id, Clock::new(details))).collect(),
            tracks: join(declared, details),
        })
    }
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
fn find(file: &mut impl Medium, limits: &Limits) -> Result<(Option<Frame>, Option<Frame>)> {
    let (mut declared, mut among_blocks) = (None, false);
    let mut offset = FILE_HEADER_LEN as u64;
    while declared.is_none() || !among_blocks {
        let frame = match frame_at(file, offset, limits) {
            Ok(Some(frame)) => frame,
            // The packets before the fault can be read, and that ends with the same error.
            Err(error) if error.kind() == ErrorKind::Io || !among_blocks => return Err(error),
            Ok(None) | Err(_) => break,
        };
        match frame.tag {
            TRAK => declared = declared.or(Some(frame)),
            DESCRIPTIONS if !among_blocks => return Ok((declared, Some(frame))),
            CORE => among_blocks = true,
            _ => {}
        }
        offset = frame.end();
    }
    Ok((declared, None))
}

fn frame_at(file: &mut impl Medium, offset: u64, limits: &Limits) -> Result<Option<Frame>> {
    let mut header = [0; CHUNK_HEADER_LEN];
    match Next::read(file.up_to(offset, &mut header, SMALL_CHUNK)?, offset)? {
        Next::Chunk(frame) => {
            let available = file.len() - frame.payload_offset();
            // The first block's faults are for those who read it.
            if frame.tag != CORE {
                frame.check_len(available, limits.longest_payload())?;
            }
            Ok(Some(frame))
        }
        Next::End(_) => Ok(None),
    }
}

/// The payload of a chunk that is within the file, if its CRC holds.
pub(super) fn load<M: Medium>(file: &mut M, frame: Frame) -> Result<M::Bytes> {
    let payload = file.load(frame.payload_offset(), frame.len as usize, 0, || ())?;
    let stored = u32::from_le_bytes(file.array(frame.end() - CRC_LEN as u64, 0)?);
    frame.check_payload_crc(&payload, stored).map(|()| payload)
}
