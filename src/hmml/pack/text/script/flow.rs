//! Where the value of the expression at hand goes, as far as the brackets around it tell.

use std::mem;

use super::tokens::{Kind, Token};
use super::window::{STRING, Window};

/// What takes a value.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Sink {
    #[default]
    Unknown,
    /// An element's URL, or `import()`.
    Element,
    /// `fetch`, `importScripts` or an `XMLHttpRequest`.
    Request,
    Worker,
    /// Something that is shown and never loaded, such as the name of a download.
    Label,
}

impl Sink {
    /// Whether the browser loads the value as a URL.
    pub(crate) fn loads(self) -> bool {
        matches!(self, Self::Element | Self::Request | Self::Worker)
    }

    /// What takes the value of an element's attribute or property.
    pub(super) fn of_attribute(name: &str) -> Self {
        match name {
            "href" | "poster" | "src" | "srcSet" | "srcset" => Self::Element,
            "alt" | "download" | "innerText" | "textContent" | "title" => Self::Label,
            _ => Self::Unknown,
        }
    }
}

/// The kinds of bracket that say something about what is in them.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Bracket {
    #[default]
    Plain,
    /// The arguments of `concat` or `join`, which are all joined.
    Concat,
    /// The arguments of `importScripts`, which are all loaded.
    Scripts,
    /// The properties in `h("img", {…})`, which is what JSX and templates compile to.
    Properties,
    /// Arguments that start with a function of no parameters.
    Callback,
    /// The same, where that function does nothing but import.
    ImportCallback,
}

/// The expression at hand within one pair of brackets.
#[derive(Clone, Copy, Default)]
pub(super) struct Expression {
    pub(super) bracket: Bracket,
    pub(super) sink: Sink,
    /// Whether text has been put in front of what comes next.
    pub(super) is_joined: bool,
}

impl Expression {
    /// Whether it says nothing about its value. Only a token in `cues` can change that.
    pub(super) fn is_plain(self) -> bool {
        self.bracket == Bracket::Plain && self.sink == Sink::Unknown
    }
}

#[derive(Default)]
pub(super) struct Flow {
    pub(super) here: Expression,
    /// The expressions around it that are not plain, each with the depth just inside it.
    outer: Vec<(usize, Expression)>,
}

impl Flow {
    /// Takes in the token that the window is at.
    #[inline(always)]
    pub(super) fn advance(&mut self, token: Token<'_>, window: &Window<'_>) {
        match (token.kind, token.text.as_bytes()) {
            (Kind::Punctuation, b"(") => self.open(token.depth, self.arguments(window)),
            (Kind::Punctuation, b"{") if window.follows(&["(", STRING, ","]) => {
                self.open(
                    token.depth,
                    Expression { bracket: Bracket::Properties, ..Expression::default() },
                );
            }
            (Kind::Punctuation, b"[" | b"{") => self.open(token.depth, Expression::default()),
            (Kind::Punctuation, b")" | b"]" | b"}") => self.close(token.depth),
            (Kind::Punctuation, b",") => self.start(self.next_argument(window)),
            (Kind::Punctuation, b"=") => self.start(assigned_property(window)),
            (Kind::Punctuation, b";" | b"=>") => self.start(Sink::Unknown),
            (Kind::Punctuation, b"+") => self.here.is_joined = true,
            (Kind::Punctuation, b"+=") => {
                (self.here.sink, self.here.is_joined) = (assigned_property(window), true);
            }
            (Kind::Punctuation, b":")
                if self.here.bracket == Bracket::Properties
                    && matches!(window.at(-2).text, "{" | ",") =>
            {
                self.start(Sink::of_attribute(unquoted(window.at(-1))));
            }
            (Kind::TemplatePart, [b'}', ..]) => self.close(token.depth),
            _ => {}
        }
    }

    /// Enters the `${` that a template's part ends with, once that part has been looked at.
    pub(super) fn enter_template(&mut self, part: Token<'_>) {
        if part.text.ends_with('{') {
            self.open(part.depth + 1, Expression::default());
        }
    }

