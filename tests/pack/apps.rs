//! Apps that cannot run from one file get one note that says so.

use tercet::hmml::pack::Reason;

use crate::site::{Site, pack, script};

const HISTORY: &str = "history.pushState(0, '', to); addEventListener('popstate', show);";

#[test]
fn an_app_that_routes_on_the_path_gets_one_note() {
    for code in [
        "show(({'/about': a})[window.location.pathname])".into(),
        "switch (location.pathname) { case '/': a() }".into(),
        "show(new Map([['/about', a]]).get(location.pathname))".into(),
        format!("{HISTORY} const path = location.pathname; if (path === '/') a()"),
        "history[a ? 'replaceState' : 'pushState'](); onpopstate = a.pathname; f({path: '/'}, import.meta)".into(),
        format!("{HISTORY} show(views[location.pathname.slice(1)])"),
        "views = {'/': a}; show(views[location.pathname])".into(),
        format!("{HISTORY} const {{pathname}} = location; routes = [{{path: `/`}}]"),
        format!("{HISTORY} a.pathname; b += '#'; f({{history: createWebHistory(), path: '/'}})"),
    ] {
        assert_eq!(
            pack(&script(&code).repeat(2)).notes(),
            [(Reason::PathRouting, "pathname")],
            "{code}"
        );
    }
}

#[test]
fn a_page_that_only_reads_its_path_or_routes_on_the_hash_gets_none() {
    for code in [
        "scrolled[location.pathname] = y".into(),
        "if (location.pathname === '/about') highlight()".into(),
        format!("{HISTORY} history.replaceState(0, '', location.pathname)"),
        format!("{HISTORY} to = location.pathname + '?tab=' + tab"),
        format!("{HISTORY} a.pathname; f(location.hash.substring(1), {{path: '/'}})"),
        format!("{HISTORY} a.pathname; base += '#'; f({{path: '/'}})"),
    ] {
        assert_eq!(pack(&script(&code)).notes(), [], "{code}");
    }
}

#[test]
fn an_app_that_loads_chunks_gets_one_note() {
    for (code, chunk) in [
        ("s.src = 'js/' + id + '.' + hashes[id] + '.js'", "js/7.ab.js"),
        ("import(`./js/${id}.js`)", "js/12.js"),
        ("f(document.currentScript.src, ''.concat(id, '.chunk.js'))", "js/about.chunk.js"),
        ("f(id + '.js', 'Loading chunk ' + id + ' failed')", "js/src_about_js.js"),
    ] {
        let site = Site::with_names(&[chunk]).file("main.js", code);
        let page = "<script src=main.js></script>";
        for packed in [site.pack(page), site.follow(page)] {
            assert_eq!(packed.notes(), [(Reason::NumberedChunks, chunk)], "{code}");
        }
    }
}

#[test]
fn a_loader_whose_chunks_are_all_in_the_page_gets_none() {
    let site = Site::new().file("7.js", "").file("main.js", "f(id + '.js', `Loading chunk ${id}`)");
    assert_eq!(site.pack("<script src=main.js></script><script src=7.js></script>").notes(), []);
}

#[test]
fn a_page_that_compares_its_path_with_the_one_that_it_had_gets_one_note() {
    for code in [
        "if (location.pathname === '@') show()",
        "if ('@' != window.location.pathname) fail()",
        "const path = document.location.pathname; if (path == '@') show()",
        "const {pathname} = location; switch (pathname) { case '@': show() }",
        "views = {'@': a}; const {pathname: path} = new URL(location.href); show(views[path])",
    ] {
        for (file, path, routes) in [
            ("index.html", "/", true),
            ("index.html", "/index.html", true),
            ("shop/index.html", "/shop/", true),
            ("about.html", "/about", true),
            ("about.html", "/", false),
            ("index.html", "/about", false),
        ] {
            let site = Site::new().file(file, script(&code.replace('@', path)));
            let notes = Vec::from_iter(routes.then_some((Reason::PathRouting, "pathname")));
            assert_eq!(site.prepare_file(file).notes(), notes, "{code} for {path} in {file}");
        }
    }
}

#[test]
fn a_slash_that_is_compared_with_something_else_gets_none() {
    for code in [
        "const path = location.pathname; if (path[0] === '/') f()",
        "if (router.location.pathname === '/') f()",
        "const {pathname} = link; if (pathname === '/') f()",
    ] {
        let site = Site::new().file("index.html", script(code));
        assert_eq!(site.prepare_file("index.html").notes(), [], "{code}");
    }
}
