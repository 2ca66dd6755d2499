//! The calls that pack a page, and their options.

use std::path::{Path, PathBuf};

use encoding_rs::REPLACEMENT;

use super::limits::Limits;
use super::state::folder::{self, Folder};
use super::state::job::Job;
use super::state::store::Store;
use super::text::encoding::{self, Declaration, Named, Text};
use super::text::markup::Syntax;
use super::text::mime;
use super::values::edit;
use super::values::report::{Report, Source};
use super::walk::page::Page;
use crate::hmml::{self, Builder, Codec};
use crate::preview::Quoted;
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

/// Packs pages with a root folder, limits or an encoding of the caller's choice.
///
/// Each call gives a [`Builder`] that holds the page and its resources, set to gzip and CRCs.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Packer {
    root: Option<PathBuf>,
    limits: Limits,
    fallback: Option<String>,
}

impl Packer {
    /// A packer with the default limits and no root folder of its own.
    pub fn new() -> Self {
        Self::default()
    }

    /// The only folder that is read, and what `/` means in a URL.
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

    fn pack_str(&self, text: &str, syntax: Syntax) -> Result<(Builder<'static>, Report)> {
        let mut folder =
            self.root.as_deref().map(|root| Folder::open(root, self.limits)).transpose()?;
        let text = Text::given(text);
        let source = Source::new(None, &text.text);
        let packed = self.pack(folder.as_mut(), "", &text, syntax, &source)?;
        drop(folder);
        Ok(self.build(packed))
    }

    fn pack_path(&self, path: &Path) -> Result<(Builder<'static>, Report)> {
        // If the page is missing, the error should name it and not its folder.
        folder::real_path(path)?;
        let mut folder =
            Folder::open(self.root.as_deref().unwrap_or(folder::folder_of(path)), self.limits)?;
        let (page, url) = folder.read_page(path)?;
        let syntax = syntax_of(&path.to_string_lossy(), &page.bytes);
        let packed = self
            .decode(&page.bytes, syntax)
            .and_then(|text| {
                self.pack(
                    Some(&mut folder),
                    &url,
                    &text,
                    syntax,
                    &Source::new(page.file_name(), &text.text),
                )
            })
            .map_err(|error| error.context(path.display()))?;
        drop(folder);
        Ok(self.build(packed))
    }

    fn fallback(&self) -> Result<Named> {
        let Some(label) = &self.fallback else { return Ok(None) };
        match encoding::named(label) {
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
        let text = Text::decode(page, encoding::declared_by(page, syntax), self.fallback()?);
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

    /// `url` is the page's path from the root.
    fn pack(
        &self,
        folder: Option<&mut Folder>,
        url: &str,
        page: &Text<'_>,
        syntax: Syntax,
        source: &Source<'_>,
    ) -> Result<Packed> {
        let text = &*page.text;
        let walk = |job: &mut Job<'_>| {
            job.notes.extend(page.doubt(source.start()));
            Page::new(Ok(url.to_owned()), page.encoding).rewrite(job, text, syntax, source.start())
        };
        let mut job = Job::new(folder, self.limits, self.fallback()?);
        job.store.avoid_ids_in(text);
        let mut edits = walk(&mut job)?;
        if job.is_stale() {
            drop(edits);
            job = job.again();
            edits = walk(&mut job)?;
        }
        edits.extend(Declaration::in_prolog(text).into_iter().flat_map(Declaration::correction));
        let mut markup = edit::apply(text, edits);
        if syntax == Syntax::Html && (page.encoding.is_some() || !markup.is_ascii()) {
            encoding::declare(&mut markup);
        }
        self.limits.markup().check("the packed markup", markup.len() as u64)?;
        job.store.drop_unused(&markup);
        let (store, report) = job.finish();
        Ok(Packed { markup, store, report })
    }

    /// Once the folder is gone, the store alone holds the files, and gives them up without a copy.
    fn build(&self, Packed { markup, store, report }: Packed) -> (Builder<'static>, Report) {
        let limits = hmml::Limits::new()
            .max_markup(self.limits.markup().most)
            .max_resources(self.limits.references().most);
        (store.add_to(Builder::new(markup)).codec(Codec::Gzip).crc(true).limits(limits), report)
    }
}

struct Packed {
    markup: String,
    store: Store,
    report: Report,
}

fn syntax_of(name: &str, page: &[u8]) -> Syntax {
    match mime::by_name(name) {
        Some("text/html") => Syntax::Html,
        Some(mime) if mime.ends_with("xml") => Syntax::Xml,
        _ if mime::of(name, page) == mime::SVG => Syntax::Xml,
        _ => Syntax::Html,
    }
}
