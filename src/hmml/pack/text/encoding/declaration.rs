//! How a page declares its encoding: reading the declaration, and making it say UTF-8.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, X_USER_DEFINED};
use xmlparser::{Token, Tokenizer};

use super::decode::{self, KnownEncoding};
use crate::hmml::pack::text::markup::{Element, Syntax, html};
use crate::hmml::pack::values::edit::Edit;

/// How far into a page every browser looks for a `<meta>` before it starts to decode.
const PRESCAN: usize = 1024;

/// How far the packer looks. A head may be long with `data:` URIs.
const LONGEST_HEAD: usize = 16 << 20;

/// An encoding's label in a page.
pub(crate) struct Declaration {
    labelled: &'static Encoding,
    to_utf_8: Vec<Edit>,
}

impl Declaration {
    /// From `<meta charset>` or `<meta http-equiv="content-type">`.
    pub(crate) fn in_meta(element: &Element<'_>) -> Option<Self> {
        if !element.is("meta") {
            return None;
        }
        let (value, label) = if let Some(value) = element.value("charset") {
            let whole = 0..value.text().len();
            (value, whole)
        } else {
            let value = element
                .value("content")
                .filter(|_| element.has_word("http-equiv", "content-type"))?;
            let label = label_in_content_type(value.text())?;
            (value, label)
        };
        let labelled = decode::by_label(&value.text()[label.clone()])?;
        Some(Self { labelled, to_utf_8: value.locate(vec![Edit::new(label, "utf-8")]) })
    }

    /// From `<?xml version="1.0" encoding="…"?>` at the very start.
    pub(crate) fn in_prolog(page: &str) -> Option<Self> {
        let first = page.starts_with("<?xml").then(|| Tokenizer::from(page).next())??;
        let Ok(Token::Declaration { encoding: Some(label), .. }) = first else { return None };
        let labelled = decode::by_label(label.as_str())?;
        Some(Self { labelled, to_utf_8: vec![Edit::new(label.range(), "UTF-8")] })
    }

    /// The encoding that a browser reads the page in.
    pub(crate) fn encoding(&self) -> &'static Encoding {
        if self.labelled == X_USER_DEFINED {
            WINDOWS_1252
        } else {
            decode::self_declared(self.labelled)
        }
    }

    /// The change that makes it say UTF-8, unless it does.
    pub(crate) fn correction(self) -> Vec<Edit> {
        if self.labelled == UTF_8 { Vec::new() } else { self.to_utf_8 }
    }
}

fn label_in_content_type(content: &str) -> Option<Range<usize>> {
    let lower = content.to_ascii_lowercase();
    let after_name =
        |(at, name): (usize, &str)| lower[at + name.len()..].trim_ascii_start().strip_prefix('=');
    let rest = lower.match_indices("charset").find_map(after_name)?.trim_ascii_start();
    let start = content.len() - rest.len();
    Some(match rest.chars().next()? {
        quote @ ('"' | '\'') => start + 1..start + 1 + rest[1..].find(quote)?,
        _ => {
            let ends = |letter: char| letter == ';' || letter.is_ascii_whitespace();
            start..start + rest.find(ends).unwrap_or(rest.len())
        }
    })
}

/// The encoding that a page's bytes declare, leaving a byte order mark aside.
pub(crate) fn declared_by(page: &[u8], syntax: Syntax) -> KnownEncoding {
    match page {
        [b'<' | b' ' | b'\t' | b'\r' | b'\n', 0, _, 0, ..] => return Some(UTF_16LE),
        [0, b'<' | b' ' | b'\t' | b'\r' | b'\n', 0, ..] => return Some(UTF_16BE),
        _ => {}
    }
    // Declarations are ASCII in every other encoding.
    let page = String::from_utf8_lossy(&page[..page.len().min(LONGEST_HEAD)]);
    let in_meta = match syntax {
        Syntax::Html => html::elements(&page).find_map(|element| Declaration::in_meta(&element)),
        Syntax::Xml => None,
    };
    Some(in_meta.or_else(|| Declaration::in_prolog(&page))?.encoding())
}

/// Adds `<meta charset="utf-8">` to packed HTML, unless one is there that will still be early
/// enough when the references have grown into `data:` URIs.
pub(crate) fn declare_utf_8(page: &mut String) {
    const META: &str = r#"<meta charset="utf-8">"#;
    let early =
        memchr::memmem::find(page.as_bytes(), b"hmml:").map_or(PRESCAN, |at| at.min(PRESCAN));
    let declared = html::elements(page)
        .take_while(|element| element.span.end <= early)
        .any(|element| Declaration::in_meta(&element).is_some());
    // A second byte order mark is text, and must not become the first.
    let is_marked = page.starts_with('\u{feff}');
    if is_marked || !declared {
        page.reserve_exact(META.len());
        page.insert_str(if is_marked { 0 } else { html::start_of_head(page) }, META);
    }
}
