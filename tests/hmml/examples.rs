//! The `render_page` and `get_resource` examples.

use std::fs;
use std::process::Output;

use tercet::hmml::Builder;

use crate::raw::{end, file, mark, resource};
use crate::support::{example, fixture_path, noise};

/// Runs an example on a file of these bytes. Returns its exit code, output and errors.
fn run(name: &str, bytes: &[u8], args: &[&str]) -> (Option<i32>, Vec<u8>, String) {
    let input = tempfile::NamedTempFile::new().unwrap();
    fs::write(&input, bytes).unwrap();
    let Output { status, stdout, stderr } =
        example(name).arg(input.path()).args(args).output().unwrap();
    (status.code(), stdout, String::from_utf8(stderr).unwrap())
}

#[test]
fn render_page_writes_the_page_and_nothing_else() {
    let output =
        example("render_page").arg(fixture_path("hmml/valid/duplicate-id.hmml")).output().unwrap();
    assert!(output.status.success());
    assert_eq!(output.stdout, b"data:x/z;base64,Mg==");
}

#[test]
fn render_page_exits_1_with_the_error() {
    for (files, words) in
        [(&["hmml/invalid/crc.hmml"][..], "CRC"), (&["absent.hmml"], "absent.hmml"), (&[], "usage")]
    {
        let output = example("render_page")
            .args(files.iter().map(|name| fixture_path(name)))
            .output()
            .unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
        assert!(String::from_utf8_lossy(&output.stderr).contains(words), "{output:?}");
    }
}

#[test]
fn render_page_warns_once_of_each_missing_resource_and_of_a_missing_end() {
    let chunks = [mark("hmml:a hmml:gone hmml:gone"), resource(b"a", b"", b"1")];
    let (code, page, errors) = run("render_page", &file(0, &chunks), &[]);
    assert_eq!((code, &page[..]), (Some(0), &b"data:;base64,MQ== hmml:gone hmml:gone"[..]));
    let [missing, cut] = errors.lines().collect::<Vec<_>>()[..] else { panic!("{errors}") };
    assert!(missing.contains("hmml:gone") && cut.contains("no end chunk"), "{errors}");
    assert_eq!(run("render_page", &file(0, &[mark("whole"), end()]), &[]).2, "");
}

#[test]
fn get_resource_writes_the_data_or_says_why_not() {
    let film = noise(1 << 20, 0);
    let builder = Builder::new("").resource("a", "", b"data").resource("film", "", &film).crc(true);
    let mut bytes = builder.encode().unwrap();
    bytes[39] ^= 1;
    assert!(run("get_resource", &bytes, &["film"]) == (Some(0), film, String::new()));
    for (len, args, words) in [
        (bytes.len(), &["a"][..], "CRC"),
        (bytes.len(), &["b\x1b"], "no resource \"b\\u{1b}\""),
        (bytes.len(), &[], "usage"),
        (bytes.len() - 13, &["b"], "no end chunk"),
        (1000, &["film"], "truncated"),
    ] {
        let (code, output, errors) = run("get_resource", &bytes[..len], args);
        assert_eq!((code, output.len()), (Some(1), 0));
        assert!(errors.contains(words), "{errors}");
    }
}

#[test]
fn each_example_answers_help_and_escapes_a_path() {
    for (name, args) in
        [("render_page", &[][..]), ("get_resource", &["a"]), ("unpack_page", &["a"])]
    {
        let help = example(name).arg("--help").output().unwrap();
        assert!(help.status.success() && help.stdout.starts_with(b"usage: "), "{help:?}");
        let errors = example(name).arg("absent\x1b[2J").args(args).output().unwrap().stderr;
        assert!(errors.starts_with(br"absent\u{1b}[2J: "), "{errors:?}");
    }
}
