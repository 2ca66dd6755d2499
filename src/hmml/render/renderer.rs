//! Writing a page in which each reference has become a URL.

use std::fmt;
use std::io::{BufWriter, Write};
use std::ops::Range;

use base64_simd::STANDARD as BASE64;

use super::{escape, specifier};
use crate::hmml::read::slice::Document;
use crate::hmml::values::resource::Resource;
use crate::limit::Limit;
use crate::preview::Quoted;
use crate::stream::Sink;
use crate::{Error, Result};

const DEFAULT_MAX_STRING: u64 = 1 << 30;
/// Room for the largest resource that the format can hold.
const DEFAULT_MAX_STREAM: u64 = 8 << 30;

const OUTPUT_BUFFER_LEN: usize = 64 << 10;
/// A multiple of 3, so that only the last piece of base64 is padded.
const DATA_PIECE_LEN: usize = OUTPUT_BUFFER_LEN / 4 * 3;
/// Adds no data to a `data:` URI, since it decodes to a space and base64 ignores those.
const FILLER: &str = "%20";

/// What the references to one resource become.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// `data:<mime>;base64,…`, with `_` for any character of the MIME type that could end the URI.
    ///
    /// Before white space, an empty resource ends in `%20`, which decodes to nothing. A comma there
    /// would end a `srcset` entry.
    DataUri,
    /// This URL. Whatever in it could end an attribute, a `url()` or a `srcset` entry is percent-encoded.
    ///
    /// In a string of a script or an import map, `files/a.js` is written `./files/a.js`, since a
    /// browser would take the first for the name of a package.
    ///
    /// An `&` between query fields stays, so for SVG that is read as XML, choose URLs without one.
    /// A reference inside a `javascript:` or `data:` URL is decoded twice: give it no stranger's URL.
    Url(String),
    /// `hmml:<id>`, as written.
    Keep,
}

impl<'a> Document<'a> {
    /// The page with every resource inlined as a `data:` URI. The markup is not sanitised.
    ///
    /// # Errors
    /// As [`Renderer::render`].
    pub fn render(&self) -> Result<String> {
        self.renderer().render()
    }

    /// Writes what [`render`](Self::render) returns, without holding it in memory.
    ///
    /// # Errors
    /// As [`Renderer::render_to`].
    pub fn render_to(&self, sink: impl Write) -> Result<()> {
        self.renderer().render_to(sink)
    }

    /// Rendering with the caller's own URLs or limit.
    pub fn renderer(&self) -> Renderer<'_, 'a> {
        let counts = self.reference_counts();
        Renderer { document: self, counts, targets: Vec::new(), max_len: None }
    }
}

/// Resolves a document's references. It comes from [`Document::renderer`].
#[derive(Clone)]
#[must_use]
pub struct Renderer<'d, 'a> {
    document: &'d Document<'a>,
    /// For each resource, how many references it has.
    counts: Vec<u64>,
    /// For each resource, the caller's choice. Empty if the caller made none.
    targets: Vec<Target>,
    max_len: Option<u64>,
}

/// What takes a reference's place: `text`, then `data` in base64.
struct Replacement<'a> {
    text: String,
    data: &'a [u8],
    is_bare_url: bool,
}

