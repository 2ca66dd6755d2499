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
#[cfg(feature = "pack")]
mod script;

fn main() {
    #[cfg(feature = "hmml")]
    hmml::run();
    #[cfg(feature = "pack")]
    pack::run();
    #[cfg(feature = "pack")]
    script::run();
    #[cfg(feature = "hppr")]
    hppr::run();
    #[cfg(feature = "h4mk")]
    h4mk::run();
    #[cfg(feature = "h4mk")]
    media::run();
    #[cfg(all(feature = "hppr", not(feature = "rayon")))]
    rerun_with("rayon", "hppr-seal-threads");
    #[cfg(all(feature = "hppr", not(feature = "secp256k1")))]
    rerun_with("secp256k1", "hppr-seal-native");
}

/// Prints a row that needs an optional feature, from another build.
#[cfg(all(feature = "hppr", not(all(feature = "rayon", feature = "secp256k1"))))]
fn rerun_with(feature: &str, name: &str) {
    if harness::wanted(name) {
        let mut cargo = std::process::Command::new(env!("CARGO"));
        cargo.args(["bench", "--quiet", "--bench", "floors", "--no-default-features"]);
        let status = cargo.args(["--features", feature, "--", name]).status().unwrap();
        assert!(status.success(), "{name}: {status}");
    }
}
