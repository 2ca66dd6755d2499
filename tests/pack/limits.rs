//! Each limit at its boundary, and hostile pages in 512 MiB of address space.

use std::fs::File;

use tercet::hmml::pack::{Limits, pack_file, pack_html, pack_svg};
use tercet::{ErrorKind, hmml};

use crate::hostile::{SHAPES, furnish, import_chain, one_image};
use crate::site::{Packed, Site};
use crate::support::{assert_refused, capped};

#[track_caller]
fn assert_boundary(
    site: &Site,
    page: &str,
    setter: &str,
    limits: impl Fn(usize) -> Limits,
    needed: usize,
) {
    let pack = |most| site.packer().limits(limits(most)).prepare_html(page);
    assert!(pack(needed).unwrap().1.is_empty());
    assert_refused(pack(needed - 1), ErrorKind::LimitExceeded, setter);
}

#[test]
fn each_limit_holds_at_its_boundary() {
    let site = Site::with_names(&["12345", "123"]);
    let page = "<img src=12345><img src=123><img src=./12345>";
    assert_boundary(&site, page, "max_file", |most| Limits::new().max_file(most), 5);
    assert_boundary(&site, page, "max_total", |most| Limits::new().max_total(most), 8);
    assert_boundary(&site, page, "max_references", |most| Limits::new().max_references(most), 3);
    let markup = 3 * "<img src=hmml:r0>".len();
    assert_boundary(&site, page, "max_markup", |most| Limits::new().max_markup(most), markup);
    let page = import_chain(&site.path(""), 3, 2, "a{}");
    assert_boundary(&site, &page, "max_imports", |most| Limits::new().max_imports(most), 2 + 4);
    assert_boundary(&site, &page, "max_depth", |most| Limits::new().max_depth(most as u8), 3);
    let frames = "<iframe srcdoc=\"<iframe srcdoc='x'>\">";
    assert_boundary(&site, frames, "max_depth", |most| Limits::new().max_depth(most as u8), 2);
}

#[test]
fn the_deepest_limit_fits_a_threads_stack() {
    let site = Site::new();
    let page = import_chain(&site.path(""), 255, 1, "a{}");
    let (builder, _) =
        site.packer().limits(Limits::new().max_depth(255)).prepare_html(&page).unwrap();
    let bytes = builder.encode().unwrap();
    assert_eq!(
        hmml::parse(&bytes).unwrap().markup(),
        format!("<style>{}</style>", "a{}".repeat(255))
    );
}

#[test]
fn frames_as_deep_as_the_deepest_limit_fit_a_threads_stack() {
    let nested = |url: &str| {
        (0..255).fold(format!("<img src={url}>"), |inner, _| {
            format!("<iframe srcdoc='{}'>", inner.replace('&', "&amp;").replace('\'', "&#39;"))
        })
    };
    let site = Site::with_names(&["i"]);
    let packer = site.packer().limits(Limits::new().max_depth(255));
    Packed::from(packer.prepare_html(&nested("i")).unwrap()).is(&nested("hmml:r0"), &["i"]);
}

#[test]
fn stylesheets_that_each_import_the_next_twice_end_at_a_limit() {
    capped(|| {
        let site = Site::new();
        let (deep, large) = (Limits::new().max_depth(64), format!("/*{}*/", " ".repeat(200_000)));
        for (rules, limits, setter) in [
            ("a{}", Limits::new(), "max_depth"),
            ("", deep, "max_imports"),
            (&large, deep, "max_markup"),
            (&large[..large.len() - 1], deep, "max_markup"),
        ] {
            let page = import_chain(&site.path(""), 40, 2, rules);
            assert_refused(
                site.packer().limits(limits).prepare_html(&page),
                ErrorKind::LimitExceeded,
                setter,
            );
        }
    });
}

#[test]
fn one_image_referred_to_a_million_times_is_stored_once() {
    capped(|| {
        let site = Site::new();
        furnish(&site.path(""));
        let (builder, report) = site.packer().prepare_html(&one_image(1_000_000)).unwrap();
        let bytes = builder.encode().unwrap();
        let page = hmml::parse(&bytes).unwrap();
        assert!(report.is_empty() && page.markup() == "<img src=hmml:r0>".repeat(1_000_000));
        assert_eq!(page.resources().len(), 1);
        assert_eq!(page.render().unwrap_err().kind(), ErrorKind::LimitExceeded);
    });
}

/// Each is a few bytes in the page that must not become many in memory, millions of times over.
#[test]
fn a_long_run_of_anything_fits_in_memory_or_ends_at_a_limit() {
    capped(|| {
        let site = Site::with_names(&["i"]);
        for (start, part, end, limit) in [
            ("<img srcset='", "i, ", "'>", Some("max_references")),
            ("<script type=module>", "from'/'", "", Some("max_references")),
            ("<style>", "@import'';", "", Some("max_imports")),
            ("<p", " a", ">", Some("10000 attributes")),
            ("", "<b>", "", None),
            ("<p style='", "\0", "'>", None),
            ("<img src=a", "/", ">", None),
        ] {
            let packed = site.packer().prepare_html(&[start, &part.repeat(9 << 20), end].concat());
            match limit {
                Some(words) => drop(assert_refused(packed, ErrorKind::LimitExceeded, words)),
                None => drop(packed.unwrap()),
            }
        }
    });
}