    /// Whether the value that ends before the token `next` is loaded as it is.
    pub(super) fn loads_whole(&self, next: Token<'_>) -> bool {
        let Expression { bracket, sink, is_joined } = self.here;
        sink.loads() && !is_joined && bracket != Bracket::Concat && ends_value(next)
    }

    /// Whether the value at hand is loaded with more in front of it.
    pub(super) fn loads_joined(&self) -> bool {
        self.here.sink.loads() && self.here.is_joined
    }

    /// The least depth to which brackets can close with every expression on the way plain.
    pub(super) fn plain_depth(&self) -> usize {
        self.outer.last().map_or(0, |&(depth, _)| depth)
    }

    fn open(&mut self, depth: usize, inner: Expression) {
        let outer = mem::replace(&mut self.here, inner);
        if !outer.is_plain() {
            self.outer.push((depth, outer));
        }
    }

    fn close(&mut self, depth: usize) {
        self.here = self.outer.pop_if(|(inside, _)| *inside > depth).unwrap_or_default().1;
    }

    fn start(&mut self, sink: Sink) {
        (self.here.sink, self.here.is_joined) = (sink, false);
    }

    /// The first argument of the call whose `(` the window is at.
    fn arguments(&self, window: &Window<'_>) -> Expression {
        let is_global = || !window.has(-2, &["."]) || is_global_object(window.at(-3).text);
        let (bracket, sink) = match window.at(-1).text {
            "Audio" | "import" => (Bracket::Plain, Sink::Element),
            "fetch" if is_global() => (Bracket::Plain, Sink::Request),
            "importScripts" => (Bracket::Scripts, Sink::Request),
            "SharedWorker" | "Worker" => (Bracket::Plain, Sink::Worker),
            "Request" | "URL" => (Bracket::Plain, self.here.sink),
            // Compilers write a template as `"a".concat(b, "c").concat(d)`.
            "concat" if window.has(-3, &[STRING]) || window.has(-3, &[")"]) => {
                (Bracket::Concat, self.here.sink)
            }
            "join" if self.here.sink.loads() => (Bracket::Concat, self.here.sink),
            _ => (callback(window), Sink::Unknown),
        };
        Expression { bracket, sink, is_joined: false }
    }

    /// What takes the value after the `,` that the window is at.
    fn next_argument(&self, window: &Window<'_>) -> Sink {
        match self.here.bracket {
            Bracket::Concat | Bracket::Scripts => self.here.sink,
            _ if window.at(-1).kind != Kind::String => Sink::Unknown,
            _ => match (window.at(-3).text, unquoted(window.at(-1))) {
                ("open", "GET" | "POST" | "get" | "post") => Sink::Request,
                ("attr" | "prop" | "setAttribute", name) => Sink::of_attribute(name),
                _ => Sink::Unknown,
            },
        }
    }
}

/// What takes the value after the `=` that the window is at.
fn assigned_property(window: &Window<'_>) -> Sink {
    // A browser does not go to a `data:` URI, and `this` is seldom an element.
    if !window.has(-2, &["."]) || matches!(window.at(-3).text, "location" | "this") {
        return Sink::Unknown;
    }
    Sink::of_attribute(window.at(-1).text)
}

fn callback(window: &Window<'_>) -> Bracket {
    match window.at(1).text {
        "(" if !window.has(2, &[")", "=>"]) => Bracket::Plain,
        // Vite writes the second for an import of nothing but CSS.
        "(" if window.has(4, &["import", "("])
            || window.has(4, &["Promise", ".", "resolve", "(", "{", "}"]) =>
        {
            Bracket::ImportCallback
        }
        "(" | "async" => Bracket::Callback,
        _ => Bracket::Plain,
    }
}

pub(super) fn is_global_object(name: &str) -> bool {
    matches!(name, "globalThis" | "self" | "window")
}

/// A name as it is written, whether or not it is in quotes.
fn unquoted(token: Token<'_>) -> &str {
    token.text.trim_matches(['"', '\'', '`'])
}

/// Whether nothing more is done to the value that ends before this token.
pub(super) fn ends_value(next: Token<'_>) -> bool {
    matches!(next.kind, Kind::Edge | Kind::Word)
        || matches!(next.text, ")" | "]" | "," | ";" | "}" | ":" | "||" | "??")
}
