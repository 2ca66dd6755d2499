//! The attributes that were replaced without knowing what a script does with them.

use std::collections::HashMap;

use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::{Note, Notes};

/// The subject of a note on an import of which no part is written out.
pub(crate) const ANY_IMPORT: &str = "import()";

/// Reads of further names are not recorded, so those attributes keep their notes.
const MOST_NAMES: usize = 10_000;

#[derive(Default)]
pub(crate) struct AttributeGuesses {
    /// Without a script, nothing reads an attribute.
    pub(crate) page_has_scripts: bool,
    /// If one does, that is taken to be what an `import(url)` loads.
    pub(crate) one_names_script: bool,
    /// For each name that scripts read, whether they only ever load the value as it is.
    reads: HashMap<String, bool>,
    replaced: Vec<(String, Note)>,
}

impl AttributeGuesses {
    pub(crate) fn add_read(&mut self, name: &str, is_loaded: bool) {
        let key = key_of(name);
        if self.reads.len() < MOST_NAMES || self.reads.contains_key(&key) {
            *self.reads.entry(key).or_insert(true) &= is_loaded;
        }
    }

    pub(crate) fn add_replaced(&mut self, name: &str, note: Note) {
        self.replaced.push((key_of(name), note));
    }

    pub(crate) fn report(self, notes: &mut Notes) {
        if self.one_names_script {
            notes.retain(|note| {
                (note.reason(), note.subject()) != (Reason::ComputedUrl, ANY_IMPORT)
            });
        }
        for (name, note) in self.replaced {
            if self.page_has_scripts && self.reads.get(&name) != Some(&true) {
                notes.add(note);
            }
        }
    }
}

/// The same for `data-big-photo` as for `dataset.bigPhoto`.
fn key_of(name: &str) -> String {
    let name = name.to_ascii_lowercase();
    name.strip_prefix("data-").unwrap_or(&name).replace('-', "")
}
