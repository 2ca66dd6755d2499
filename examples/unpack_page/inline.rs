//! The resources that stay `data:` URIs, since a page that is opened from disk could not load them.
//!
//! Each local file is an origin of its own, so a browser refuses whatever needs CORS. And a relative
//! URL leads nowhere from a `data:` URL, a sandbox or another base. A `data:` URI works in all these
//! places and in the others, so the text is searched, not parsed, and a doubt counts as a match.

use std::collections::HashSet;
use std::iter;
use std::ops::Range;

use tercet::hmml::Document;

/// The CSS properties whose files need CORS, and custom properties, which may feed them.
const PROPERTIES: [&str; 8] =
    ["mask", "shape-outside", "filter", "clip-path", "fill", "stroke", "marker", "--"];
const QUOTES: [&str; 3] = ["\"", "'", "&quot "];

pub fn ids<'d>(page: &'d Document<'_>) -> HashSet<&'d str> {
    let (text, references) = (searchable(page.markup()), Vec::from_iter(page.references()));
    let rank = |offset| references.partition_point(|reference| reference.range().start < offset);
    let inside = |at: Range<usize>| references[rank(at.start)..rank(at.end)].iter().map(|r| r.id());
    let mut ids: HashSet<_> = barred_places(&text).into_iter().flat_map(inside).collect();

    // A script gives media from a `data-` attribute to an element, and fetches anything else.
    let in_data = spans(&text, " data-", attribute_len).flat_map(|(place, _)| inside(place));
    let in_data: HashSet<_> = in_data.collect();
    for resource in page.resources() {
        let mime = resource.mime().to_ascii_lowercase();
        let is_media = ["image/", "audio/", "video/"].iter().any(|kind| mime.starts_with(kind));
        let is_fetched = in_data.contains(resource.id()) && (!is_media || mime.contains("svg"));
        // A file keeps its type in its name, but not its charset.
        if is_fetched || (mime.contains("charset") && !mime.contains("utf-8")) {
            ids.insert(resource.id());
        }
    }
    ids
}

/// The markup with every byte at its offset, but in lower case, with spaces for white space, and with
/// a `srcdoc`'s tags as tags. No entity seems to end a CSS declaration, nor an arrow function a tag.
fn searchable(markup: &str) -> String {
    let text = markup.to_ascii_lowercase().replace(['\t', '\n', '\r'], " ");
    [("&lt;", "   <"), ("&gt;", ">   "), ("&amp;", "    &"), ("&quot;", "&quot "), ("=>", "  ")]
        .iter()
        .fold(text, |text, (from, to)| text.replace(from, to))
}

fn barred_places(text: &str) -> Vec<Range<usize>> {
    let tags = || spans(text, "<", |rest| rest.find('>'));
    if tags().any(|(_, tag)| bars_every_file(tag)) {
        return Vec::from_iter(iter::once(0..text.len()));
    }
    let mut places = Vec::new();
    places.extend(tags().filter(|(_, tag)| needs_cors(tag)).map(|(place, _)| place));
    // A script's text, import maps and handlers included, may fetch a file or draw it on a canvas.
    for (place, script) in spans(text, "<script", |rest| rest.find("</script")) {
        places.extend(script.find('>').map(|tag_len| place.start + tag_len..place.end));
    }
    places.extend(spans(text, " on", attribute_len).map(|(place, _)| place));
    for property in PROPERTIES {
        let declarations = spans(text, property, |rest| rest.find([';', '{', '}', '>']));
        places.extend(declarations.filter(|(_, css)| css.contains("url(")).map(|(place, _)| place));
    }
    for quote in QUOTES {
        let sandboxed = text.contains("sandbox").then(|| format!("srcdoc={quote}"));
        for start in sandboxed.into_iter().chain([format!("{quote}data:")]) {
            places.extend(spans(text, &start, |rest| rest.find(quote)).map(|(place, _)| place));
        }
    }
    places
}

fn bars_every_file(tag: &str) -> bool {
    let is_policy = tag.starts_with("meta") && tag.contains("content-security-policy");
    (tag.starts_with("base") && tag.contains("href")) || (is_policy && !tag.contains("self"))
}

fn needs_cors(tag: &str) -> bool {
    let is = |name| tag.starts_with(name);
    let is_custom_element = tag.split(' ').next().is_some_and(|name| name.contains('-'));
    is_custom_element
        || is("track")
        || tag.contains("crossorigin")
        || ((is("script") || is("link")) && (tag.contains("module") || tag.contains("integrity")))
}

/// Where the attribute ends whose name `rest` is in. With no value, it is no attribute.
fn attribute_len(rest: &str) -> Option<usize> {
    let after_name = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '-');
    let Some(value) = after_name.strip_prefix('=').map(str::trim_start) else { return Some(0) };
    let len = match QUOTES.into_iter().find(|quote| value.starts_with(quote)) {
        Some(quote) => quote.len() + value[quote.len()..].find(quote)?,
        None => value.find([' ', '>'])?,
    };
    Some(rest.len() - value.len() + len)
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
