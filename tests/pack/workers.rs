//! What a worker loses by running from a `data:` URI.

use tercet::hmml::pack::Reason;

use crate::site::{Site, script};

#[test]
fn a_worker_that_needs_an_origin_is_reported() {
    for (code, subject) in [
        ("self.indexedDB.open('a')", "indexedDB"),
        ("caches.open('a')", "caches"),
        ("navigator.storage.getDirectory()", "storage"),
        ("fetch('/api/notes')", "/api/notes"),
        ("fetch(`notes/${id}`)", "notes/"),
        ("get('./api')", "./api"),
        ("new URL('api', self.location)", "api"),
        ("self['indexedDB']", "indexedDB"),
        ("importScripts('lib.js')", "indexedDB"),
    ] {
        let site = Site::new()
            .file("js/w.js", format!("onmessage = f; {code}"))
            .file("js/lib.js", "indexedDB");
        for start in [
            "new Worker('js/w.js')",
            "new SharedWorker(new URL('js/w.js', import.meta.url))",
            "const url = 'js/w.js'; new Worker(url)",
        ] {
            let packed = site.follow(&script(start));
            assert_eq!(packed.notes(), [(Reason::WorkerWithoutOrigin, subject)], "{start}");
        }
        assert!(
            !site
                .follow(&script("s.src = 'js/w.js'"))
                .reasons()
                .contains(&Reason::WorkerWithoutOrigin)
        );
    }
}

#[test]
fn a_worker_whose_files_are_all_packed_gets_no_note() {
    let site = Site::with_names(&["js/a.bin", "a.bin"])
        .file("js/w.js", "fetch('a.bin'); fetch('https://host.invalid/a'); fetch(host + '/a')");
    site.follow(&script("new Worker('js/w.js')")).is(
        &script("new Worker('hmml:r1')"),
        &["fetch('data:application/octet-stream;base64,anMvYS5iaW4='); fetch('https://host.invalid/a'); fetch(host + '/a')"],
    );
}

#[test]
fn a_worker_above_chromiums_limit_is_reported() {
    let most = ((2 << 20) - "data:text/javascript;base64,".len()) / 4 * 3;
    let reasons =
        |len, start| Site::new().file("w.js", " ".repeat(len)).follow(&script(start)).reasons();
    assert_eq!(reasons(most, "new Worker('w.js')"), []);
    assert_eq!(reasons(most + 1, "new Worker('w.js')"), [Reason::TooLarge]);
    assert_eq!(
        reasons(most + 1, "new Worker(new URL('w.js', import.meta.url))"),
        [Reason::TooLarge]
    );
    assert_eq!(reasons(most + 1, "s.src = 'w.js'"), []);
}
