//! What the block calls must know of the media layer's application chunks, in order to keep them right.

use super::{CHUNK_OVERHEAD, CORE, Frame, Tag};
use crate::cursor::Cursor;
use crate::h4mk::limits::Limits;
use crate::{Error, Result};

/// What the tracks need besides TRAK. It comes before the blocks, and marks a media file.
pub(crate) const DESCRIPTIONS: Tag = *b"mTRK";
/// The timing of the block that follows directly.
pub(crate) const STAMP: Tag = *b"mPKT";
/// Where each time is. It holds offsets, so it goes stale when chunks move.
pub(crate) const INDEX: Tag = *b"mIDX";
/// Where the index is. It is the last chunk, after the seek tables.
pub(crate) const LOCATOR: Tag = *b"mEND";

/// The flags of the descriptions, which are the version of all four chunks' layout.
pub(crate) const LAYOUT_VERSION: u32 = 0;
/// The length of the whole locator chunk.
pub(crate) const LOCATOR_SIZE: u64 = CHUNK_OVERHEAD + 16;
/// A longer payload is no stamp. The room past ours is for fields that may be added.
const LONGEST_STAMP: u32 = 255;

#[inline]
pub(crate) fn is_stamp(frame: Frame) -> bool {
    frame.tag == STAMP && frame.len <= LONGEST_STAMP
}

/// The one rule for whether a file is a media file, given its chunks in order.
///
/// It is one if it has descriptions before any block. If damage took those, it is one from the
/// first block whose stamp names its CRC. Any other chunk with our tags is another application's.
#[derive(Clone, Default)]
pub(crate) struct MediaDetector {
    is_media: bool,
    /// Whether the descriptions or a block have come.
    is_past_descriptions: bool,
    /// The end of the last stamp, and the CRC that it names.
    stamp: Option<(u64, u32)>,
}

impl MediaDetector {
    pub(crate) fn is_media(&self) -> bool {
        self.is_media
    }

    pub(crate) fn is_past_descriptions(&self) -> bool {
        self.is_past_descriptions
    }

    /// Whether [`chunk`](Self::chunk) has any use for this one.
    pub(crate) fn needs(&self, frame: Frame) -> bool {
        is_stamp(frame) || (frame.tag == DESCRIPTIONS && !self.is_past_descriptions)
    }

    /// Takes a chunk, and returns whether it holds the file's descriptions.
    pub(crate) fn chunk(&mut self, frame: Frame, payload: &[u8]) -> bool {
        if is_stamp(frame) {
            self.stamp = payload.first_chunk().map(|crc| (frame.end(), u32::from_le_bytes(*crc)));
        } else if frame.tag == CORE {
            self.block(frame, |crc| frame.check_payload_crc(payload, crc).is_ok());
        } else if self.needs(frame) && could_be_descriptions(frame, payload) {
            (self.is_media, self.is_past_descriptions) = (true, true);
            return true;
        }
        false
    }

    /// Takes a block whose payload is not at hand.
    pub(crate) fn block(&mut self, frame: Frame, has_crc: impl FnOnce(u32) -> bool) {
        self.is_past_descriptions = true;
        self.is_media = self.is_media
            || self.stamp.is_some_and(|(end, crc)| end == frame.offset && has_crc(crc));
    }
}

/// A later layout may look different, so only ours can be told from another application's chunk.
fn could_be_descriptions(frame: Frame, payload: &[u8]) -> bool {
    let is_object = |parts: DescriptionParts<'_>| parts.json.trim_ascii_start().starts_with(b"{");
    frame.flags != LAYOUT_VERSION || DescriptionParts::split(frame, payload).is_ok_and(is_object)
}

/// The payload of the descriptions: JSON after its length, then each track's setup bytes.
pub(crate) struct DescriptionParts<'a> {
    pub(crate) json: &'a [u8],
    pub(crate) json_offset: u64,
    pub(crate) setups: Cursor<'a>,
}

impl<'a> DescriptionParts<'a> {
    pub(crate) fn split(frame: Frame, payload: &'a [u8]) -> Result<Self> {
        if frame.flags != LAYOUT_VERSION {
            let message =
                format!("unsupported mTRK version {}, expected {LAYOUT_VERSION}", frame.flags);
            return Err(Error::unsupported(frame.offset, message));
        }
        let mut cursor = Cursor::payload(payload, frame.payload_offset());
        let len = cursor.u32_le("the length of mTRK's JSON")?;
        let json_offset = cursor.offset();
        Ok(Self { json: cursor.take(len as usize, "mTRK's JSON")?, json_offset, setups: cursor })
    }

    pub(crate) fn join(json: &[u8], setups: &[&[u8]], limits: &Limits) -> Result<Vec<u8>> {
        let json_len = (json.len() as u32).to_le_bytes();
        let parts = [&[&json_len[..], json], setups].concat();
        let len = parts.iter().map(|part| part.len() as u64).sum();
        limits.check_payload(len, "the tracks' description").map(|()| parts.concat())
    }
}
