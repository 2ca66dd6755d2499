//! The lines around the data in trailer form.

use crate::hppr::frame::escape;
use crate::hppr::frame::layout::Layout;
use crate::hppr::frame::line::TRAILER_MARK;
use crate::hppr::limits::MAX_LINE_LEN;
use crate::hppr::read::packet::Packet;
use crate::hppr::values::coordinate::{Coordinate, Selector};
use crate::hppr::values::hash::PacketType;
use crate::hppr::values::signature::VerifyingKey;

impl Packet<'_> {
    /// This packet in trailer form. [`parse_trailer`](crate::hppr::parse_trailer) turns it back.
    ///
    /// The opening line has a coordinate only for a Seal, and only if it stays within 1024 bytes.
    pub fn to_trailer(&self) -> Vec<u8> {
        let sealed = self.seal().map(|seal| (seal.plex().place(), seal.signer()));
        let mut bytes = opening_line(self.packet_type(), sealed).into_bytes();
        let closing = closing_lines(self.as_bytes(), &self.layout());
        bytes.reserve_exact(self.data().len() + closing.len());
        escape::escape_into(self.data(), &mut bytes);
        bytes.extend_from_slice(&closing);
        bytes
    }
}

/// A Seal announces its place and signer, unless a strict reader might find the line too long.
pub(crate) fn opening_line(
    packet_type: PacketType,
    sealed: Option<([&str; 3], VerifyingKey)>,
) -> String {
    let bare = format!("{TRAILER_MARK}{}", char::from(packet_type.letter()));
    let announcing = sealed.map(|(place, signer)| {
        let (packet_type, signer) = (Some(packet_type), Some(signer));
        let selector = Selector { packet_type, signer, ..Selector::default() };
        format!("{bare} {}", Coordinate::from_parts(place, selector))
    });
    announcing.filter(|line| line.len() <= MAX_LINE_LEN).unwrap_or(bare) + "\n"
}

/// All that follows the data in trailer form, from the `head` of the standard form.
pub(crate) fn closing_lines(head: &[u8], layout: &Layout) -> Vec<u8> {
    let mut lines = vec![b'\n'];
    for layer in layout.packet_type.layers() {
        if layer != PacketType::Blob {
            lines.extend_from_slice(&head[layout.headers(layer)]);
        }
        lines.extend([TRAILER_MARK.as_bytes(), &layout.hash(layer).text(), b"\n"].concat());
    }
    lines
}
