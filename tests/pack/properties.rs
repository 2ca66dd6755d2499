//! What holds for any page.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::site::{Site, pack};
use crate::support::seeded;

const START: &str = "<meta charset=utf-8>";

/// Places for a URL, which stands for `@`.
const SLOTS: [&str; 8] = [
    "<img src=@>",
    "<IMG alt='&amp;\r\n' SRC='@#a'>",
    "<img srcset=\"@ 1x, @ 2x\">",
    "<p style='a:url(&quot;@&quot;)'>",
    "<style>a{b:url(@)}</style>",
    "<svg><style><![CDATA[a{b:url('@')}]]></style><image href=\"@\"/></svg>",
    "<noscript><img src=@></noscript>",
    "<iframe srcdoc='&lt;img src=@&gt;'></iframe>",
];

/// Pieces that break out of, and into, every state of the HTML and CSS tokenizers.
const SCRAPS: [&str; 40] = [
    "<",
    ">",
    "</",
    "/",
    "'",
    "\"",
    "=",
    " ",
    "\r\n",
    "\0",
    "é",
    "&",
    "&amp;",
    "&#x27",
    "\\",
    "(",
    ")",
    "{",
    "}",
    ";",
    "<!--",
    "-->",
    "<![CDATA[",
    "]]>",
    "/*",
    "<svg>",
    "</svg>",
    "<style>",
    "</style>",
    "<script>",
    "</script>",
    "<noscript>",
    "<img src=",
    "<p style=",
    " srcset=",
    "<iframe srcdoc=",
    "url(",
    "hmml:r0",
    "hmml:r1",
    "#",
];

/// Text and complete tags with no reference in them.
fn prose() -> impl Strategy<Value = String> {
    let lookalikes = vec![
        "hmml:r0",
        "hmml:r1 ",
        "data:,a",
        "url(a.png)",
        "<!-- <img src=a.png> -->",
        "<b>",
        "</p>",
    ];
    prop_oneof!["[^<]{0,12}", select(lookalikes).prop_map(String::from)]
}

fn soup(more: &'static [&'static str]) -> impl Strategy<Value = String> {
    vec(select([&SCRAPS[..], more].concat()), 0..24)
        .prop_map(|scraps| START.to_owned() + &scraps.concat())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn packing_then_rendering_keeps_the_text_and_inlines_the_files(
        parts in vec((prose(), select(&SLOTS[..]), 0..3usize), 0..8),
    ) {
        let page = |urls: [&str; 3]| -> String {
            let parts = parts.iter().map(|(prose, slot, url)| prose.clone() + &slot.replace('@', urls[*url]));
            START.to_owned() + &parts.collect::<String>()
        };
        let site = Site::new().file("a.png", "ABC").file("d/b.gif", "DEF");
        let packed = site.pack(&page(["a.png", "d/b.gif?v=1", "data:a/b,GHI"]));
        prop_assert_eq!(packed.notes(), []);
        let inlined = page(["data:image/png;base64,QUJD", "data:image/gif;base64,REVG", "data:a/b;base64,R0hJ"]);
        prop_assert_eq!(packed.rendered, inlined);
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn a_page_with_nothing_to_pack_keeps_every_byte(page in soup(&["a.png"])) {
        prop_assert_eq!(pack(&page).rendered, page);
    }

    /// The spaces end the URI wherever it is, so that it is in the form that a renderer writes.
    #[test]
    fn any_tag_soup_survives_the_round_trip(page in soup(&["<img src=data:a/b;base64,QUJD >", "url(data:a/b;base64,REVG)"])) {
        prop_assert_eq!(pack(&page).rendered, page);
    }
}
