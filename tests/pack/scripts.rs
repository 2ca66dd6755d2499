//! Files that only a script, a `data-` attribute or a link names, and scripts that packing upsets.

use tercet::hmml::pack::Reason;

use crate::site::{Site, pack, script};

#[test]
fn lazy_attributes_are_packed_when_they_name_media() {
    let site = Site::with_names(&["a.png"]);
    for page in [
        "<img data-src=@ DATA-Lazy-Src='@' data-srcset='@ 1x'>",
        "<div data-background-image=@ data-bg=\"url('@')\" data-original=@>",
    ] {
        site.pack(&page.replace('@', "a.png")).is(&page.replace('@', "hmml:r0"), &["a.png"]);
    }
    site.pack("<p data-background=a.png>").is("<p data-background=hmml:r0#.png>", &["a.png"]);
    let idle = "<p data-src=gone.png data-background=red data-icon=star data-src=data:,a>";
    site.pack(idle).is(idle, &[]);
}

#[test]
fn a_named_file_is_reported_unless_it_is_followed() {
    let site = Site::with_names(&["d/a.bin"]);
    for page in [
        "<script>fetch('@')</script>",
        "<script>i.src = `@#b`</script>",
        "<p onclick=\"fetch(&quot;@&quot;)\">",
        "<a href=@ download>",
        "<p data-name=@ >",
        "<p data-src=@ >",
        "<model-viewer src=@ >",
    ] {
        let (source, url) = (
            page.replace('@', "d/a.bin"),
            if page.contains('#') { "d/a.bin#b" } else { "d/a.bin" },
        );
        site.pack(&source).leaves(&source, &[(Reason::NotFollowed, url)]);
        site.follow(&source).is(&page.replace('@', "hmml:r0"), &["d/a.bin"]);
    }
    site.follow(&script(r#"fetch("d\/a.bin")"#)).is(&script(r#"fetch("hmml:r0")"#), &["d/a.bin"]);
}

#[test]
fn pages_words_and_names_of_properties_are_not_followed() {
    let site = Site::with_names(&["a.html", "a.php", "word", "a.png"]);
    let page = "<a href=a.html><a href=a.php><script>f('a.html', 'word', 'gone.png', {'a.png': 1}) // 'a.png'</script>";
    site.follow(page).leaves(page, &[(Reason::ComputedUrl, "a.png")]);
    let page = "<script>fetch('a.html')</script><iframe data-src=a.php></iframe>";
    site.follow(page)
        .leaves(page, &[(Reason::LoadedByScript, "a.html"), (Reason::LoadedByScript, "a.php")]);
    for code in ["$(a).load('a.html')", "frame.src = 'a.html'", "request.open('GET', 'a.html')"] {
        site.follow(&script(code)).leaves(&script(code), &[(Reason::LoadedByScript, "a.html")]);
    }
    site.follow(&script("fetch('word')")).is(&script("fetch('hmml:r0')"), &["word"]);
}

#[test]
fn a_hidden_file_is_never_followed() {
    let site = Site::with_names(&[".env", ".git/a.png", ".key.json", "../out.png"]);
    #[cfg(unix)]
    std::os::unix::fs::symlink(".env", site.path("env.png")).unwrap();
    let urls = [".env", ".git/a.png", "%2Ekey.json", ".ENV", "../root/.env", "env.png"];
    for url in &urls[..if cfg!(unix) { 6 } else { 5 }] {
        for page in [
            script(&format!("f('{url}')")),
            format!("<a href={url}>"),
            format!("<img data-src={url}>"),
        ] {
            site.follow(&page).leaves(&page, &[(Reason::HiddenFile, url)]);
        }
    }
    let page = script("f('../out.png')");
    site.follow(&page).leaves(&page, &[(Reason::OutsideRoot, "../out.png")]);
}

#[test]
fn followed_scripts_lists_and_sheets_bring_their_own_files() {
    let uri = "data:image/png;base64,QUJD";
    for (name, text) in [
        ("d/w.js", "fetch('@')"),
        ("d/list.json", "[\"@\"]"),
        ("d/scene.gltf", "[\"@\"]"),
        ("d/dark.css", "a{b:url(@)}"),
    ] {
        let site = Site::new().file("d/i.png", "ABC").file(name, text.replace('@', "i.png"));
        let guesses =
            if text.starts_with('[') { &[(Reason::ReplacedOnGuess, "i.png")][..] } else { &[] };
        site.follow(&script(&format!("fetch('{name}')")))
            .noting(guesses)
            .is(&script("fetch('hmml:r1')"), &[&text.replace('@', uri)]);
    }
    let site = Site::new().file("w.js", "import './a.js'; f('w.js')").file("a.js", "");
    let notes = [(Reason::LoadedByScript, "./a.js"), (Reason::NeedsOwnUrl, "w.js")];
    assert_eq!(site.follow(&script("new Worker('w.js')")).notes(), notes);
}

#[test]
fn a_scripts_strings_resolve_from_its_page() {
    let site = Site::new()
        .file("js/a.js", "fetch('i.png', 'hmml:r0')")
        .file("i.png", "ABC")
        .file("js/i.png", "no");
    site.follow("<script src=js/a.js></script>")
        .is("<script src=hmml:r1></script>", &["fetch('data:image/png;base64,QUJD', 'hmml:r0')"]);
}

#[test]
fn a_url_that_a_script_puts_together_is_reported() {
    let site = Site::with_names(&["img/a.png", "a.json", "main.min.js", "css/dark.css"]);
    for (code, part) in [
        ("'img/' + name", "img/"),
        ("`img/a${n}`", "img/a"),
        ("name + '.png'", ".png"),
        ("id + '.min.js?v=1'", ".min.js?v=1"),
        ("''.concat(name, '.png')", ".png"),
        ("[name, '.png'].join('')", ".png"),
        ("const end = '.png'", ".png"),
        ("name.replace('.jpg', '.png')", ".png"),
        ("tiles('{z}/{x}.png')", ".png"),
        ("format('%s.png')", ".png"),
        ("folder + '/dark.css'", "/dark.css"),
        ("under('css', 'dark.css')", "dark.css"),
        ("`${root}${theme}.css`", ".css"),
        ("write(`<link href='img/${name}'>`)", "img/"),
        ("write(name + '.png\">')", ".png"),
        ("'a.json?' + now", "a.json?"),
        ("root + 'a.json'", "a.json"),
        ("load({base: 'img/'})", "img/"),
    ] {
        site.follow(&script(code)).leaves(&script(code), &[(Reason::ComputedUrl, part)]);
    }
    let idle = script(
        "s.src = root + name; f('text/' + kind, a + '/' + b, './' + c, 'img/page.html#' + d)",
    );
    site.pack(&idle).is(&idle, &[]);
}

#[test]
fn a_bare_ending_is_reported_only_if_it_could_name_an_unpacked_file() {
    let site =
        Site::with_names(&["a.png", ".cache/a.json", "node_modules/a/a.json", "package.json"]);
    for code in
        ["save(name + '.json')", "fetch(`${name}.json`)", "f(name + '.png')", "import(name)"]
    {
        assert_eq!(site.pack(&(script(code) + "<img src=a.png>")).notes(), [], "{code}");
    }
    let site = site.file("data/a.json", "");
    assert_eq!(site.pack(&script("f(name + '.json')")).notes(), [(Reason::ComputedUrl, ".json")]);
    for code in ["a.download = name + '.json'", "a.setAttribute('download', `${name}.json`)"] {
        assert_eq!(site.pack(&script(code)).notes(), [], "{code}");
    }
    let twice = script("fetch('data/a.json'); fetch(path + '.json')");
    assert_eq!(site.follow(&twice).notes(), [(Reason::ComputedUrl, ".json")]);
}

#[test]
fn a_change_to_an_images_url_is_reported_only_if_such_an_image_is_packed() {
    let site = Site::with_names(&["img/minus.png", "img/plus.png", "logo.png"]);
    let code = script("i.src = `${i.src.slice(0, -9)}plus.png`");
    assert_eq!(site.pack(&format!("{code}<img src=logo.png>")).notes(), []);
    let notes = [(Reason::ComputedUrl, "plus.png")];
    assert_eq!(site.pack(&format!("{code}<img src=img/minus.png>")).notes(), notes);
}

#[test]
fn a_template_or_a_folder_that_is_left_for_a_script_is_reported() {
    let site = Site::with_names(&["img/a.png", "blog/index.html"]);
    let page = "<script type=text/template>\n<p>\n<img src=\"img/a.png\"></script>";
    assert_eq!(site.pack(page).report.notes()[0].line(), 3);
    site.follow(page).is(&page.replace("img/a.png", "hmml:r0"), &["img/a.png"]);
    let page = "<meta data-root=img/ >";
    site.follow(page).leaves(page, &[(Reason::ComputedUrl, "img/")]);
    let idle = "<a href=img/ data-url=blog/ data-top=./ data-old=gone/ >";
    site.pack(idle).is(idle, &[]);
}

#[test]
fn a_service_worker_is_reported_even_when_scripts_are_followed() {
    let page = script("navigator.serviceWorker.register('w.js')");
    Site::with_names(&["w.js"]).follow(&page).leaves(&page, &[(Reason::LoadedByScript, "w.js")]);
}

#[test]
fn a_script_that_reads_its_own_url_is_reported() {
    let notes = |code| {
        let packed = Site::new().file("a.js", code).pack("<script src=a.js></script>");
        packed.report.notes().iter().map(|note| note.reason()).collect::<Vec<_>>()
    };
    for code in [
        "f(document.currentScript.src)",
        "var all = document.getElementsByTagName('script'); f(all[0].getAttribute('src'))",
        "f(import.meta.url)",
        "new URL('.', import.meta.url)",
    ] {
        assert_eq!(notes(code), [Reason::ScriptReadsOwnUrl], "{code}");
    }
    for code in [
        "f(document.currentScript.dataset)",
        "a = document.getElementsByTagName('script'); b.src = c",
        "f(img.src)",
    ] {
        assert_eq!(notes(code), [], "{code}");
    }
    for open in ["a = 'open", "a = /open", "a = `\\u{", "/* open"] {
        assert_eq!(notes(open), [Reason::UnreadableScript], "{open}");
    }
}

#[test]
fn a_search_for_a_link_is_reported_if_it_would_have_found_one() {
    let site = Site::new().file("dark.css", "");
    let pack = |code| site.pack(&(script(code) + "<link rel=stylesheet id=theme href=dark.css>"));
    for (code, subject) in [
        ("document.querySelector('head > link[rel=stylesheet]')", "head > link[rel=stylesheet]"),
        ("$('[href$=\"dark.css\"]')", "[href$=\"dark.css\"]"),
        ("$(`link[href*=\"${name}\"]`)", "link[href*=\""),
        ("document.getElementsByTagName('LINK')", "LINK"),
        ("document.getElementById('theme').href = a", "#theme"),
        ("$('#theme').attr('href', a)", "#theme"),
        ("let a = document.getElementById('theme'); a.href = b", "#theme"),
        ("f(document.getElementById('theme').href)", "#theme"),
        ("$('[rel=stylesheet]')", "[rel=stylesheet]"),
        ("theme.href = a", "#theme"),
    ] {
        assert_eq!(pack(code).notes(), [(Reason::ScriptFindsLink, subject)]);
    }
    for code in [
        "$('link[rel=icon], a.link, :link')",
        "document.getElementById('theme').disabled = true; location.href = a.href",
        "other.href = a",
    ] {
        assert_eq!(pack(code).notes(), [], "{code}");
    }
}

#[test]
fn a_selector_is_reported_if_its_match_changes() {
    let site = Site::with_names(&["a.png"]);
    let pack = |selector| {
        site.pack(&format!(
            "<style>{selector}{{}}</style><img class='x y' src=a.png><a href=b.html>"
        ))
    };
    for selector in ["img[src$='.png']", ".y[SRC*='A.p']", "[src^='data:']"] {
        assert_eq!(pack(selector).notes(), [(Reason::SelectorOnUrl, selector)]);
    }
    for selector in ["img[src]", "img[src$='.gif']", ".z[src$='.png']", "a[href$='.html']"] {
        assert_eq!(pack(selector).notes(), [], "{selector}");
    }
}

#[test]
fn reaching_into_a_frame_or_a_style_is_reported_only_if_that_changed() {
    let site =
        Site::with_names(&["a.png"]).file("a.svg", "<svg/>").file("a.html", "<!doctype html>");
    let (enters, reads) =
        (script("o.contentDocument"), script("getComputedStyle(p).backgroundImage"));
    for (page, notes) in [
        (
            enters.clone() + "<object data=a.svg>",
            &[(Reason::ScriptEntersFrame, "contentDocument")][..],
        ),
        (enters + "<iframe src=a.html>", &[]),
        (
            reads.clone() + "<p style=a:url(a.png)>",
            &[(Reason::ScriptReadsStyleUrl, "background-image")],
        ),
        (reads + "<img src=a.png>", &[]),
        (
            script("get = (e, k) => getComputedStyle(e)[k]; get(p, `backgroundImage`)")
                + "<p style=a:url(a.png)>",
            &[(Reason::ScriptReadsStyleUrl, "background-image")],
        ),
        (
            script("getComputedStyle(p); p.style['background-image'] = a")
                + "<p style=a:url(a.png)>",
            &[],
        ),
    ] {
        assert_eq!(site.pack(&page).notes(), notes);
    }
}

#[test]
fn a_page_that_redirects_is_reported() {
    for page in [
        "<meta http-equiv=Refresh content=\"0; URL='b.html?a=1'\">",
        "<meta http-equiv=refresh content=2,b.html?a=1>",
        "<script>window.location.href = 'b.html?a=1'</script>",
        "<script>location.replace('b.html?a=1' + location.hash)</script>",
    ] {
        pack(page).leaves(page, &[(Reason::Redirect, "b.html?a=1")]);
    }
    let idle = "<meta http-equiv=refresh content=60><noscript><meta http-equiv=refresh content=0;b.html></noscript>\
        <p onclick=\"location = 'b.html'\"><script>function f() { location = 'b.html' }</script>";
    pack(idle).is(idle, &[]);
}
