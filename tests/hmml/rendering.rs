//! Resolving references, and keeping what replaces them inert.

use tercet::ErrorKind::{InvalidArgument, LimitExceeded};
use tercet::Result;
use tercet::hmml::{self, Builder, Target};

use crate::support::assert_refused;

fn encode(markup: &str, ids: &[&str]) -> Vec<u8> {
    let add =
        |builder: Builder<'static>, id: &&str| builder.resource(id.to_string(), "a/b", b"ABCD");
    ids.iter().fold(Builder::new(markup.to_owned()), add).encode().unwrap()
}

/// Renders each reference as the position of its id in `ids`.
fn resolved(markup: &str, ids: &[&str]) -> String {
    let bytes = encode(markup, ids);
    let position = |id| ids.iter().position(|&other| other == id).unwrap();
    let page = hmml::parse(&bytes).unwrap();
    page.renderer().resolve(|r| Target::Url(format!("~{}~", position(r.id())))).render().unwrap()
}

fn with_url(url: &str) -> Result<String> {
    let bytes = encode("hmml:a", &["a"]);
    hmml::parse(&bytes)?.renderer().resolve(|_| Target::Url(url.into())).render()
}

fn with_mime(mime: &str) -> String {
    let bytes = Builder::new("hmml:a").resource("a", mime, b"A").encode().unwrap();
    hmml::parse(&bytes).unwrap().render().unwrap()
}

#[test]
fn an_id_is_the_whole_run_of_id_characters() {
    assert_eq!(
        resolved("hmml:r1 hmml:r10 hmml:r100 hmml:r", &["r1", "r10"]),
        "~0~ ~1~ hmml:r100 hmml:r"
    );
    assert_eq!(resolved("hmml:a#x hmml:a?y hmml:aé xhmml:a", &["a"]), "~0~#x ~0~?y ~0~é x~0~");
    let unknown = "hmml:a. hmml:a/ hmml:a- hmml:a_ hmml:A HMML:a hmml: hmml:hmml:a hmml:";
    assert_eq!(resolved(unknown, &["a", ""]), unknown);
}

#[test]
fn the_longest_stored_id_wins() {
    let ids = ["写真.png", "写真", "a", "a b", "a b c"];
    assert_eq!(resolved("hmml:写真.png|hmml:写真|hmml:写真.gif", &ids), "~0~|~1~|hmml:写真.gif");
    assert_eq!(
        resolved("hmml:a b c|hmml:a b|hmml:a bc|hmml:a b cd", &ids),
        "~4~|~3~|~2~ bc|~3~ cd"
    );
}

#[test]
fn an_id_that_holds_the_scheme_never_resolves() {
    assert_eq!(resolved("hmml:é hmml:a", &["é hmml:a", "a"]), "hmml:é ~1~");
}

#[test]
fn references_do_not_overlap() {
    let bytes = encode("hmml:写真とhmml:aの画像", &[]);
    let page = hmml::parse(&bytes).unwrap();
    let found: Vec<_> = page.references().map(|r| (r.id(), r.range())).collect();
    assert_eq!(found, [("写真と", 0..14), ("a", 14..20)]);
}

#[test]
fn each_resource_has_its_own_target_and_is_asked_for_once() {
    let bytes = encode("hmml:c hmml:a hmml:b hmml:c", &["a", "unused", "b", "c"]);
    let page = hmml::parse(&bytes).unwrap();
    let mut targets =
        vec![("c", Target::Url("hmml:a".into())), ("b", Target::Keep), ("a", Target::DataUri)];
    let renderer = page.renderer().resolve(|resource| {
        let (id, target) = targets.pop().unwrap();
        assert_eq!(resource.id(), id);
        target
    });
    assert_eq!(renderer.render().unwrap(), "hmml:a data:a/b;base64,QUJDRA== hmml:b hmml:a");
}

#[test]
fn missing_references_and_unused_resources_are_listed() {
    let bytes = encode("hmml:x hmml:a 'hmml:写真.png' hmml: hmml:x", &["c", "a", "b"]);
    let page = hmml::parse(&bytes).unwrap();
    let missing: Vec<_> = page.missing_references().map(|r| (r.id(), r.range())).collect();
    assert_eq!(missing, [("x", 0..6), ("写真.png", 15..30), ("x", 38..44)]);
    assert_eq!(page.references().count(), 4);
    assert_eq!(page.unused_resources().map(|r| r.id()).collect::<Vec<_>>(), ["c", "b"]);
}

