//! What the first line of a packet may look like, even before all of it has arrived.

use super::line::{MARK, TRAILER_MARK};
use crate::hppr::limits::MAX_LINE_LEN;
use crate::hppr::values::coordinate::Coordinate;
use crate::hppr::values::hash::PacketType;
use crate::hppr::values::text;
use crate::{Error, Result};

/// The opening line of the trailer form may hold any coordinate, so it may outgrow a header line.
pub(crate) const MAX_OPENING_LEN: usize = TRAILER_MARK.len() + 2 + Coordinate::MAX_TEXT_LEN;

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The limit on the length of the line that `bytes` start, which is at `offset` in the input.
///
/// It fails at the first byte that no packet can have, so that a stream need not wait for more.
#[inline]
pub(super) fn max_len(bytes: &[u8], offset: u64) -> Result<usize> {
    if bytes.starts_with(MARK.as_bytes()) {
        return Ok(MAX_LINE_LEN);
    }
    let known = [MARK, TRAILER_MARK, BYTE_ORDER_MARK];
    let mut starts = (1..=bytes.len().min(TRAILER_MARK.len())).map(|len| &bytes[..len]);
    starts
        .find(|start| *start == BYTE_ORDER_MARK.as_bytes() || !may_start(start, &known))
        .map_or(Ok(MAX_OPENING_LEN), |start| Err(not_a_packet(start, offset)))
}

/// Whether `bytes` agree with one of `starts` for as far as both go.
pub(super) fn may_start(bytes: &[u8], starts: &[&str]) -> bool {
    starts.iter().any(|start| start.bytes().zip(bytes).all(|(expected, &found)| expected == found))
}

#[cold]
pub(super) fn not_a_packet(start: &[u8], offset: u64) -> Error {
    if start == BYTE_ORDER_MARK.as_bytes() {
        return Error::malformed(offset, "a byte-order mark (BOM) comes before the markline");
    }
    let what = match offset {
        0 => "not an HPPR packet",
        _ => "the bytes after the packet do not start another",
    };
    text::unexpected(offset, format_args!("the markline \"{MARK}\""), start).context(what)
}

/// The type and the coordinate, if what follows a trailer mark has the shape of an opening line.
pub(super) fn split_opening(text: &[u8]) -> Option<(PacketType, Option<&[u8]>)> {
    match text {
        [letter] => Some((PacketType::from_letter(*letter)?, None)),
        [letter, b' ', rest @ ..] => Some((PacketType::from_letter(*letter)?, Some(rest))),
        _ => None,
    }
}

/// Whether `text` may be an older edition's `//<group>/<app>/<location>`, which has no second `//`.
pub(super) fn is_older_coordinate(text: &str) -> bool {
    text.strip_prefix("//").is_some_and(|rest| !rest.contains("//"))
}
