//! What the report says, and where it points.

use tercet::hmml::pack::{Limits, Note, Packer, Report};

use crate::site::{Site, pack};

#[test]
fn each_note_has_its_file_and_line_once() {
    let site = Site::new()
        .file("css/a.css", "\r\n\r\na{b:url(gone.png)}")
        .file(
            "page.html",
            "<img\nsrc=//host.invalid/a>\n<style>@import 'css/a.css';\n@import 'css/a.css';\na{b:url(../x)}</style>\n\
             <link rel=stylesheet href='data:text/css,%0A%0Aa{b:url(y)}'>\n\n",
        );
    let report = site.prepare_file("page.html").report;
    assert_eq!(
        report.to_string(),
        r#""page.html", line 2: "//host.invalid/a": not packed: it is remote
"css/a.css", line 3: "gone.png": not packed: the file is missing
"page.html", line 5: "../x": not packed: it is outside the root folder
"page.html", line 6: "y": not packed: the file is missing
"#
    );
    assert_eq!((report.notes()[1].file(), report.notes()[1].line()), (Some("css/a.css"), 3));
}

#[test]
fn a_strangers_url_is_shown_harmless() {
    let report = pack(&format!("<img src='a\x1b[2J{}'>", "é".repeat(5000))).report;
    let note = &report.notes()[0];
    assert_eq!((note.file(), note.subject().len()), (None, 2047));
    let shown = format!(r#"line 1: "a\u{{1b}}[2J{}": not packed"#, "é".repeat(1021));
    assert!(note.to_string().starts_with(&shown), "{note}");
}

#[test]
fn public_types_cross_threads() {
    fn check<T: Send + Sync + 'static>() {}
    check::<(Packer, Limits, Report, Note)>();
}
