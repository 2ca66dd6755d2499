//! The `pack_page` example.

use std::fs;

use crate::site::Site;
use crate::support::example;

#[test]
fn pack_page_writes_the_file_and_prints_the_report() {
    let site = Site::with_names(&["a.png"]).file("page.html", "<img src=a.png><img src=gone.png>");
    let output = example("pack_page")
        .current_dir(site.path(""))
        .args(["page.html", "out.hmml"])
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(0), &b""[..]));
    let report = String::from_utf8(output.stderr).unwrap();
    assert_eq!(report, "\"page.html\", line 1: \"gone.png\": not packed: the file is missing\n");
    let bytes = fs::read(site.path("out.hmml")).unwrap();
    assert_eq!(tercet::hmml::parse(&bytes).unwrap().resource("r0").unwrap().data(), b"a.png");
}

#[test]
fn pack_page_takes_a_root_folder() {
    let site = Site::with_names(&["a.png"]).file("d/page.html", "<img src=../a.png>");
    let output = example("pack_page")
        .current_dir(site.path(""))
        .args(["d/page.html", "out.hmml", "."])
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn pack_page_fails_with_a_message() {
    let site = Site::with_names(&["page.html"]);
    for (args, words) in [
        (&[][..], "usage"),
        (&["gone.html", "out"], "gone.html"),
        (&["page.html", "no/out"], "no/out"),
    ] {
        let output = example("pack_page").current_dir(site.path("")).args(args).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8(output.stderr).unwrap().contains(words));
    }
    assert!(!site.path("out").exists());
}
