//! Each path beside the primitive that bounds it.

#[path = "../harness/mod.rs"]
mod harness;

#[cfg(feature = "h4mk")]
mod h4mk;
#[cfg(feature = "hmml")]
mod hmml;
#[cfg(feature = "hppr")]
mod hppr;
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
}