impl<'a> Renderer<'_, 'a> {
    /// Lets `choose` decide what each resource's references become.
    ///
    /// It is called at once, in file order, for every resource that the markup refers to.
    pub fn resolve(mut self, mut choose: impl FnMut(Resource<'a>) -> Target) -> Self {
        let targets = self.counted().map(|(resource, count)| match count {
            0 => Target::Keep,
            _ => choose(resource),
        });
        self.targets = targets.collect();
        self
    }

    /// Sets the largest page, in bytes. By default it is 1 GiB for a `String` and 8 GiB for a sink.
    pub fn max_len(self, bytes: u64) -> Self {
        Self { max_len: Some(bytes), ..self }
    }

    /// Returns the page.
    ///
    /// # Errors
    /// `LimitExceeded` if it would be over [`max_len`](Self::max_len), and `InvalidArgument` if a
    /// [`Target::Url`] is empty. Both are known before any work is done.
    pub fn render(&self) -> Result<String> {
        let (replacements, len) = self.plan(DEFAULT_MAX_STRING)?;
        let mut page = String::new();
        page.try_reserve_exact(len.try_into().unwrap_or(usize::MAX)).map_err(|_| {
            Error::limit(None, format_args!("out of memory: the rendered page needs {len} bytes"))
        })?;
        self.for_each_piece(&replacements, |text, data| {
            page.push_str(text);
            BASE64.encode_append(data, &mut page);
            Ok(())
        })?;
        Ok(page)
    }

    /// Writes the page and flushes `sink`. Memory does not grow with the page or its resources' data.
    ///
    /// # Errors
    /// As [`render`](Self::render), and `Io` if the sink fails.
    pub fn render_to(&self, sink: impl Write) -> Result<()> {
        let (replacements, _) = self.plan(DEFAULT_MAX_STREAM)?;
        let mut buffered = BufWriter::with_capacity(OUTPUT_BUFFER_LEN, sink);
        let mut sink = Sink::new(&mut buffered);
        let mut encoded = Vec::new();
        let written = self.for_each_piece(&replacements, |text, data| {
            sink.write(text.as_bytes())?;
            data.chunks(DATA_PIECE_LEN).try_for_each(|piece| {
                encoded.clear();
                BASE64.encode_append(piece, &mut encoded);
                sink.write(&encoded)
            })
        });
        let outcome = written.and_then(|()| sink.flush());
        // Dropping a `BufWriter` flushes it, which would write again to a sink that has failed.
        drop(buffered.into_parts());
        outcome
    }

    fn counted(&self) -> impl Iterator<Item = (Resource<'a>, u64)> {
        self.document.resources().iter().copied().zip(self.counts.iter().copied())
    }

    /// Each resource's replacement, and the length of the page.
    fn plan(&self, default_max_len: u64) -> Result<(Vec<Option<Replacement<'a>>>, u64)> {
        let mut len = self.document.markup().len() as u64;
        let mut replacements = Vec::with_capacity(self.counts.len());
        for (index, (resource, count)) in self.counted().enumerate() {
            let replacement = match self.targets.get(index).unwrap_or(&Target::DataUri) {
                _ if count == 0 => None,
                target => Replacement::new(resource, target)?,
            };
            if let Some(replacement) = &replacement {
                let replaced = count * ("hmml:".len() + resource.id().len()) as u64;
                len = (len - replaced).saturating_add(count.saturating_mul(replacement.len()));
            }
            replacements.push(replacement);
        }
        if replacements.iter().flatten().any(|it| it.is_bare_url || it.ends_in_comma()) {
            let padding = self
                .replaced(&replacements)
                .flat_map(|(place, it)| it.padding(self.document.markup(), &place));
            len = len.saturating_add(padding.map(|text| text.len() as u64).sum());
        }
        Limit::new(self.max_len.unwrap_or(default_max_len), "bytes", "Renderer::max_len")
            .check("rendered page", len)?;
        Ok((replacements, len))
    }

    /// Each reference that is replaced: its place in the markup, and its replacement.
    fn replaced<'r>(
        &self,
        replacements: &'r [Option<Replacement<'a>>],
    ) -> impl Iterator<Item = (Range<usize>, &'r Replacement<'a>)> {
        self.document.references().filter_map(|reference| {
            Some((reference.range(), replacements[reference.index?].as_ref()?))
        })
    }

    /// Gives the page to `emit` in order, as text followed by data that is to be encoded.
    fn for_each_piece(
        &self,
        replacements: &[Option<Replacement<'a>>],
        mut emit: impl FnMut(&str, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (markup, mut done) = (self.document.markup(), 0);
        for (place, replacement) in self.replaced(replacements) {
            let [prefix, suffix] = replacement.padding(markup, &place);
            emit(&markup[done..place.start], &[])?;
            if !prefix.is_empty() {
                emit(prefix, &[])?;
            }
            emit(&replacement.text, replacement.data)?;
            if !suffix.is_empty() {
                emit(suffix, &[])?;
            }
            done = place.end;
        }
        emit(&markup[done..], &[])
    }
}

impl<'a> Replacement<'a> {
    fn new(resource: Resource<'a>, target: &Target) -> Result<Option<Self>> {
        Ok(match target {
            Target::DataUri => {
                let text = escape::data_uri_prefix(resource.mime());
                Some(Self { text, data: resource.data(), is_bare_url: false })
            }
            // With nothing in its place, an unquoted attribute would swallow the next one.
            Target::Url(url) if url.is_empty() => {
                let id = Quoted(resource.id().as_bytes());
                return Err(Error::argument(format_args!("the URL for resource {id} is empty")));
            }
            Target::Url(url) => {
                let text = escape::url(url);
                Some(Self { is_bare_url: specifier::is_bare(&text), text, data: &[] })
            }
            Target::Keep => None,
        })
    }

    /// What must come before and after this replacement at `place` in the markup.
    fn padding(&self, markup: &str, place: &Range<usize>) -> [&'static str; 2] {
        let needs_dot = self.is_bare_url && specifier::opens_script_string(&markup[..place.start]);
        // In a `srcset`, a comma before white space ends the entry, and its descriptor becomes a URL.
        let needs_filler = self.ends_in_comma()
            && markup.as_bytes().get(place.end).is_some_and(u8::is_ascii_whitespace);
        [if needs_dot { "./" } else { "" }, if needs_filler { FILLER } else { "" }]
    }

    fn ends_in_comma(&self) -> bool {
        self.data.is_empty() && self.text.ends_with(',')
    }

    fn len(&self) -> u64 {
        self.text.len() as u64 + (self.data.len() as u64).div_ceil(3) * 4
    }
}

impl fmt::Debug for Renderer<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer")
            .field("document", self.document)
            .field("max_len", &self.max_len)
            .finish_non_exhaustive()
    }
}
