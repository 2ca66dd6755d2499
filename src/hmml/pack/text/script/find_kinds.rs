//! The things in a script that packing has to change or report.

use std::ops::Range;

use super::flow::Sink;
use super::literal::Literal;
use super::routing::RoutingSign;
use super::variables::Variable;

pub(crate) enum Find<'a> {
    /// The specifier of a static or a dynamic import.
    Import(Literal<'a>),
    /// The start of a dynamic import's specifier, or nothing if it starts with no string.
    ComputedImport(Option<Literal<'a>>),
    /// The string in `new URL(…, import.meta.url)`, and what takes that URL.
    Neighbour(Literal<'a>, Sink),
    /// Any other string that may be a URL, or hold one.
    String(Mention<'a>),
    /// A string that is an object's key, and may be a file's name.
    Key(Literal<'a>),
    /// With whether the script may use the `href` of what it finds.
    Selector(Literal<'a>, bool),
    /// The id of an element whose `href` may be used: as a global name, or in a call.
    Id(&'a str),
    ElementById(Literal<'a>),
    /// The script reads the attribute of this name.
    Attribute(&'a str, UrlHandling),
    /// A use of `import.meta` that no other find stands for.
    ImportMeta,
    /// The script loads some object's `src` with more in front.
    JoinedSrc,
    /// The script loads a property that is usually only shown, such as `title`.
    LoadedLabel,
    /// The script reads the `src` of a `<script>`.
    ScriptUrl,
    StyleUrl,
    /// With the property that leads there.
    FrameContent(&'a str),
    Redirect(Literal<'a>),
    /// The URL of one, which browsers take from no `data:` URI.
    ServiceWorker(Literal<'a>),
    /// The name of something that a worker can use only if it has an origin.
    NeedsOrigin(&'a str),
    Routing(RoutingSign),
    /// A path that the script compares its page's with.
    Route(Literal<'a>),
    /// The code that webpack adds to a build with more chunks to load.
    ChunkLoader,
    /// One of the files that Vite loads before a chunk, and what must go so that it does not.
    ViteFile(Literal<'a>, Option<Range<usize>>),
    /// The numbers of such files, which must go.
    ViteNumbers(Range<usize>),
    /// An `import.meta.url` that does not matter if Vite built the page.
    ViteArgument,
    /// The helper that loads Vite's files.
    ViteHelper,
    Unreadable,
}

/// A string, and what the script does with it.
#[derive(Clone, Copy)]
pub(crate) struct Mention<'a> {
    pub(crate) literal: Literal<'a>,
    pub(crate) joins: Joins,
    pub(crate) sink: Sink,
    /// Whether the browser gets it as a URL just as it is written.
    pub(crate) is_loaded: bool,
    /// Whether the script has just read some element's `src`, and may be making another URL of it.
    pub(crate) follows_src: bool,
    /// The variable that it is the value of.
    pub(crate) variable: Option<Variable<'a>>,
}

/// On which sides a script adds more text to a string.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Joins {
    pub(crate) before: bool,
    pub(crate) after: bool,
}

impl Joins {
    pub(crate) fn any(self) -> bool {
        self.before || self.after
    }
}

/// What a script does with a value that may be a URL, from the safest to the least safe.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum UrlHandling {
    /// It loads the value as it is.
    Loaded,
    Unknown,
    /// It loads the value with more in front, or as a worker. A `data:` URI may not do for either.
    Unsafe,
}
