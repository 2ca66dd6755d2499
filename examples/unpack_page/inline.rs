//! The resources that stay `data:` URIs, since a page that is opened from disk could not load them.
//!
//! Each local file is an origin of its own, so a browser refuses whatever needs CORS. And a relative
//! URL leads nowhere from a `data:` URL, a sandbox or another base. A `data:` URI works in all these
//! places and in the others, so the text is searched, not parsed, and a doubt counts as a match.

use std::collections::HashSet;
use std::iter;
use std::ops::Range;

use tercet::hmml::Document;

/// The CSS properties whose images need CORS, and custom properties, which may feed them.
const PROPERTIES: [&str; 3] = ["mask", "shape-outside", "--"];

pub fn ids<'d>(page: &'d Document<'_>) -> HashSet<&'d str> {
    let references: Vec<_> = page.references().collect();
    let rank = |offset| references.partition_point(|reference| reference.range().start < offset);
    let barred = barred_places(&searchable(page.markup()));
    let inside = barred.into_iter().flat_map(|at| &references[rank(at.start)..rank(at.end)]);
    // A file keeps its type in its name, but not its charset.
    let other_charset = page.resources().iter().filter(|resource| {
        let mime = resource.mime().to_ascii_lowercase();
        mime.contains("charset") && !mime.contains("utf-8")
    });
    inside.map(|reference| reference.id()).chain(other_charset.map(|file| file.id())).collect()
}

/// The markup with every byte at its offset, but in lower case, and with a `srcdoc`'s tags as tags.
/// No entity keeps its semicolon, which would look like the end of a CSS declaration.
fn searchable(markup: &str) -> String {
    let entities = [("&lt;", "   <"), ("&gt;", ">   "), ("&amp;", "    &"), ("&quot;", "&quot ")];
    entities.iter().fold(markup.to_ascii_lowercase(), |text, (from, to)| text.replace(from, to))
}

fn barred_places(text: &str) -> Vec<Range<usize>> {
    let is_base = |(_, tag): (_, &str)| tag.contains("href");
    if spans(text, "<base", |rest| rest.find('>')).any(is_base) {
        return Vec::from_iter(iter::once(0..text.len()));
    }
    let mut places = Vec::new();
    let tags = spans(text, "<", |rest| rest.find('>'));
    places.extend(tags.filter(|(_, tag)| needs_cors(tag)).map(|(place, _)| place));
    // A script's text, import maps included, may fetch a file or draw it on a canvas.
    for (place, script) in spans(text, "<script", |rest| rest.find("</script")) {
        places.extend(script.find('>').map(|tag_len| place.start + tag_len..place.end));
    }
    for property in PROPERTIES {
        let declarations = spans(text, property, |rest| rest.find([';', '{', '}', '>']));
        places.extend(declarations.filter(|(_, css)| css.contains("url(")).map(|(place, _)| place));
    }
    for quote in ["\"", "'", "&quot "] {
        let sandboxed = text.contains("sandbox").then(|| format!("srcdoc={quote}"));
        for start in sandboxed.into_iter().chain([format!("{quote}data:")]) {
            places.extend(spans(text, &start, |rest| rest.find(quote)).map(|(place, _)| place));
        }
    }
    places
}

fn needs_cors(tag: &str) -> bool {
    let is = |name| tag.starts_with(name);
    is("track")
        || tag.contains("crossorigin")
        || ((is("script") || is("link")) && (tag.contains("module") || tag.contains("integrity")))
}

/// What follows each `start` in `text`, up to where `find_end` says, with its place.
fn spans<'t>(
    text: &'t str,
    start: &str,
    find_end: impl Fn(&str) -> Option<usize>,
) -> impl Iterator<Item = (Range<usize>, &'t str)> {
    let mut done = 0;
    iter::from_fn(move || {
        let from = done + text[done..].find(start)? + start.len();
        done = find_end(&text[from..]).map_or(text.len(), |len| from + len);
        Some((from..done, &text[from..done]))
    })
}
