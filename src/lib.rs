#![cfg_attr(
    all(feature = "pack", feature = "hppr", feature = "h4mk"),
    // The first definition of a link wins, so in rustdoc the README's links lead to modules.
    doc = "[hmml-page]: hmml",
    doc = "[packing-page]: hmml::pack",
    doc = "[hppr-page]: hppr",
    doc = "[h4mk-page]: h4mk",
    doc = "[media-page]: h4mk::media",
    doc = "[benchmarks-page]: benchmarks",
    doc = "[fixtures-page]: fixtures",
    doc = "",
    doc = include_str!("../README.md")
)]
#![cfg_attr(
    not(all(feature = "pack", feature = "hppr", feature = "h4mk")),
    doc = "Reads and writes HMML, HPPR and H4MK. Each format is a Cargo feature."
)]
#![forbid(unsafe_code)]
#![warn(clippy::missing_errors_doc, unreachable_pub)]
#![cfg_attr(
    not(test),
    warn(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreachable)
)]
// No one format uses every shared helper.
#![cfg_attr(not(all(feature = "hmml", feature = "hppr", feature = "h4mk")), allow(dead_code))]

mod bytes;
mod cache;
mod checksum;
mod cursor;
mod detect;
mod error;
mod failure;
#[cfg(any(feature = "hmml", feature = "h4mk"))]
mod json;
mod limit;
mod medium;
mod preview;
mod stream;

#[cfg(feature = "h4mk")]
pub mod h4mk;
#[cfg(feature = "hmml")]
pub mod hmml;
#[cfg(feature = "hppr")]
pub mod hppr;

// These two exist only in rustdoc, as pages for the README to link to.
#[cfg(all(doc, feature = "pack", feature = "hppr", feature = "h4mk"))]
#[doc = include_str!("../benches/README.md")]
pub mod benchmarks {}
#[cfg(all(doc, feature = "pack", feature = "hppr", feature = "h4mk"))]
#[doc = include_str!("../fixtures/README.md")]
pub mod fixtures {}

pub use bytes::IntoBytes;
pub use detect::{Format, detect};
pub use error::{Error, ErrorKind, Result};
/// The JSON library whose types the metadata calls take and return.
#[cfg(any(feature = "hmml", feature = "h4mk"))]
pub use serde_json;
