//! Chromium draws the same pixels before packing and after rendering.
//!
//! These tests need `chromium` on PATH, and one needs the toolchain's `rust-docs` component. Those
//! in `builds` need Node.js and npm.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::thread::sleep;
use std::time::{Duration, Instant};

use tercet::hmml::pack::Packer;
use tercet::hmml::pack::Reason;
use tercet::hmml::{self, Builder};

use crate::site::Site;
use crate::support::fixture_path;

mod builds;
mod cascade;
mod served;

/// A window's size in CSS pixels, and the screen pixels to each.
#[derive(Clone, Copy)]
struct Window(u32, u32, u32);

/// On a dense screen Chromium takes the densest `srcset` candidate from files too, as it does from
/// `data:` URIs on any screen.
const SITE: Window = Window(800, 700, 2);

/// RGB, row by row.
#[derive(PartialEq)]
struct Pixels(Vec<[u8; 3]>);

impl Pixels {
    fn count(&self, colour: [u8; 3]) -> usize {
        self.0.iter().filter(|pixel| **pixel == colour).count()
    }
}

fn screenshot(page: &Path, window: Window) -> Pixels {
    screenshot_of(&format!("file://{}", page.display()), window)
}

/// On a busy machine, Chromium's virtual time now and then stands still.
fn screenshot_of(url: &str, window: Window) -> Pixels {
    let attempt = |seconds| try_screenshot(url, window, Duration::from_secs(seconds));
    attempt(60)
        .or_else(|_| attempt(300))
        .unwrap_or_else(|log| panic!("no screenshot of {url}: {log}"))
}

/// The error is Chromium's log.
fn try_screenshot(
    url: &str,
    Window(width, height, scale): Window,
    patience: Duration,
) -> Result<Pixels, String> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let scratch = tempfile::tempdir().unwrap();
    let (png, log) = (scratch.path().join("page.png"), scratch.path().join("log"));
    let mut chromium = Command::new("chromium");
    chromium
        .args([
            "--headless",
            "--disable-gpu",
            "--no-first-run",
            "--hide-scrollbars",
            "--disable-dev-shm-usage",
        ])
        .args([
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-quic",
        ])
        .args(["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"])
        // Virtual time waits for loads and timers, however slow the machine is.
        .args(["--virtual-time-budget=10000", "--run-all-compositor-stages-before-draw"])
        .args(["--disable-partial-raster", "--force-prefers-reduced-motion"])
        .arg(format!("--window-size={width},{height}"))
        .arg(format!("--force-device-scale-factor={scale}"))
        .arg(format!("--user-data-dir={}", scratch.path().join("profile").display()))
        .arg(format!("--screenshot={}", png.display()));
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&scratch.path().metadata().unwrap()) == 0 {
        // As root it does not start otherwise.
        chromium.arg("--no-sandbox");
    }
    chromium.arg(url).stdout(Stdio::null()).stderr(fs::File::create(&log).unwrap());
    let (mut child, start) = (chromium.spawn().expect("chromium is on PATH"), Instant::now());
    while child.try_wait().unwrap().is_none() {
        if start.elapsed() > patience {
            child.kill().unwrap();
        }
        sleep(Duration::from_millis(50));
    }
    let png = fs::read(png).map_err(|_| fs::read_to_string(log).unwrap())?;
    if let Some(folder) = std::env::var_os("SCREENSHOT_DIR") {
        let name = url.replace(['/', '.', ':'], "_");
        fs::write(Path::new(&folder).join(name + ".png"), &png).unwrap();
    }
    let mut reader = png::Decoder::new(Cursor::new(png)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let samples = reader.next_frame(&mut bytes).unwrap().color_type.samples();
    Ok(Pixels(bytes.chunks(samples).map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect()))
}

/// A page on disk, the files that its scripts load by URLs that they build, and a window.
#[derive(Clone, Copy)]
struct Scene<'a>(&'a Path, &'a [&'a str], Window);

/// Draws the rendered page from a folder that has only what scripts load. They may look at the
/// page's name, so it stays.
fn screenshot_rendered(
    builder: &Builder<'_>,
    Scene(original, loaded, window): Scene<'_>,
) -> Pixels {
    let copy = |folder: Site, name: &&str| {
        folder.file(name, fs::read(original.with_file_name(name)).unwrap())
    };
    let (folder, bytes) = (loaded.iter().fold(Site::new(), copy), builder.encode().unwrap());
    let name = original.file_name().unwrap().to_str().unwrap();
    let folder = folder.file(name, hmml::parse(&bytes).unwrap().render().unwrap());
    screenshot(&folder.path(name), window)
}

