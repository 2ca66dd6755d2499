//! Short forms of a stranger's bytes, for `Debug` and for error messages.

use std::fmt;

/// Shows a payload as its length alone.
pub(crate) struct ByteCount(pub(crate) usize);

impl fmt::Debug for ByteCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{} bytes>", self.0)
    }
}

/// Shows the start of some bytes in quotes, escaped so that they cannot drive a terminal.
pub(crate) struct Quoted<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 64;
        let (shown, hidden) = self.0.split_at(self.0.len().min(SHOWN));
        f.write_str("\"")?;
        for run in shown.utf8_chunks() {
            write!(f, "{}{}", run.valid().escape_debug(), run.invalid().escape_ascii())?;
        }
        f.write_str(if hidden.is_empty() { "\"" } else { "\"…" })
    }
}

impl fmt::Debug for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Shows all of a text, such as a path or a URL, with its control characters escaped.
pub(crate) struct Escaped<T>(pub(crate) T);

impl<T: fmt::Display> fmt::Display for Escaped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|c| match c.is_control() {
            true => write!(f, "{}", c.escape_debug()),
            false => write!(f, "{c}"),
        })
    }
}
