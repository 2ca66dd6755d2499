//! Files that are kept in the compressed markup, and font formats that are left out.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use tercet::hmml::pack::{Limits, Reason};

use crate::site::{Packed, Site, pack};
use crate::support::noise;

fn compact(site: &Site, page: &str) -> Packed {
    site.packer().compact(true).prepare_html(page).unwrap().into()
}

#[test]
fn compact_text_reads_the_same_wherever_it_stands() {
    let every_sign: String = (0..128u8).map(char::from).collect();
    let svg = format!("<svg>{}é hmml:r0 %41 &amp; </style>]]>-->", every_sign.repeat(20));
    let pages = [
        "<img src=@><p>",
        "<img src=\"@\">",
        "<img srcset='@ 2x'>",
        "<p style='a:url(@)'>",
        "<style>a{b:url(\"@#c\")}</style>",
        "<iframe srcdoc='<img src=\"@\">'></iframe>",
    ];
    for (page, end) in pages.iter().flat_map(|page| [(page, ","), (page, " ")]) {
        let svg = svg.clone() + end;
        let site = Site::new().file("a.svg", &svg);
        let packed = compact(&site, &page.replace('@', "a.svg"));
        assert_eq!((packed.ids.len(), packed.markup.contains("hmml:")), (0, false));
        pack(&packed.rendered).is(&page.replace('@', "hmml:r0"), &[&svg]);
    }
}

#[test]
fn a_script_keeps_its_spaces_only_if_each_reference_is_quoted() {
    let code = "f('a', \"b\") < 1 ".repeat(40);
    let site = Site::new().file("a.js", &code);
    for (page, has_spaces) in [
        ("<script src=\"@\"></script>", true),
        ("<script src=\"@\"></script><script src=@ ></script>", false),
    ] {
        let packed = compact(&site, &page.replace('@', "a.js"));
        assert_eq!((packed.ids.len(), packed.markup.contains(") %3C 1")), (0, has_spaces));
        pack(&packed.rendered).is(&page.replace('@', "hmml:r0"), &[&code]);
    }
}

#[test]
fn only_what_gets_smaller_is_moved() {
    let site = Site::new()
        .file("a.js", "f();".repeat(100))
        .file("a.png", noise(400, 2))
        .file("noise.txt", noise(400, 1))
        .file("often.ttf", tables(40_000, 1));
    let page = "<script src=a.js></script><img src=a.png><embed src=noise.txt>".to_owned()
        + &"<p style=a:url(often.ttf)>".repeat(9);
    let packed = compact(&site, &page);
    assert_eq!(packed.ids, ["r1", "r2", "r3"]);
    assert!(packed.markup.starts_with("<script src=data:text/javascript,f%28%29;"));
    let len = |compact| {
        site.packer().compact(compact).prepare_html(&page).unwrap().0.encode().unwrap().len()
    };
    assert!(len(true) + 300 < len(false));
}

#[test]
fn compact_text_keeps_within_every_limit() {
    let site = Site::new()
        .file("a.js", " ".repeat(400))
        .file("a.svg", "<svg>".to_owned() + &" ".repeat(1 << 20));
    let small = site.packer().compact(true).limits(Limits::new().max_markup(500));
    assert_eq!(Packed::from(small.prepare_html("<script src=a.js></script>").unwrap()).ids, ["r0"]);
    // Percent-encoded it is over 2 MiB, and in base64 it is not.
    let markup = compact(&site, "<object data=a.svg>").markup;
    assert!(markup.starts_with("<object data=data:image/svg+xml;base64,"));
}

#[test]
fn a_file_too_long_for_its_place_stays_a_resource() {
    let site = Site::new().file("a.svg", "<svg>".to_owned() + &" ".repeat(2 << 20));
    for page in ["<object data=a.svg>", "<p style='--a:url(a.svg)'>"] {
        let packed = compact(&site, page);
        assert_eq!((packed.ids.len(), packed.notes()), (1, vec![(Reason::TooLarge, "a.svg")]));
    }
}

/// Bytes that deflate to about half, as a TrueType font's do.
fn tables(len: usize, seed: u64) -> Vec<u8> {
    noise(len, seed).into_iter().map(|byte| if byte < 160 { 0 } else { byte }).collect()
}

