//! The ending that a page's file needs, since a browser picks its parser by that.
//!
//! An HMML file does not say what its markup is. Many HTML pages carry XHTML's namespace, so a page
//! counts as XML only if it is well-formed, and something in it is written for an XML parser.

use xmlparser::{ElementEnd, Token, Tokenizer};

/// The elements that HTML too closes at once.
#[rustfmt::skip]
const VOID: [&str; 15] = [
    "area", "base", "br", "col", "embed", "frame", "hr", "img", "input", "link", "meta", "param",
    "source", "track", "wbr",
];

/// `html`, `xhtml`, `svg` or `xml`.
pub fn of(markup: &str) -> &'static str {
    xml_ending(markup).unwrap_or("html")
}

fn xml_ending(markup: &str) -> Option<&'static str> {
    let (mut open, mut root) = (Vec::new(), None);
    let (mut has_namespace, mut has_entities, mut needs_xml) = (false, false, false);
    // How many `<svg>` and `<math>` elements are open. In those, HTML reads `<a/>` as XML does.
    let mut foreign = 0;
    for token in Tokenizer::from(markup) {
        match token.ok()? {
            Token::Declaration { .. } => needs_xml = true,
            Token::ProcessingInstruction { target, .. } => needs_xml |= target == "xml-stylesheet",
            Token::EmptyDtd { external_id, .. } => has_entities = external_id.is_some(),
            // Only XML has a DTD of its own, and the tokenizer refuses some that are valid.
            Token::DtdStart { name, .. } => return Some(ending_for_root(&name)),
            Token::ElementStart { prefix, local, .. } => {
                root.get_or_insert(local.as_str());
                foreign += usize::from(is_foreign(&local));
                open.push((prefix.as_str(), local.as_str()));
            }
            Token::Attribute { value: text, .. } | Token::Text { text }
                if !references_are_valid(&text, has_entities) =>
            {
                return None;
            }
            Token::Attribute { prefix, local, .. } if open.len() == 1 => {
                let declared = if prefix == "xmlns" { local.as_str() } else { "" };
                has_namespace |= (prefix == "xmlns" || local == "xmlns") && declared == open[0].0;
            }
            Token::ElementEnd { end: ElementEnd::Empty, .. } => {
                let (_, name) = open.pop()?;
                needs_xml |= foreign == 0 && !VOID.contains(&name);
                foreign -= usize::from(is_foreign(name));
            }
            Token::ElementEnd { end: ElementEnd::Close(prefix, local), .. } => {
                open.pop().filter(|name| *name == (prefix.as_str(), local.as_str()))?;
                foreign -= usize::from(is_foreign(&local));
            }
            _ => {}
        }
    }
    let ending = ending_for_root(root?);
    (open.is_empty() && has_namespace && (needs_xml || ending == "svg")).then_some(ending)
}

fn ending_for_root(name: &str) -> &'static str {
    match name {
        "html" => "xhtml",
        "svg" => "svg",
        _ => "xml",
    }
}

fn is_foreign(name: &str) -> bool {
    matches!(name, "svg" | "math")
}

/// Whether each `&` starts a reference that XML knows, or that the page's doctype may define.
fn references_are_valid(text: &str, has_entities: bool) -> bool {
    text.split('&').skip(1).all(|rest| {
        let Some((name, _)) = rest.split_once(';') else { return false };
        let is_word = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
        name.starts_with('#')
            || ["amp", "apos", "gt", "lt", "quot"].contains(&name)
            || (has_entities && is_word)
    })
}
