//! Making a MIME type or a URL safe wherever a reference may stand.
//!
//! The renderer does not parse the markup, so the text must be inert in every place at once: an
//! attribute with any quotes or none, a `url()`, a `srcset` entry, a comment, a script's string.
//! Percent-encoding is the one escape that means the same in all of them.

/// The named character references that HTML expands without a semicolon.
const LEGACY_ENTITIES: &str = "AElig AMP Aacute Acirc Agrave Aring Atilde Auml COPY Ccedil ETH \
    Eacute Ecirc Egrave Euml GT Iacute Icirc Igrave Iuml LT Ntilde Oacute Ocirc Ograve Oslash \
    Otilde Ouml QUOT REG THORN Uacute Ucirc Ugrave Uuml Yacute aacute acirc acute aelig agrave amp \
    aring atilde auml brvbar ccedil cedil cent copy curren deg divide eacute ecirc egrave eth euml \
    frac12 frac14 frac34 gt iacute icirc iexcl igrave iquest iuml laquo lt macr micro middot nbsp \
    not ntilde oacute ocirc ograve ordf ordm oslash otilde ouml para plusmn pound quot raquo reg \
    sect shy sup1 sup2 sup3 szlig thorn times uacute ucirc ugrave uml uuml yacute yen yuml";

/// `data:<mime>;base64,`
pub(super) fn data_uri_prefix(mime: &str) -> String {
    let mut prefix = String::with_capacity(mime.len() + "data:;base64,".len());
    prefix.push_str("data:");
    for field in mime.split(';') {
        // Browsers do not decode a MIME type, so optional spaces and quotes go instead of being escaped.
        let field = field.trim_ascii();
        let quoted = field.strip_suffix('"').and_then(|field| field.split_once("=\""));
        let pieces = quoted.map_or([field, "", ""], |(name, value)| [name, "=", value]);
        for byte in pieces.iter().flat_map(|piece| piece.bytes()) {
            if byte.is_ascii_alphanumeric() || b"/+-._=%".contains(&byte) {
                prefix.push(byte.into());
            } else {
                push_encoded(&mut prefix, byte);
            }
        }
        prefix.push(';');
    }
    prefix + "base64,"
}

/// The same URL, with nothing in it that markup gives a meaning to.
pub(super) fn url(url: &str) -> String {
    let mut escaped = String::with_capacity(url.len());
    for (at, c) in url.char_indices() {
        let (before, after) = (&url[..at], &url[at + c.len_utf8()..]);
        let encode = match c {
            ..=' ' | '\x7f' | '"' | '\'' | '`' | '(' | ')' | '<' | '>' | '{' | '}' | '\\' => true,
            // A `srcset` takes a comma at either end of a URL as a separator.
            ',' => before.is_empty() || after.is_empty(),
            '*' => after.starts_with('/'),
            '&' => after.is_empty() || after.starts_with('#'),
            // Hiding the name's first letter leaves the `&` to separate a query's fields.
            _ => before.ends_with('&') && may_name_an_entity(&url[at..]),
        };
        if encode { push_encoded(&mut escaped, c as u8) } else { escaped.push(c) }
    }
    escaped
}

/// Whether an attribute could expand `&` followed by `text`.
fn may_name_an_entity(text: &str) -> bool {
    let (name, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_alphanumeric).count());
    match rest.bytes().next() {
        _ if name.is_empty() => false,
        Some(b'=') => false,
        // The markup after the URL may supply the semicolon.
        Some(b';') | None => true,
        Some(_) => LEGACY_ENTITIES.split(' ').any(|entity| entity == name),
    }
}

fn push_encoded(text: &mut String, byte: u8) {
    let digit = |nibble: u8| char::from(b"0123456789ABCDEF"[usize::from(nibble)]);
    text.extend(['%', digit(byte >> 4), digit(byte & 15)]);
}
