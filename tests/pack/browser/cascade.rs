//! One page of awkward cases, with Chromium as the judge of what each should do.

use super::{Scene, Window, assert_looks_the_same};
use crate::site::Site;

const SIDE: usize = 40;
const GREEN: [u8; 3] = [0, 128, 0];
const IMAGE: &str =
    "<svg xmlns='http://www.w3.org/2000/svg'><rect width='99' height='99' fill='green'/></svg>";

/// Markup, and the stylesheets `a.css`, `b.css` and `sub/c.css` in a folder of the case's own.
///
/// Each case must turn its square green. `$` is its folder, `#x` its square, and `PASS` and `FAIL`
/// are rules that colour it.
#[rustfmt::skip]
const CASES: &[(&str, [&str; 3])] = &[
    ("<link rel='preload stylesheet' as=style href=$/a.css>", ["PASS", "", ""]),
    ("<style>PASS</style><link rel=stylesheet href=$/a.css media=print>", ["FAIL", "", ""]),
    ("<style>PASS</style><link rel=stylesheet href=$/a.css disabled>", ["FAIL", "", ""]),
    ("<link rel=stylesheet href=$/a.css disabled id=on><script>on.disabled=false</script>", ["PASS", "", ""]),
    ("<style>PASS</style><link rel=stylesheet href=$/a.css id=off><script>off.disabled=true</script>", ["FAIL", "", ""]),
    ("<link rel=stylesheet title=A href=$/a.css><link rel=stylesheet title=B href=$/b.css>", ["PASS", "FAIL", ""]),
    ("<style>PASS</style><link rel='alternate stylesheet' title=C href=$/a.css>", ["FAIL", "", ""]),
    ("<link rel=stylesheet media=print onload=\"this.media='all'\" href=$/a.css>", ["PASS", "", ""]),
    ("<link rel=preload as=style onload=\"this.rel='stylesheet'\" href=$/a.css>", ["PASS", "", ""]),
    ("<style>PASS</style><link rel=stylesheet type=text/less href=$/a.css>", ["FAIL", "", ""]),
    ("<style>PASS</style><link rel=stylesheet href=$/a.css integrity=sha256-AAAA>", ["FAIL", "", ""]),
    ("<style>PASS</style><noscript><link rel=stylesheet href=$/a.css></noscript>", ["/*</noscript><style>*/FAIL", "", ""]),
    ("<style>PASS</style><template><link rel=stylesheet href=$/a.css></template>", ["FAIL", "", ""]),
    ("<style>PASS</style><svg hidden><link rel=stylesheet href=$/a.css></svg>", ["FAIL", "", ""]),
    ("<svg hidden><style><![CDATA[@import '$/a.css';]]></style></svg>", ["body>PASS", "", ""]),
    ("<style>PASS</style><link rel=stylesheet href='data:text/css,@import url($/a.css);'>", ["FAIL", "", ""]),
    ("<link rel=stylesheet href='data:text/css,%23x${background:url($/sub/i%2520i.svg)}'>", ["", "", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["/*</style>*/a{b:'</STYLE>';--c:</style>}PASS", "", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';PASS", "@import 'a.css';FAIL", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';@import 'sub/c.css';@import 'b.css';", "PASS", "FAIL"]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css' screen;@import 'sub/c.css' print;", "PASS", "FAIL"]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css' supports(color:red);@import 'sub/c.css' supports(a:b);", "PASS", "FAIL"]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';@import 'sub/c.css' layer;", "PASS", "FAIL"]),
    ("<link rel=stylesheet href=$/a.css>", ["@layer p$,q$;@import 'b.css' layer(q$);@import 'sub/c.css' layer(p$);", "PASS", "FAIL"]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css' layer(q$) print;@layer p${FAIL}@layer q${PASS}", "", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'a.css' layer(q$);@layer p${PASS}@layer q${FAIL}", "", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';@import 'sub/c.css' layer();", "PASS", "body FAIL"]),
    ("<link rel=stylesheet href=$/a.css>", ["PASS@import 'b.css';", "body FAIL", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["::-no-such{}@import 'b.css';", "PASS", ""]),
    ("<style>PASS</style><link rel=stylesheet href=$/a.css>", ["@import 'b.css';@layer z$;@import 'sub/c.css';", "", "FAIL"]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';@import 'gone.css';@import 'sub/c.css';", "FAIL", "PASS"]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';@import 'data:text/css,';PASS", "@namespace url(urn:x);body FAIL", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';@namespace url(urn:x);FAIL", "PASS", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';PASS", "FAIL/* open", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css';PASS", "FAILa{b:'open", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css' screen;", "#x{background:green", ""]),
    ("<style>PASS</style><link rel=stylesheet href=$/a.css>", ["@import 'b.css' print;", "}a{}FAIL", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css' screen;", "<!-- PASS -->", ""]),
    ("<link rel=stylesheet href=$/a.css>", ["@import 'b.css' screen;", "PASS;FAIL", ""]),
    ("<link rel=stylesheet href=$/sub/c.css>", ["", "", "#x{background:url('i%20i.svg?v#f')}"]),
    ("<link rel=stylesheet href=$/sub/c.css>", ["", "", "#x{background:image-set('i i.svg' 1x)}"]),
    ("<link rel=stylesheet href=$/sub/c.css><style>#x{--i:url(i%20i.svg)}</style>", ["", "", "#x{background:var(--i)}"]),
    ("<link rel=preload as=style href=$/a.css><link rel=stylesheet href=$/a.css>", ["PASS", "", ""]),
    ("<link rel=preload as=style href=$/a.css id=late><script>late.rel='stylesheet'</script>", ["PASS", "", ""]),
    ("<link rel=stylesheet type='text/css; charset=utf-8' href=$/a.css>", ["PASS", "", ""]),
    ("<svg hidden><style>@import '$/a.css';</style></svg>", ["/*<p>&lt;]]>*/body>PASS", "", ""]),
    ("<link rel='alternate stylesheet' title=A href=$/a.css>", ["@import 'b.css';/*", "@import 'sub/c.css';/*", "#x{background:url(\"i i.svg#f\")}/*"]),
    ("<link rel=stylesheet href=$/a.css>", ["@charset \"utf-8\";@import 'b.css';", "[title=\"\u{e9}\"]PASS", ""]),
    ("<script src=$/../legacy.js data-for=x$></script>", ["", "", ""]),
];

#[test]
#[ignore = "needs Chromium"]
fn awkward_cases_keep_their_cascade() {
    let mut site = Site::new().file(
        "legacy.js",
        b"if ('\xe9' == '\\xe9') window[document.currentScript.dataset.for].style.background = 'green'",
    );
    let mut page = format!(
        "<!doctype html><meta charset=windows-1252><style>svg{{display:none}}\
         @layer first{{div{{float:left;margin:2px;width:{SIDE}px;height:{SIDE}px;background:red}}}}</style><body>"
    );
    for (index, (markup, sheets)) in CASES.iter().enumerate() {
        let fill = |text: &str| {
            let text =
                text.replace("PASS", "#x{background:green}").replace("FAIL", "#x{background:red}");
            text.replace("#x", "#x$").replace('$', &index.to_string())
        };
        page += &fill(&format!("<div id=x$ title=&eacute;></div>{markup}\n"));
        for (name, css) in
            ["a.css", "b.css", "sub/c.css", "sub/i i.svg"].iter().zip(sheets.iter().chain([&IMAGE]))
        {
            site = site.file(&format!("{index}/{name}"), fill(css));
        }
    }
    let site = site.file("page.html", page);
    let (builder, _) = site.packer().prepare_file(site.path("page.html")).unwrap();
    let picture =
        assert_looks_the_same(&builder, Scene(&site.path("page.html"), &[], Window(500, 500, 1)));
    assert_eq!(picture.count(GREEN), CASES.len() * SIDE * SIDE);
}
