//! What recovery tells its caller.

use std::fmt;
use std::ops::Range;

use crate::h4mk::values::block::{BlockType, Timing};

/// What [`recover`](super::recover) could not save.
#[derive(Clone, PartialEq, Eq)]
pub struct Report {
    pub(super) lost: Vec<Range<u64>>,
    pub(super) undecodable: Vec<Undecodable>,
    pub(super) undeclared_tracks: Vec<u16>,
    pub(super) chunks_kept: u64,
    pub(super) reached_end: bool,
    pub(super) next_recording: Option<u64>,
}

impl Report {
    pub(super) fn blank() -> Self {
        Self {
            lost: Vec::new(),
            undecodable: Vec::new(),
            undeclared_tracks: Vec::new(),
            chunks_kept: 0,
            reached_end: false,
            next_recording: None,
        }
    }

    /// Whether the source was one complete file and nothing more, and all of it passed its CRCs.
    pub fn is_intact(&self) -> bool {
        self.reached_end && self.lost.is_empty()
    }

    /// Whether the source's container CRC was found. If not, the recording was cut or its end was
    /// destroyed, and nothing says how much more there once was.
    ///
    /// After a loss that CRC cannot be checked, so if no seek table comes before it, the answer is
    /// a guess. One finished file in 240 then reads as cut, and a file that is cut just after a tag
    /// that [`Builder`](crate::h4mk::Builder) would refuse reads as finished.
    pub fn reached_end(&self) -> bool {
        self.reached_end
    }

    /// Where another recording starts in the source, after this one's last chunk. Pass it to
    /// [`recover_from`](super::recover_from) before you delete the source: its bytes are listed as
    /// [`lost`](Self::lost), and none of them is in the output.
    ///
    /// If your blocks hold H4MK files themselves, this may be the file in a block that was cut.
    pub fn next_recording(&self) -> Option<u64> {
        self.next_recording
    }

    /// How many chunks were copied. Seek tables and a media file's index are made anew, and count as
    /// neither kept nor lost.
    pub fn chunks_kept(&self) -> u64 {
        self.chunks_kept
    }

    /// The ranges of the source that were left out, in order. They include any bytes before and
    /// after the recording.
    ///
    /// A damaged file header is listed, and costs the timestamp. The last four bytes are listed if
    /// the container CRC fails and nothing else explains it: then either it or the timestamp is
    /// damaged, or whole chunks have been removed.
    pub fn lost(&self) -> &[Range<u64>] {
        &self.lost
    }

    /// The blocks that were kept but need, or may need, one that is gone. They are in file order.
    ///
    /// A lost I or P block harms its track up to the next I block, and the B blocks just before it.
    /// In a file from [`media`](crate::h4mk::media), the list has every packet that may decode
    /// wrongly, such as the first pictures of an open GOP and audio that has lost its pre-roll.
    pub fn undecodable(&self) -> &[Undecodable] {
        &self.undecodable
    }

    /// The tracks that have blocks but no description, as when the TRAK chunk is lost or cannot be
    /// parsed. Declare them again through [`to_builder`](crate::h4mk::Container::to_builder).
    pub fn undeclared_tracks(&self) -> &[u16] {
        &self.undeclared_tracks
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report")
            .field("chunks_kept", &self.chunks_kept)
            .field("reached_end", &self.reached_end)
            .field("next_recording", &self.next_recording)
            .field("lost_ranges", &self.lost.len())
            .field("undecodable", &self.undecodable.len())
            .field("undeclared_tracks", &self.undeclared_tracks.len())
            .finish()
    }
}

/// A recovered block that depends on a lost one, directly or through others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Undecodable {
    pub(super) payload_offset: u64,
    pub(super) timing: Timing,
    pub(super) track: u16,
    pub(super) certain: bool,
}

impl Undecodable {
    /// The id of the block's track.
    pub fn track(&self) -> u16 {
        self.track
    }

    /// When the block is presented, in milliseconds.
    pub fn time_ms(&self) -> u32 {
        self.timing.time_ms()
    }

    /// P or B, except that in a media file an I block may need the packets before it too.
    pub fn block_type(&self) -> BlockType {
        self.timing.block_type()
    }

    /// Where the block's CORE payload starts in the recovered file.
    pub fn payload_offset(&self) -> u64 {
        self.payload_offset
    }

    /// False if the block may decode after all. That is so for the packets of a media file, and
    /// where the damage left no header that tells whose blocks were lost: every track is then
    /// listed up to its next I block. A damaged block's header is believed unless its track is
    /// unknown or wiped, or its CRC points at the header.
    pub fn is_certain(&self) -> bool {
        self.certain
    }
}

impl fmt::Debug for Undecodable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Undecodable")
            .field("track", &self.track)
            .field("time_ms", &self.time_ms())
            .field("block_type", &self.block_type())
            .field("payload_offset", &self.payload_offset)
            .field("certain", &self.certain)
            .finish()
    }
}
