//! The pages in `fixtures/pages`, each with what its table says that it must be.

use std::fs;
use std::path::PathBuf;

use tercet::hmml::pack::{Packer, Reason};

use crate::support::fixture_path;

#[derive(Clone, Copy, PartialEq)]
pub enum Row {
    Same,
    Follow,
    Reported,
}

/// Each page's folder, and its row.
pub fn rows() -> Vec<(PathBuf, Row)> {
    let table = fs::read_to_string(fixture_path("pages/README.md")).unwrap();
    let read = |line: &str| {
        let (name, rest) = line.strip_prefix("| `")?.split_once("` | ")?;
        let row = match rest.split(' ').next()? {
            "same" => Row::Same,
            "follow" => Row::Follow,
            _ => Row::Reported,
        };
        Some((fixture_path("pages").join(name), row))
    };
    let rows: Vec<_> = table.lines().filter_map(read).collect();
    assert_eq!(rows.len() + 1, fs::read_dir(fixture_path("pages")).unwrap().count());
    rows
}

#[test]
fn each_page_gets_the_notes_for_its_fault_and_no_other() {
    for (folder, row) in rows() {
        let reasons = |follow| {
            let (_, report) = Packer::new()
                .follow_scripts(follow)
                .prepare_file(folder.join("index.html"))
                .unwrap();
            let mut reasons: Vec<_> = report.notes().iter().map(|note| note.reason()).collect();
            reasons.dedup();
            reasons
        };
        let name = folder.file_name().unwrap().to_str().unwrap();
        let expected = match name {
            _ if row == Row::Follow => {
                assert_eq!(reasons(true), [], "{name}");
                Some(Reason::NotFollowed)
            }
            "letter-case" => folder.join("CSS").metadata().is_err().then_some(Reason::LetterCase),
            "script-finds-link" | "script-sets-link-href" => Some(Reason::ScriptFindsLink),
            "script-own-url" | "script-loads-sibling" => Some(Reason::ScriptReadsOwnUrl),
            "script-reads-css-url" => Some(Reason::ScriptReadsStyleUrl),
            "object-svg-script" => Some(Reason::ScriptEntersFrame),
            "meta-refresh" => Some(Reason::Redirect),
            "srcset-density" => Some(Reason::SrcsetChoice),
            _ => None,
        };
        assert!(expected.is_some() || row == Row::Same, "{name}");
        assert_eq!(reasons(false), Vec::from_iter(expected), "{name}");
    }
}
