//! Whether a script, a stylesheet or an embedded document reaches for the files around it.

use super::css;
use super::markup::{Element, xml};
use crate::hmml::pack::values::address::Target;

/// The relative URLs that a JavaScript module imports, with their offsets.
///
/// This reads no more of the language than `from "./x"`, `import "./x"` and `import("./x")`, so it
/// also finds them in comments and strings. That errs on the side of a note too many.
pub(crate) fn module_imports(module: &str) -> impl Iterator<Item = (usize, &str)> {
    relative_strings(module).filter(|&(at, _)| {
        let before = module[..at - 1].trim_ascii_end();
        let callee = before.strip_suffix('(').map_or(before, str::trim_ascii_end);
        before.ends_with("from") || callee.ends_with("import")
    })
}

/// The relative URLs that an import map points at, with their offsets.
pub(crate) fn mapped_imports(map: &str) -> impl Iterator<Item = (usize, &str)> {
    relative_strings(map).filter(|&(at, _)| map[..at - 1].trim_ascii_end().ends_with(':'))
}

fn relative_strings(code: &str) -> impl Iterator<Item = (usize, &str)> {
    memchr::memchr3_iter(b'"', b'\'', b'`', code.as_bytes()).filter_map(|quote| {
        let rest = &code[quote + 1..];
        let relative = ["./", "../", "/"].iter().any(|start| rest.starts_with(start));
        let end = relative.then(|| rest.find(['"', '\'', '`', '\n']))??;
        Some((quote + 1, &rest[..end]))
    })
}

/// Whether a module imports from the files around it, or asks where it is.
pub(crate) fn module_has_any(module: &str) -> bool {
    module.contains("import.meta.url") || module_imports(module).next().is_some()
}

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
    matches!(Target::of(url), Target::Local { .. })
}

fn element_has_any(element: &Element<'_>) -> bool {
    let in_css = |text: &str| {
        let mut urls =
            css::values(text, css::Grammar::Declarations).filter_map(|value| match value {
                css::Value::Url { url, .. } => Some(url),
                css::Value::Variable(_) => None,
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
