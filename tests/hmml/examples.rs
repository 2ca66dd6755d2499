//! The `render_page` example.

use crate::support::{example, fixture_path};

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
