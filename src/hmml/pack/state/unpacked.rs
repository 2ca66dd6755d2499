//! Whether the root has a file that the end of a name in a script could stand for.
//!
//! Libraries are full of strings such as `".json"`. One matters only if there is such a file.

use std::collections::HashSet;

use super::files::{Files, Standing};
use crate::hmml::pack::values::address;
use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::{Note, Notes};

/// Further endings are not looked for.
const MOST_ENDINGS: usize = 10_000;

/// Where the files cannot all be listed, each of these is taken to end the name of one.
#[rustfmt::skip]
const USUAL_EXTENSIONS: [&str; 20] = [
    "avif", "css", "glb", "gif", "jpeg", "jpg", "js", "json", "mjs", "mp3", "mp4", "ogg", "png",
    "svg", "wasm", "wav", "webm", "webp", "woff", "woff2",
];

/// A file with one of these in its name describes a package or a site, and no script loads it.
const METADATA: [&str; 6] =
    ["LICENSE", "README", "package.json", "package-lock.json", "robots.txt", "tsconfig.json"];

/// Which of the files with an ending are a reason for a note.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Among {
    /// Those that nothing else names.
    Unnamed,
    /// Also those that a string names. Following it does not help a URL that is put together.
    NamedByStrings,
    /// The unnamed ones beside a packed file of their type, whose URL a script could change to theirs.
    Siblings,
    /// As `NamedByStrings` if a script loads a property such as `title`, and otherwise none.
    LoadedAsLabel,
}

/// The end of a file's path from the root, which has a `/` in front.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct PathEnding {
    pub(crate) text: String,
    pub(crate) among: Among,
}

#[derive(Default)]
pub(crate) struct Endings {
    seen: HashSet<(PathEnding, Reason, String)>,
    notes: Vec<(PathEnding, Note)>,
    pub(crate) is_label_loaded: bool,
}

impl Endings {
    /// Takes a note that counts only if some file has this ending.
    pub(crate) fn add(&mut self, ending: PathEnding, note: Note) {
        let key = (ending.clone(), note.reason(), note.subject().to_owned());
        if self.notes.len() < MOST_ENDINGS && self.seen.insert(key) {
            self.notes.push((ending, note));
        }
    }

    /// Takes a note that counts only if some file has one of the usual extensions.
    pub(crate) fn add_usual(&mut self, note: &Note) {
        for extension in USUAL_EXTENSIONS {
            let ending = PathEnding { text: format!(".{extension}"), among: Among::NamedByStrings };
            self.add(ending, note.clone());
        }
    }

    pub(crate) fn report(mut self, files: &Files<'_>, notes: &mut Notes) {
        self.notes
            .retain(|(ending, _)| ending.among != Among::LoadedAsLabel || self.is_label_loaded);
        if self.notes.is_empty() {
            return;
        }
        let (paths, is_complete) = files.list();
        let index = PathsByEnding::new(&paths);
        let mut chunks = None;
        for (ending, note) in self.notes {
            let matches = index.matches(&ending);
            let is_loader = note.reason() == Reason::NumberedChunks;
            let numbered = matches.iter().find(|path| is_numbered_script(path));
            let chunk = numbered
                .filter(|_| is_loader || note.subject().starts_with('.'))
                .or(matches.first().filter(|_| is_loader));
            if let Some(path) = chunk {
                chunks.get_or_insert(note.with_reason(Reason::NumberedChunks).with_subject(path));
            } else if !matches.is_empty() || (!is_complete && is_usual(&ending.text)) {
                match is_loader {
                    true => chunks = chunks.or(Some(note)),
                    false => notes.add(note),
                }
            }
        }
        if let Some(chunks) = chunks {
            notes.retain(|note| !is_about_loading(note, &chunks));
            notes.add(chunks);
        }
    }
}

struct PathsByEnding<'a> {
    /// Sorted by their letters from the last to the first, so those with one ending are neighbours.
    paths: Vec<(&'a str, Standing)>,
    /// The folder and the extension of each packed file.
    packed_kinds: HashSet<(&'a str, Option<&'a str>)>,
}

impl<'a> PathsByEnding<'a> {
    fn new(all: &'a [(String, Standing)]) -> Self {
        let all = all.iter().map(|(path, standing)| (path.as_str(), *standing));
        let (packed, mut paths): (Vec<_>, Vec<_>) =
            all.partition(|(_, standing)| *standing == Standing::Packed);
        paths.retain(|(path, _)| !METADATA.iter().any(|name| path.contains(name)));
        paths.sort_by(|(a, _), (b, _)| a.bytes().rev().cmp(b.bytes().rev()));
        Self { paths, packed_kinds: packed.into_iter().map(|(path, _)| kind_of(path)).collect() }
    }

    /// The paths are without their first `/`.
    fn matches(&self, PathEnding { text, among }: &PathEnding) -> Vec<&'a str> {
        let first =
            self.paths.partition_point(|(path, _)| path.bytes().rev().lt(text.bytes().rev()));
        let counts = |(path, standing): &&(&str, Standing)| match among {
            Among::NamedByStrings | Among::LoadedAsLabel => true,
            Among::Unnamed => *standing == Standing::Unnamed,
            Among::Siblings => {
                *standing == Standing::Unnamed && self.packed_kinds.contains(&kind_of(path))
            }
        };
        let ending_so = self.paths[first..].iter().take_while(|(path, _)| path.ends_with(text));
        ending_so.filter(counts).map(|(path, _)| &path[1..]).collect()
    }
}

fn kind_of(path: &str) -> (&str, Option<&str>) {
    (address::folder_of(path), address::extension(path))
}

fn is_usual(ending: &str) -> bool {
    ending.starts_with('.')
        && address::extension(ending).is_some_and(|found| USUAL_EXTENSIONS.contains(&found))
}

/// Whether a file is named as bundlers name a chunk: `7.js`, `7.3f2a.js` or `chunk-7.js`.
fn is_numbered_script(path: &str) -> bool {
    let name = &path[address::folder_of(path).len()..];
    let first = name.split(['.', '-', '_']).next().unwrap_or_default();
    matches!(address::extension(name), Some("js" | "mjs"))
        && (first.parse::<u16>().is_ok() || name.contains("chunk"))
}

/// Whether `note` only tells of one step in loading the chunks that the other note is about.
fn is_about_loading(note: &Note, chunks: &Note) -> bool {
    let in_loader = note.file() == chunks.file();
    let names_chunk = matches!(address::extension(note.subject()), Some("css" | "js"));
    match note.reason() {
        Reason::ComputedUrl => in_loader || names_chunk,
        Reason::NamedByAttribute => names_chunk,
        Reason::ScriptFindsLink | Reason::ScriptReadsOwnUrl => in_loader,
        _ => false,
    }
}
