//! Turning the trailer form back into the standard form.

use super::packet_buf::PacketBuf;
use super::slice;
use crate::hppr::frame::escape::Unescaper;
use crate::hppr::frame::framer::Framer;
use crate::hppr::values::coordinate::Coordinate;
use crate::preview::Quoted;
use crate::{Error, Result};

/// Puts together and verifies the standard form of what `framer` has read from `lines`.
pub(crate) fn to_standard_form(
    framer: &mut Framer,
    lines: &[u8],
    data: Unescaper,
) -> Result<PacketBuf> {
    framer.layout.data_len = data.data().len();
    let layout = framer.layout;
    let (mut buffer, start) = data.into_buffer(layout.head_len())?;
    for layer in layout.packet_type.layers() {
        layout.write_markline(layer, &mut buffer[start..]);
        layout.write_headers(layer, &lines[framer.headers.clone()], &mut buffer[start..]);
    }
    slice::verify(&buffer[start..], framer)?;
    let restored = PacketBuf::new(buffer, start, layout);
    match framer.announced.as_ref().map(Option::as_deref) {
        Ok(Some((announced, offset))) if !restored.packet().matches(announced) => {
            Err(contradiction(announced, &restored.packet().exact_coordinate(), *offset))
        }
        _ => Ok(restored),
    }
}

/// Shows the two coordinates from the segment where they first differ.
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
