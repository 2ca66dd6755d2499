//! A safe file name for a stranger's id and MIME type.

const MAX_STEM_LEN: usize = 40;

/// `<id>.<extension>` if the id is a safe stem, and otherwise `<stem>.<hash of the id>.<extension>`.
///
/// A stem has no dot, so a name of one form never equals one of the other.
pub(super) fn file_name(id: &str, mime: &str) -> String {
    let (stem, extension) = (stem(id), extension(mime));
    if stem == id {
        return format!("{stem}.{extension}");
    }
    format!("{stem}.{:016x}.{extension}", fnv1a(id))
}

/// What can be kept of the last part of `id`, so that a person recognises the file.
fn stem(id: &str) -> String {
    let name = id.rsplit(['/', '\\']).next().unwrap_or(id);
    let name = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let safe = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
    let mut stem: String = name.chars().map(safe).take(MAX_STEM_LEN).collect();
    stem.make_ascii_lowercase();
    // Commands take a leading dash for an option, and Windows keeps these names for devices.
    let is_unsafe = matches!(
        stem.as_bytes(),
        [] | [b'-', ..]
            | b"aux"
            | b"con"
            | b"nul"
            | b"prn"
            | [b'c', b'o', b'm', b'0'..=b'9']
            | [b'l', b'p', b't', b'0'..=b'9']
    );
    if is_unsafe { format!("_{stem}") } else { stem }
}

/// A hash that is the same in every version, since names end up in URLs and on disks.
fn fnv1a(text: &str) -> u64 {
    let add = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, add)
}

/// Only types that pages use are known, so no name makes a file a program.
fn extension(mime: &str) -> &'static str {
    let essence = mime.split(';').next().unwrap_or(mime).trim_ascii().to_ascii_lowercase();
    let (kind, subtype) = essence.split_once('/').unwrap_or_default();
    match (kind, subtype.strip_prefix("x-").unwrap_or(subtype)) {
        ("image", "png") => "png",
        ("image", "apng") => "apng",
        ("image", "jpeg" | "jpg" | "pjpeg") => "jpg",
        ("image", "gif") => "gif",
        ("image", "webp") => "webp",
        ("image", "avif") => "avif",
        ("image", "jxl") => "jxl",
        ("image", "heic" | "heif") => "heic",
        ("image", "svg+xml") => "svg",
        ("image", "bmp" | "ms-bmp") => "bmp",
        ("image", "icon" | "vnd.microsoft.icon") => "ico",
        ("image", "tiff") => "tif",
        ("font" | "application", "woff" | "font-woff") => "woff",
        ("font" | "application", "woff2" | "font-woff2") => "woff2",
        ("font" | "application", "ttf" | "font-ttf" | "sfnt" | "font-sfnt") => "ttf",
        ("font" | "application", "otf" | "font-otf" | "opentype" | "font-opentype") => "otf",
        ("font", "collection") => "ttc",
        ("application", "vnd.ms-fontobject") => "eot",
        ("audio", "mpeg" | "mp3") => "mp3",
        ("audio", "mp4" | "m4a") => "m4a",
        ("audio", "aac") => "aac",
        ("audio", "flac") => "flac",
        ("audio", "opus") => "opus",
        ("audio", "wav" | "wave" | "vnd.wave") => "wav",
        ("audio" | "application", "ogg") => "ogg",
        ("audio" | "video", "webm") => "webm",
        ("video", "mp4" | "m4v") => "mp4",
        ("video", "ogg") => "ogv",
        ("video", "quicktime") => "mov",
        ("video", "matroska") => "mkv",
        ("video", "mp2t") => "ts",
        ("audio" | "application", "mpegurl" | "vnd.apple.mpegurl") => "m3u8",
        ("model", "gltf-binary") => "glb",
        ("model", "gltf+json") => "gltf",
        ("text", "html") => "html",
        ("text", "css") => "css",
        ("text", "csv") => "csv",
        ("text", "markdown") => "md",
        ("text", "vtt") => "vtt",
        ("text" | "application", "javascript" | "ecmascript") => "js",
        ("application", "xhtml+xml") => "xhtml",
        ("application", "pdf") => "pdf",
        ("application", "wasm") => "wasm",
        ("application", "zip") => "zip",
        ("application", "gzip") => "gz",
        (_, other) if other == "json" || other.ends_with("+json") => "json",
        (_, other) if other == "xml" || other.ends_with("+xml") => "xml",
        ("text", _) => "txt",
        _ => "bin",
    }
}
