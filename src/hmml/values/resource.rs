//! A resource: borrowed, owned, or without its data.

use std::fmt;
use std::ops::Range;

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
    pub fn mime(&self) -> &'a str {
        self.mime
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

    /// The MIME type, as its writer gave it.
    pub fn mime(&self) -> &str {
        &self.mime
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

/// What a file says of a resource before its data. The CRC comes after the data, so it has not
/// vouched for this.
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

    /// The MIME type, as its writer gave it.
    pub fn mime(&self) -> &str {
        &self.mime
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
