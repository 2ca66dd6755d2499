//! What is wrong with an HMML file that can still be shown.

use std::collections::HashSet;
use std::io::{self, Write};

use tercet::hmml::Document;

/// Prints each warning once, after the `name` of the file.
pub fn print(name: &str, page: &Document<'_>) {
    let mut errors = io::BufWriter::new(io::stderr());
    let mut seen = HashSet::new();
    for id in page.missing_references().map(|missing| missing.id()).filter(|id| seen.insert(*id)) {
        let _ =
            writeln!(errors, "{name}: warning: hmml:{id} has no resource, and stays as written");
    }
    if !page.has_end_chunk() {
        let _ = writeln!(errors, "{name}: warning: no end chunk, so the file may be cut short");
    }
}
