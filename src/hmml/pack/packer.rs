//! The calls that pack a page, and their options.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use encoding_rs::REPLACEMENT;

use super::compact::{self, compact};
use super::limits::Limits;
use super::state::asset::{Asset, Stop};
use super::state::files::Files;
use super::state::folder::{self, Folder};
use super::state::job::{Job, Options};
use super::text::encoding::{self, Declaration, KnownEncoding, Text};
use super::text::markup::Syntax;
use super::text::{data_uri, mime};
use super::values::address::{self, UrlKind};
use super::values::edit;
use super::values::location::Location;
use super::values::place::Source;
use super::values::report::Report;
use super::walk::page::Page;
use crate::hmml::{self, Builder, Codec};
use crate::preview::{Escaped, Quoted};
use crate::{Error, Result};

/// Packs the page at `path`, and the files in its folder that it uses, into an HMML file.
///
/// # Errors
///
/// As [`Packer::prepare_file`].
pub fn pack_file(path: impl AsRef<Path>) -> Result<(Vec<u8>, Report)> {
    encode(Packer::new().prepare_file(path)?)
}

/// Packs an HTML page and its `data:` URIs into an HMML file. It reads no file.
///
/// # Errors
///
/// As [`Packer::prepare_html`].
pub fn pack_html(html: &str) -> Result<(Vec<u8>, Report)> {
    encode(Packer::new().prepare_html(html)?)
}

/// Packs an SVG document and its `data:` URIs into an HMML file. It reads no file.
///
/// # Errors
///
/// As [`Packer::prepare_svg`].
pub fn pack_svg(svg: &str) -> Result<(Vec<u8>, Report)> {
    encode(Packer::new().prepare_svg(svg)?)
}

