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

#[test]
fn a_printed_note_has_the_whole_url_and_file_name() {
    let deep = "a-folder-with-a-long-name/".repeat(4);
    let site = Site::new()
        .file(&format!("{deep}page.html"), format!("<img src={deep}1><img src={deep}2>"));
    let line = |n| {
        format!("\"{deep}page.html\", line 1: \"{deep}{n}\": not packed: the file is missing\n")
    };
    assert_eq!(
        site.prepare_file(&format!("{deep}page.html")).report.to_string(),
        line(1) + &line(2)
    );
}

#[test]
fn a_note_in_an_escaped_value_has_the_line_of_the_page() {
    let lines = |report: Report| report.notes().iter().map(Note::line).collect::<Vec<_>>();
    let filler = "&lt;p&gt;&quot;&#10;&quot;&lt;/p&gt;\n".repeat(20);
    let page = format!(
        "\n<iframe srcdoc='{filler}&lt;img src=a&gt;\n&lt;p style=&quot;&amp;#10;&amp;amp;\nb:url(b)&quot;&gt;\n&lt;img src=c>'>"
    );
    assert_eq!(lines(pack(&page).report), [22, 24, 25]);
    let svg = "<svg style='a:url(a);\r\n&#32;b:url(b)&#32;;\nc:url(c)'><style><!--\n\n-->a{d:url(d)}</style></svg>";
    assert_eq!(lines(Packer::new().prepare_svg(svg).unwrap().1), [1, 2, 3, 5]);
}
