//! The `decode_chain` and `recover` examples.

use std::fs;
use std::process::{Command, Output};

use crate::model::builder;
use crate::support::{example, fixture_path};

#[track_caller]
fn succeeds(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success() && stderr.is_empty(), "{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

#[track_caller]
fn fails(command: &mut Command, words: &str) {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&stderr);
    assert!(status.code() == Some(1) && stdout.is_empty() && stderr.contains(words), "{stderr}");
}

fn decode_chain(file: &str, args: &[&str]) -> Command {
    let mut command = example("decode_chain");
    command.arg(fixture_path(&format!("h4mk/{file}.h4mk"))).args(args);
    command
}

#[test]
fn decode_chain_prints_payload_offsets() {
    let print = |args| succeeds(&mut decode_chain("valid/b-blocks", args));
    assert_eq!(print(&["1", "40"]), "179\n207\n");
    assert_eq!(print(&["1", "40", "--decode-order"]), "179\n269\n207\n");
    assert_eq!(print(&["1", "4294967296"]), "356\n387\n");
}

#[test]
fn decode_chain_explains_its_failures() {
    fails(&mut decode_chain("valid/b-blocks", &["1"]), "usage");
    fails(&mut decode_chain("valid/b-blocks", &["65536", "0"]), "TRACK");
    fails(&mut decode_chain("valid/b-blocks", &["1", "-1"]), "MS");
    fails(&mut decode_chain("valid/b-blocks", &["2", "40"]), "there is no track 2");
    fails(&mut decode_chain("missing", &["1", "0"]), "missing.h4mk");
    fails(&mut decode_chain("invalid/version-2", &["1", "0"]), "version 2");
}

#[test]
fn recover_reports_and_never_overwrites_or_leaves_a_partial_file() {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("in"), folder.path().join("out"));
    let cut = &builder("I0 B40 P80").encode().unwrap()[..220];
    fs::write(&input, cut).unwrap();
    let expected = "kept 3 chunks\nlost bytes 213..220\nthe end of the recording is missing\n\
                    undecodable: track 1, B block at 40 ms\n";
    assert_eq!(succeeds(example("recover").args([&input, &output])), expected);
    assert_eq!(fs::read(&output).unwrap(), builder("I0 B40").encode().unwrap());

    fails(example("recover").args([&output, &input]), input.to_str().unwrap());
    fails(example("recover").args([&input, &input]), input.to_str().unwrap());
    assert_eq!(fs::read(&input).unwrap(), cut);

    fs::remove_file(&output).unwrap();
    fs::write(&input, "some other kind of file").unwrap();
    fails(example("recover").args([&input, &output]), "magic");
    assert!(!output.exists());
    fails(&mut example("recover"), "usage");
}
