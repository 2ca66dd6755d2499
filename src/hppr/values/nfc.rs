//! NFC as Unicode 17.0.0 defines it, from a library that follows 17 or any later version.
//!
//! Unicode promises that text made of assigned characters normalises the same way for ever. In 17,
//! an unassigned code point neither moves nor combines, and nothing moves or combines across it.
//! So the library is shown only the runs between such code points.

use std::borrow::Cow;

use unicode_normalization::{UNICODE_VERSION, UnicodeNormalization};

use super::unicode17::is_assigned;

const _: () = assert!(UNICODE_VERSION.0 >= 17);

fn is_unassigned(character: char) -> bool {
    !character.is_ascii() && !is_assigned(character)
}

pub(crate) fn is_nfc(text: &str) -> bool {
    text.is_ascii() || text.split(is_unassigned).all(unicode_normalization::is_nfc)
}

pub(crate) fn to_nfc(text: &str) -> Cow<'_, str> {
    if is_nfc(text) {
        return text.into();
    }
    let mut normal = String::with_capacity(text.len());
    for run in text.split_inclusive(is_unassigned) {
        let assigned = run.strip_suffix(is_unassigned).unwrap_or(run);
        normal.extend(assigned.nfc());
        normal.push_str(&run[assigned.len()..]);
    }
    normal.into()
}
