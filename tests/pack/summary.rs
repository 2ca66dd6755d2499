//! The report on one screen.

use std::collections::HashSet;

use tercet::hmml::pack::Reason;

use crate::site::{Site, pack};

#[test]
fn losses_come_first_and_each_reason_once() {
    let page = "<img src=//host.invalid/a>\n<img src=1><img src=2>\n<img src=3><img src=4>";
    let summary = Site::new().file("page.html", page).prepare_file("page.html").report.summary();
    assert_eq!(
        summary,
        r#"Some or all of the packed page will not work: 4 losses, 1 risk.
Loss (4): a file is missing
    page.html:2 "1"
    page.html:2 "2"
    page.html:3 "3"
  Correct the URL, or name the folder that `/` means as the root.
Risk (1): a remote file is not packed, so it needs the network
    page.html:1 "//host.invalid/a"
  To work offline, save the file beside the page and point the URL at it.
"#
    );
    assert!(Reason::Missing.is_loss() && !Reason::Remote.is_loss());
    assert!(pack("<img src=//host.invalid/a>").report.summary().starts_with("No certain loss"));
    assert_eq!(pack("<p>").report.summary(), "");
}

/// Each gives the report one more reason.
const FAULTS: [&str; 26] = [
    "<img src=gone>",
    "<img src=//host.invalid/a>",
    "<img src=../a>",
    "<img src=folder>",
    "<img src=data:a>",
    "<link rel=stylesheet href=data:,a>",
    "<script src=a.js integrity=sha256-A></script>",
    "<style>a{} @import 'a.css';</style>",
    "<svg><pattern href=a.svg#a /></svg>",
    "<link rel=manifest href=a.js>",
    "<link rel=preload as=fetch href=a.js>",
    "<img src=A.PNG>",
    "<a href=a.png>",
    "<a href=.a.png>",
    "<p data-root=folder/ >",
    "<script>f(import.meta)</script>",
    "<script>'</script>",
    "<style>[src$=PNG]{}</style>",
    "<video src=a.m3u></video>",
    "<meta http-equiv=refresh content=0;a>",
    "<img srcset='a.png, folder/b.png 2x'>",
    "<option value=a.png>",
    "<style>p{a:url(a.png)}</style><script>$(p).css('background-image')</script>",
    "<script>f(id + '.js')</script>",
    "<meta http-equiv=content-security-policy content='img-src a'>",
    "<object data=a.png></object><script>a.contentDocument</script>",
];

#[test]
fn any_number_of_reasons_fits_24_lines() {
    let site = Site::with_names(&["a.js", "7.js", "a.png", ".a.png", "a.m3u", "folder/b.png"]);
    let mut most_reasons = 0;
    for count in 1..=FAULTS.len() {
        let packed = site.pack(&(FAULTS[..count].concat() + "\n").repeat(5));
        let reasons = packed.reasons().into_iter().collect::<HashSet<_>>().len();
        let summary = packed.report.summary();
        let is_heading = |line: &&str| line.starts_with("Loss") || line.starts_with("Risk");
        let headings: Vec<_> = summary.lines().filter(is_heading).map(|line| &line[..4]).collect();
        assert!(summary.lines().count() <= 24 && headings.is_sorted(), "{summary}");
        if reasons <= 23 {
            assert_eq!(headings.len(), reasons, "{summary}");
        } else {
            assert!(
                summary.ends_with(&format!("for {} other reasons\n", reasons - 22)),
                "{summary}"
            );
        }
        assert!(reasons > 7 || summary.lines().all(|line| line.chars().count() <= 80), "{summary}");
        most_reasons = most_reasons.max(reasons);
    }
    assert!(most_reasons > 23, "{most_reasons}");
}

#[test]
fn no_subject_or_file_name_can_add_a_line_or_drive_the_terminal() {
    let name = if cfg!(unix) { "a\n\x1b[2J\u{2028}.html" } else { "a.html" };
    let page = format!(
        "<img src='a\r\n\x0b\x0c\u{85}\u{202e}b'><img src='{}/end.png'>",
        "é\n".repeat(900)
    );
    let summary = Site::new().file(name, page).prepare_file(name).report.summary();
    assert_eq!(summary.lines().count(), 5, "{summary}");
    assert!(summary.lines().all(|line| line.chars().count() <= 80), "{summary}");
    let is_plain = |letter: char| matches!(letter, ' '..='~' | '\n' | 'é' | '…');
    assert!(summary.chars().all(is_plain), "{summary}");
}
