//! The `tour` and `verify` examples.

use std::fs;
use std::path::Path;

use crate::support::{example, fixture, fixture_path, rows};

/// The exit code, standard output and standard error.
fn verify(path: &Path) -> (Option<i32>, String, String) {
    let output = example("verify").arg(path).output().unwrap();
    let [out, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code(), out, errors)
}

#[test]
fn the_tour_runs_from_any_folder() {
    let output = example("tour").current_dir(std::env::temp_dir()).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let text = String::from_utf8(output.stdout).unwrap();
    for found in [
        "\"Été\", with 3 resources",
        "2 tracks, 9 blocks",
        "Packed a site with",
        "decode I0 P120 B40 B80",
    ] {
        assert!(text.contains(found), "{text}");
    }
}

#[test]
fn verify_gives_every_vector_its_verdict() {
    for folder in ["hmml", "hppr", "h4mk"] {
        for row in rows(&format!("{folder}/cases.json")) {
            let name = row["file"].as_str().unwrap();
            let (code, out, errors) = verify(&fixture_path(&format!("{folder}/{name}")));
            if row["cause"].is_null() && !name.starts_with("thin/") {
                assert!(
                    code == Some(0) && out.starts_with(&folder.to_uppercase()),
                    "{name}: {errors}"
                );
            } else {
                assert!(code == Some(1) && errors.contains("(at byte "), "{name}: {errors}");
            }
        }
    }
}

#[test]
fn verify_takes_packets_of_both_forms_and_stops_at_a_bad_one() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let good = [fixture("hppr/trailer/seal.hppr"), fixture("hppr/valid/blob-hello.hppr")].concat();
    for (tail, code) in
        [(Vec::new(), 0), (fixture("hppr/invalid/data-changed.hppr"), 1), (b"\n".to_vec(), 1)]
    {
        fs::write(&file, [&good[..], &tail].concat()).unwrap();
        let (found, out, _) = verify(file.path());
        assert_eq!((found, out.lines().count()), (Some(code), 2));
    }
}

#[test]
fn verify_names_a_file_that_it_cannot_use() {
    for (name, words) in [("absent", "absent: "), ("README.md", "unknown format")] {
        let (code, _, errors) = verify(&fixture_path(name));
        assert!(code == Some(1) && errors.contains(words), "{errors}");
    }
}

#[test]
fn verify_says_when_it_saw_only_a_manifest() {
    let folder = tempfile::tempdir().unwrap();
    let stored = example("store_file").arg(folder.path()).arg(fixture_path("README.md")).output();
    let hash = String::from_utf8(stored.unwrap().stdout).unwrap();
    let (code, out, _) = verify(&folder.path().join(hash.trim()));
    assert!(code == Some(0) && out.contains("only a manifest"), "{out}");
    assert!(out.contains(&format!("load_file DIR {} --check", hash.trim())), "{out}");
    assert!(!verify(&fixture_path("hppr/valid/seal.hppr")).1.contains("manifest"));
}