fn encode((builder, report): (Builder<'_>, Report)) -> Result<(Vec<u8>, Report)> {
    Ok((builder.encode()?, report))
}

/// Packs pages with a root folder, limits and other options of the caller's choice.
///
/// Each call gives a [`Builder`] that holds the page and its resources, set to gzip and CRCs.
#[doc = include_str!("rules.md")]
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Packer {
    root: Option<PathBuf>,
    limits: Limits,
    fallback: Option<String>,
    follows_scripts: bool,
    is_compact: bool,
}

impl Packer {
    /// A packer with the default limits and no root folder of its own.
    pub fn new() -> Self {
        Self::default()
    }

    /// The only folder on disk that is read, and what `/` means in a URL.
    ///
    /// Without one, a file's root is the folder that it is in, and a string has none. With one, a
    /// string is packed as if it were a file in that folder.
    pub fn root(mut self, folder: impl Into<PathBuf>) -> Self {
        self.root = Some(folder.into());
        self
    }

    /// Replaces the default limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The encoding of text that declares none and is not UTF-8, by a label that browsers know,
    /// such as `shift_jis`. Without one the packer assumes windows-1252, and reports that it did.
    pub fn fallback_encoding(mut self, label: impl Into<String>) -> Self {
        self.fallback = Some(label.into());
        self
    }

    /// Also packs each existing file, other than a page, that is named by a string in a script, by
    /// markup or CSS within such a string, by an attribute of no standard meaning, or by a link.
    /// Without this, each gets a note.
    ///
    /// The string becomes a `data:` URI even if the script compares it or adds to it, so it keeps a
    /// note unless it goes straight to `fetch`, a `src` or the like. Chromium opens a link to a
    /// `data:` URI only if the link has a `download` attribute. A file is never packed this way if
    /// its name, or a folder's above it, starts with a dot.
    pub fn follow_scripts(mut self, follow: bool) -> Self {
        self.follows_scripts = follow;
        self
    }

    /// Keeps scripts, SVG, TrueType fonts and other files in the compressed markup, as `data:` URIs,
    /// wherever that is smaller than a resource, which is never compressed. The builder is then set
    /// to a high level. If an `@font-face` rule has a WOFF2, its fallback formats are left out.
    ///
    /// The file is then at most 2% larger than its rendered page through `gzip -6`, apart from a few
    /// dozen bytes of framing, as long as that page is within [`Limits::max_markup`]. The exception
    /// is a frame, or another file, that is reported as too large: it stays a resource.
    ///
    /// A file that moves is no longer a resource, so a renderer cannot give it a URL of its own. The
    /// move pays only with a codec that compresses, as the default does.
    pub fn compact(mut self, compact: bool) -> Self {
        self.is_compact = compact;
        self
    }

    /// Packs a file: as XML if it is SVG or XHTML, and otherwise as HTML.
    ///
    /// # Errors
    ///
    /// - `Io` if the page or the root folder cannot be read. Other files go into the report.
    /// - `InvalidArgument` if the page is not a regular file inside the root, if the root is not a
    ///   folder, or if the fallback encoding is unknown.
    /// - `Unsupported` if the page is not text, or is in an encoding that browsers refuse.
    /// - `Malformed` if XML has a broken tag, attribute or declaration. Nesting is not checked.
    /// - `LimitExceeded` past one of the [`Limits`].
    pub fn prepare_file(&self, path: impl AsRef<Path>) -> Result<(Builder<'static>, Report)> {
        self.pack_path(path.as_ref())
    }

    /// Packs the page at `page` from bytes that you supply: from memory, an archive or the network.
    ///
    /// `supply` is asked for the page and for each file that it uses. Write the file and return
    /// `true`, or return `false`. A path that you do not supply is read from the
    /// [`root`](Self::root) if there is one, so `supply` may also just show progress.
    ///
    /// The writer fails once a file is over the [`Limits`]. It also fails at the first byte when
    /// the packer only wants to know if a string in a script names a file; pass that error on
    /// like any other. On a remote page, that can be any string that reads like a relative URL.
    /// The same file may be asked for more than once.
    ///
    /// ```
    /// use tercet::hmml::pack::{Location, Packer};
    ///
    /// let (builder, report) = Packer::new().prepare_with(Location::Path("index.html"), |file, out| {
    ///     match file {
    ///         Location::Path("index.html") => out.write_all(b"<img src=https://example.com/a.gif>")?,
    ///         Location::Url("https://example.com/a.gif") => out.write_all(b"GIF89a")?,
    ///         _ => return Ok(false),
    ///     }
    ///     Ok(true)
    /// })?;
    /// assert!(report.is_empty());
    /// # Ok::<(), tercet::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`prepare_file`](Self::prepare_file). `Io` if `supply` fails or the page is not found, and
    /// `InvalidArgument` for a [`Location::Url`] that is not `http:` or `https:`.
    pub fn prepare_with(
        &self,
        page: Location<'_>,
        mut supply: impl FnMut(Location<'_>, &mut dyn Write) -> io::Result<bool>,
    ) -> Result<(Builder<'static>, Report)> {
        let (url, query) = match page {
            Location::Path(path) => {
                (folder::url_of(path.split('/').map(str::as_bytes)), String::new())
            }
            Location::Url(url) => match UrlKind::of(url) {
                UrlKind::Web { url, query } => (url, query),
                _ => return Err(Error::argument("expected an http: or https: URL").context(page)),
            },
        };
        let mut files = Files::new(self.folder()?, Some(&mut supply), self.limits);
        let found = files.read([url.as_str(), &query].concat()).map_err(|stop| match stop {
            Stop::Failed(error) => error,
            Stop::Reported(reason) => {
                Error::from(io::Error::new(io::ErrorKind::NotFound, reason.to_string()))
                    .context(page)
            }
        })?;
        let name = found.asset.file_name().unwrap_or_default();
        self.pack_bytes(files, &found.asset, &name, &url).map_err(|error| error.context(page))
    }

    /// Packs HTML: a whole page or a part of one.
    ///
    /// # Errors
    ///
    /// - `Io` or `InvalidArgument` if the root folder or the fallback encoding does not exist.
    /// - `LimitExceeded` past one of the [`Limits`].
    pub fn prepare_html(&self, html: &str) -> Result<(Builder<'static>, Report)> {
        self.pack_str(html, Syntax::Html)
    }

    /// Packs an SVG document, or other XML such as XHTML.
    ///
    /// # Errors
    ///
    /// As [`prepare_html`](Self::prepare_html), and `Malformed` for a broken tag, attribute or
    /// declaration. Nesting is not checked.
    pub fn prepare_svg(&self, svg: &str) -> Result<(Builder<'static>, Report)> {
        self.pack_str(svg, Syntax::Xml)
    }

    fn folder(&self) -> Result<Option<Folder>> {
        self.root.as_deref().map(Folder::open).transpose()
    }

    fn pack_str(&self, text: &str, syntax: Syntax) -> Result<(Builder<'static>, Report)> {
        self.pack(
            Files::new(self.folder()?, None, self.limits),
            None,
            "",
            &Text::already_decoded(text),
            syntax,
        )
    }

    fn pack_path(&self, path: &Path) -> Result<(Builder<'static>, Report)> {
        // If the page is missing, the error should name it and not its folder.
        folder::real_path(path)?;
        let folder = Folder::open(self.root.as_deref().unwrap_or(folder::folder_of(path)))?;
        let (entry, url) = folder.find_page(path)?;
        let mut files = Files::new(Some(folder), None, self.limits);
        let page = files.read_page(path, entry)?;
        let packed = self.pack_bytes(files, &page, &path.to_string_lossy(), &url);
        packed.map_err(|error| error.context(Escaped(path.display())))
    }

    fn pack_bytes<'a>(
        &self,
        files: Files<'a>,
        page: &Asset,
        name: &str,
        url: &'a str,
    ) -> Result<(Builder<'static>, Report)> {
        let syntax = syntax_of(name, &page.bytes);
        self.pack(files, Some(page), url, &self.decode(&page.bytes, syntax)?, syntax)
    }

    fn fallback(&self) -> Result<KnownEncoding> {
        let Some(label) = &self.fallback else { return Ok(None) };
        match encoding::by_label(label) {
            Some(encoding) if encoding != REPLACEMENT => Ok(Some(encoding)),
            _ => Err(Error::argument(format_args!(
                "expected the label of an encoding, such as \"shift_jis\", found {}",
                Quoted(label.as_bytes())
            ))),
        }
    }

    fn decode<'a>(&self, page: &'a [u8], syntax: Syntax) -> Result<Text<'a>> {
        let refuse = |found| {
            Err(Error::unsupported(
                0,
                format_args!("expected a page that browsers read, found {found}"),
            ))
        };
        if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] = page {
            return refuse("UTF-32");
        }
        let declared = encoding::declared_by(page, syntax);
        let text = Text::decode(page, declared, self.fallback()?, self.limits.markup())?;
        if text.encoding == Some(REPLACEMENT) {
            refuse("an encoding that they have dropped, such as ISO-2022-KR")
        } else if text.text.bytes().take(1024).any(|byte| byte == 0)
            && !text.text.trim_start().starts_with('<')
        {
            refuse(infer::get(page).map_or("binary data", |kind| kind.mime_type()))
        } else {
            Ok(text)
        }
    }

    /// `url` is the page's path from the root, or its remote URL.
    fn pack<'a>(
        &self,
        files: Files<'a>,
        file: Option<&Asset>,
        url: &'a str,
        page: &Text<'_>,
        syntax: Syntax,
    ) -> Result<(Builder<'static>, Report)> {
        let (text, limit) = (&*page.text, self.limits.markup());
        // So long a page can fit the limit only by losing `data:` URIs. If it has none, it is
        // refused now, since reading it may copy it.
        if text.len() > Limits::new().markup().most() && !data_uri::may_occur_in(text) {
            limit.check("packed markup", text.len() as u64)?;
        }
        let source = Source::new(file.and_then(Asset::file_name), text);
        let walk = |job: &mut Job<'_>| {
            job.notes.extend(page.doubt_note(source.start()));
            Page::new(Ok(url.to_owned()), page.encoding, text, syntax).rewrite(job, source.start())
        };
        let options = Options {
            origin: address::origin(url),
            limits: self.limits,
            fallback: self.fallback()?,
            follows_scripts: self.follows_scripts,
            is_compact: self.is_compact,
        };
        let mut job = Job::new(files, options, file.and_then(Asset::file_number));
        job.store.avoid_ids_in(text);
        let mut edits = walk(&mut job)?;
        if job.needs_second_pass() {
            drop(edits);
            job = job.for_second_pass();
            edits = walk(&mut job)?;
        }
        edits.extend(Declaration::in_prolog(text).into_iter().flat_map(Declaration::correction));
        limit.check("packed markup", edit::applied_len(text, &edits) as u64)?;
        let mut markup = edit::apply(text, edits);
        if syntax == Syntax::Html && (page.encoding.is_some() || !markup.is_ascii()) {
            encoding::declare_utf_8(&mut markup);
            limit.check("packed markup", markup.len() as u64)?;
        }
        let (mut store, report) = job.finish();
        if self.is_compact {
            markup = compact(&markup, &store, limit.most());
        }
        store.drop_unused(&markup);
        let limits = hmml::Limits::new()
            .max_markup(limit.most())
            .max_resources(self.limits.references().most());
        let builder =
            store.add_to(Builder::new(markup)).codec(Codec::Gzip).crc(true).limits(limits);
        Ok((if self.is_compact { builder.level(compact::LEVEL) } else { builder }, report))
    }
}

fn syntax_of(name: &str, page: &[u8]) -> Syntax {
    match mime::by_name(name) {
        Some(mime::HTML) => Syntax::Html,
        Some(mime) if mime.ends_with("+xml") => Syntax::Xml,
        _ if mime::of(name, page).ends_with("xml") => Syntax::Xml,
        _ => Syntax::Html,
    }
}
