//! What a URL points at, and how relative paths combine.
//!
//! A URL library stops `..` at the root and says nothing. Here a path keeps the `../` that it
//! climbs by, so that leaving the root folder can be seen and refused.

use std::ops::Range;

/// No file system takes a longer path. The bound keeps `join` cheap under a hostile `<base>`.
pub(crate) const LONGEST_PATH: usize = 4096;

/// The kinds of URL that the packer treats differently.
#[derive(Debug, PartialEq)]
pub(crate) enum UrlKind {
    /// Nothing to fetch: empty, a bare fragment, `about:` or `javascript:`.
    Nothing,
    Data,
    /// Already an `hmml:` reference.
    Resource,
    /// A `file:` URL or a drive letter.
    Absolute,
    /// Any scheme that is not named here, or a URL that is too odd or too long for `Web`.
    Remote,
    /// An `http:` or `https:` URL up to its query, and that with the `?`.
    Web {
        url: String,
        query: String,
    },
    /// A path, still percent-encoded, and its query with the `?`.
    Local {
        path: String,
        query: String,
    },
}

impl UrlKind {
    pub(crate) fn of(url: &str) -> Self {
        let url = &url[trimmed(url)];
        let letters = url.chars().filter(|letter| !matches!(letter, '\t' | '\n' | '\r'));
        let scheme = scheme(letters.clone());
        match scheme.as_deref() {
            None | Some("http" | "https") => {}
            Some("about" | "javascript") => return Self::Nothing,
            Some("data") => return Self::Data,
            Some("hmml") => return Self::Resource,
            Some(drive) if drive == "file" || drive.len() == 1 => return Self::Absolute,
            Some(_) => return Self::Remote,
        }
        let mut path: String = letters.take_while(|&letter| letter != '#').collect();
        if path.is_empty() {
            return Self::Nothing;
        }
        let query = path.split_off(path.find('?').unwrap_or(path.len()));
        if path.contains('\\') {
            path = path.replace('\\', "/");
        }
        let after_scheme = &path[scheme.as_ref().map_or(0, |scheme| scheme.len() + 1)..];
        match (after_scheme.strip_prefix("//"), scheme) {
            (None, None) => Self::Local { path, query },
            (Some(rest), scheme)
                if (1..=LONGEST_PATH).contains(&rest.len()) && !rest.starts_with('/') =>
            {
                let (host, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
                let scheme = scheme.as_deref().unwrap_or("https");
                Self::Web { url: join_remote(&format!("{scheme}://{host}"), "/", path), query }
            }
            _ => Self::Remote,
        }
    }

    /// What `join` takes, and the query, for a URL that a file may stand behind.
    pub(crate) fn into_parts(self) -> Option<(String, String)> {
        match self {
            Self::Local { path, query } | Self::Web { url: path, query } => Some((path, query)),
            _ => None,
        }
    }
}

/// The scheme and host of a URL from `UrlKind::Web` or `join`. A path has none.
pub(crate) fn origin(url: &str) -> Option<&str> {
    let rest = url.strip_prefix("https://").or_else(|| url.strip_prefix("http://"))?;
    Some(&url[..url.len() - rest.len() + rest.find('/')?])
}

/// A URL's fragment with the `#`, or nothing.
pub(crate) fn fragment(url: &str) -> &str {
    url.get(before_fragment(url).end..trimmed(url).end).unwrap_or_default()
}

/// What follows the last dot of the file's name, if that looks like an extension.
pub(crate) fn extension(url: &str) -> Option<&str> {
    let url = &url[trimmed(url)];
    let path = &url[..memchr::memchr2(b'?', b'#', url.as_bytes()).unwrap_or(url.len())];
    let last_sign = path.bytes().rposition(|byte| !byte.is_ascii_alphanumeric())?;
    path.get(last_sign..)?.strip_prefix('.').filter(|extension| !extension.is_empty())
}

fn scheme(letters: impl Iterator<Item = char> + Clone) -> Option<String> {
    let in_scheme = |letter: &char| letter.is_ascii_alphanumeric() || "+-.".contains(*letter);
    let found = letters.clone().next()?.is_ascii_alphabetic()
        && letters.clone().find(|letter| !in_scheme(letter))? == ':';
    found.then(|| letters.take_while(in_scheme).map(|letter| letter.to_ascii_lowercase()).collect())
}

/// The URL without the spaces and control characters around it, which a browser ignores.
pub(crate) fn trimmed(url: &str) -> Range<usize> {
    let end = url.trim_end_matches(|letter| letter <= ' ').len();
    end - url[..end].trim_start_matches(|letter| letter <= ' ').len()..end
}

/// The part of a URL that a reference replaces: all but the fragment.
pub(crate) fn before_fragment(url: &str) -> Range<usize> {
    let whole = trimmed(url);
    whole.start..memchr::memchr(b'#', url.as_bytes()).unwrap_or(whole.end)
}

/// A path up to and including its last slash.
pub(crate) fn folder_of(path: &str) -> &str {
    &path[..path.rfind('/').map_or(0, |slash| slash + 1)]
}

/// Resolves `path` against `base`. The result has an origin or starts with `/` if either does, and
/// is otherwise relative to whatever `base` is relative to.
pub(crate) fn join(base: &str, path: &str) -> String {
    if path.is_empty() {
        return base.to_owned();
    } else if origin(path).is_some() {
        return path.to_owned();
    } else if let Some(origin) = origin(base) {
        return join_remote(origin, &base[origin.len()..], path);
    }
    let whole =
        if path.starts_with('/') { path.to_owned() } else { [folder_of(base), path].concat() };
    let rooted = whole.starts_with('/');
    let mut kept: Vec<&str> = Vec::new();
    let mut segments = whole[usize::from(rooted)..].split('/').peekable();
    while let Some(segment) = segments.next() {
        let is = |forms: &[&str]| forms.iter().any(|form| segment.eq_ignore_ascii_case(form));
        if is(&["..", ".%2e", "%2e.", "%2e%2e"]) {
            if kept.last().is_some_and(|last| *last != "..") {
                kept.pop();
            } else if !rooted {
                kept.push("..");
            }
        } else if !is(&[".", "%2e"]) {
            kept.push(segment);
            continue;
        }
        if segments.peek().is_none() {
            kept.push("");
        }
    }
    // Without a dot, such a first segment would read as a scheme, a host or the root.
    let unclear = kept.first().is_some_and(|first| first.is_empty() || first.contains(':'));
    let start = match (rooted, unclear) {
        (true, true) => "/./",
        (true, false) => "/",
        (false, true) => "./",
        (false, false) => "",
    };
    [start, &kept.join("/")].concat()
}

/// Joins the paths and puts `origin` in front, which makes the `/.` that `join` may add needless.
fn join_remote(origin: &str, base: &str, path: &str) -> String {
    let path = join(base, path);
    [origin, if path.starts_with("/./") { &path["/.".len()..] } else { &path }].concat()
}

#[cfg(test)]
mod tests {
    use super::join;

