//! The patterns that start with a word, such as `import.meta` or the read of an attribute.

use super::Finder;
use crate::hmml::pack::text::script::find_kinds::{Find, UrlHandling};
use crate::hmml::pack::text::script::flow::Sink;
use crate::hmml::pack::text::script::literal::Literal;
use crate::hmml::pack::text::script::tokens::Kind;
use crate::hmml::pack::text::script::vite;
use crate::hmml::pack::text::script::window::STRING;

/// Within how many tokens of getting an element or a style its use is looked for.
const SOON: usize = 80;

impl<'a> Finder<'a> {
    /// Looks back from the `)` of `getAttribute("name")` and its like.
    pub(super) fn attribute_call(&self) -> Option<Find<'a>> {
        let name = self.window.string_at(-1)?.written;
        (self.window.has(-2, &["("])
            && matches!(self.window.at(-3).text, "attr" | "data" | "getAttribute"))
        .then(|| self.attribute(name, 1))
    }

    /// `next` is the offset of the token after the read.
    fn attribute(&self, name: &'a str, next: isize) -> Find<'a> {
        let handling = if self.flow.loads_joined() || self.flow.here.sink == Sink::Worker {
            UrlHandling::Unsafe
        } else if self.flow.loads_whole(self.window.at(next)) {
            UrlHandling::Loaded
        } else {
            UrlHandling::Unknown
        };
        Find::Attribute(name, handling)
    }

    /// Each word here must be in `cues::WORDS`.
    pub(super) fn word(&mut self, word: &'a str) -> Option<Find<'a>> {
        let window = &self.window;
        let is_property = || window.follows(&["."]);
        let is_read = || is_property() && !window.has(1, &["="]);
        match word {
            "import" if !is_property() => return self.import(),
            "href" if is_property() && window.at(-2).kind == Kind::Word => {
                let owner = (!window.has(-3, &["."])).then(|| Find::Id(window.at(-2).text));
                return owner.filter(|_| !window.has(-2, &["location"]));
            }
            "src" if is_read() && !window.has(-2, &["dataset"]) => return self.script_url(),
            "currentScript" | "scripts" if is_property() => self.got_script = Some(window.position),
            "getComputedStyle" => self.got_style = Some(window.position),
            "backgroundImage" if is_read() && self.is_soon_after(self.got_style) => {
                return Some(Find::StyleUrl);
            }
            // It may be taken out as in `const {backgroundImage} = getComputedStyle(a)`.
            "backgroundImage"
                if (2..10).any(|offset| window.has(offset, &["getComputedStyle"])) =>
            {
                return matches!(window.at(-1).text, "{" | ",").then_some(Find::StyleUrl);
            }
            "contentDocument" | "getSVGDocument" if is_property() => {
                return Some(Find::FrameContent(word));
            }
            "contentWindow" if is_property() && window.has(1, &[".", "document"]) => {
                return Some(Find::FrameContent(word));
            }
            "dataset" if window.has(1, &["."]) && !window.has(3, &["="]) => {
                return Some(self.attribute(window.at(2).text, 3));
            }
            "BroadcastChannel" | "caches" | "indexedDB" => return Some(Find::NeedsOrigin(word)),
            "locks" | "storage" if window.follows(&["navigator", "."]) => {
                return Some(Find::NeedsOrigin(word));
            }
            "createWebHistory" | "hash" | "onpopstate" | "pathname" | "pushState" => {
                self.routing.add_word(word, window);
            }
            _ if self.flow.here.sink.loads()
                && is_read()
                && Sink::of_attribute(word) == Sink::Label =>
            {
                return Some(Find::LoadedLabel);
            }
            _ => {}
        }
        None
    }

    fn import(&mut self) -> Option<Find<'a>> {
        let window = &self.window;
        if window.has(1, &[".", "meta"]) {
            return self.import_meta();
        }
        let is_whole = window.has(2, &[STRING]) && matches!(window.at(3).text, ")" | ",");
        let close = (2..10).find(|&offset| window.has(offset, &[")"]));
        let is_method = close.is_some_and(|close| window.has(close + 1, &["{"]));
        (window.has(1, &["("]) && !is_whole && !is_method)
            .then(|| Find::ComputedImport(Literal::of(window.at(2))))
    }

    fn import_meta(&mut self) -> Option<Find<'a>> {
        /// The tokens from the helper's test for `import.meta.resolve` to its last `import.meta`.
        const HELPERS_USES: usize = 30;
        let window = &self.window;
        if self.vite_helper.contains(&window.at(0).start) && vite::tests_for_resolve(window) {
            self.handled_until = window.position + HELPERS_USES;
        }
        let is_import = window.has(3, &[".", "resolve", "(", STRING, ")"]);
        if is_import || window.position <= self.handled_until {
            None
        } else if vite::is_last_argument(window, self.flow.here) {
            Some(Find::ViteArgument)
        } else {
            Some(Find::ImportMeta)
        }
    }

    pub(super) fn script_url(&mut self) -> Option<Find<'a>> {
        self.got_src = Some(self.window.position);
        let got_script = self.got_script.take();
        let find = self.is_soon_after(got_script).then_some(Find::ScriptUrl);
        find.or(self.flow.loads_joined().then_some(Find::JoinedSrc))
    }

    fn is_soon_after(&self, position: Option<usize>) -> bool {
        position.is_some_and(|position| self.window.position - position <= SOON)
    }
}
