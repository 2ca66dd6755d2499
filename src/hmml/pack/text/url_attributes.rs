//! Which attributes make a browser fetch something, and as what.

use std::iter;

use super::markup::{Attribute, Element, xml};
use crate::hmml::pack::values::reason::Reason;

#[derive(Clone, Copy)]
pub(crate) enum Usage {
    /// The URL of an image, a font, or a sound or video file.
    Media,
    Object,
    Frame,
    Script,
    Module,
    Stylesheet,
    /// A URL that no resource can stand in for.
    Unpackable(Reason),
    Srcset,
    Css,
    Srcdoc,
    /// An element of an SVG file.
    Sprite,
    /// What a script that loads images late will move to `src`, `srcset` or a style.
    Lazy,
    LazySrcset,
    /// Where the reader can go.
    Navigation,
    /// A value that is shown, compared or sent, and so is never replaced.
    Label,
    /// A value that only a script gives a meaning.
    Unknown,
    Handler,
}

/// The attributes that mean something on some elements.
const NAMES: [&str; 9] = [
    "background",
    "data",
    "href",
    "imagesrcset",
    "poster",
    "src",
    "srcdoc",
    "srcset",
    "xlink:href",
];

/// The attributes whose values are text, even when that text is a file's name.
#[rustfmt::skip]
const LABELS: [&str; 12] = [
    "alt", "aria-label", "class", "content", "download", "for", "id", "label", "name",
    "placeholder", "title", "value",
];

/// The attributes besides `href` that lead to another page.
const LINKS: [&str; 4] = ["action", "cite", "formaction", "longdesc"];

/// The SVG presentation attributes whose CSS value may be a `url()`.
const PAINTS: [&str; 9] = [
    "clip-path",
    "cursor",
    "fill",
    "filter",
    "marker-end",
    "marker-mid",
    "marker-start",
    "mask",
    "stroke",
];

/// A `data-` attribute with one of these in its name holds what a script will show or play.
#[rustfmt::skip]
const LAZY_WORDS: [&str; 17] = [
    "audio", "background", "bg", "cover", "full", "href", "icon", "image", "img", "large", "lazy",
    "logo", "original", "poster", "src", "thumb", "zoom",
];

const ICONS: [&str; 5] = [
    "icon",
    "apple-touch-icon",
    "apple-touch-icon-precomposed",
    "apple-touch-startup-image",
    "mask-icon",
];

/// An element's attributes that may hold URLs. Of two with one name, a browser reads only the first.
///
/// A stylesheet's URL comes last, since what becomes of its link depends on the other attributes.
pub(crate) fn of<'e, 'a>(
    element: &'e Element<'a>,
) -> impl Iterator<Item = (&'e Attribute<'a>, Usage)> {
    let mut seen = 0u64;
    let all = element.attributes.iter().filter_map(move |attribute| {
        if let Some(usage) = by_prefix(attribute.name) {
            return Some((attribute, usage));
        }
        let known = NAMES.iter().chain(&PAINTS).chain(&["style"]).chain(&LABELS).chain(&LINKS);
        let Some((index, name)) = known.enumerate().find(|(_, name)| attribute.is(name)) else {
            // An `integrity` holds hashes, and may be removed with its file.
            return (!attribute.is("integrity")).then_some((attribute, Usage::Unknown));
        };
        let is_first = seen & (1 << index) == 0;
        seen |= 1 << index;
        Some((attribute, is_first.then(|| usage(element, name))??))
    });
    let mut all = all.filter(|(attribute, usage)| {
        !matches!(usage, Usage::Label | Usage::Unknown) || may_name_file(element, attribute)
    });
    let mut stylesheet = None;
    iter::from_fn(move || {
        for found in all.by_ref() {
            match found.1 {
                Usage::Stylesheet => stylesheet = Some(found),
                _ => return Some(found),
            }
        }
        stylesheet.take()
    })
}