/// Used 120 times, each sheet is under the limit until it is escaped or decoded.
#[test]
fn a_sheet_counts_as_what_it_grows_to() {
    capped(|| {
        for (fill, page) in [
            (
                b'&',
                "<iframe srcdoc='@'>".replace('@', &"<link rel=stylesheet href=a.css>".repeat(120)),
            ),
            (b'&', "<svg><style>".to_owned() + &"@import 'a.css';".repeat(120)),
            (b' ', "<link rel=stylesheet disabled href=a.css>".repeat(60)),
            (0x80, "<link rel=stylesheet href=a.css>".repeat(120)),
        ] {
            let site = Site::new().file("a.css", [b"/*", &vec![fill; 1 << 20][..], b"*/"].concat());
            assert_refused(
                site.packer().prepare_html(&page),
                ErrorKind::LimitExceeded,
                "max_markup",
            );
        }
    });
}

#[test]
fn as_many_different_urls_as_the_limit_allows_fit_in_memory() {
    capped(|| {
        for (scheme, notes) in [("data:,", 0), ("//", 1_000_000)] {
            let urls: String = (0..1_000_000).map(|index| format!("{scheme}{index}, ")).collect();
            let (_, report) = pack_html(&format!("<img srcset='{urls}'>")).unwrap();
            assert_eq!(report.notes().len(), notes);
        }
    });
}

#[test]
fn a_tag_may_have_ten_thousand_attributes() {
    let tag = |count: usize| {
        let others: String = (1..count).map(|index| format!("a{index}='' ")).collect();
        format!("<image {others} src='gone'/>")
    };
    for pack in [pack_html, pack_svg] {
        assert_eq!(pack(&tag(10_000)).unwrap().1.notes()[0].subject(), "gone");
        assert_refused(pack(&tag(10_001)), ErrorKind::LimitExceeded, "line 1");
    }
}

#[test]
fn a_file_over_the_limit_is_refused_before_it_is_read() {
    capped(|| {
        let site = Site::new();
        File::create(site.path("film.mp4")).unwrap().set_len(600 << 20).unwrap();
        assert_refused(
            site.packer().prepare_html("<video src=film.mp4>"),
            ErrorKind::LimitExceeded,
            "film.mp4",
        );
    });
}

#[test]
fn every_hostile_shape_packs() {
    capped(|| {
        let site = Site::new();
        furnish(&site.path(""));
        for (name, shape) in SHAPES {
            let packed = site.packer().prepare_html(&shape(100_000));
            assert!(packed.is_ok(), "{name}: {packed:?}");
        }
    });
}

#[test]
fn a_url_is_found_under_any_depth_of_css() {
    let page = |url| format!("<style>{}b:url({url})", "a{".repeat(100_000));
    Site::with_names(&["i"]).pack(&page("i")).is(&page("hmml:r0"), &["i"]);
}

#[test]
fn a_page_over_the_limit_on_markup_is_refused_in_any_encoding() {
    capped(|| {
        for (letter, mebibytes) in [(0xe9, 129), (0x80, 129), (b'a', 255)] {
            let site = Site::new().file("page.html", vec![letter; mebibytes << 20]);
            assert_refused(
                pack_file(site.path("page.html")),
                ErrorKind::LimitExceeded,
                "max_markup",
            );
        }
    });
}

#[test]
fn files_within_files_fit_a_threads_stack_and_end_at_a_limit() {
    for (extension, text, page) in [
        ("html", "<!doctype html><iframe src=@></iframe>", "<iframe src=@>"),
        ("js", "f('@')", "<script>f('@')</script>"),
    ] {
        let name = |n: usize| format!("{n}.{extension}");
        let site = (0..256)
            .fold(Site::new(), |site, n| site.file(&name(n), text.replace('@', &name(n + 1))));
        let packer = site.packer().follow_scripts(true).limits(Limits::new().max_depth(255));
        assert_refused(
            packer.prepare_html(&page.replace('@', &name(0))),
            ErrorKind::LimitExceeded,
            "max_depth",
        );
    }
}

#[test]
fn files_that_each_hold_the_next_twice_end_at_a_limit() {
    capped(|| {
        for (extension, text) in [
            ("html", "<!doctype html><iframe src=@></iframe>"),
            ("html", "<frame src=@>"),
            ("js", "f('@');"),
        ] {
            let name = |n: usize| format!("{n}.{extension}");
            let site = (0..30).fold(Site::new(), |site, n| {
                site.file(&name(n), text.replace('@', &name(n + 1)).repeat(2))
            });
            let page = "<iframe src=0.html></iframe><a href=0.js>";
            let packer =
                site.packer().follow_scripts(true).limits(Limits::new().max_markup(8 << 20));
            assert_refused(packer.prepare_html(page), ErrorKind::LimitExceeded, "max_markup");
        }
    });
}

#[test]
fn an_import_maps_rules_and_vites_lists_count_as_references() {
    let site = Site::new();
    let packer = site.packer().limits(Limits::new().max_references(2));
    for page in [
        r#"<script type=importmap>{"scopes": {"/": {"a": "/", "b": "/", "c": "/"}}}</script>"#,
        "<script>__vite__mapDeps([1]); __vite__mapDeps([1]); __vite__mapDeps([1])</script>",
    ] {
        assert_refused(packer.prepare_html(page), ErrorKind::LimitExceeded, "max_references");
    }
}
