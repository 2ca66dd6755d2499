//! Which parts of an HTML page are references, and which only look like them.

use tercet::hmml::pack::Reason;

use crate::site::{Site, pack};

#[test]
fn every_attribute_that_loads_a_file_is_packed() {
    let site = Site::with_names(&["f"]);
    for page in [
        "<img src=@>",
        "<IMG SRC='@'>",
        "<image src=@>",
        "<picture><source srcset='@ 2x'><img srcset=@></picture>",
        "<video src=@ poster=@><source src=@><track src=@></video><audio src=@></audio>",
        "<object data=@></object><embed src=@><iframe src=@></iframe>",
        "<input type=IMAGE src=@>",
        "<body background=@><table background=@><tr background=@><td background=@>",
        "<link rel='shortcut icon' href=@><link rel=apple-touch-icon href=@>",
        "<link rel=preload as=image href=@ imagesrcset='@ 1x'><link rel=preload as=font href=@>",
        "<script src=@></script><script type=module src=@></script><link rel=modulepreload href=@>",
        "<p style='background:url(@)'>",
        "<template><img src=@></template>",
        "<noscript><img src=@></noscript>",
        "<svg><image href=@ xlink:href='@'/><feImage href='@'/><path fill='url(@#a)' mask='url(@)'/></svg>",
        "<img\r\nalt='&notit; &#x41\r\n'\r\nsrc\r\n=\r\n@\r\n>",
    ] {
        site.pack(&page.replace('@', "f")).is(&page.replace('@', "hmml:r0"), &["f"]);
    }
}

#[test]
fn what_a_browser_does_not_load_is_untouched() {
    let site = Site::with_names(&["f"]);
    for page in [
        "<a href=f>f</a><area href=f><form action=f><link rel=next href=f><link rel=prefetch href=f>",
        "<input src=f><div src=f data=f poster=f fill=url(f)><img data-src=f>",
        "<img src=''><img src><img src=' #a'><iframe src=about:blank></iframe>",
        "<textarea><img src=f></textarea><title><img src=f></title><xmp><img src=f></xmp>",
        "<iframe><img src=f></iframe><noembed><img src=f></noembed><noframes><img src=f></noframes>",
        "<plaintext></plaintext><img src=f>",
        "<script><!--<script></script><img src=f></script>",
        "<style type=text/less>p{background:url(f)}</style>",
        "<svg><![CDATA[ > <image href='f'/> ]]><a href=f></a></svg>",
        "<svg><foreignObject><textarea><img src=f></textarea></foreignObject></svg>",
        "<div><svg><g></div><title><img src=f></title>",
        "<svg><p><title><img src=f></title>",
        "<math><mtext><title><img src=f></title>",
        "<div><template></div></template><svg></div><title><img src=f></title>",
        "<template><svg><desc></template></desc><title><img src=f></title>",
        "<svg/><title><img src=f></title>",
        "</img src=f><img src=f",
    ] {
        site.pack(page).is(page, &[]);
    }
}

#[test]
fn foreign_content_has_no_raw_text() {
    let site = Site::with_names(&["f"]);
    for page in [
        "<svg><title/><image href=@></svg>",
        "<svg><style/><script/><image href=@></svg>",
        "<svg><title><img src=@></title></svg>",
        "<svg><svg></svg><textarea><image href=@>",
        "<div><svg><foreignObject></div></foreignObject><title/><image href=@>",
        "<![CDATA[ > <img src=@> ]]>",
        "<svg><style>a&gt;b{fill:url(&quot;@&quot;)}<![CDATA[ a>b{fill:url(@)} ]]></style></svg>",
        "<noscript><!--</noscript><img src=@>-->",
    ] {
        site.pack(&page.replace('@', "f")).is(&page.replace('@', "hmml:r0"), &["f"]);
    }
}

#[test]
fn only_the_first_of_two_equal_attributes_counts() {
    Site::with_names(&["a", "b"]).pack("<img src=a SRC=b>").is("<img src=hmml:r0 SRC=b>", &["a"]);
}