    #[test]
    fn join_agrees_with_rfc_3986() {
        let cases = [
            ("g", "/b/c/g"),
            ("./g", "/b/c/g"),
            ("g/", "/b/c/g/"),
            ("/g", "/g"),
            ("", "/b/c/d;p"),
            (".", "/b/c/"),
            ("..", "/b/"),
            ("../g", "/b/g"),
            ("../../../g", "/g"),
            ("/../g", "/g"),
            ("..g", "/b/c/..g"),
            ("./g/.", "/b/c/g/"),
            ("g;x=1/../y", "/b/c/y"),
        ];
        for (path, expected) in cases {
            assert_eq!(join("/b/c/d;p", path), expected, "{path}");
        }
    }

    #[test]
    fn a_remote_base_keeps_its_origin() {
        for (path, expected) in [("g", "/b/g"), ("../../", "/"), ("/a:b", "/a:b"), ("..//g", "//g")]
        {
            assert_eq!(join("https://h/b/c", path), format!("https://h{expected}"));
        }
    }

    #[test]
    fn a_relative_result_stays_relative() {
        assert_eq!(join("css/a.css", "../../%2E%2e/x"), "../../x");
        assert_eq!(join("css/a.css", "../a:b"), "./a:b");
        assert_eq!(join("css/a.css", "..//host/x"), ".//host/x");
        assert_eq!(join("css/a.css", ".."), "./");
    }
}