/// Returns the picture. A screenshot can catch either page in a transition, so both are taken
/// again until some two are identical. A fault in packing shows in every one.
#[track_caller]
fn assert_looks_the_same(builder: &Builder<'_>, scene: Scene<'_>) -> Pixels {
    let Scene(original, _, window) = scene;
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for _ in 0..6 {
        before.push(screenshot(original, window));
        after.push(screenshot_rendered(builder, scene));
        if let Some(found) = before.iter().position(|picture| after.contains(picture)) {
            let picture = before.swap_remove(found);
            assert!(picture.count(picture.0[0]) < picture.0.len() / 100 * 99, "the page is blank");
            return picture;
        }
    }
    let differing = before[0].0.iter().zip(&after[0].0).filter(|(before, after)| before != after);
    panic!(
        "{} pixels differ; SCREENSHOT_DIR names a folder to keep the pictures in",
        differing.count()
    );
}

#[test]
#[ignore = "needs Chromium"]
fn the_fixture_site_looks_the_same_until_a_resource_is_dropped() {
    let page = fixture_path("site/index.html");
    let (builder, _) = Packer::new().prepare_file(&page).unwrap();
    let scene = Scene(&page, &[], SITE);
    let whole = assert_looks_the_same(&builder, scene);
    let bytes = builder.encode().unwrap();
    // This window does not show the candidate for coarse screens.
    let unseen = fs::read(fixture_path("site/img/dusk.png")).unwrap();
    let packed = hmml::parse(&bytes).unwrap();
    let seen: Vec<_> =
        packed.resources().iter().filter(|resource| resource.data() != unseen).collect();
    assert_eq!(seen.len(), 6);
    for resource in seen {
        let without = builder.clone().remove_resource(resource.id());
        assert!(screenshot_rendered(&without, scene) != whole, "{resource:?} was not missed");
    }
}

#[test]
#[ignore = "needs Chromium and the toolchain's documentation"]
fn a_chapter_of_the_rust_book_looks_the_same() {
    let sysroot = Command::new("rustc").args(["--print", "sysroot"]).output().unwrap().stdout;
    let docs =
        PathBuf::from(String::from_utf8(sysroot).unwrap().trim()).join("share/doc/rust/html");
    let page = docs.join("book/ch04-01-what-is-ownership.html");
    let (builder, _) = Packer::new().prepare_file(&page).unwrap();
    // A script puts this URL together as it runs, so no packer can see it. Both pages get the file.
    let crab = "img/ferris/does_not_compile.svg";
    let Pixels(picture) =
        assert_looks_the_same(&builder, Scene(&page, &[crab], Window(1280, 16_000, 1)));
    let last_rows: Vec<_> = picture.rchunks(1280).skip(200).take(300).collect();
    assert!(last_rows.iter().all(|row| *row == last_rows[0]), "the chapter runs past the window");
}

#[test]
#[ignore = "needs Chromium"]
fn a_page_of_cargo_doc_looks_the_same() {
    let source = "/// A *lamp* that `turns`.\n///\n/// ```\n/// let on = true;\n/// ```\n\
        #[derive(Clone, Debug)]\npub struct Lamp { /// In seconds.\n pub period: u8 }\n/// Another item.\npub fn light() {}";
    let manifest = "[package]\nname = 'lamp'\nedition = '2021'\n[workspace]";
    let site = Site::new().file("Cargo.toml", manifest).file("src/lib.rs", source);
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["doc", "--quiet", "--offline", "--target-dir", "target"])
        .current_dir(site.path(""));
    assert!(cargo.status().unwrap().success());
    let page = site.path("target/doc/lamp/struct.Lamp.html");
    let (builder, report) = site.packer().prepare_file(&page).unwrap();
    // Search and settings are fetched on demand from that folder, by URLs that a script builds.
    let notes = report.notes();
    assert!(notes.iter().any(|note| note.subject() == "../static.files/"), "{report}");
    assert!(notes.iter().all(|note| note.reason() == Reason::ComputedUrl), "{report}");
    assert_looks_the_same(&builder, Scene(&page, &[], Window(1280, 1600, 1)));
}