#[test]
fn a_compact_file_is_within_two_percent_of_its_gzipped_page() {
    let mut site = Site::new()
        .file("a.ttf", tables(100_000, 1))
        .file("long.otf", tables(1_700_000, 2))
        .file("a.ico", tables(15_000, 3))
        .file("a.wav", tables(50_000, 4))
        .file("padded.jpg", [noise(20_000, 5), vec![b' '; 20_000]].concat())
        .file("photo.jpg", noise(50_000, 6));
    let mut icons = String::new();
    for seed in 0..100 {
        site = site.file(&format!("{seed}.png"), [noise(300, 100), noise(30, seed)].concat());
        icons += &format!("<img src={seed}.png>");
    }
    for page in [
        "<style>@font-face{src:url(a.ttf)}</style>",
        "<style>@font-face{src:url(long.otf)}</style>",
        "<link rel=icon href=a.ico><link rel=icon href=a.ico>",
        "<audio src=a.wav></audio><img src=photo.jpg>",
        "<img src=padded.jpg>",
        &icons,
    ] {
        let rendered = site.pack(page).rendered;
        let mut gzip = GzEncoder::new(Vec::new(), Compression::new(6));
        gzip.write_all(rendered.as_bytes()).unwrap();
        let most = gzip.finish().unwrap().len() * 102 / 100;
        let (builder, report) = site.packer().compact(true).prepare_html(page).unwrap();
        let len = builder.encode().unwrap().len();
        assert!(len <= most, "{len} > {most}: {page:.60}");
        assert!(Packed::from((builder, report)).rendered == rendered, "{page:.60}");
    }
}

fn fonts() -> Site {
    Site::with_names(&["a.eot", "a.svg", "a.ttf", "a.woff", "false.woff2"]).file("a.woff2", "wOF2")
}

fn font_face(descriptors: &str) -> String {
    format!("<style>@media all{{@font-face{{font-family:a;{descriptors}}}}}</style>")
}

#[test]
fn a_woff2_takes_the_place_of_its_fallbacks() {
    for (written, kept) in [
        (
            "src:url(a.eot);src:url('a.eot?#iefix') format('embedded-opentype'), url('a.woff2') \
             format('woff2'), url(a.woff) format('woff'), url(gone.ttf), url(a.svg#a);top:0",
            "src:url('hmml:r0') format('woff2');top:0",
        ),
        ("SRC:local(A),url(a.woff2?v=1),local(B),url(a.ttf)", "SRC:local(A),url(hmml:r0),local(B)"),
        (
            "src:url(a.woff2) format(woff2-variations),url(a.ttf)",
            "src:url(hmml:r0) format(woff2-variations)",
        ),
    ] {
        let packed = compact(&fonts(), &font_face(written));
        assert_eq!(packed.notes(), []);
        pack(&packed.rendered).is(&font_face(kept), &["wOF2"]);
    }
    assert_eq!(fonts().pack(&font_face("src:url(a.woff2),url(a.ttf)")).texts(), ["wOF2", "a.ttf"]);
}

#[test]
fn a_font_that_a_browser_may_load_is_kept() {
    for descriptors in [
        "src:url(a.ttf),url(a.woff2)",
        "src:url(gone.woff2),url(a.ttf)",
        "src:url(https://example.com/a.woff2),url(a.ttf)",
        "src:'a.woff2',url(a.ttf)",
        "src:url(false.woff2),url(a.ttf)",
        "src:url(a.woff2) format(woff2) tech(color-COLRv1),url(a.ttf)",
        "src:url(a.woff2) format(woff3),url(a.ttf)",
        "src:url(a.woff2);src:url(a.ttf)",
        "src:url(a.ttf);src:url(a.woff2) !important",
        "src:url(a.woff2)}@font-face{src:url(a.ttf)",
        "}a{src:url(a.woff2),url(a.ttf)",
    ] {
        let rendered = compact(&fonts(), &font_face(descriptors)).rendered;
        assert!(rendered.contains("data:font/ttf"), "{descriptors}");
    }
}
