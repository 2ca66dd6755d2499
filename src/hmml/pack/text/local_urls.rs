//! Whether a stylesheet or an embedded document reaches for the files around it.

use super::css;
use super::markup::{Element, xml};
use crate::hmml::pack::values::address::UrlKind;

/// Whether SVG or other XML loads local files when it is shown as a document, not as an image.
pub(crate) fn xml_has_any(document: &str) -> bool {
    xml::elements(document).map_while(Result::ok).any(|element| element_has_any(&element))
}

/// Whether a stylesheet imports by a relative URL, or has too many imports to look at.
pub(crate) fn css_imports_any(css: &str) -> bool {
    const MOST: usize = 10_000;
    let imports = css::Outline::of(css, MOST).imports;
    imports.len() > MOST || imports.iter().any(|import| is_local(import.url.text()))
}

fn is_local(url: &str) -> bool {
    matches!(UrlKind::of(url), UrlKind::Local { .. })
}

fn element_has_any(element: &Element<'_>) -> bool {
    let in_css = |text: &str| {
        let mut urls =
            css::values(text, css::Grammar::Declarations).filter_map(|value| match value {
                css::Value::Url { url, .. } => Some(url),
                _ => None,
            });
        urls.any(|url| is_local(url.text())) || css_imports_any(text)
    };
    let in_attributes = element.attributes.iter().any(|attribute| {
        let value = element.unescape(attribute);
        if ["href", "xlink:href", "src"].iter().any(|name| attribute.is(name)) {
            !element.is("a") && is_local(value.text())
        } else {
            in_css(value.text())
        }
    });
    in_attributes || (element.is("style") && in_css(element.text().text()))
}
