//! The `unpack_page` example, and the ending that it and `render_page` give a page.

use std::fs;
use std::path::Path;
use std::process::Output;

use tempfile::{TempDir, tempdir};
use tercet::hmml::Builder;

use crate::file_names::AWKWARD_IDS;
use crate::support::{example, fixture, title_in_chromium};

/// Writes the page to `in.hmml` in `scratch`, and unpacks it into `a/site` there.
fn unpack_in(scratch: &Path, page: &Builder<'_>) -> Output {
    let input = scratch.join("in.hmml");
    fs::write(&input, page.encode().unwrap()).unwrap();
    example("unpack_page").arg(input).arg(scratch.join("a/site")).output().unwrap()
}

/// The scratch folder, and the text of `index.html`.
fn unpack(page: &Builder<'_>) -> (TempDir, String) {
    let scratch = tempdir().unwrap();
    let output = unpack_in(scratch.path(), page);
    assert!(output.status.success(), "{output:?}");
    let index = fs::read_to_string(scratch.path().join("a/site/index.html")).unwrap();
    (scratch, index)
}

fn names_in(folder: impl AsRef<Path>) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn every_id_gets_a_file_of_its_own_inside_the_folder() {
    let long = "x".repeat(5000);
    let ids = [&AWKWARD_IDS[..], &[&long]].concat();
    let markup: String = ids.iter().map(|id| format!("hmml:{id}|")).collect();
    let page =
        ids.iter().fold(Builder::new(markup), |page, id| page.resource(*id, "text/html", id));
    let (scratch, index) = unpack(&page);

    let site = scratch.path().join("a/site");
    let linked = index.split_terminator('|').map(|url| fs::read_to_string(site.join(url)).unwrap());
    assert_eq!(linked.collect::<Vec<_>>(), ids);
    assert_eq!(names_in(site.join("files")).len(), ids.len());
    assert_eq!(names_in(&site), ["files", "index.html"]);
    assert_eq!(names_in(scratch.path().join("a")), ["site"]);
    assert_eq!(names_in(&scratch), ["a", "in.hmml"]);
}

#[test]
fn nothing_in_the_folder_is_replaced() {
    let page = Builder::new("hmml:a").resource("a", "text/plain", b"new");
    for (name, succeeds) in [("index.html", false), ("files", false), ("other", true)] {
        let scratch = tempdir().unwrap();
        let site = scratch.path().join("a/site");
        fs::create_dir_all(&site).unwrap();
        fs::write(site.join(name), "old").unwrap();
        assert_eq!(unpack_in(scratch.path(), &page).status.success(), succeeds);
        assert_eq!(fs::read(site.join(name)).unwrap(), b"old");
        assert_eq!(names_in(site).len(), if succeeds { 3 } else { 1 });
    }
}

#[cfg(unix)]
#[test]
fn no_link_in_the_folder_is_followed() {
    let page = Builder::new("hmml:a").resource("a", "text/plain", b"new");
    for (name, target) in [("index.html", "../outside/absent"), ("files", "../outside")] {
        let scratch = tempdir().unwrap();
        let [site, outside] = ["a/site", "a/outside"].map(|name| scratch.path().join(name));
        [&site, &outside].into_iter().for_each(|folder| fs::create_dir_all(folder).unwrap());
        std::os::unix::fs::symlink(target, site.join(name)).unwrap();
        let output = unpack_in(scratch.path(), &page);
        assert!(String::from_utf8_lossy(&output.stderr).contains("exists already"), "{output:?}");
        assert_eq!((output.status.code(), names_in(outside).len()), (Some(1), 0));
    }
}

#[test]
fn a_page_that_cannot_be_written_leaves_no_half() {
    let page = Builder::new("<script>".to_owned() + &"hmml:a ".repeat(200_000));
    let scratch = tempdir().unwrap();
    let output = unpack_in(scratch.path(), &page.resource("a", "", vec![0; 50_000]));
    assert!(String::from_utf8_lossy(&output.stderr).contains("over the limit"), "{output:?}");
    assert_eq!((output.status.code(), names_in(scratch.path().join("a/site")).len()), (Some(1), 0));
}