#[test]
fn references_around_a_url_stay_as_written() {
    Site::with_names(&["p.png", "&x"])
        .pack(r#"<p style="content:'&eacute;&#65';background:url(&quot;p&period;png&quot;),url(&#38x)">"#)
        .is(r#"<p style="content:'&eacute;&#65';background:url(&quot;hmml:r0&quot;),url(hmml:r1)">"#, &["p.png", "&x"]);
}

#[test]
fn a_srcdoc_frame_is_packed_within_its_attribute() {
    Site::with_names(&["sub/a.png", "a.png"])
        .file("sub/a.css", r#"p::after{content:"&"}"#)
        .pack(r#"<iframe src=x srcdoc="<base href=sub/>&lt;img src=&quot;a.png&quot;><link rel=stylesheet href=a.css>"></iframe><img src=a.png>"#)
        .is(
            r#"<iframe src=x srcdoc="<base href=sub/>&lt;img src=&quot;hmml:r0&quot;><style>p::after{content:&#34;&#38;&#34;}</style>"></iframe><img src=hmml:r1>"#,
            &["sub/a.png", "a.png"],
        );
}

#[test]
fn files_that_need_their_own_url_are_reported() {
    let site = Site::with_names(&["app.webmanifest", "d.json"])
        .file("feed.xml", "<?xml-stylesheet href='feed.css'?><feed/>");
    let page = "<iframe src=feed.xml></iframe><link rel=manifest href=app.webmanifest>
        <link rel=preload as=fetch href=d.json>";
    let own = |url| (Reason::NeedsOwnUrl, url);
    site.pack(page).leaves(
        page,
        &[own("feed.xml"), own("app.webmanifest"), (Reason::LoadedByScript, "d.json")],
    );
}

/// The digests of "abc", from FIPS 180-4's examples.
pub const SHA256: &str = "sha256-ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=";
pub const SHA384: &str = "sha384-ywB1P0WjXou1oD1pmsZQBycsMqsO3tFjGotgWkP/W+2AhgcroefMI1i67KE0yCWn";
pub const SHA512: &str =
    "sha512-3a81oZNherrMQXNJriBBMRLm-k6JqX6iCp7u5ktV05ohkpkqJ0_BqDa6PCOj_uu9RU1EI2Q86A4qmslPpUyknw";

#[test]
fn a_script_is_packed_only_if_its_integrity_holds() {
    let site = Site::new().file("a.js", "abc");
    let page =
        |src: &str, integrity: &str| format!("<script src={src} integrity='{integrity}'></script>");
    for holds in
        [SHA256, SHA384, SHA512, "", "md5-AAAA", &format!("sha256-AAAA sha384-AAAA {SHA384}?x")]
    {
        site.pack(&page("a.js", holds)).is(&page("hmml:r0", holds), &["abc"]);
    }
    for fails in ["sha256-AAAA", &format!("{SHA256} sha512-AAAA")] {
        site.pack(&page("a.js", fails))
            .leaves(&page("a.js", fails), &[(Reason::IntegrityMismatch, "a.js")]);
    }
}

#[test]
fn a_policy_that_would_block_the_packed_files_is_reported_and_kept() {
    let site = Site::with_names(&["a.png", "a.js", "a.css"]);
    let body = "<link rel=stylesheet href=a.css><script src=a.js></script><img src=a.png>";
    let meta = |policy| format!(r#"<meta http-equiv=Content-Security-Policy content="{policy}">"#);
    for (policy, blocking) in [
        ("default-src 'self'", &["default-src 'self'"][..]),
        ("img-src *; font-src 'none'; SCRIPT-SRC 'self' data:", &["img-src *"]),
        ("style-src 'unsafe-inline' 'nonce-a'", &["style-src 'unsafe-inline' 'nonce-a'"]),
        ("default-src 'self' data: 'unsafe-inline'", &[]),
    ] {
        let packed = site.pack(&(meta(policy) + body));
        assert!(packed.markup.starts_with(&meta(policy)));
        let expected: Vec<_> =
            blocking.iter().map(|text| (Reason::SecurityPolicy, *text)).collect();
        assert_eq!(packed.notes(), expected);
    }
    let hashed = site.pack(&(meta("style-src 'sha256-a'") + "<style>a{b:url(a.png)}</style>"));
    assert_eq!(hashed.notes(), [(Reason::SecurityPolicy, "style-src 'sha256-a'")]);
    let unchanged = pack(&(meta("default-src 'none'") + "<img src=data:,a>"));
    assert_eq!(unchanged.notes(), []);
}

#[test]
fn each_kind_of_file_answers_to_its_own_directive() {
    let site =
        Site::with_names(&["a.woff2", "a.mp3", "a.png", "a.js", "a.json"]).file("a.html", "");
    let directives = ["font", "media", "img", "frame", "object", "connect"]
        .map(|kind| format!("{kind}-src 'none'"));
    let meta = format!(
        r#"<meta http-equiv=Content-Security-Policy content="{};script-src data:">"#,
        directives.join(";")
    );
    for (body, directive) in [
        ("<link rel=preload as=font href=a.woff2>", "font-src 'none'"),
        ("<audio src=a.mp3>", "media-src 'none'"),
        ("<iframe src=a.png>", "frame-src 'none'"),
        ("<frame src=a.html>", "frame-src 'none'"),
        ("<embed src=a.png>", "object-src 'none'"),
        ("<a href=a.json>", "connect-src 'none'"),
        ("<script type=module>import './a.js'</script>", "script-src data:"),
    ] {
        let (_, report) =
            site.packer().follow_scripts(true).prepare_html(&(meta.clone() + body)).unwrap();
        let subjects: Vec<_> = report.notes().iter().map(|note| note.subject()).collect();
        assert_eq!(subjects, [directive], "{body}");
    }
}

#[test]
fn a_playlist_is_reported() {
    let page = "<video><source src=a.m3u8><source src=a.mpd><source src=live></video>";
    let notes = ["a.m3u8", "a.mpd", "live"].map(|url| (Reason::Playlist, url));
    Site::with_names(&["a.m3u8", "a.mpd"])
        .file("live", "#EXTM3U\n1.ts")
        .pack(page)
        .leaves(page, &notes);
}

#[test]
fn a_srcset_is_reported_if_it_offers_a_choice() {
    let site = Site::with_names(&["a", "b"]);
    for (image, notes) in [
        ("srcset='a 1x, b 2x'", 1),
        ("src=a srcset='b 2x'", 1),
        ("src=a srcset='b 9w'", 0),
        ("src=a srcset=b", 0),
    ] {
        assert_eq!(site.pack(&format!("<img {image}>")).notes().len(), notes, "{image}");
    }
}

#[test]
fn a_file_past_chromiums_limit_is_reported_where_the_limit_applies() {
    // With `data:image/png;base64,` in front, the first is 2 bytes short of 2 MiB and the second 2 over.
    let site =
        Site::new().file("fits.png", vec![0; 1_572_846]).file("over.png", vec![0; 1_572_847]);
    for (page, is_limited) in [
        ("<iframe src=@>", true),
        ("<object data=@>", true),
        ("<embed src=@>", true),
        ("<p style=--a:url(@)>", true),
        ("<style>a{b:url(@) var(--c)}</style>", true),
        ("<style>a{b:url(@)}a{c:var(--c);d:url(@);e:var(--c)}</style><img src=@>", false),
    ] {
        assert_eq!(site.pack(&page.replace('@', "fits.png")).notes(), []);
        let expected = Vec::from_iter(is_limited.then_some((Reason::TooLarge, "over.png")));
        assert_eq!(site.pack(&page.replace('@', "over.png")).notes(), expected, "{page}");
    }
    let framed = site.file("old.html", "<img src=over.png>").pack("<iframe src=old.html>");
    assert_eq!(framed.markup, "<iframe srcdoc=\"<img src=hmml:r0>\">");
    assert_eq!(framed.notes(), [(Reason::FrameChanged, "old.html")]);
}
