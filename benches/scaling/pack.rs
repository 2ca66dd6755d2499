//! The packer's hostile pages, below the limits.

#[path = "../../tests/pack/hostile.rs"]
mod hostile;

use tercet::hmml::pack::Packer;

use crate::harness::scale;

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    hostile::furnish(folder.path());
    let packer = Packer::new().root(folder.path());
    let pack = |page: &String| packer.prepare_html(page).unwrap();
    for (name, shape) in hostile::SHAPES {
        scale(&format!("pack-{name}"), 10_000, shape, pack);
    }
    // Each link brings in 127 sheets, and ten times as many stay under the limit on imports.
    let tree = hostile::import_chain(folder.path(), 7, 2, "a{b:c}");
    scale("pack-imports", 7, |links| tree.repeat(links), pack);
}