/// A plain word is taken for a file's name only on a custom element or an `<option>`.
fn may_name_file(element: &Element<'_>, attribute: &Attribute<'_>) -> bool {
    memchr::memchr3(b'.', b'/', b'&', element.raw(&attribute.span).as_bytes()).is_some()
        || element.name.contains('-')
        || element.is("option")
}

fn by_prefix(name: &str) -> Option<Usage> {
    let starts_with = |prefix: &str| {
        name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    };
    if !starts_with("data-") {
        return (starts_with("on") && !name.contains('-')).then_some(Usage::Handler);
    }
    let name = name.to_ascii_lowercase();
    Some(if name.ends_with("srcset") || name.ends_with("bgset") {
        Usage::LazySrcset
    } else if name == "data-background-video" || name == "data-main" {
        // Slide shows split the one at commas, which a `data:` URI has. RequireJS adds to the other.
        Usage::Unpackable(Reason::LoadedByScript)
    } else if LAZY_WORDS.iter().any(|word| name.contains(word)) {
        Usage::Lazy
    } else {
        Usage::Unknown
    })
}

fn usage(element: &Element<'_>, attribute: &str) -> Option<Usage> {
    if attribute == "style" || (!element.is_html && PAINTS.contains(&attribute)) {
        return Some(Usage::Css);
    } else if LABELS.contains(&attribute) {
        return Some(Usage::Label);
    } else if LINKS.contains(&attribute) {
        return Some(Usage::Navigation);
    }
    Some(match (element.name.to_ascii_lowercase().as_str(), attribute) {
        ("link", "href") => link_element_usage(element),
        ("base", "href") => return None,
        ("a" | "area", "href" | "xlink:href") => Usage::Navigation,
        (xml::STYLESHEET, "href") => Usage::Stylesheet,
        ("img" | "image" | "source" | "video" | "audio" | "track", "src")
        | ("video", "poster")
        | ("body" | "table" | "thead" | "tbody" | "tfoot" | "tr" | "td" | "th", "background") => {
            Usage::Media
        }
        ("input", "src") if element.has_word("type", "image") => Usage::Media,
        ("img" | "image" | "source", "srcset") | ("link", "imagesrcset") => Usage::Srcset,
        ("object", "data") | ("embed", "src") => Usage::Object,
        ("iframe", "srcdoc") => Usage::Srcdoc,
        // `srcdoc` wins over `src`.
        ("iframe" | "frame", "src") if element.value("srcdoc").is_some() => return None,
        ("iframe" | "frame", "src") => Usage::Frame,
        ("script", "src") if element.has_word("type", "module") => Usage::Module,
        ("script", "src") => Usage::Script,
        (name, "href" | "xlink:href") if !element.is_html => match name {
            "image" | "feimage" => Usage::Media,
            "script" => Usage::Script,
            "use" if !element.in_template => Usage::Sprite,
            // A template may be for a shadow tree, from which no id of the page can be seen.
            "use" | "lineargradient" | "radialgradient" | "pattern" | "filter" | "textpath"
            | "mpath" => Usage::Unpackable(Reason::ExternalElement),
            _ => Usage::Navigation,
        },
        (_, "href") => Usage::Navigation,
        _ => Usage::Unknown,
    })
}

fn link_element_usage(link: &Element<'_>) -> Usage {
    let rel = |word: &str| link.has_word("rel", word);
    let preloads = |kind: &str| rel("preload") && link.has_word("as", kind);
    if rel("stylesheet") || preloads("style") {
        Usage::Stylesheet
    } else if ICONS.into_iter().any(rel)
        || ["image", "font", "audio", "video", "track"].into_iter().any(preloads)
    {
        Usage::Media
    } else if rel("modulepreload") {
        Usage::Module
    } else if preloads("script") {
        Usage::Script
    } else if rel("preload") {
        Usage::Unpackable(Reason::LoadedByScript)
    } else if rel("manifest") {
        Usage::Unpackable(Reason::NeedsOwnUrl)
    } else {
        Usage::Label
    }
}
