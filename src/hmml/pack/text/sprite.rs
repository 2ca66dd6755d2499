//! An SVG file as part of a page, for `<use>` to draw from.
//!
//! A browser runs nothing in such a file, and keeps its styles and the page's apart. So the copy
//! has only what draws, and its ids and classes get a prefix.

use xmlparser::{ElementEnd, Token};

use super::css::{self, Grammar, Value};
use super::markup::{Attribute, Element, xml};
use crate::hmml::pack::values::edit::{self, Edit};

/// Hides the copy without `display:none`, under which gradients and masks stop working.
const HIDDEN_START: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" aria-hidden="true" width="0" height="0" style="position:absolute;width:0;height:0;overflow:hidden"><defs>"#;

/// The elements that draw or animate, besides the filter primitives. Each reads the same in HTML.
#[rustfmt::skip]
const KEPT: [&str; 32] = [
    "a", "animate", "animateMotion", "animateTransform", "circle", "clipPath", "defs", "ellipse",
    "filter", "g", "image", "line", "linearGradient", "marker", "mask", "mpath", "path", "pattern",
    "polygon", "polyline", "radialGradient", "rect", "set", "stop", "style", "svg", "switch",
    "symbol", "text", "textPath", "tspan", "use",
];

/// The copy, and the id of its root. `None` if the file is no SVG, or cannot be kept apart.
pub(crate) fn hidden_copy(svg: &str, prefix: &str) -> Option<(String, String)> {
    let mut copy = SpriteCopy { text: HIDDEN_START.to_owned(), prefix, root: None };
    let mut elements = xml::elements(svg)
        .filter(|found| found.as_ref().is_ok_and(|found| !found.is(xml::STYLESHEET)));
    // For each open element, its name if it is kept.
    let mut open: Vec<Option<&str>> = Vec::new();
    for token in xml::XmlTokens::new(svg) {
        let parent = open.last().copied();
        let shows_text = matches!(parent, Some(Some("text" | "textPath" | "tspan" | "a")));
        match token.ok()? {
            Token::ElementStart { .. } => {
                let element = elements.next()?.ok()?;
                let is_kept =
                    parent != Some(None) && parent != Some(Some("style")) && draws(element.name);
                if is_kept {
                    copy.copy_start_tag(&element)?;
                }
                open.push(is_kept.then_some(element.name));
            }
            Token::ElementEnd { end: ElementEnd::Empty | ElementEnd::Close(..), .. } => {
                if let Some(name) = open.pop()? {
                    copy.text.extend(["</", name, ">"]);
                }
            }
            Token::Text { text } if shows_text => copy.text.push_str(&text.replace('>', "&gt;")),
            Token::Cdata { text, .. } if shows_text => copy.text.push_str(&escaped(&text)),
            _ => {}
        }
    }
    Some((copy.text + "</defs></svg>", copy.root.filter(|_| open.is_empty())?))
}

fn draws(name: &str) -> bool {
    let is_primitive =
        name.starts_with("fe") && name.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_primitive || KEPT.contains(&name)
}

struct SpriteCopy<'a> {
    text: String,
    prefix: &'a str,
    root: Option<String>,
}

impl SpriteCopy<'_> {
    fn copy_start_tag(&mut self, element: &Element<'_>) -> Option<()> {
        let is_root = self.root.is_none();
        if is_root && element.name != "svg" {
            return None;
        }
        self.text.extend(["<", element.name]);
        // `href` wins over `xlink:href`.
        let has_href = element.value("href").is_some();
        let is_outranked = |attribute: &Attribute<'_>| has_href && attribute.is("xlink:href");
        for attribute in element
            .attributes
            .iter()
            .filter(|found| is_copied(element, found) && !is_outranked(found))
        {
            let value = element.unescape(attribute);
            let hides = attribute.is("display")
                || (attribute.is("style") && value.text().contains("display"));
            if value.has_custom_entity() {
                return None;
            } else if !(is_root && hides) {
                let name = attribute.name.trim_start_matches("xlink:");
                let value = self.prefixed(name, value.text());
                self.text.extend([" ", name, "=\"", &escaped(&value), "\""]);
            }
        }
        if is_root {
            let id = element.value("id");
            if id.is_none() {
                self.text.extend([" id=\"", self.prefix, "\""]);
            }
            self.root = Some([self.prefix, id.as_ref().map_or("", |id| id.text())].concat());
        }
        self.text.push('>');
        if element.name == "style" {
            let css = element.text();
            let mut edits = css::prefix_names(css.text(), self.prefix)?;
            edits.extend(self.prefix_urls(css.text(), Grammar::Sheet));
            self.text.push_str(&escaped(&edit::apply(css.text(), edits)));
        }
        Some(())
    }

    fn prefixed(&self, name: &str, value: &str) -> String {
        let prefix = self.prefix;
        match (name, value.trim_ascii_start().strip_prefix('#')) {
            ("id", _) => [prefix, value].concat(),
            ("href", Some(id)) => ["#", prefix, id].concat(),
            ("class", _) => value
                .split_ascii_whitespace()
                .map(|class| [prefix, class].concat())
                .collect::<Vec<_>>()
                .join(" "),
            // An animation may wait for another, as in `a.end+1s`.
            ("begin" | "end", _) => {
                let time = |time: &str| {
                    let names_id = time.contains(".begin") || time.contains(".end");
                    [if names_id { prefix } else { "" }, time.trim_ascii()].concat()
                };
                value.split(';').map(time).collect::<Vec<_>>().join(";")
            }
            _ if value.contains('#') => {
                edit::apply(value, self.prefix_urls(value, Grammar::Declarations))
            }
            _ => value.to_owned(),
        }
    }

    fn prefix_urls(&self, css: &str, grammar: Grammar) -> Vec<Edit> {
        let edits = css::values(css, grammar).filter_map(|value| match value {
            Value::Url { url, .. } if url.text().starts_with('#') => {
                Some(url.replace(1..1, self.prefix))
            }
            _ => None,
        });
        edits.collect()
    }
}

/// Leaves out handlers, links and other namespaces.
fn is_copied(element: &Element<'_>, attribute: &Attribute<'_>) -> bool {
    let is_handler = attribute.name.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("on"));
    if attribute.is("href") || attribute.is("xlink:href") {
        element.name != "a"
    } else if attribute.is("attributeName") {
        !element.unescape(attribute).text().contains("href")
    } else {
        !is_handler
            && !attribute.is("xmlns")
            && (!attribute.name.contains(':') || attribute.is("xml:space"))
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
