//! A file's media type, from its content and its name.

use infer::MatcherType;
use xmlparser::{Token, Tokenizer};

pub(crate) const SVG: &str = "image/svg+xml";

/// Content decides where it is plain what the file is, and the name otherwise.
pub(crate) fn of(name: &str, bytes: &[u8]) -> &'static str {
    let is_media = |mime: &str| mime.starts_with("audio/") || mime.starts_with("video/");
    match (by_content(bytes), by_name(name)) {
        // A container's first bytes do not say whether it holds sound or pictures.
        (Some(found), Some(named)) if is_media(found) && is_media(named) => named,
        // Text can begin like an image, with "BM" for instance.
        (Some(_), Some(named)) if named.starts_with("text/") && is_text(bytes) => named,
        (Some(found), _) => found,
        (None, _) if is_svg(bytes) => SVG,
        (None, Some(named)) if named.starts_with("text/") || named.ends_with("xml") => named,
        (None, _) if infer::text::is_html(bytes) => "text/html",
        (None, named) => named.unwrap_or("application/octet-stream"),
    }
}

fn by_content(bytes: &[u8]) -> Option<&'static str> {
    let found = infer::get(bytes)?;
    let for_pages = matches!(
        found.matcher_type(),
        MatcherType::Image | MatcherType::Font | MatcherType::Audio | MatcherType::Video
    );
    (for_pages || found.extension() == "pdf")
        .then(|| registered(found.extension()).unwrap_or(found.mime_type()))
}

pub(crate) fn by_name(name: &str) -> Option<&'static str> {
    let extension = name.rsplit_once('.')?.1.to_ascii_lowercase();
    registered(&extension).or_else(|| mime_guess::from_ext(&extension).first_raw())
}

/// The types that the libraries give under a name that browsers have dropped or never had.
fn registered(extension: &str) -> Option<&'static str> {
    Some(match extension {
        "woff" => "font/woff",
        "woff2" => "font/woff2",
        "ttf" => "font/ttf",
        "otf" => "font/otf",
        "ico" | "cur" => "image/x-icon",
        "m4a" => "audio/mp4",
        _ => return None,
    })
}

fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().take(1024).all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
}

fn is_svg(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(4096)];
    let text = start.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let root = Tokenizer::from(text).map_while(Result::ok).find_map(|token| match token {
        Token::ElementStart { local, .. } => Some(local.as_str()),
        _ => None,
    });
    root == Some("svg")
}