#[test]
fn a_mime_type_stays_text() {
    for (mime, written) in [
        ("image/svg+xml;charset=utf-8", "image/svg+xml;charset=utf-8"),
        (" text/css ; charset=\"utf-8\" ", "text/css;charset=utf-8"),
        ("", ""),
        ("a\" onerror='x()'>", "a__onerror=_x____"),
        ("text/html,<b>#%27", "text/html__b___27"),
        ("a&quot;\\`${*/\né", "a_quot;_____/__"),
    ] {
        assert_eq!(with_mime(mime), format!("data:{written};base64,QQ=="));
    }
}

#[test]
fn a_url_stays_text() {
    for (url, written) in [
        ("a b\t\n\x0c\r\0\x7f", "a%20b%09%0A%0C%0D%00%7F"),
        ("\"'`()<>{}\\", "%22%27%60%28%29%3C%3E%7B%7D%5C"),
        (",a,b,", "%2Ca,b%2C"),
        ("a*/b*", "a%2A/b*"),
        ("a&#41;&rpar;&quot/&quot_x=1&rpar", "a%26#41;&%72par;&%71uot/&%71uot_x=1&%72par"),
        ("a&", "a%26"),
        ("a?sig=1&&", "a?sig=1"),
        ("a?x=1&#f&", "a?x=1#f%26"),
        ("a?y&quot==1&ltr=2", "a?y&%71uot==1&%6Ctr=2"),
        ("a\u{2028}\u{2029}", "a%E2%80%A8%E2%80%A9"),
        ("a--", "a-%2D"),
        ("a--!", "a--%21"),
        ("a]]", "a]%5D"),
    ] {
        assert_eq!(with_url(url).unwrap(), written);
    }
    assert_refused(with_url(""), InvalidArgument, "\"a\" is empty");
}

#[test]
fn an_ordinary_url_is_unchanged() {
    for url in [
        "https://[::1]:8/é,1/a%20b.png?w=1&copy=2&utm_id=3&Key-Pair-Id=4#x",
        "data:a/b;base64,QQ==",
    ] {
        assert_eq!(with_url(url).unwrap(), url);
    }
}

#[test]
fn an_empty_resource_does_not_end_its_srcset_entry() {
    let builder = Builder::new("<img srcset='hmml:a 2x, hmml:a\n3x' src='hmml:a'>");
    let bytes = builder.resource("a", "", b"").encode().unwrap();
    let page = hmml::parse(&bytes).unwrap();
    let expected = "<img srcset='data:;base64,%20 2x, data:;base64,%20\n3x' src='data:;base64,'>";
    let len = expected.len() as u64;
    assert_eq!(page.renderer().max_len(len).render().unwrap(), expected);
    assert_refused(page.renderer().max_len(len - 1).render(), LimitExceeded, "Renderer::max_len");
}

#[test]
fn the_limit_counts_the_exact_length() {
    let bytes = encode("<hmml:a hmml:a hmml:b>", &["a"]);
    let page = hmml::parse(&bytes).unwrap();
    let expected = "<data:a/b;base64,QUJDRA== data:a/b;base64,QUJDRA== hmml:b>";
    assert_eq!(page.renderer().max_len(58).render().unwrap(), expected);
    let (tight, mut sink) = (page.renderer().max_len(57), Vec::new());
    assert_refused(tight.render(), LimitExceeded, "58 bytes");
    assert_refused(tight.render_to(&mut sink), LimitExceeded, "58 bytes");
    assert_eq!(sink, b"");
}

#[test]
fn a_large_resource_is_padded_only_at_its_end() {
    let data = [b"ABC".repeat(100_000), b"D".to_vec()].concat();
    let bytes = Builder::new("hmml:a").resource("a", "", data).encode().unwrap();
    let mut page = Vec::new();
    hmml::parse(&bytes).unwrap().render_to(&mut page).unwrap();
    assert!(page == format!("data:;base64,{}RA==", "QUJD".repeat(100_000)).as_bytes());
}