#[test]
fn a_resource_is_linked_unless_a_browser_would_refuse_the_file() {
    for (markup, is_linked) in [
        ("<img class='mask track a--b' alt=module src=hmml:a>", true),
        ("<script src='hmml:a'></script><base target=_blank>", true),
        ("<style>.a--b{mask:none;background:url(hmml:a)}</style>", true),
        ("<img src='data:,'><script>1<2</script><a href='hmml:a'>", true),
        ("<iframe srcdoc=\"<img src=&quot;hmml:a&quot;>\"></iframe><frame src=hmml:a>", true),
        ("<p>Read on <img onload='a=>b' data-id=1 data-x='' src=hmml:a data-src=hmml:a>", true),
        ("<meta http-equiv=Content-Security-Policy content=\"img-src 'self'\">hmml:a", true),
        ("<meta http-equiv=Content-Security-Policy content='img-src data:'>hmml:a", false),
        ("<p\nonclick=\"a > b && fetch('hmml:a')\">", false),
        ("<img onload='go(() => 1)' crossorigin src=hmml:a>", false),
        ("<model-viewer src=hmml:a>", false),
        ("<style>p{filter:url(hmml:a#blur)}</style>", false),
        ("<rect fill='url(hmml:a#sky)'/>", false),
        ("<SCRIPT src=hmml:a TYPE=module></SCRIPT>", false),
        ("<link rel=modulepreload href=hmml:a>", false),
        ("<script src=hmml:a integrity=sha256-x></script>", false),
        ("<script type=importmap>{\"imports\":{\"a\":\"hmml:a\"}}</script>", false),
        ("<img src=hmml:a><img src=hmml:a crossorigin>", false),
        ("<track src=hmml:a>", false),
        ("<p style=\"-webkit-mask-image:url(&quot;hmml:a&quot;)\">", false),
        ("<style>*{--icon:url(hmml:a)}</style>", false),
        ("<iframe srcdoc=\"&lt;script&gt;fetch('hmml:a')&lt;/script&gt;\">", false),
        ("<iframe srcdoc=\"<p><img src=hmml:a>\" sandbox>", false),
        ("<frame src=\"data:text/html,<p><img src='hmml:a'>\">", false),
        ("<base href=https://example.com/><img src=hmml:a>", false),
    ] {
        let (scratch, index) = unpack(&Builder::new(markup).resource("a", "image/gif", b"GIF"));
        let url = if is_linked { "./files/a.gif" } else { "data:image/gif;base64,R0lG" };
        assert_eq!(index, markup.replace("hmml:a", url));
        assert_eq!(fs::read(scratch.path().join("a/site/files/a.gif")).unwrap(), b"GIF");
    }
}

#[test]
fn what_a_script_would_fetch_from_a_data_attribute_is_not_linked() {
    let page = Builder::new("<p data-rows='hmml:a' data-icon=hmml:b><a href=hmml:c>")
        .resource("a", "text/csv", b"1")
        .resource("b", "image/svg+xml", b"2")
        .resource("c", "text/csv", b"3");
    assert_eq!(
        unpack(&page).1,
        "<p data-rows='data:text/csv;base64,MQ==' data-icon=data:image/svg+xml;base64,Mg==>\
         <a href=./files/c.csv>"
    );
}

const XHTML: &str = r#"<html xmlns="http://www.w3.org/1999/xhtml">"#;
const SVG: &str = r#"<svg xmlns="http://www.w3.org/2000/svg">"#;

