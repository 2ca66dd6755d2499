//! Text that is kept in the compressed markup.

use tercet::hmml::pack::Limits;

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
        .file("a.png", "a".repeat(400))
        .file("noise.txt", noise(400, 1))
        .file("often.svg", "<svg>a</svg>");
    let page = "<script src=a.js></script><img src=a.png><embed src=noise.txt>".to_owned()
        + &"<img src=often.svg>".repeat(9);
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
    let small = site.packer().compact(true).limits(Limits::new().max_markup(1000));
    assert_eq!(Packed::from(small.prepare_html("<script src=a.js></script>").unwrap()).ids, ["r0"]);
    // Percent-encoded it is over 2 MiB, and in base64 it is not.
    assert_eq!(compact(&site, "<object data=a.svg>").ids, ["r0"]);
}
