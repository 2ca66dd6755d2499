//! Moving files from the resources, which are stored as they are, into the compressed markup.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;

use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::state::store::{self, Content, Id, Store};
use super::text::data_uri::{self, LONGEST_EVERYWHERE};
use super::text::mime;
use super::values::edit::{self, Edit};

/// What a resource costs besides its type and its bytes: a chunk's frame, two lengths and an id.
const CHUNK_LEN: usize = 20;

/// The level of compression. At 9, `zlib-rs` makes base64 up to 2.5% larger than it does at 8.
pub(crate) const LEVEL: u8 = 8;

/// What comes before a URL that fills a quoted attribute, or a rule of an import map.
const QUOTED: [&str; 3] = [" src=\"", " href=\"", "\":\""];

/// Puts `data:` URIs in the place of references where that makes the file smaller, for as long as
/// the markup stays within `most_len`.
pub(crate) fn compact(markup: &str, store: &Store, most_len: usize) -> String {
    let some_moved = move_each_that_shrinks(markup, store, most_len);
    // Files that are alike may shrink only together, as they do in a rendered page.
    let Some(all_moved) = move_all(&some_moved, store, most_len) else { return some_moved };
    // The last resources are not given up for less than half a percent.
    let len = file_len(&some_moved, store);
    let is_smaller = file_len(&all_moved, store) < len - len / 200;
    if is_smaller { all_moved } else { some_moved }
}

/// A resource, and where the markup refers to it.
struct Used<'a> {
    id: Id,
    content: &'a Content,
    spans: Vec<Range<usize>>,
}

fn used<'a>(markup: &str, store: &'a Store) -> impl Iterator<Item = Used<'a>> {
    let mut references = BTreeMap::<_, Vec<_>>::new();
    for (span, id) in store::mentions(markup) {
        references.entry(id).or_default().push(span);
    }
    references
        .into_iter()
        .filter_map(|(id, spans)| Some(Used { id, content: store.get(id)?, spans }))
}

fn move_each_that_shrinks(markup: &str, store: &Store, most_len: usize) -> String {
    let (mut edits, mut room) = (Vec::new(), most_len.saturating_sub(markup.len()));
    for file in used(markup, store) {
        if store.is_too_long(file.id) {
            continue;
        }
        let copies = file.spans.len();
        let smallest = file.uris(markup, room / copies).map(|uri| (deflated_len(&uri), uri)).min();
        if let Some((_, uri)) = smallest.filter(|(len, _)| len * copies < file.stored_len()) {
            room -= uri.len() * copies;
            edits.extend(file.replace_with(&uri));
        }
    }
    edit::apply(markup, edits)
}

/// `None` if there is nothing to move, or no room for it.
fn move_all(markup: &str, store: &Store, most_len: usize) -> Option<String> {
    let files = Vec::from_iter(used(markup, store).filter(|file| !store.is_too_long(file.id)));
    let added = files.iter().map(|file| store.uri_len(file.id).saturating_mul(file.spans.len()));
    if files.is_empty() || added.fold(markup.len(), usize::saturating_add) > most_len {
        return None;
    }
    let mut edits = Vec::new();
    for file in files {
        let Content { bytes, mime } = file.content;
        edits.extend(file.replace_with(&data_uri::base64_uri(mime, bytes)));
    }
    Some(edit::apply(markup, edits))
}

impl Used<'_> {
    /// The ways to write it in at most `most_len` bytes.
    fn uris(&self, markup: &str, most_len: usize) -> impl Iterator<Item = String> {
        let Content { bytes, mime } = self.content;
        // A module must have one URL, so if any reference is unquoted, all are escaped fully. So is
        // an image's URI, which a script may copy into a `url()` with no quotes.
        let is_quoted =
            |span: &Range<usize>| QUOTED.iter().any(|start| markup[..span.start].ends_with(start));
        let keeps_spaces = mime.contains("javascript") && self.spans.iter().all(is_quoted);
        // Escapes must not make a URI too long for a worker or a frame, where base64 would do.
        let base64_len = data_uri::base64_uri_len(mime, bytes);
        let most_escaped = match base64_len {
            ..=LONGEST_EVERYWHERE => most_len.min(LONGEST_EVERYWHERE),
            _ => most_len,
        };
        let escaped = (mime::is_textual(mime) && !bytes.is_empty())
            .then(|| data_uri::percent_encoded_uri(mime, bytes, keeps_spaces, most_escaped));
        let in_base64 = (base64_len <= most_len).then(|| data_uri::base64_uri(mime, bytes));
        escaped.flatten().into_iter().chain(in_base64)
    }

    fn stored_len(&self) -> usize {
        self.content.bytes.len() + self.content.mime.len() + CHUNK_LEN
    }

    fn replace_with(self, uri: &str) -> impl Iterator<Item = Edit> {
        self.spans.into_iter().map(move |span| Edit::new(span, uri))
    }
}

/// About the length of a file with this markup and the resources that it uses.
fn file_len(markup: &str, store: &Store) -> usize {
    deflated_len(markup) + used(markup, store).map(|file| file.stored_len()).sum::<usize>()
}

fn deflated_len(text: &str) -> usize {
    let mut deflater = DeflateEncoder::new(io::sink(), Compression::new(LEVEL.into()));
    let written = deflater.write_all(text.as_bytes()).and_then(|()| deflater.try_finish());
    written.map_or(text.len(), |()| deflater.total_out() as usize)
}
