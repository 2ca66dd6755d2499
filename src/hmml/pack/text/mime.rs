//! A file's media type, from its content and its name.

use infer::MatcherType;
use xmlparser::Token;

use super::markup::xml;
use crate::hmml::pack::values::address::{self, LONGEST_PATH, UrlKind};

pub(crate) const SVG: &str = "image/svg+xml";
pub(crate) const HTML: &str = "text/html";
pub(crate) const JSON: &str = "application/json";
pub(crate) const CSS: &str = "text/css";
pub(crate) const JAVASCRIPT: &str = "text/javascript";

/// The extensions of programs that a server runs to make a page. A saved page keeps the name.
const SERVER_PAGES: [&str; 10] =
    ["asp", "aspx", "cfm", "cgi", "cshtml", "do", "jsf", "jsp", "php", "phtml"];

/// Content decides where it is plain what the file is, and the name otherwise.
pub(crate) fn of(name: &str, bytes: &[u8]) -> &'static str {
    let plays = |mime: &str| mime.starts_with("audio/") || mime.starts_with("video/");
    match (by_content(bytes), by_name(name)) {
        // A container's first bytes do not say whether it holds sound or pictures.
        (Some(found), Some(named)) if plays(found) && plays(named) => named,
        // Text can begin like an image, with "BM" for instance.
        (Some(_), Some(named)) if named.starts_with("text/") && is_text(bytes) => named,
        (Some(found), _) => found,
        (None, _) if is_svg(bytes) => SVG,
        (None, _) if is_server_page(name) => HTML,
        // Hundreds of extensions are listed as XML of no particular kind.
        (None, Some("application/xml" | "text/xml"))
            if !has_extension(name, "xml") && infer::text::is_html(bytes) =>
        {
            HTML
        }
        (None, Some(named)) if named.starts_with("text/") || named.ends_with("xml") => named,
        (None, _) if infer::text::is_html(bytes) => HTML,
        (None, named) => named.unwrap_or("application/octet-stream"),
    }
}

/// Whether a URL ends like that of a web page.
pub(crate) fn names_page(url: &str) -> bool {
    let name = dot_and_extension(url);
    is_server_page(&name) || by_name(&name).is_some_and(|mime| mime.contains("html"))
}

/// Whether a URL ends like that of a file that `is_media`.
pub(crate) fn names_media(url: &str) -> bool {
    url.len() <= LONGEST_PATH
        && UrlKind::of(url).into_parts().is_some()
        && by_name(&dot_and_extension(url)).is_some_and(is_media)
}

fn dot_and_extension(url: &str) -> String {
    [".", address::extension(url).unwrap_or_default()].concat()
}

/// Whether a type is that of an image, a font, or a sound or video file.
pub(crate) fn is_media(mime: &str) -> bool {
    matches!(mime.split('/').next(), Some("image" | "font" | "audio" | "video"))
}

/// Whether files of this type are text.
pub(crate) fn is_textual(mime: &str) -> bool {
    mime.starts_with("text/")
        || ["javascript", "json", "xml"].iter().any(|kind| mime.contains(kind))
}

/// Whether a file lists the files that hold a film or a sound.
pub(crate) fn is_playlist(name: &str, bytes: &[u8]) -> bool {
    let extensions = ["m3u", "m3u8", "mpd", "pls"];
    bytes.starts_with(b"#EXTM3U") || extensions.iter().any(|known| has_extension(name, known))
}

fn is_server_page(name: &str) -> bool {
    SERVER_PAGES.iter().any(|known| has_extension(name, known))
}

fn has_extension(name: &str, extension: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, found)| found.eq_ignore_ascii_case(extension))
}

fn by_content(bytes: &[u8]) -> Option<&'static str> {
    let found = infer::get(bytes)?;
    let for_pages = matches!(
        found.matcher_type(),
        MatcherType::Image | MatcherType::Font | MatcherType::Audio | MatcherType::Video
    );
    (for_pages || found.extension() == "pdf")
        .then(|| current_name(found.extension()).unwrap_or(found.mime_type()))
}

pub(crate) fn by_name(name: &str) -> Option<&'static str> {
    let extension = name.rsplit_once('.')?.1.to_ascii_lowercase();
    current_name(&extension).or_else(|| mime_guess::from_ext(&extension).first_raw())
}

/// The type that browsers expect, where `infer` or `mime_guess` gives an outdated one.
fn current_name(extension: &str) -> Option<&'static str> {
    Some(match extension {
        "woff" => "font/woff",
        "woff2" => "font/woff2",
        "ttf" => "font/ttf",
        "otf" => "font/otf",
        "ico" | "cur" => "image/x-icon",
        "js" | "mjs" | "cjs" => JAVASCRIPT,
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
    let root = xml::XmlTokens::new(text).map_while(Result::ok).find_map(|token| match token {
        Token::ElementStart { local, .. } => Some(local.as_str()),
        _ => None,
    });
    root == Some("svg")
}
