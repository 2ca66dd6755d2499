//! The crate's one error.

use std::fmt::{self, Display};
use std::io;
use std::sync::Arc;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, grouped by who must act.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input ends early. More bytes might complete it.
    Truncated,
    /// The input breaks a rule of its format.
    Malformed,
    /// A CRC, hash or signature does not hold, or the signer is not the expected one.
    Integrity,
    /// The input needs a version, edition or codec that is not available.
    Unsupported,
    /// A size, count or depth is over a limit.
    LimitExceeded,
    /// The caller passed a value, or asked for a step, that the format does not allow.
    InvalidArgument,
    /// The caller's lookup does not have a packet that the input links to.
    NotFound,
    /// The caller's reader, writer or lookup failed, or the operating system did.
    Io,
}

/// Why a call failed, and where in the input.
///
/// Match on [`kind`](Self::kind). The message is for people, and its wording may change.
/// An `Error` that travels through [`io::Error`] and back keeps its kind and offset.
///
/// ```
/// # #[cfg(feature = "h4mk")] {
/// let error = tercet::h4mk::parse(b"H4MK\x01").unwrap_err();
/// assert_eq!(error.kind(), tercet::ErrorKind::Truncated);
/// # }
/// ```
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(Arc<Details>);

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}{}", AtByte(*.offset))]
struct Details {
    kind: ErrorKind,
    offset: Option<u64>,
    message: String,
    io: Option<Arc<io::Error>>,
    /// Whether the stream that failed stays failed.
    is_final: bool,
}

struct AtByte(Option<u64>);

impl Display for AtByte {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |offset| write!(f, " (at byte {offset})"))
    }
}

impl Error {
    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Where the fault is, in bytes from the start of the input, if it has a place there.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// The failure behind an error of kind [`ErrorKind::Io`], or behind any error of a reader's source.
    ///
    /// A source that is itself a reader of this crate fails with its own kind and offset, such as
    /// `NotFound` for a piece that has not arrived. Such an error says nothing about the file that
    /// you were reading from that source, and this call tells the two apart.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_deref()
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn new(kind: ErrorKind, offset: Option<u64>, message: impl Display) -> Self {
        let message = message.to_string();
        Self(Arc::new(Details { kind, offset, message, io: None, is_final: false }))
    }

    #[cold]
    pub(crate) fn truncated(offset: u64, message: impl Display) -> Self {
        Self::new(ErrorKind::Truncated, Some(offset), format_args!("truncated: {message}"))
    }

    #[cold]
    pub(crate) fn malformed(offset: u64, message: impl Display) -> Self {
        Self::new(ErrorKind::Malformed, Some(offset), message)
    }

    #[cold]
    pub(crate) fn integrity(offset: u64, message: impl Display) -> Self {
        Self::new(ErrorKind::Integrity, Some(offset), message)
    }

    #[cold]
    pub(crate) fn unsupported(offset: u64, message: impl Display) -> Self {
        Self::new(ErrorKind::Unsupported, Some(offset), message)
    }

    /// `offset` is `None` when a writer, not an input, meets the limit.
    #[cold]
    pub(crate) fn limit(offset: impl Into<Option<u64>>, message: impl Display) -> Self {
        Self::new(ErrorKind::LimitExceeded, offset.into(), message)
    }

    #[cold]
    pub(crate) fn argument(message: impl Display) -> Self {
        Self::new(ErrorKind::InvalidArgument, None, message)
    }

    /// The failure of a caller's source that stands at `offset`.
    #[cold]
    pub(crate) fn of_source(failure: io::Error, offset: Option<u64>) -> Self {
        let inner = failure.get_ref().and_then(|inner| inner.downcast_ref::<Self>());
        let error = match inner.filter(|inner| !inner.is_from_source()).cloned() {
            Some(inner) => inner
                .context("the source failed")
                .edit(|details| details.io = Some(Arc::new(failure))),
            None => failure.into(),
        };
        error.edit(|details| details.offset = details.offset.or(offset))
    }

    /// Whether the caller's source failed. The file may be sound, so no reader takes this for damage.
    pub(crate) fn is_from_source(&self) -> bool {
        self.0.io.is_some()
    }

    /// Blames the caller for a value that a reader's rule refused. A limit stays a limit.
    #[cold]
    pub(crate) fn into_argument(self) -> Self {
        self.edit(|details| {
            details.offset = None;
            if details.kind != ErrorKind::LimitExceeded {
                details.kind = ErrorKind::InvalidArgument;
            }
        })
    }

    /// Gives the error a place, unless it has one.
    #[cold]
    pub(crate) fn or_at(self, offset: u64) -> Self {
        self.edit(|details| details.offset = details.offset.or(Some(offset)))
    }

    /// Puts the name of what was being worked on before the message.
    #[cold]
    pub(crate) fn context(self, subject: impl Display) -> Self {
        self.edit(|details| details.message = format!("{subject}: {}", details.message))
    }

    /// Marks a failure that a stream will repeat, so that it does not invite a retry.
    #[cold]
    pub(crate) fn into_final(self) -> Self {
        self.edit(|details| details.is_final = true)
    }

    fn edit(mut self, change: impl FnOnce(&mut Details)) -> Self {
        change(Arc::make_mut(&mut self.0));
        self
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl From<io::Error> for Error {
    #[cold]
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| {
            Self(Arc::new(Details {
                kind: ErrorKind::Io,
                offset: None,
                message: error.to_string(),
                io: Some(Arc::new(error)),
                is_final: false,
            }))
        })
    }
}

impl From<Error> for io::Error {
    #[cold]
    fn from(error: Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Truncated => io::ErrorKind::UnexpectedEof,
            ErrorKind::Malformed | ErrorKind::Integrity | ErrorKind::LimitExceeded => {
                io::ErrorKind::InvalidData
            }
            ErrorKind::Unsupported => io::ErrorKind::Unsupported,
            ErrorKind::InvalidArgument => io::ErrorKind::InvalidInput,
            ErrorKind::NotFound => io::ErrorKind::NotFound,
            ErrorKind::Io => match error.io_error().map(io::Error::kind) {
                // A failure that a stream remembers would make its caller retry for ever.
                None | Some(io::ErrorKind::Interrupted) => io::ErrorKind::Other,
                Some(io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut) if error.0.is_final => {
                    io::ErrorKind::Other
                }
                Some(kind) => kind,
            },
        };
        Self::new(kind, error)
    }
}
