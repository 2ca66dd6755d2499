//! Whether a Content-Security-Policy lets a browser use a page's files once they are packed.

/// A way in which a file reaches the browser after packing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Load {
    InlineStyle,
    Style,
    InlineScript,
    Script,
    Fetch,
    Image,
    Font,
    Media,
    Object,
    Frame,
}

impl Load {
    /// The directives that govern it, before `default-src`. The first that a policy has decides.
    fn directives(self) -> &'static [&'static str] {
        match self {
            Self::InlineStyle | Self::Style => &["style-src-elem", "style-src"],
            Self::InlineScript | Self::Script => &["script-src-elem", "script-src"],
            Self::Fetch => &["connect-src"],
            Self::Image => &["img-src"],
            Self::Font => &["font-src"],
            Self::Media => &["media-src"],
            Self::Object => &["object-src"],
            Self::Frame => &["frame-src", "child-src"],
        }
    }

    /// The directive of `policy` that stands in the way, if one does.
    pub(crate) fn blocked_by(self, policy: &str) -> Option<&str> {
        let named = |name: &&str| {
            let is_named = |word: &str| word.eq_ignore_ascii_case(name);
            policy
                .split(';')
                .find(|text| text.split_ascii_whitespace().next().is_some_and(is_named))
        };
        let directive = self.directives().iter().chain(&["default-src"]).find_map(named)?;
        let sources = directive.to_ascii_lowercase();
        let has = |source| sources.split_ascii_whitespace().any(|word| word == source);
        let allowed = match self {
            // A nonce or a hash switches 'unsafe-inline' off.
            Self::InlineStyle | Self::InlineScript => {
                has("'unsafe-inline'") && !sources.contains("'nonce-") && !sources.contains("'sha")
            }
            _ => has("data:"),
        };
        (!allowed).then(|| directive.trim_ascii())
    }
}
