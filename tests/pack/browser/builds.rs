//! The apps in `fixtures/apps`, as the real tools build them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tercet::hmml::pack::{Packer, Reason};

use super::served::assert_served_looks_the_same;
use crate::site::Packed;
use crate::support::fixture_path;

const GREEN: [u8; 3] = [0, 128, 0];
const BOX: usize = 40 * 40;

/// Copies an app to where Cargo lets tests keep files, so that its tools are downloaded only once.
fn install(app: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("apps").join(app);
    copy_folder(&fixture_path("apps").join(app), &folder);
    let options = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"];
    run(Command::new("npm").arg("install").args(options), &folder);
    folder
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy_folder(&from, &to);
        } else {
            fs::write(to, fs::read(from).unwrap()).unwrap();
        }
    }
}

fn run(command: &mut Command, folder: &Path) {
    let output = command.current_dir(folder).output().expect("node and npm are on PATH");
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}

fn node(tool: &str) -> Command {
    let mut node = Command::new("node");
    node.arg(format!("node_modules/{tool}")).env("ASTRO_TELEMETRY_DISABLED", "1");
    node
}

fn reasons(root: &Path, follows: bool) -> Vec<Reason> {
    let packer = Packer::new().follow_scripts(follows);
    Packed::from(packer.prepare_file(root.join("index.html")).unwrap()).reasons()
}

#[test]
#[ignore = "needs Chromium and npm"]
fn a_lazy_route_of_each_vite_keeps_its_css() {
    let app = install("vite");
    for version in ["vite4", "vite5", "vite8"] {
        for base in ["/", "./"] {
            run(node(&format!("{version}/bin/vite.js")).args(["build", "--base", base]), &app);
            let dist = app.join("dist");
            for follows in [false, true] {
                assert_eq!(
                    reasons(&dist, follows),
                    [Reason::EarlyStylesheet; 2],
                    "{version} {base}"
                );
            }
            let picture = assert_served_looks_the_same(&dist, &[Packer::new()]);
            assert_eq!(picture.count(GREEN), 2 * BOX, "{version} {base}");
        }
    }
}

#[test]
#[ignore = "needs Chromium and npm"]
fn an_island_of_astro_comes_to_life_when_scripts_are_followed() {
    let app = install("astro");
    run(node("astro/astro.js").arg("build"), &app);
    let dist = app.join("dist");
    assert_eq!(
        (reasons(&dist, false), reasons(&dist, true)),
        (vec![Reason::NotFollowed; 2], vec![])
    );
    let picture = assert_served_looks_the_same(&dist, &[Packer::new().follow_scripts(true)]);
    assert_eq!(picture.count(GREEN), BOX);
}

#[test]
#[ignore = "needs Chromium and npm"]
fn a_lazy_chunk_of_webpack_gets_one_note() {
    let app = install("webpack");
    run(node("webpack/bin/webpack.js").args(["--mode", "production"]), &app);
    assert_eq!(assert_served_looks_the_same(&app, &[]).count(GREEN), BOX);
    for follows in [false, true] {
        assert_eq!(reasons(&app, follows), [Reason::NumberedChunks]);
    }
}
