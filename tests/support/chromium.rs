//! Opening a page in a real browser.

use std::path::Path;
use std::process::Command;

/// The title of the page at `path` once its scripts have run, with no network.
pub fn title_in_chromium(path: &Path, options: &[&str]) -> String {
    let profile = tempfile::tempdir().unwrap();
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--no-first-run", "--disable-dev-shm-usage"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"])
        .args(is_root(profile.path()).then_some("--no-sandbox"))
        .args(["--virtual-time-budget=10000", "--dump-dom"])
        .args(options)
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(format!("file://{}", path.display()))
        .output()
        .expect("chromium is on PATH");
    let page = String::from_utf8_lossy(&output.stdout);
    let title = page.split_once("<title>").and_then(|(_, rest)| rest.split('<').next());
    title.unwrap_or_else(|| panic!("no title: {output:?}")).into()
}

/// Chromium does not start as root with its sandbox.
fn is_root(_own_file: &Path) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::uid(&_own_file.metadata().unwrap()) == 0;
    #[cfg(not(unix))]
    false
}
