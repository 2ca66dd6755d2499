//! As much of HTML's tree construction as the tokenizer depends on: whether a tag is HTML, or SVG
//! or MathML, where `<style>`, `<title>` and CDATA sections read differently.

use std::collections::HashMap;

/// Past this many open elements or different names, plain HTML elements are no longer kept track
/// of, and past twice as many none is. Browsers stop nesting long before.
const MOST_TRACKED: usize = 100_000;

#[derive(Clone, Copy, PartialEq)]
enum Namespace {
    Html,
    Svg,
    MathMl,
}

#[derive(Clone, Copy)]
struct OpenElement {
    name: usize,
    namespace: Namespace,
    /// Whether its children are HTML.
    holds_html: bool,
    in_template: bool,
    /// An HTML end tag closes no element further out than this depth.
    floor: usize,
    /// The depth of the next open element of the same name.
    outer_of_same_name: Option<usize>,
}

#[derive(Default)]
pub(super) struct OpenElements {
    stack: Vec<OpenElement>,
    names: HashMap<Box<str>, usize>,
    /// For each name, the depth of its innermost element: an end tag never searches the stack.
    innermost: Vec<Option<usize>>,
}

/// What a start tag's attributes add to its name.
#[derive(Clone, Copy)]
pub(super) struct TagHints {
    pub(super) self_closing: bool,
    /// A `<font>` with `color`, `face` or `size`, or an `<annotation-xml>` with an HTML `encoding`.
    pub(super) means_html: bool,
}

impl OpenElements {
    pub(super) fn in_foreign_element(&self) -> bool {
        self.stack.last().is_some_and(|open| open.namespace != Namespace::Html)
    }

    pub(super) fn in_template(&self) -> bool {
        self.stack.last().is_some_and(|open| open.in_template)
    }

    /// Takes a start tag's name in lower case, and says whether the element is HTML.
    pub(super) fn open(&mut self, name: &str, hints: TagHints) -> bool {
        if is_never_foreign(name) || (name == "font" && hints.means_html) {
            self.leave_foreign_content();
        }
        let parent = self.stack.last().copied();
        let namespace = match (parent.filter(|parent| !parent.holds_html), name) {
            (Some(parent), _) => parent.namespace,
            (None, "svg") => Namespace::Svg,
            (None, "math") => Namespace::MathMl,
            (None, _) => Namespace::Html,
        };
        let is_html = namespace == Namespace::Html;
        if if is_html { is_never_closed(name) } else { hints.self_closing } {
            return is_html;
        }
        let holds_html = match (namespace, name) {
            (Namespace::Html, _)
            | (Namespace::Svg, "foreignobject" | "desc" | "title")
            | (Namespace::MathMl, "mi" | "mo" | "mn" | "ms" | "mtext") => true,
            (Namespace::MathMl, "annotation-xml") => hints.means_html,
            _ => false,
        };
        let is_template = is_html && name == "template";
        let room = if is_html && !is_template { MOST_TRACKED } else { 2 * MOST_TRACKED };
        if self.stack.len().max(self.names.len()) >= room {
            return is_html;
        }
        let is_floor = is_template || (holds_html && !is_html);
        let (name, depth) = (self.number_of_name(name), self.stack.len());
        self.stack.push(OpenElement {
            name,
            namespace,
            holds_html,
            in_template: is_template || self.in_template(),
            floor: if is_floor { depth } else { parent.map_or(0, |parent| parent.floor) },
            outer_of_same_name: self.innermost[name].replace(depth),
        });
        is_html
    }

    /// Takes an end tag's name in lower case.
    pub(super) fn close(&mut self, name: &str) {
        if matches!(name, "p" | "br") {
            self.leave_foreign_content();
        }
        let Some(depth) = self.names.get(name).and_then(|&name| self.innermost[name]) else {
            return;
        };
        let floor = self.stack.last().map_or(0, |open| open.floor);
        if depth >= floor || name == "template" || self.stack[depth].namespace != Namespace::Html {
            while self.stack.len() > depth {
                self.pop();
            }
        }
    }

    fn leave_foreign_content(&mut self) {
        while self.stack.last().is_some_and(|open| !open.holds_html) {
            self.pop();
        }
    }

    fn pop(&mut self) {
        if let Some(open) = self.stack.pop() {
            self.innermost[open.name] = open.outer_of_same_name;
        }
    }

    fn number_of_name(&mut self, name: &str) -> usize {
        self.names.get(name).copied().unwrap_or_else(|| {
            let number = self.innermost.len();
            self.names.insert(name.into(), number);
            self.innermost.push(None);
            number
        })
    }
}

/// The void elements, and the three whose end tags close nothing.
#[rustfmt::skip]
fn is_never_closed(name: &str) -> bool {
    matches!(name,
        "area" | "base" | "br" | "col" | "embed" | "frame" | "hr" | "image" | "img" | "input"
        | "link" | "meta" | "param" | "source" | "track" | "wbr" | "html" | "head" | "body")
}

/// The start tags that end an unclosed `<svg>` or `<math>`.
#[rustfmt::skip]
fn is_never_foreign(name: &str) -> bool {
    matches!(name,
        "b" | "big" | "blockquote" | "body" | "br" | "center" | "code" | "dd" | "div" | "dl" | "dt"
        | "em" | "embed" | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "head" | "hr" | "i" | "img"
        | "li" | "listing" | "menu" | "meta" | "nobr" | "ol" | "p" | "pre" | "ruby" | "s" | "small"
        | "span" | "strike" | "strong" | "sub" | "sup" | "table" | "tt" | "u" | "ul" | "var")
}
