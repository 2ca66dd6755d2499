//! A resource: borrowed, owned, or without its data.

use std::fmt;
use std::ops::Range;

use super::content_type::content_type;
use super::file_name::file_name;
use crate::preview::{ByteCount, Quoted};

/// An image, font or other file that the markup refers to as `hmml:<id>`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Resource<'a> {
    pub(crate) id: &'a str,
    pub(crate) mime: &'a str,
    pub(crate) data: &'a [u8],
}

impl<'a> Resource<'a> {
    /// The name that follows `hmml:` in the markup.
    ///
    /// Do not put a stranger's id into a URL or a path: it may hold `../`, `#` or a quote. Use
    /// [`file_name`](Self::file_name).
    pub fn id(&self) -> &'a str {
        self.id
    }

    /// The MIME type, as its writer gave it.
    ///
    /// Do not send a stranger's as a header: it may hold a line break, or a second type. Use
    /// [`content_type`](Self::content_type).
    pub fn mime(&self) -> &'a str {
        self.mime
    }

    /// The MIME type as the value of a `Content-Type` header: one valid type of at most 255 bytes.
    ///
    /// The type and the subtype are in lower case. A parameter such as `charset` is kept if its
    /// value is one plain word. Anything that is not one type gives `application/octet-stream`.
    ///
    /// A valid type can still be `text/html` or `image/svg+xml`, which run scripts. Serve a
    /// stranger's resources from an origin of their own, with `X-Content-Type-Options: nosniff`.
    ///
    /// ```
    /// use tercet::hmml::{self, Builder};
    ///
    /// let bytes = Builder::new("")
    ///     .resource("a", "Text/CSS; charset=\"utf-8\"", b"")
    ///     .resource("b", "image/png,text/html", b"")
    ///     .encode()?;
    /// let page = hmml::parse(&bytes)?;
    /// assert_eq!(page.resources()[0].content_type(), "text/css;charset=utf-8");
    /// assert_eq!(page.resources()[1].content_type(), "application/octet-stream");
    /// # Ok::<(), tercet::Error>(())
    /// ```
    pub fn content_type(&self) -> String {
        content_type(self.mime)
    }

    /// The file's bytes.
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// A name that is safe in a URL and in a folder on any system: at most 64 of `a-z 0-9 _ - .`.
    ///
    /// The extension fits the MIME type, and is `bin` for one that is not known. An id such as `r0`
    /// stays as it is. One with capitals, a dot or any other character gets a hash, so two ids share
    /// a name only if they were made to. Create the file with [`create_new`](std::fs::File::create_new).
    ///
    /// ```
    /// use tercet::hmml::{self, Builder};
    ///
    /// let builder = Builder::new("").resource("r0", "image/png", b"").resource("../Me.exe", "image/jpeg", b"");
    /// let bytes = builder.encode()?;
    /// let names: Vec<_> = hmml::parse(&bytes)?.resources().iter().map(|file| file.file_name()).collect();
    /// assert_eq!(names, ["r0.png", "me.11626441ab0a3b12.jpg"]);
    /// # Ok::<(), tercet::Error>(())
    /// ```
    pub fn file_name(&self) -> String {
        file_name(self.id, self.mime)
    }
}

impl fmt::Debug for Resource<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resource")
            .field("id", &Quoted(self.id.as_bytes()))
            .field("mime", &Quoted(self.mime.as_bytes()))
            .field("data", &ByteCount(self.data.len()))
            .finish()
    }
}

/// A [`Resource`] that owns its bytes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ResourceBuf {
    pub(crate) id: String,
    pub(crate) mime: String,
    pub(crate) data: Vec<u8>,
}

impl ResourceBuf {
    /// As [`Resource::id`].
    pub fn id(&self) -> &str {
        &self.id
    }

    /// As [`Resource::mime`].
    pub fn mime(&self) -> &str {
        &self.mime
    }

    /// As [`Resource::content_type`].
    pub fn content_type(&self) -> String {
        content_type(&self.mime)
    }

    /// The file's bytes.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// The file's bytes, without a copy.
    pub fn into_data(self) -> Vec<u8> {
        self.data
    }

    /// The same resource, borrowed.
    pub fn as_resource(&self) -> Resource<'_> {
        Resource { id: &self.id, mime: &self.mime, data: &self.data }
    }
}

impl fmt::Debug for ResourceBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_resource().fmt(f)
    }
}

/// What a file says of a resource before its data. The CRC comes after the data, so none of this
/// has been checked against it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ResourceEntry {
    pub(crate) id: String,
    pub(crate) mime: String,
    pub(crate) range: Range<u64>,
}

impl ResourceEntry {
    /// As [`Resource::id`].
    pub fn id(&self) -> &str {
        &self.id
    }

    /// As [`Resource::mime`].
    pub fn mime(&self) -> &str {
        &self.mime
    }

    /// As [`Resource::content_type`].
    pub fn content_type(&self) -> String {
        content_type(&self.mime)
    }

    /// The length that the file declares for the data. Do not allocate by it.
    pub fn data_len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// Where the data is in the file.
    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    /// As [`Resource::file_name`].
    pub fn file_name(&self) -> String {
        file_name(&self.id, &self.mime)
    }
}

impl fmt::Debug for ResourceEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResourceEntry")
            .field("id", &Quoted(self.id.as_bytes()))
            .field("mime", &Quoted(self.mime.as_bytes()))
            .field("range", &self.range)
            .finish()
    }
}
