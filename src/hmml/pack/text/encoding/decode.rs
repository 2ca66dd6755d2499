//! From a file's bytes to its text, as a browser gets there.

use std::borrow::Cow;
use std::io;

use encoding_rs::{CoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Result;
use crate::hmml::pack::values::place::Place;
use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::Note;
use crate::limit::Limit;

/// An encoding, or `None` if nothing has named one.
pub(crate) type KnownEncoding = Option<&'static Encoding>;

pub(crate) fn by_label(label: impl AsRef<[u8]>) -> KnownEncoding {
    Encoding::for_label(label.as_ref())
}

/// What a label inside a file means. The label was read as ASCII, so the file is not UTF-16.
pub(crate) fn self_declared(encoding: &'static Encoding) -> &'static Encoding {
    if is_utf_16(encoding) { UTF_8 } else { encoding }
}

/// What a stylesheet or script that names no encoding takes from the text that refers to it.
pub(crate) fn inherited(from: KnownEncoding, bytes: &[u8]) -> KnownEncoding {
    // CSS or JavaScript in UTF-16 has zero bytes. Any other file would turn into noise.
    from.filter(|&encoding| !is_utf_16(encoding) || bytes.contains(&0))
}

fn is_utf_16(encoding: &Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// A decoded file.
pub(crate) struct Text<'a> {
    /// Without its byte order mark.
    pub(crate) text: Cow<'a, str>,
    /// `None` if nothing names one and the bytes are valid UTF-8.
    pub(crate) encoding: KnownEncoding,
    doubt: Option<Reason>,
}

impl<'a> Text<'a> {
    /// A byte order mark decides, then `declared`, then valid UTF-8, then `fallback`.
    ///
    /// If the text does not fit in memory and is over `limit`, the error names that limit.
    pub(crate) fn decode(
        bytes: &'a [u8],
        declared: KnownEncoding,
        fallback: KnownEncoding,
        limit: Limit,
    ) -> Result<Self> {
        let (known, bytes) = match Encoding::for_bom(bytes) {
            Some((marked, len)) => (Some(marked), &bytes[len..]),
            None => (declared, bytes),
        };
        let reads_as_utf_8 = known.is_none_or(|encoding| {
            encoding == UTF_8 || (encoding.is_ascii_compatible() && bytes.is_ascii())
        });
        if reads_as_utf_8 && let Ok(text) = str::from_utf8(bytes) {
            return Ok(Self { text: text.into(), encoding: known, doubt: None });
        }
        let known = known.or(fallback);
        let encoding = known.unwrap_or(WINDOWS_1252);
        // The text is measured first, since room for the worst case would be three times the file.
        let (mut text, mut len) = (String::new(), 0);
        decode_in_pieces(encoding, bytes, |piece| len += piece.len());
        if let Err(error) = text.try_reserve_exact(len) {
            limit.check("decoded text", len as u64)?;
            return Err(io::Error::from(error).into());
        }
        let replaced = decode_in_pieces(encoding, bytes, |piece| text.push_str(piece));
        let doubt = match known {
            None => Some(Reason::GuessedEncoding),
            Some(_) => replaced.then_some(Reason::InvalidText),
        };
        Ok(Self { text: text.into(), encoding: Some(encoding), doubt })
    }

    /// Text that the caller passed as a string.
    pub(crate) fn already_decoded(text: &'a str) -> Self {
        let unmarked = text.strip_prefix('\u{feff}');
        Self {
            text: unmarked.unwrap_or(text).into(),
            encoding: unmarked.and(Some(UTF_8)),
            doubt: None,
        }
    }

    /// A note at the first character that may be decoded wrongly. `start` is where this text is.
    pub(crate) fn doubt_note(&self, start: Place<'_>) -> Option<Note> {
        let reason = self.doubt?;
        let at = match reason {
            Reason::InvalidText => self.text.find(char::REPLACEMENT_CHARACTER),
            _ => self.text.find(|letter: char| !letter.is_ascii()),
        };
        Some(start.plus(at.unwrap_or(0)).note(reason, self.encoding?.name()))
    }
}

/// Gives the decoded text to `take`, and says whether some bytes were invalid.
fn decode_in_pieces(
    encoding: &'static Encoding,
    mut bytes: &[u8],
    mut take: impl FnMut(&str),
) -> bool {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut piece, mut any_replaced) = (String::with_capacity(4096), false);
    loop {
        piece.clear();
        let (result, read, replaced) = decoder.decode_to_string(bytes, &mut piece, true);
        take(&piece);
        bytes = &bytes[read..];
        any_replaced |= replaced;
        if result == CoderResult::InputEmpty {
            return any_replaced;
        }
    }
}
