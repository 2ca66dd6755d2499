//! Films from ffmpeg while it is still writing them, or after it was stopped.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, io, thread};

use super::{Film, PICTURES, SOUND};
use crate::support::example;

/// Only a test that would otherwise hang waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

fn ffmpeg(arguments: &str) -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error"]).args(arguments.split(' '));
    command
}

fn spawn(command: &mut Command, input: impl Into<Stdio>) -> Child {
    command.stdin(input).stdout(Stdio::piped()).spawn().unwrap()
}

#[test]
#[ignore = "needs ffmpeg with libx264 and libopus"]
fn a_film_goes_through_both_examples_while_it_is_encoded() {
    const DECODE: &str = "-i - -flush_packets 1 -f framemd5 -";
    let encode = format!("{PICTURES} {SOUND} -c:v libx264 -c:a libopus -f matroska -");
    let mut encoder = spawn(&mut ffmpeg(&encode), Stdio::null());
    let mut into = spawn(example("from_mkv").args(["-", "-"]), Stdio::piped());
    let mut back = spawn(example("to_mkv").args(["-", "-"]), into.stdout.take().unwrap());
    let mut decoder = spawn(&mut ffmpeg(DECODE), back.stdout.take().unwrap());

    let (listing, (sender, frames)) = (decoder.stdout.take().unwrap(), mpsc::channel());
    thread::spawn(move || frame_lines(BufReader::new(listing)).try_for_each(|it| sender.send(it)));

    // The test stands between the encoder and `from_mkv`, to keep a copy and to hold the pipe open.
    let (mut encoded, mut input) =
        (BufReader::new(encoder.stdout.take().unwrap()), into.stdin.take().unwrap());
    let mut original = tempfile::NamedTempFile::new().unwrap();
    while let piece @ [_, ..] = encoded.fill_buf().unwrap() {
        input.write_all(piece).and_then(|()| original.write_all(piece)).unwrap();
        let len = piece.len();
        encoded.consume(len);
    }
    let mut copied = vec![frames.recv_timeout(PATIENCE).expect("no frame while the input is open")];
    drop(input);
    copied.extend(frames);
    assert!([encoder, into, back, decoder].iter_mut().all(|it| it.wait().unwrap().success()));

    let direct = ffmpeg(DECODE).stdin(original.reopen().unwrap()).output().unwrap().stdout;
    assert_eq!(copied, frame_lines(&direct[..]).collect::<Vec<_>>());
    let count = |stream: &str| copied.iter().filter(|line| line.starts_with(stream)).count();
    assert!(count("0,") >= 360 && count("1,") >= 600, "{} and {}", count("0,"), count("1,"));
}

/// The lines of a `framemd5` listing that give a frame's stream, times, size and hash.
fn frame_lines(listing: impl BufRead) -> impl Iterator<Item = String> {
    listing.lines().map(io::Result::unwrap).filter(|line| !line.starts_with('#'))
}

#[test]
#[ignore = "needs ffmpeg with libvpx and libopus"]
fn a_cut_film_keeps_the_packets_that_ffmpeg_finds_in_it() {
    let film = Film::encode(&format!("{PICTURES} {SOUND} -t 6 -f webm"));
    let finished = fs::read(film.0.path().join("source.mkv")).unwrap();
    let live = film.run("ffmpeg -i source.mkv -c copy -f webm -");
    for whole in [finished, live] {
        for len in [whole.len() / 5, whole.len() / 2, whole.len() - 7] {
            fs::write(film.0.path().join("cut.webm"), &whole[..len]).unwrap();
            let found = film.probe("cut.webm", "packets");
            let said = film.example("from_mkv", "cut.webm cut.h4mk");
            assert!(said.ends_with(&format!("whole packets kept: {}\n", found.len())), "{said}");
            assert_eq!(film.example("to_mkv", "cut.h4mk mended.webm"), "");
            assert_eq!(film.probe("mended.webm", "packets"), found);
        }
    }
}
