//! A safe `Content-Type` header for a stranger's MIME type.

const UNKNOWN: &str = "application/octet-stream";
/// The longest type and subtype that RFC 6838 allows, with their slash.
const MAX_LEN: usize = 255;

/// The type and subtype in lower case, then each parameter whose name and value are plain words.
pub(super) fn content_type(mime: &str) -> String {
    let mut fields = mime.split(';').map(str::trim_ascii);
    let Some(essence) = fields.next().filter(|essence| is_valid_essence(essence)) else {
        return UNKNOWN.into();
    };
    let mut header = essence.to_ascii_lowercase();
    for (name, value) in fields.filter_map(|field| field.split_once('=')) {
        let value = value.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(value);
        let fits = header.len() + ";=".len() + name.len() + value.len() <= MAX_LEN;
        if fits && is_word(name) && is_word(value) {
            header.extend([";", name, "=", value]);
        }
    }
    header
}

fn is_valid_essence(essence: &str) -> bool {
    // For these, a browser guesses the type from the data, and may guess HTML.
    let is_sniffed = ["unknown/unknown", "application/unknown"]
        .iter()
        .any(|it| it.eq_ignore_ascii_case(essence));
    let has_two_words =
        essence.split_once('/').is_some_and(|(kind, subtype)| is_word(kind) && is_word(subtype));
    has_two_words && !is_sniffed && essence.len() <= MAX_LEN
}

/// Whether `text` has only the characters that RFC 6838 allows in a name.
fn is_word(text: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "!#$&-^_.+".contains(c);
    !text.is_empty() && text.chars().all(is_allowed)
}
