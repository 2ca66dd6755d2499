//! Each hostile shape of input beside a tenth of it: a linear cost gives a ratio near 10.

#[path = "../harness/mod.rs"]
mod harness;

#[cfg(feature = "h4mk")]
mod h4mk;
#[cfg(feature = "hmml")]
mod hmml;
#[cfg(feature = "hppr")]
mod hppr;
#[cfg(feature = "h4mk")]
mod media;
#[cfg(feature = "pack")]
mod pack;

fn main() {
    #[cfg(feature = "hmml")]
    hmml::run();
    #[cfg(feature = "pack")]
    pack::run();
    #[cfg(feature = "hppr")]
    hppr::run();
    #[cfg(feature = "h4mk")]
    h4mk::run();
    #[cfg(feature = "h4mk")]
    media::run();
}
