//! Moving text from the resources, which are stored as they are, into the compressed markup.

use std::collections::BTreeMap;
use std::io::Write;

use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::state::store::{self, Content, Store};
use super::text::data_uri::{self, LONGEST_EVERYWHERE};
use super::values::edit::{self, Edit};

/// What a resource costs besides its type and its bytes: a chunk's frame, two lengths and an id.
const CHUNK_LEN: usize = 20;

/// What comes before a URL that fills a quoted attribute, or a rule of an import map.
const QUOTED: [&str; 3] = [" src=\"", " href=\"", "\":\""];

/// Puts a `data:` URI in the place of each reference where that makes the file smaller, for as long
/// as the markup stays within `most_len`.
pub(crate) fn compact(markup: &str, store: &Store, most_len: usize) -> String {
    let mut references = BTreeMap::<_, Vec<_>>::new();
    for (span, id) in store::mentions(markup) {
        references.entry(id).or_default().push(span);
    }
    let (mut edits, mut room) = (Vec::new(), most_len.saturating_sub(markup.len()));
    for (id, spans) in references {
        // A module must have one URL, so its least sheltered reference decides for all.
        let is_quoted = spans
            .iter()
            .all(|span| QUOTED.iter().any(|start| markup[..span.start].ends_with(start)));
        let uri = store
            .get(id)
            .and_then(|content| smaller_uri(content, spans.len(), is_quoted, room / spans.len()));
        if let Some(uri) = uri {
            room -= uri.len() * spans.len();
            edits.extend(spans.into_iter().map(|span| Edit::new(span, uri.as_str())));
        }
    }
    edit::apply(markup, edits)
}

fn smaller_uri(
    Content { bytes, mime }: &Content,
    copies: usize,
    is_quoted: bool,
    most_len: usize,
) -> Option<String> {
    let is_script = mime.contains("javascript");
    let is_text =
        is_script || mime.starts_with("text/") || mime.contains("xml") || mime.contains("json");
    // Any other text may be in a place where Chromium drops a long URI.
    let most_len = if is_script { most_len } else { most_len.min(LONGEST_EVERYWHERE) };
    if !is_text || bytes.is_empty() {
        return None;
    }
    // A script may copy the URI of an image into a `url()` with no quotes.
    let uri = data_uri::in_percent(mime, bytes, is_quoted && is_script, most_len)?;
    let mut deflater = DeflateEncoder::new(Vec::new(), Compression::default());
    deflater.write_all(uri.as_bytes()).ok()?;
    let deflated = deflater.finish().ok()?.len();
    (deflated * copies < bytes.len() + mime.len() + CHUNK_LEN).then_some(uri)
}
