//! Making a MIME type or a URL safe wherever a reference may stand.
//!
//! The renderer does not parse the markup, so the text must be inert in every place at once: an
//! attribute with any quotes or none, a `url()`, a `srcset` entry, a comment, a script's string.
//! A URL is percent-encoded, which keeps its meaning in all of them.

/// The named character references that HTML expands without a semicolon.
const LEGACY_ENTITIES: &str = "AElig AMP Aacute Acirc Agrave Aring Atilde Auml COPY Ccedil ETH \
    Eacute Ecirc Egrave Euml GT Iacute Icirc Igrave Iuml LT Ntilde Oacute Ocirc Ograve Oslash \
    Otilde Ouml QUOT REG THORN Uacute Ucirc Ugrave Uuml Yacute aacute acirc acute aelig agrave amp \
    aring atilde auml brvbar ccedil cedil cent copy curren deg divide eacute ecirc egrave eth euml \
    frac12 frac14 frac34 gt iacute icirc iexcl igrave iquest iuml laquo lt macr micro middot nbsp \
    not ntilde oacute ocirc ograve ordf ordm oslash otilde ouml para plusmn pound quot raquo reg \
    sect shy sup1 sup2 sup3 szlig thorn times uacute ucirc ugrave uml uuml yacute yen yuml";

/// `data:<mime>;base64,`
pub(crate) fn data_uri_prefix(mime: &str) -> String {
    let mut prefix = String::with_capacity(mime.len() + "data:;base64,".len());
    prefix.push_str("data:");
    for field in mime.split(';') {
        // Spaces and quotes are dropped, not replaced, so that a charset keeps its meaning.
        let field = field.trim_ascii();
        let quoted = field.strip_suffix('"').and_then(|field| field.split_once("=\""));
        let pieces = quoted.map_or([field, "", ""], |(name, value)| [name, "=", value]);
        // Percent-encoding would be unsafe here, since a `javascript:` URL around it is decoded.
        let inert =
            |c: char| if c.is_ascii_alphanumeric() || "/+-._=".contains(c) { c } else { '_' };
        prefix.extend(pieces.iter().flat_map(|piece| piece.chars()).map(inert));
        prefix.push(';');
    }
    prefix + "base64,"
}

/// The same URL, with nothing in it that markup gives a meaning to.
pub(crate) fn url(url: &str) -> String {
    let url = without_empty_last_field(url);
    let mut escaped = String::with_capacity(url.len());
    for (at, c) in url.char_indices() {
        let (before, after) = (&url[..at], &url[at + c.len_utf8()..]);
        let encode = match c {
            ..=' ' | '\x7f' | '\u{2028}' | '\u{2029}' => true,
            '"' | '\'' | '`' | '(' | ')' | '<' | '>' | '{' | '}' | '\\' => true,
            // A `srcset` takes a comma at either end of a URL as a separator.
            ',' => before.is_empty() || after.is_empty(),
            // With the markup that follows, these could close a comment or a CDATA section.
            '-' | '!' => before.ends_with('-') && after.is_empty(),
            ']' => after.is_empty(),
            '*' => after.starts_with('/'),
            '&' => after.is_empty() || after.starts_with('#'),
            // Encode an entity's first letter and not its `&`, which may separate a query's fields.
            _ => before.ends_with('&') && may_name_an_entity(&url[at..]),
        };
        if encode {
            escaped.extend(c.encode_utf8(&mut [0; 4]).bytes().flat_map(percent_encoded));
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// Drops an `&` that ends a query. It means nothing, but once encoded it would join the last value.
fn without_empty_last_field(url: &str) -> String {
    let (head, fragment) = url.split_at(url.find('#').unwrap_or(url.len()));
    let head = if head.contains('?') { head.trim_end_matches('&') } else { head };
    [head, fragment].concat()
}

/// Whether `&` followed by `text` could become something else in an attribute, or syntax anywhere.
fn may_name_an_entity(text: &str) -> bool {
    const SYNTAX: [&str; 8] = ["amp", "AMP", "gt", "GT", "lt", "LT", "quot", "QUOT"];
    let (name, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_alphanumeric).count());
    match rest.bytes().next() {
        _ if name.is_empty() => false,
        // Outside attributes, as in an inline SVG script, the start of a name is enough.
        _ if SYNTAX.iter().any(|entity| name.starts_with(entity)) => true,
        Some(b'=') => false,
        // The markup after the URL may supply the semicolon.
        Some(b';') | None => true,
        Some(_) => LEGACY_ENTITIES.split(' ').any(|entity| entity == name),
    }
}

fn percent_encoded(byte: u8) -> [char; 3] {
    let digit = |nibble: u8| char::from(b"0123456789ABCDEF"[usize::from(nibble)]);
    ['%', digit(byte >> 4), digit(byte & 15)]
}
