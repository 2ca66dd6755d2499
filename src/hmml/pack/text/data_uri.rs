//! The bytes and the media type that a browser gets from a `data:` URI.

use data_url::DataUrl;
use data_url::mime::Mime;

use crate::hmml::pack::values::address;

/// `data-url` compares each parameter of a media type with all before it.
const LONGEST_HEADER: usize = 1024;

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
