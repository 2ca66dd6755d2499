//! The rules for a header line, in both directions.

use std::fmt;
use std::iter::FusedIterator;
use std::str::SplitTerminator;

use super::line::Line;
use crate::hppr::limits::{MAX_LINE_LEN, check_len};
use crate::hppr::values::nfc;
use crate::hppr::values::text::{self, Redacted};
use crate::{Error, Result, cursor};

pub(crate) const DATA_LENGTH: &str = "Data-Length";
pub(crate) const SEAL_BY: &str = "Seal-By";
pub(crate) const SEAL_SIG: &str = "Seal-Sig";
/// What every Plex starts with, in order.
pub(crate) const REQUIRED: [&str; 4] = ["Group", "API", "Key", "TAI"];

/// A line that keeps the rules common to all headers.
pub(crate) struct Header<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) value: Line<'a>,
}

impl<'a> Header<'a> {
    #[inline]
    pub(crate) fn read(line: Line<'a>) -> Result<Self> {
        check_text(line)?;
        let colon = line.text.iter().position(|&byte| byte == b':');
        match line.text.split_at(colon.unwrap_or(line.text.len())) {
            (name @ [_, ..], [b':', b' ', text @ ..]) if !text.is_empty() => {
                Ok(Self { name, value: Line { text, offset: line.offset + name.len() as u64 + 2 } })
            }
            (name, rest) => Err(syntax_fault(line, name, rest)),
        }
    }

    /// The value of a line that must be the header `name`.
    #[inline]
    pub(crate) fn read_named(line: Line<'a>, name: &str) -> Result<Line<'a>> {
        let header = Self::read(line)?;
        if header.name != name.as_bytes() {
            let expected = format_args!("the {name} header");
            return Err(text::unexpected(line.offset, expected, header.name));
        }
        Ok(header.value)
    }
}

#[cold]
fn syntax_fault(line: Line<'_>, name: &[u8], rest: &[u8]) -> Error {
    let (colon, shown) = (line.offset + name.len() as u64, Redacted(name));
    match (name, rest) {
        (_, []) => text::unexpected(line.offset, "a header (Name: value)", line.text),
        ([], _) => Error::malformed(colon, "a header has an empty name"),
        (_, b": ") => Error::malformed(colon + 2, format!("header {shown} has an empty value")),
        _ => Error::malformed(colon + 1, format!("header {shown} needs a space after its colon")),
    }
}

/// Refuses a line that is not UTF-8 in NFC.
#[inline]
pub(crate) fn check_text(line: Line<'_>) -> Result<()> {
    if line.text.is_ascii() || nfc::is_nfc(cursor::utf8(line.text, line.offset, "a header")?) {
        return Ok(());
    }
    let message = format_args!("header text is not in Unicode NFC: {}", Redacted(line.text));
    Err(Error::malformed(line.offset, message))
}

/// Refuses a name that an extra header of a Plex cannot have.
#[inline]
pub(crate) fn check_not_reserved(name: &[u8], offset: u64) -> Result<()> {
    let mut reserved = REQUIRED.iter().chain(&[DATA_LENGTH, SEAL_BY, SEAL_SIG, "🖧", "⋯🖧"]);
    if !reserved.any(|reserved| reserved.as_bytes() == name) {
        return Ok(());
    }
    let message = format_args!("{} is a reserved name, not an extra header", Redacted(name));
    Err(Error::malformed(offset, message))
}

/// The group, the API and the key, from checked `lines` that start with the required headers.
pub(crate) fn place(lines: &[u8]) -> [&str; 3] {
    let mut headers = Headers::new(lines);
    [(); 3].map(|()| headers.next().unwrap_or_default().1)
}

/// A caller's header as a line that a reader will accept, line feed included.
#[derive(Clone)]
pub(crate) struct HeaderLine {
    text: String,
    name_len: usize,
}

impl HeaderLine {
    /// Normalises first: that can change a length, and can turn a name into a reserved one.
    pub(crate) fn new(name: &str, value: &str) -> Result<Self> {
        let (name, value) = (nfc::to_nfc(name), nfc::to_nfc(value));
        let subject = HeaderNamed(&name);
        if name.contains(':') {
            return Err(Error::argument(format_args!("{subject}: a name cannot hold a colon")));
        }
        check_len(&subject, name.len() + 2 + value.len(), MAX_LINE_LEN)?;
        let text = [&name, ": ", &value, "\n"].concat();
        let line = &text[..text.len() - 1];
        text::check_no_control(line).map_err(|error| error.context(subject).into_argument())?;
        Header::read(Line { text: line.as_bytes(), offset: 0 }).map_err(Error::into_argument)?;
        Ok(Self { text, name_len: name.len() })
    }

    pub(crate) fn name(&self) -> &str {
        &self.text[..self.name_len]
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }
}

struct HeaderNamed<'a>(&'a str);

impl fmt::Display for HeaderNamed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "header {}", Redacted(self.0.as_bytes()))
    }
}

/// An iterator over headers as `(name, value)`, in the packet's order.
///
/// A name ends at the first colon. One space follows, and any more belong to the value.
#[derive(Clone)]
#[must_use]
pub struct Headers<'a>(SplitTerminator<'a, char>);

impl<'a> Headers<'a> {
    /// `lines` have been checked.
    pub(crate) fn new(lines: &'a [u8]) -> Self {
        Self(text::checked_str(lines).split_terminator('\n'))
    }

    pub(crate) fn first_named(mut self, name: &str) -> Option<&'a str> {
        let name = nfc::to_nfc(name);
        self.find_map(|(found, value)| (found == name).then_some(value))
    }
}

impl<'a> Iterator for Headers<'a> {
    type Item = (&'a str, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        let (name, rest) = self.0.next()?.split_once(':')?;
        Some((name, rest.strip_prefix(' ')?))
    }
}

impl FusedIterator for Headers<'_> {}

impl fmt::Debug for Headers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.clone()).finish()
    }
}
