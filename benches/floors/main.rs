//! Each path beside the primitive that bounds it.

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
#[cfg(feature = "hmml")]
mod page;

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
    #[cfg(all(feature = "hppr", not(feature = "rayon")))]
    rerun_with_rayon("hppr-seal-threads");
}

/// Prints a row that needs the optional feature, from a second build.
#[cfg(all(feature = "hppr", not(feature = "rayon")))]
fn rerun_with_rayon(name: &str) {
    if harness::wanted(name) {
        let mut cargo = std::process::Command::new(env!("CARGO"));
        cargo.args(["bench", "--quiet", "--bench", "floors", "--no-default-features"]);
        let status = cargo.args(["--features", "rayon", "--", name]).status().unwrap();
        assert!(status.success(), "{name}: {status}");
    }
}
