//! The page behind the HMML rows: 100 KiB of real markup and 20 images of 55 KiB.

use crate::harness::noise;

pub const MARKUP: &str = include_str!("../../fixtures/bench/page.html");

/// Each image's id and bytes.
pub fn images() -> Vec<(String, Vec<u8>)> {
    (0..20).map(|n| (format!("r{n}"), noise(55 << 10, n))).collect()
}

/// [`MARKUP`] with an `<img src="hmml:rN">` for each image, spread through it.
pub fn markup_with_images() -> String {
    const PLACE: &str = "<div class=\"docblock\">";
    let mut markup = String::new();
    for (n, section) in MARKUP.split_inclusive(PLACE).enumerate() {
        markup += section;
        if n % 2 == 0 && n < 40 {
            markup += &format!("<img src=\"hmml:r{}\">", n / 2);
        }
    }
    assert_eq!(markup.matches("hmml:").count(), 20);
    markup
}
