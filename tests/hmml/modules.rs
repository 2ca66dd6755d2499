//! Relative URLs where a script imports them.

use std::fs;

use tercet::ErrorKind::LimitExceeded;
use tercet::hmml::{self, Builder, Target};

use crate::support::{assert_refused, title_in_chromium};

/// Renders `hmml:a` as `url`, and checks that the limit counts the exact length.
fn render(markup: &str, url: &str) -> String {
    let bytes = Builder::new(markup).resource("a", "", b"").encode().unwrap();
    let page = hmml::parse(&bytes).unwrap();
    let renderer = page.renderer().resolve(|_| Target::Url(url.into()));
    let text = renderer.render().unwrap();
    assert_eq!(renderer.clone().max_len(text.len() as u64).render().unwrap(), text);
    assert_refused(renderer.max_len(text.len() as u64 - 1).render(), LimitExceeded, "max_len");
    text
}

#[test]
fn a_bare_url_gets_a_dot_in_a_scripts_string_and_not_in_an_attribute() {
    for (markup, url) in [
        (r#"{"imports":{"a":"hmml:a"}}"#, "./files/a.js"),
        ("import a from 'hmml:a'; import(`hmml:a`)", "./files/a.js"),
        ("{&quot;a&quot;:&quot;hmml:a&quot;} &amp;amp;quot;hmml:a %22hmml:a%22", "./files/a.js"),
        (r#"<script src="hmml:a"></script><img src='hmml:a' srcset=hmml:a>"#, "files/a.js"),
        ("<img src=&quot;hmml:a&quot;> url('hmml:a') url(hmml:a)", "files/a.js"),
    ] {
        assert_eq!(render(markup, "files/a.js"), markup.replace("hmml:a", url));
    }
}

#[test]
fn only_a_bare_path_gets_a_dot() {
    for url in ["/a", "//host/a", "./a", "../a", "https://host/a", "my-app+1:a", "?a", "#a"] {
        assert_eq!(render("'hmml:a'", url), format!("'{url}'"));
    }
    for url in ["a", ".hidden/a", "1:a", "a/b:c", "a?b=https://host", "é"] {
        assert_eq!(render("'hmml:a'", url), format!("'./{url}'"));
    }
}

#[test]
#[ignore = "needs `chromium` on PATH"]
fn a_browser_runs_modules_from_bare_urls() {
    let markup = r#"<!doctype html><title></title>
        <script>
          const seen = [];
          window.see = (what) => { seen.push(what); document.title = seen.sort().join() };
        </script>
        <script type=importmap>{"imports": {"word": "hmml:word", "data": "hmml:data"}}</script>
        <script type=module>import word from "word"; see("mapped-" + word)</script>
        <script type=module>import data from "data" with { type: "json" }; see(data)</script>
        <script type=module>import word from 'hmml:word'; see("static-" + word)</script>
        <script>import("hmml:word").then((it) => see("dynamic-" + it.default))</script>
        <iframe srcdoc="<script type=importmap>{&quot;imports&quot;:{&quot;w&quot;:&quot;hmml:word&quot;}}</script>
          <script type=module>import word from 'w'; top.see('frame-' + word)</script>"></iframe>"#;
    let bytes = Builder::new(markup)
        .resource("word", "text/javascript", "export default 'ran'")
        .resource("data", "application/json", "\"json\"")
        .encode()
        .unwrap();
    let page = hmml::parse(&bytes).unwrap();
    let site = tempfile::tempdir().unwrap();
    fs::create_dir(site.path().join("files")).unwrap();
    let renderer = page.renderer().resolve(|resource| {
        let url = format!("files/{}", resource.file_name());
        fs::write(site.path().join(&url), resource.data()).unwrap();
        Target::Url(url)
    });
    let index = site.path().join("index.html");
    fs::write(&index, renderer.render().unwrap()).unwrap();
    // The option lets a page on disk load modules, as a served page can.
    let title = title_in_chromium(&index, &["--allow-file-access-from-files"]);
    assert_eq!(title, "dynamic-ran,frame-ran,json,mapped-ran,static-ran");
}
