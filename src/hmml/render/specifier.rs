//! Keeping a relative URL a URL where a script may import it.
//!
//! In an import map or an `import`, `files/a.js` is the name of a package and `./files/a.js` is a
//! URL. Everywhere else the two mean the same, so a wrong guess about the place does no harm.

/// How a string starts: in the page, and escaped in a `srcdoc` or a `data:` URL.
const QUOTES: [&str; 8] = ["\"", "'", "`", "&quot;", "amp;quot;", "%22", "%27", "%2522"];

/// Whether `url` is a relative path that starts with neither `/`, `./` nor `../`.
pub(super) fn is_bare(url: &str) -> bool {
    let is_in_scheme = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    let has_scheme = url.starts_with(|c: char| c.is_ascii_alphabetic())
        && url.trim_start_matches(is_in_scheme).starts_with(':');
    !has_scheme && !["/", "./", "../", "?", "#"].iter().any(|start| url.starts_with(start))
}

/// Whether `markup` ends with a quote that starts neither an attribute's value nor a `url()`.
pub(super) fn opens_script_string(markup: &str) -> bool {
    let before_quote = QUOTES.iter().find_map(|quote| markup.strip_suffix(quote));
    before_quote.is_some_and(|before| !before.ends_with('=') && !before.ends_with("url("))
}
