//! ES modules, and the import map that joins them.

use tercet::hmml::pack::{Limits, Reason};

use crate::elements::SHA256;
use crate::site::{Packed, Site, pack};

const MAIN: &str = "<script type=module src=main.js></script>";

fn map(rules: &str) -> String {
    format!(r#"<script type="importmap">{{"imports":{{{rules}}}}}</script>"#)
}

#[test]
fn each_kind_of_import_gets_a_bare_name() {
    let site = Site::new().file("lib/a.js", "1");
    for code in [
        "import '@'",
        "import a, {b as from} from\n\"@\"",
        "export * from'@'",
        "import(`@`)",
        "import(/* why */ '@', {})",
        "`${await import('@')}`",
        "import.meta.resolve('@')",
        "if (a) /'/.test(b); import '@'",
        "a = (b) / 2 + c.in / 2 + d++ / 2 + of / 2; import '@'",
        "a = '\u{2028}' + `\\u{`; é = /\\é/;\u{a0}import '@'",
    ] {
        let page = |url| {
            format!("<meta charset=utf-8>@<script type=module>{}</script>", code.replace('@', url))
        };
        let expected = page("packed/0-a.js").replacen('@', &map(r#""packed/0-a.js":"hmml:r0""#), 1);
        site.pack(&page("./lib/a.js").replacen('@', "", 1)).is(&expected, &["1"]);
    }
}

#[test]
fn what_only_looks_like_an_import_is_untouched() {
    for code in [
        "// import './a.js'",
        "/* import './a.js' */",
        "`import './a.js'`",
        "\"import './a.js'\"",
        "x = /import '.[/]a.js'/",
        "class A { import(a, b) {} }",
        "import 'unmapped'",
    ] {
        let page = format!("<script type=module>{code}</script>");
        Site::new().file("a.js", "1").pack(&page).is(&page, &[]);
    }
}

#[test]
fn a_module_has_one_url_however_it_is_reached() {
    Site::new()
        .file("main.js", "import './d/a.js'")
        .file("d/a.js", "import '../main.js'; import '/main.js'")
        .pack(&format!("<link rel=modulepreload href=/main.js>{MAIN}"))
        .is(
            &(map(r#""packed/0-main.js":"hmml:r0","packed/1-a.js":"hmml:r1""#)
                + "<link rel=modulepreload href=hmml:r0><script type=module src=hmml:r0></script>"),
            &["import 'packed/1-a.js'", "import 'packed/0-main.js'; import 'packed/0-main.js'"],
        );
}

#[test]
fn modules_that_a_browser_keeps_apart_stay_apart() {
    let packed = Site::new()
        .file("main.js", "import './a.js'; import './copy.js'; import './a.js?2'")
        .file("a.js", "n++")
        .file("copy.js", "n++")
        .pack(MAIN);
    let rules =
        r#""packed/1-a.js":"hmml:r1","packed/2-copy.js":"hmml:r1#2","packed/3-a.js":"hmml:r1#3""#;
    assert!(packed.markup.starts_with(&map(rules)), "{packed:?}");
}

#[test]
fn a_chain_of_imports_is_not_bound_by_the_limit_on_depth() {
    let link = |site: Site, n: usize| {
        site.file(&format!("{n}.js"), format!("import './{}.js'", (n + 1) % 500))
    };
    let packer = (0..500).fold(Site::new(), link);
    let limited = packer.packer().limits(Limits::new().max_depth(1));
    let packed =
        Packed::from(limited.prepare_html("<script type=module src=0.js></script>").unwrap());
    assert_eq!((packed.ids.len(), packed.notes()), (500, vec![]));
}

#[test]
fn the_pages_own_map_is_followed_and_takes_the_new_rules() {
    let own = r#"{"imports": {"a": "./a.js", "lib/": "./lib/", "far": "https://host.invalid/f.js"},
        "scopes": {"/lib/": {"a": "./old.js"}}}"#;
    let page = |map, code| {
        format!("<script type=importmap>{map}</script><script type=module>{code}</script>")
    };
    let site = Site::new().file("a.js", "1").file("old.js", "2").file("lib/b.js", "import 'a'");
    let merged = r#"{"imports":{"a":"hmml:r0","far":"https://host.invalid/f.js","lib/":"./lib/","packed/0-a.js":"hmml:r0","packed/1-b.js":"hmml:r1","packed/2-old.js":"hmml:r2"},"scopes":{"/lib/":{"a":"./old.js"}}}"#;
    site.pack(&page(own, "import 'a'; import './a.js'; import 'lib/b.js'"))
        .noting(&[(Reason::Remote, "https://host.invalid/f.js")])
        .is(
            &page(merged, "import 'packed/0-a.js'; import 'packed/0-a.js'; import 'packed/1-b.js'"),
            &["1", "import 'packed/2-old.js'", "2"],
        );
}

#[test]
fn a_map_cannot_end_its_element_once_it_is_written_again() {
    let packed = Site::new()
        .file("a.js", "1")
        .pack(r#"<script type=importmap>{"imports":{"<\/script>":"./a.js"}}</script>"#);
    packed
        .is(r#"<script type=importmap>{"imports":{"\u003c/script>":"hmml:r0"}}</script>"#, &["1"]);
}

#[test]
fn integrity_is_checked_and_dropped_only_from_a_module_that_changes() {
    let site = Site::new().file("a.js", "abc").file("b.js", "import './a.js'");
    let kept = |url| format!("<script type=module src={url} integrity='{SHA256}'></script>");
    site.pack(&kept("a.js")).is(&kept("hmml:r0"), &["abc"]);
    assert!(
        !site
            .pack("<script type=module src=b.js integrity=''></script>")
            .markup
            .contains("integrity")
    );
    let page = format!(
        r#"<script type=importmap>{{"integrity":{{"./b.js":"{SHA256}"}}}}</script><script type=module>import '/b.js'</script>"#
    );
    site.pack(&page).leaves(&page, &[(Reason::IntegrityMismatch, "/b.js")]);
}

#[test]
fn a_file_beside_a_module_is_copied_into_it() {
    Site::new()
        .file("main.js", "import './d/m.js'")
        .file("d/m.js", "new URL('a.png#x', import.meta.url); new URL(`a.png`, ''+import.meta.url)")
        .file("d/a.png", "ABC")
        .pack(MAIN)
        .is(
            &(map(r#""packed/1-m.js":"hmml:r2""#) + &MAIN.replace("main.js", "hmml:r0")),
            &[
                "import 'packed/1-m.js'",
                "new URL('data:image/png;base64,QUJD#x', import.meta.url); new URL(`data:image/png;base64,QUJD`, ''+import.meta.url)",
            ],
        );
}

#[test]
fn json_and_css_modules_keep_their_types() {
    let packed = Site::new()
        .file("main.js", "import a from './a.json' with {type:'json'}; import b from './d/b.css' with {type:'css'}")
        .file("a.json", "{}")
        .file("d/b.css", "a{b:url(i.png)}")
        .file("d/i.png", "ABC")
        .pack(MAIN);
    assert_eq!(packed.mimes, ["text/javascript", "application/json", "text/css"]);
    assert_eq!(packed.texts()[2], "a{b:url(data:image/png;base64,QUJD)}");
}

#[test]
fn a_classic_script_imports_from_its_own_folder() {
    Site::new()
        .file("d/a.js", "import('./b.js')")
        .file("d/b.js", "1")
        .pack("<script src=d/a.js></script>")
        .is(
            &(map(r#""packed/0-b.js":"hmml:r1""#) + "<script src=hmml:r0></script>"),
            &["import('packed/0-b.js')", "1"],
        );
}

#[test]
fn an_import_that_cannot_be_packed_is_reported() {
    let page = "<script type=module>import './gone.js'; import '../up.js'; import(`./${a}.js`); import(b)</script>";
    let computed = |start| (Reason::ComputedUrl, start);
    let notes = [
        (Reason::Missing, "./gone.js"),
        (Reason::OutsideRoot, "../up.js"),
        computed("./"),
        computed(".js"),
        computed("import()"),
    ];
    Site::with_names(&["a.js"]).pack(page).leaves(page, &notes);
    let page = "<script type=module>import './a.js'</script>";
    pack(page).leaves(page, &[(Reason::NoRoot, "./a.js")]);
    let svg = "<svg><script type='module'>import './a.js'</script></svg>";
    Packed::from(Site::with_names(&["a.js"]).packer().prepare_svg(svg).unwrap())
        .leaves(svg, &[(Reason::LoadedByScript, "./a.js")]);
}

#[test]
fn vite_is_left_nothing_to_preload() {
    let list = "const __vite__mapDeps=(i,m=__vite__mapDeps,d=(m.f||(m.f=['assets/a.js','assets/a.css'])))=>i.map(i=>d[i]);";
    let packed = Site::new()
        .file(
            "assets/main.js",
            format!("{list}load(()=>import('./a.js'),__vite__mapDeps([0,1]),import.meta.url)"),
        )
        .file("assets/a.js", "1")
        .file("assets/a.css", "a{}")
        .pack("<script type=module src=/assets/main.js></script><body>");
    packed.noting(&[(Reason::EarlyStylesheet, "assets/a.css")]).is(
        &(map(r#""packed/1-a.js":"hmml:r1""#)
            + "<script type=module src=hmml:r0></script><style>a{}</style><body>"),
        &[
            &format!("{list}load(()=>import('packed/1-a.js'),__vite__mapDeps([]),import.meta.url)"),
            "1",
        ],
    );
}

#[test]
fn each_form_of_vites_list_is_read() {
    for (code, left) in [
        ("p(()=>import('./a.js'),['js/a.js','css/a.css'],import.meta.url)", ",[],"),
        ("p(()=>import('./a.js'),true?['../css/a.css']:void 0)", "?[]:"),
        ("p(()=>Promise.resolve({}),['css/a.css'])", ",[])"),
        ("__vite__mapDeps.viteFileDeps = ['css/a.css']; p(f,__vite__mapDeps([0]))", "([])"),
        ("const __vite__fileDeps=['css/a.css']; p(f,__vite__mapDeps([0]))", "([])"),
    ] {
        let packed = Site::new()
            .file("app/js/main.js", format!("Error('Unable to preload CSS for '); {code}"))
            .file("app/js/a.js", "1")
            .file("app/css/a.css", "a{}")
            .pack("<script type=module src=app/js/main.js></script><body>");
        assert_eq!(packed.reasons(), [Reason::EarlyStylesheet], "{code}");
        assert!(packed.markup.contains("<style>a{}") && packed.texts()[0].contains(left), "{code}");
    }
}

#[test]
fn every_use_of_import_meta_that_stays_is_reported() {
    let vite = "; Error(`Unable to preload CSS for ${a}`)";
    for code in [
        "const {url} = import.meta",
        "f(import.meta['url'])",
        "f(import.meta?.url)",
        "f([], import.meta.url)",
        "f(void 0, import.meta.url)",
        "f(g([0]), import.meta.url)",
        "new URL(a.href, '' + import.meta.url)",
        "new URL('a.png', import.meta.url + '/../b/')",
        "new URL('a.png', base + import.meta.url)",
        "new URL('//host.invalid/a', import.meta.url)",
        "import.meta.resolve(name)",
        "new URL('a.png', import.meta.url).pathname",
    ] {
        let site = Site::new().file("main.js", [code, vite].concat());
        for page in [MAIN, &format!("<script type=module>{code}</script>")] {
            assert_eq!(site.pack(page).reasons(), [Reason::ScriptReadsOwnUrl], "{code}");
        }
    }
    let call = "p(() => import('./main.js'), [], import.meta.url)";
    assert_eq!(Site::new().file("main.js", call).pack(MAIN).reasons(), [Reason::ScriptReadsOwnUrl]);
    assert_eq!(Site::new().file("main.js", [call, vite].concat()).pack(MAIN).reasons(), []);
}

#[test]
fn a_specifier_is_read_with_any_of_its_escapes() {
    let site = Site::new().file("it's 😀.js", "1");
    for written in
        [r"./it\'s 😀.js", r"\x2e/it\u0027s \u{1F600}.js", "./i\\\nt\\'s \\ud83d\\ude00.j\\s"]
    {
        let packed = site.pack(&format!("<script type=module>import '{written}'</script>"));
        assert_eq!((packed.texts(), packed.notes()), (vec!["1"], vec![]), "{written}");
    }
}
