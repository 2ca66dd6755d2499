//! The `pack_page` example.

use std::fs;

use crate::site::Site;
use crate::support::example;

#[test]
fn pack_page_writes_the_file_and_prints_the_report() {
    let site = Site::with_names(&["a.png"]).file("page.html", "<img src=a.png><img src=gone.png>");
    let printed = |options: &[&str]| {
        let mut command = example("pack_page");
        command.current_dir(site.path("")).args(["page.html", "out.hmml"]).args(options);
        let output = command.output().unwrap();
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(0), &b""[..]));
        String::from_utf8(output.stderr).unwrap()
    };
    assert_eq!(printed(&[]), site.prepare_file("page.html").report.summary());
    assert_eq!(
        printed(&["--all-notes"]),
        "\"page.html\", line 1: \"gone.png\": not packed: the file is missing\n"
    );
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

#[test]
fn pack_page_takes_its_options_anywhere() {
    let site = Site::new().file("page.html", "<a href=a.txt>").file("a.txt", "a".repeat(99));
    let pack = |args: &[&str]| {
        example("pack_page").current_dir(site.path("")).args(args).output().unwrap()
    };
    assert_eq!(pack(&["--compact", "page.html", "out.hmml", "--follow-scripts"]).stderr, b"");
    let bytes = fs::read(site.path("out.hmml")).unwrap();
    assert!(
        tercet::hmml::parse(&bytes).unwrap().markup().starts_with("<a href=data:text/plain,aaa")
    );
    assert!(pack(&["--help"]).stdout.starts_with(b"usage"));
    assert!(pack(&["page.html", "--follow"]).stderr.starts_with(b"unknown option"));
}

#[test]
fn pack_page_never_replaces_the_page_or_one_of_its_files() {
    let page = "<img src=a.png><a href=b.png>";
    let site = Site::with_names(&["a.png", "b.png"]).file("page.html", page);
    for (out, content) in [("page.html", page), ("../root/a.png", "a.png"), ("b.png", "b.png")] {
        let output = example("pack_page")
            .current_dir(site.path(""))
            .args(["page.html", out])
            .output()
            .unwrap();
        assert_eq!(
            (output.status.code(), fs::read_to_string(site.path(out)).unwrap()),
            (Some(1), content.into())
        );
    }
}

#[cfg(unix)]
#[test]
fn pack_page_keeps_a_good_file_when_the_disk_fills() {
    let site = Site::with_names(&["out.hmml"])
        .file("a.png", [0; 9999])
        .file("page.html", "<img src=a.png>");
    let output = std::process::Command::new("sh")
        .current_dir(site.path(""))
        .args(["-c", r#"trap '' XFSZ; ulimit -f 1; exec "$0" page.html out.hmml"#])
        .arg(example("pack_page").get_program())
        .output()
        .unwrap();
    assert_eq!(
        (output.status.code(), fs::read(site.path("out.hmml")).unwrap()),
        (Some(1), b"out.hmml".into())
    );
    assert_eq!(fs::read_dir(site.path("")).unwrap().count(), 3);
}

#[cfg(target_os = "linux")]
#[test]
fn pack_page_gives_an_error_when_memory_is_short() {
    let page = [&b"<img src='"[..], &vec![b'a'; 129 << 20], b"'>"].concat();
    let site = Site::new()
        .file("long.html", page)
        .file("module.html", "<script type=module src=a.js></script>")
        .file("a.js", vec![0xe9; 16 << 20]);
    for (page, kibibytes, cause) in
        [("long.html", "200000", "max_markup"), ("module.html", "65000", "out of memory")]
    {
        let output = std::process::Command::new("sh")
            .current_dir(site.path(""))
            .args(["-c", r#"ulimit -v "$2"; exec "$0" "$1" out.hmml"#])
            .arg(example("pack_page").get_program())
            .args([page, kibibytes])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
}
