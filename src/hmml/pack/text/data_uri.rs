//! Reading a `data:` URI as a browser does, and writing one.

use data_url::DataUrl;
use data_url::mime::Mime;
use percent_encoding::{AsciiSet, CONTROLS, percent_encode};

use crate::hmml::pack::values::address;
use crate::hmml::render::escape::data_uri_prefix;

/// A longer media type is refused, since `data-url` takes quadratic time over its parameters.
const LONGEST_HEADER: usize = 1024;

/// Chromium drops a longer URI in a frame, an `<object>`, and wherever CSS has a variable.
pub(crate) const LONGEST_EVERYWHERE: usize = 2 << 20;

/// The length of what `base64_uri` returns.
pub(crate) fn base64_uri_len(mime: &str, bytes: &[u8]) -> usize {
    data_uri_prefix(mime).len() + base64_simd::STANDARD.encoded_length(bytes.len())
}

/// The URI that a renderer writes.
pub(crate) fn base64_uri(mime: &str, bytes: &[u8]) -> String {
    let mut uri = data_uri_prefix(mime);
    base64_simd::STANDARD.encode_append(bytes, &mut uri);
    uri
}

/// A URI that compresses nearly as well as its text, and is inert wherever a reference may stand:
/// in an attribute with any quotes or none, a `url()`, a `srcset` or a script's string.
///
/// One that `is_quoted` is a whole attribute or string, and so can keep its spaces and parentheses.
/// `None` if it would be longer than `most_len`.
pub(crate) fn percent_encoded_uri(
    mime: &str,
    bytes: &[u8],
    is_quoted: bool,
    most_len: usize,
) -> Option<String> {
    #[rustfmt::skip]
    const IN_QUOTES: &AsciiSet = &CONTROLS
        .add(b'"').add(b'#').add(b'%').add(b'&').add(b'\'').add(b'<').add(b'>').add(b'\\');
    const ANYWHERE: &AsciiSet = &IN_QUOTES.add(b' ').add(b'(').add(b')').add(b'`').add(b'$');
    let pieces = percent_encode(bytes, if is_quoted { IN_QUOTES } else { ANYWHERE });
    if pieces.clone().map(str::len).sum::<usize>() > most_len {
        return None;
    }
    let mut uri = data_uri_prefix(mime).replace(";base64,", ",");
    uri.extend(pieces);
    // At the end a space is trimmed, a comma ends a `srcset` entry, and a `]` may help end CDATA.
    if let Some(last @ (b' ' | b',' | b']')) = uri.bytes().last() {
        uri.pop();
        uri.push_str(percent_encoding::percent_encode_byte(last));
    }
    Some(uri.replace("hmml:", "hmml%3A")).filter(|uri| uri.len() <= most_len)
}

/// Whether `text` has the scheme anywhere, in any case.
pub(crate) fn may_occur_in(text: &str) -> bool {
    let bytes = text.as_bytes();
    memchr::memchr_iter(b':', bytes)
        .any(|colon| bytes[colon.saturating_sub(4)..colon].eq_ignore_ascii_case(b"data"))
}

/// `None` if browsers refuse the URI.
pub(crate) fn decode(uri: &str) -> Option<(Mime, Vec<u8>)> {
    let (header, body) = uri[address::before_fragment(uri)].split_once(',')?;
    if header.len() > LONGEST_HEADER || has_doubtful_host(header) {
        return None;
    }
    let parsed = DataUrl::process(uri).ok()?;
    // Nearly every URI is plain base64, which the vector decoder reads many times faster.
    let quick = header.ends_with(";base64").then(|| base64_simd::STANDARD.decode_to_vec(body));
    let bytes = match quick {
        Some(Ok(bytes)) => bytes,
        _ => parsed.decode_to_vec().ok()?.0,
    };
    Some((parsed.mime_type().clone(), bytes))
}

/// After `data://` a browser parses a host, and may refuse it. `data-url` does not look.
fn has_doubtful_host(header: &str) -> bool {
    let in_host = |letter: char| letter.is_ascii_alphanumeric() || ".-".contains(letter);
    let rest = header.split_once(':').and_then(|(_, rest)| rest.strip_prefix("//"));
    rest.is_some_and(|rest| !rest.trim_start_matches(in_host).starts_with('/'))
}
