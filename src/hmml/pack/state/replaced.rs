//! The strings that were replaced, which get a note unless all scripts leave them as they are.

use std::collections::HashSet;

use crate::hmml::pack::text::script;
use crate::hmml::pack::values::report::{Note, Notes};

/// No more script than this is kept. A page that has more gets a note for every global.
const MOST_KEPT: usize = 64 << 20;

#[derive(Default)]
pub(crate) struct ReplacedStrings {
    /// Those in a variable that its own script only loads, but that any other script can read.
    globals: Vec<(String, Note)>,
    /// Those that were given to what looked like an element.
    in_elements: Vec<Note>,
    /// If a script adds to some `src`, such an element may be a plain object.
    pub(crate) is_src_joined: bool,
    /// A script that comes before a global is set can read it too, so all wait for the end.
    scripts: Vec<String>,
    scripts_len: usize,
}

impl ReplacedStrings {
    pub(crate) fn add_global(&mut self, name: &str, note: Note) {
        self.globals.push((name.to_owned(), note));
    }

    pub(crate) fn add_in_element(&mut self, note: Note) {
        self.in_elements.push(note);
    }

    pub(crate) fn add_script(&mut self, code: &str) {
        self.scripts_len = self.scripts_len.saturating_add(code.len());
        if self.scripts_len <= MOST_KEPT {
            self.scripts.push(code.to_owned());
        }
    }

    pub(crate) fn report(self, notes: &mut Notes) {
        if self.is_src_joined {
            notes.extend(self.in_elements);
        }
        if self.globals.is_empty() {
            return;
        }
        let names = self.globals.iter().map(|(name, _)| name.as_str()).collect();
        let verdicts = self.scripts.iter().flat_map(|code| script::only_loaded(code, &names));
        let reused: HashSet<_> =
            verdicts.filter_map(|(name, is_loaded)| (!is_loaded).then_some(name)).collect();
        for (name, note) in self.globals {
            if reused.contains(&*name) || self.scripts_len > MOST_KEPT {
                notes.add(note);
            }
        }
    }
}