#[test]
fn a_page_gets_the_ending_of_what_it_is() {
    const PROLOG: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    const DOCTYPE: &str = r#"<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.1//EN" "xhtml11.dtd">"#;
    for (markup, ending) in [
        (format!("{PROLOG}\n<!DOCTYPE html>{XHTML}<p>&amp;&#160;</p></html>\n"), "xhtml"),
        (format!("{XHTML}<head><title/></head></html>"), "xhtml"),
        (format!("{PROLOG}{DOCTYPE}{XHTML}&nbsp;</html>"), "xhtml"),
        (format!("<!-- a -->{SVG}<g/></svg>"), "svg"),
        (r#"<s:svg xmlns:s="http://www.w3.org/2000/svg"/>"#.into(), "svg"),
        (r#"<!DOCTYPE svg [<!ENTITY ns "a">]><svg xmlns="&ns;"/>"#.into(), "svg"),
        (format!(r#"{PROLOG}<feed xmlns="http://www.w3.org/2005/Atom"/>"#), "xml"),
        // These are written for HTML's parser, or only that one can read them.
        (format!("{DOCTYPE}{XHTML}<br/>{SVG}<g/></svg></html>"), "html"),
        (format!("{PROLOG}{XHTML}<br></html>"), "html"),
        (format!("{PROLOG}{XHTML}&nbsp;</html>"), "html"),
        (format!("{PROLOG}{XHTML}<a href='?a&b'/></html>"), "html"),
        (format!("{SVG}</svg><p>text</p>"), "html"),
        ("<svg><g/></svg>".into(), "html"),
        ("<!doctype html><title/>".into(), "html"),
    ] {
        let scratch = tempdir().unwrap();
        assert!(unpack_in(scratch.path(), &Builder::new(&markup)).status.success());
        let names = names_in(scratch.path().join("a/site"));
        assert_eq!(names, ["files".into(), format!("index.{ending}")], "{markup}");

        let output = example("render_page").arg(scratch.path().join("in.hmml")).output().unwrap();
        let note = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.stdout, markup.as_bytes());
        match ending {
            "html" => assert_eq!(note, ""),
            _ => assert!(note.contains(&format!("save this page as .{ending},")), "{note}"),
        }
    }
}

#[test]
#[ignore = "needs `chromium` on PATH"]
fn a_browser_reads_an_unpacked_chapter_or_drawing_as_xml() {
    let shows = r#"onload="document.querySelector('title').textContent = 'sh' + 'own'""#;
    for (markup, name) in [
        (format!("{XHTML}<head><title/></head><img src='hmml:a' {shows}/></html>"), "index.xhtml"),
        (format!("{SVG}<title/><image href='hmml:a' {shows}/></svg>"), "index.svg"),
    ] {
        let page = Builder::new(markup).resource("a", "image/png", fixture("site/img/paper.png"));
        let scratch = tempdir().unwrap();
        assert!(unpack_in(scratch.path(), &page).status.success());
        assert_eq!(title_in_chromium(&scratch.path().join("a/site").join(name), &[]), "shown");
    }
}

/// Each script reports its own success to the page's title.
#[test]
#[ignore = "needs `chromium` on PATH"]
fn a_browser_opens_the_page_from_its_folder() {
    let markup = r#"<!doctype html><meta charset=utf-8><title></title>
        <script>
          const seen = [], see = (what) => { seen.push(what); document.title = seen.sort().join() };
          onmessage = (event) => see(event.data);
          fetch("hmml:json").then((reply) => reply.json()).then(see);
        </script>
        <script type=importmap>{"imports": {"word": "hmml:word"}}</script>
        <script type=module src="hmml:module"></script>
        <script src="hmml:classic"></script>
        <style>@font-face { font-family: Lamp; src: url(hmml:font) }</style>
        <script>document.fonts.load("9px Lamp").then(([font]) => see("font-" + font.status))</script>
        <img src="hmml:a" onload="see('image')">
        <iframe srcdoc="<img src=&quot;hmml:a&quot; onload=&quot;top.postMessage('srcdoc','*')&quot;>"></iframe>
        <iframe src="data:text/html,<img src='hmml:b' onload=top.postMessage('data','*')>"></iframe>
        <iframe src="hmml:frame"></iframe>"#;
    let image = fixture("site/img/paper.png");
    let page = Builder::new(markup)
        .resource("json", "application/json", "\"fetch\"")
        .resource("word", "text/javascript", "export default 'module'")
        .resource("module", "text/javascript", "import word from 'word'; see(word)")
        .resource("classic", "text/javascript", "see('classic')")
        .resource("font", "font/woff2", fixture("site/fonts/signal-lamp.woff2"))
        .resource("a", "image/png", &image)
        .resource("b", "image/png", &image)
        .resource("frame", "text/html", "<script>top.postMessage('frame', '*')</script>");
    let (scratch, index) = unpack(&page);
    assert_eq!(index.matches("./files/").count(), 5);
    let title = title_in_chromium(&scratch.path().join("a/site/index.html"), &[]);
    assert_eq!(title, "classic,data,fetch,font-loaded,frame,image,module,srcdoc");
}
