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
    use Reason::*;
    let both = |reasons: &'static [Reason]| (reasons, reasons);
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
        let (unfollowed, followed): (&[Reason], &[Reason]) = match name {
            "srcset-in-string" => (&[NotFollowed], &[SrcsetChoice]),
            "helper-joins-path" => (&[NotFollowed], &[ReplacedOnGuess]),
            _ if row == Row::Follow => (&[NotFollowed], &[]),
            "letter-case" if folder.join("CSS").metadata().is_err() => both(&[LetterCase]),
            _ if row == Row::Same => (&[], &[]),
            "script-finds-link" | "script-sets-link-href" => both(&[ScriptFindsLink]),
            "script-own-url" | "meta-url-taken-apart" | "meta-url-as-base" => {
                both(&[ScriptReadsOwnUrl])
            }
            "script-loads-sibling" => both(&[ScriptReadsOwnUrl, ComputedUrl]),
            "script-reads-css-url" => both(&[ScriptReadsStyleUrl]),
            "folder-from-css" => both(&[ScriptReadsStyleUrl, ComputedUrl]),
            "object-svg-script" => both(&[ScriptEntersFrame]),
            "meta-refresh" => both(&[Redirect]),
            "srcset-density" => both(&[SrcsetChoice]),
            "option-value" => both(&[NamedByAttribute]),
            "path-router" => both(&[PathRouting]),
            "numbered-chunk" => both(&[NumberedChunks]),
            "worker-storage" => both(&[WorkerWithoutOrigin]),
            _ => panic!("no reasons are listed for {name}"),
        };
        assert_eq!((&reasons(false)[..], &reasons(true)[..]), (unfollowed, followed), "{name}");
    }
}
