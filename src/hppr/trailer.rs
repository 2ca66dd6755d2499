//! Converting between the standard form and the trailer form.

use super::coordinate::{Coordinate, Selector};
use super::escape::{self, Unescaper};
use super::framer::Framer;
use super::hash::PacketType;
use super::layout::Layout;
use super::limits::MAX_LINE_LEN;
use super::line::TRAILER_MARK;
use super::packet::Packet;
use super::packet_buf::PacketBuf;
use super::parse;
use super::signature::VerifyingKey;
use crate::preview::Quoted;
use crate::{Error, Result};

impl Packet<'_> {
    /// This packet in trailer form. [`parse_trailer`](super::parse_trailer) turns it back.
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
pub(super) fn opening_line(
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
pub(super) fn closing_lines(head: &[u8], layout: &Layout) -> Vec<u8> {
    let mut lines = vec![b'\n'];
    for layer in layout.packet_type.layers() {
        if layer != PacketType::Blob {
            lines.extend_from_slice(&head[layout.headers(layer)]);
        }
        lines.extend([TRAILER_MARK.as_bytes(), &layout.hash(layer).text(), b"\n"].concat());
    }
    lines
}

/// Puts together and verifies the standard form of what `framer` has read from `lines`.
pub(super) fn restore(framer: &mut Framer, lines: &[u8], data: Unescaper) -> Result<PacketBuf> {
    framer.layout.data_len = data.data().len();
    let layout = framer.layout;
    let (mut buffer, start) = data.into_buffer(layout.head_len())?;
    for layer in layout.packet_type.layers() {
        layout.write_markline(layer, &mut buffer[start..]);
        layout.write_headers(layer, &lines[framer.headers.clone()], &mut buffer[start..]);
    }
    parse::verify(&buffer[start..], framer)?;
    let restored = PacketBuf::new(buffer, start, layout);
    match framer.announced.as_deref() {
        Some((announced, offset)) if !restored.packet().matches(announced) => {
            Err(contradiction(announced, &restored.packet().exact_coordinate(), *offset))
        }
        _ => Ok(restored),
    }
}

/// Shows the two coordinates from the segment where they part.
#[cold]
fn contradiction(announced: &Coordinate, found: &Coordinate, offset: u64) -> Error {
    let [announced, found] = [announced, found].map(|text| text.to_string().into_bytes());
    let same = announced.iter().zip(&found).take_while(|(left, right)| left == right).count();
    let start = memchr::memrchr(b'/', &found[..same]).map_or(0, |slash| slash + 1);
    let (announced, found) = (Quoted(&announced[start..]), Quoted(&found[start..]));
    let message =
        format!("the opening line's coordinate has {announced} where the packet has {found}");
    Error::malformed(offset, message)
}
