//! The attributes that were replaced without knowing what a script does with them.

use std::collections::HashMap;

use crate::hmml::pack::text::script::UrlHandling;
use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::{Note, Notes};

/// The subject of a note on an import of which no part is written out.
pub(crate) const ANY_IMPORT: &str = "import()";

/// Further reads and replaced attributes are not recorded.
const MOST_RECORDED: usize = 10_000;

#[derive(Default)]
pub(crate) struct AttributeGuesses {
    /// Without a script, nothing reads an attribute.
    pub(crate) page_has_scripts: bool,
    /// If one does, that is taken to be what an `import(url)` loads.
    pub(crate) one_names_script: bool,
    /// For each name that scripts read, the least safe thing that they do with the value.
    reads: HashMap<String, UrlHandling>,
    replaced: Vec<(String, UrlHandling, Note)>,
}

impl AttributeGuesses {
    pub(crate) fn add_read(&mut self, name: &str, handling: UrlHandling) {
        let key = key_of(name);
        if self.reads.len() < MOST_RECORDED || self.reads.contains_key(&key) {
            let worst = self.reads.entry(key).or_insert(handling);
            *worst = handling.max(*worst);
        }
    }

    /// Records a note that counts if scripts do anything less safe than `allowed` with the value.
    pub(crate) fn add_replaced(&mut self, name: &str, allowed: UrlHandling, note: Note) {
        if self.replaced.len() < MOST_RECORDED {
            self.replaced.push((key_of(name), allowed, note));
        }
    }

    pub(crate) fn report(self, notes: &mut Notes) {
        if self.one_names_script {
            notes.retain(|note| {
                (note.reason(), note.subject()) != (Reason::ComputedUrl, ANY_IMPORT)
            });
        }
        for (name, allowed, note) in self.replaced {
            let handling = self.reads.get(&name).copied().unwrap_or(UrlHandling::Unknown);
            if self.page_has_scripts && handling > allowed {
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
