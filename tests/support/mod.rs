//! What the test binaries share: fixtures, awkward streams, and ways to run a process.

#![allow(dead_code, reason = "each test binary uses a part")]

mod chromium;
mod noise;
mod stalling;

use std::fmt::Debug;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

use proptest::test_runner::{Config, RngSeed};
use tercet::{Error, ErrorKind};

#[allow(unused_imports, reason = "each test binary uses a part")]
pub use {chromium::title_in_chromium, noise::noise, stalling::Stalling};

pub fn fixture_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(fixture_path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// The rows of a JSON fixture, such as `hmml/cases.json`.
pub fn rows(name: &str) -> Vec<serde_json::Value> {
    serde_json::from_slice(&fixture(name)).unwrap()
}

pub fn unhex(text: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    (0..text.len()).step_by(2).map(byte).collect()
}

/// Asserts that `result` is an error of this kind whose message holds `words`.
#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T, Error>, kind: ErrorKind, words: &str) -> Error {
    let error = result.expect_err(words);
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error:?} lacks {words:?}");
    error
}

/// The same `cases` inputs on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() }
}

/// Hands out bytes in reads of the given sizes, over and over. A size of 0 is an `Interrupted`.
#[derive(Debug)]
pub struct Choppy<R> {
    inner: R,
    sizes: Vec<usize>,
    turn: usize,
}

impl<R> Choppy<R> {
    pub fn new(inner: R, sizes: &[usize]) -> Self {
        // The final 1 makes progress even if every other read is interrupted.
        Self { inner, sizes: [sizes, &[1]].concat(), turn: 0 }
    }
}

impl<R: Read> Read for Choppy<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.sizes[self.turn % self.sizes.len()];
        self.turn += 1;
        if size == 0 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let len = size.min(buffer.len());
        self.inner.read(&mut buffer[..len])
    }
}

impl<R: io::Seek> io::Seek for Choppy<R> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

/// Takes `room` bytes, fails once, then takes anything: a writer that carries on leaves a hole.
#[derive(Debug)]
pub struct FailsOnce {
    room: Option<usize>,
}

impl FailsOnce {
    pub fn after(room: usize) -> Self {
        Self { room: Some(room) }
    }
}

impl Write for FailsOnce {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.room {
            None => Ok(bytes.len()),
            Some(0) => {
                self.room = None;
                Err(io::ErrorKind::StorageFull.into())
            }
            Some(room) => {
                let taken = room.min(bytes.len());
                self.room = Some(room - taken);
                Ok(taken)
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A command that runs one of the examples, which `cargo test` builds beside the tests.
pub fn example(name: &str) -> Command {
    let test_binary = env::current_exe().unwrap();
    let folder = test_binary.ancestors().nth(2).unwrap().join("examples");
    let path = folder.join(name).with_extension(env::consts::EXE_EXTENSION);
    assert!(path.exists(), "run `cargo build --examples` first: no {}", path.display());
    Command::new(path)
}

/// Runs the calling test again in a process with 512 MiB of address space, and `body` there.
///
/// Only Linux enforces such a cap; elsewhere `body` runs without one.
pub fn capped(body: impl FnOnce()) {
    const INSIDE: &str = "TERCET_TEST_CAPPED";
    if env::var_os(INSIDE).is_some() || !cfg!(target_os = "linux") {
        return body();
    }
    let output = Command::new("sh")
        .args(["-c", r#"ulimit -v 524288 && exec "$@""#, "sh"])
        .arg(env::current_exe().unwrap())
        .args(["--exact", "--include-ignored", thread::current().name().unwrap()])
        // Each further glibc arena would reserve 64 MiB of the cap.
        .envs([(INSIDE, "1"), ("MALLOC_ARENA_MAX", "1")])
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(report.contains("ok. 1 passed"), "{}\n{report}\n{errors}", output.status);
}
