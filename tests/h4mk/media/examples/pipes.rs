//! Standard input and output, and pipes that have a name.

use std::fs::File;
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use tercet::h4mk;
use tercet::h4mk::media::{Packet, Writer};

use super::cuts::unfinished;
use super::*;
use crate::media::model::*;

/// Only a test that would otherwise hang waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

fn spawn(command: &mut Command, input: impl Into<Stdio>) -> Child {
    command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Pipes `input` to an example. Returns its exit code, its output and what it said.
fn piped(command: &str, input: &[u8]) -> (Option<i32>, Vec<u8>, String) {
    let mut words = command.split(' ');
    let mut child = spawn(example(words.next().unwrap()).args(words), Stdio::piped());
    let mut stdin = child.stdin.take().unwrap();
    let output = thread::scope(|scope| {
        // An example that refuses its input need not read all of it.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    (output.status.code(), output.stdout, String::from_utf8(output.stderr).unwrap())
}

/// Each piece that `source` gives, as it comes.
fn pieces(mut source: impl Read + Send + 'static) -> Receiver<Vec<u8>> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut buffer = [0; 4_096];
        while let len @ 1.. = source.read(&mut buffer).unwrap() {
            sender.send(buffer[..len].to_vec()).ok();
        }
    });
    receiver
}

#[test]
fn each_packet_leaves_both_examples_before_the_next_one_enters() {
    let standard = ["-", "-"];
    for names in [standard, if cfg!(unix) { ["/dev/stdin", "/dev/stdout"] } else { standard }] {
        let mut first = spawn(example("to_mkv").args(names), Stdio::piped());
        let mut second = spawn(example("from_mkv").args(names), first.stdout.take().unwrap());
        let mut writer = Writer::new(first.stdin.take().unwrap(), tracks()).unwrap();
        let (pieces, mut copy) = (pieces(second.stdout.take().unwrap()), Vec::new());

        let given = packets("I1000 A1000 P1120 P1040 T1050+900 A1020 I1160");
        for packet in &given {
            writer.packet(packet).unwrap();
            writer.flush().unwrap();
            while !copy.windows(packet.data().len()).any(|bytes| bytes == packet.data()) {
                copy.extend(pieces.recv_timeout(PATIENCE).unwrap());
            }
        }
        drop(writer.finish().unwrap());
        copy.extend(pieces.iter().flatten());
        assert_eq!(read(&copy), given);
        for output in [first, second].map(|child| child.wait_with_output().unwrap()) {
            assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        }
    }
}

#[test]
fn a_stream_that_stops_keeps_its_whole_packets() {
    let crashed = unfinished(&tracks(), &packets("I-40 P0 P40"));
    let (code, film, said) = piped("to_mkv - -", &crashed[..crashed.len() - 1]);
    assert!(code == Some(0) && said.ends_with("whole packets kept: 2\n"), "{said}");
    assert!(said.starts_with("all times are 40 ms later"), "{said}");

    let (code, file, said) = piped("from_mkv - -", &film[..film.len() - 1]);
    assert!(code == Some(0) && said.starts_with("standard input: the film is cut short"), "{said}");
    assert_eq!(words(&read(&file)), "I-40");
}

#[test]
fn b_blocks_from_a_stream_follow_the_block_that_they_need() {
    let stored =
        [(1, "I0"), (2, "I0"), (1, "B40"), (2, "P60"), (1, "B80"), (1, "P120"), (1, "B160")];
    let track = |id| h4mk::Track::new(id, "", "video", "h264");
    let mut builder = h4mk::Builder::new().track(track(1)).track(track(2));
    for (id, word) in stored {
        builder = builder.block(
            id,
            word[1..].parse().unwrap(),
            word[..1].parse().unwrap(),
            word.as_bytes(),
        );
    }
    let file = builder.encode().unwrap();
    for stream in [&file[..], &file[..file.len() - 1]] {
        let film = piped("to_mkv - -", stream).1;
        assert_eq!(words(&read(&silent(from_mkv(&film)))), "I0 I0 P60 P120 B40 B80 B160");
    }
}

#[test]
fn a_later_time_below_0_is_kept_or_refused_in_a_stream() {
    let (code, film, said) = piped("to_mkv - -", &record(&tracks(), &packets("I0 A-60")));
    assert_eq!((code, &*said), (Some(0), ""));
    assert_eq!(read(&silent(from_mkv(&film))), packets("I0 A-60"));

    let (code, _, said) = piped("to_mkv - -", &record(&tracks(), &packets("I0 A-60000")));
    assert!(code == Some(1) && said.contains("track 2 is too far below 0"), "{said}");
}

#[test]
fn a_file_copied_from_a_stream_is_the_same_and_is_spared_by_bad_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let file = record(&tracks(), &film(4, 100));
    let film = silent(to_mkv(&file, ""));
    let copy = |name: &str, input: &[u8]| {
        let mut child = spawn(example(name).arg("-").arg(&path), Stdio::piped());
        child.stdin.take().unwrap().write_all(input).unwrap();
        (child.wait().unwrap().success(), fs::read(&path).unwrap())
    };
    assert_eq!(read(&copy("from_mkv", &film).1), read(&file));
    assert!(copy("to_mkv", &file) == (true, film.clone()));
    assert!(copy("to_mkv", &file[..30]) == (false, film.clone()));
    assert!(copy("from_mkv", &live_stream("", "a3")) == (false, film));
}

#[test]
fn a_stream_is_in_the_output_file_before_it_ends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let mut child = spawn(example("from_mkv").arg("-").arg(&path), Stdio::piped());
    // More than a pipe and a read buffer hold, so the block has been handled when this returns.
    let padding = [bytes("ec 10400000"), vec![0; 0x40_0000]].concat();
    let film = [live_stream("", "a385 81000080 61"), padding].concat();
    child.stdin.as_mut().unwrap().write_all(&film).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(words(&read(&through_matroska(&fs::read(path).unwrap(), "").0)), "a");
}

#[test]
fn a_span_needs_a_file_which_may_be_standard_input() {
    let file = record(&tracks(), &film(4, 100));
    let (code, film, said) = piped("to_mkv - - 500 900", &file);
    assert!(code == Some(1) && film.is_empty() && said.contains("from a pipe"), "{said}");

    let stored = tempfile::NamedTempFile::new().unwrap();
    fs::write(&stored, &file).unwrap();
    let run = |command: &mut Command| {
        spawn(command, File::open(&stored).unwrap()).wait_with_output().unwrap()
    };
    let film = run(example("to_mkv").args(["-", "-", "500", "900"])).stdout;
    assert_eq!(read(&silent(from_mkv(&film))), play(&file, &[1, 2, 3], 500..=900));
    if cfg!(target_os = "linux") {
        let said = run(example("to_mkv").arg("-").arg(stored.path())).stderr;
        assert!(String::from_utf8(said).unwrap().contains("is an input"));
    }
}

#[test]
fn a_reader_that_has_gone_gets_no_message() {
    let file = record(&tracks(), &packets("I0 P40"));
    for (name, input) in [("from_mkv", silent(to_mkv(&file, ""))), ("to_mkv", file)] {
        let mut child = spawn(example(name).args(["-", "-"]), Stdio::piped());
        drop(child.stdout.take());
        child.stdin.take().unwrap().write_all(&input).unwrap();
        assert_eq!(String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap(), "");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_stream_may_be_far_longer_than_the_memory() {
    let in_48_mib = |name: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-c", r#"ulimit -v 49152 && exec "$0" - -"#]).arg(example(name).get_program());
        shell
    };
    let mut first = spawn(&mut in_48_mib("to_mkv"), Stdio::piped());
    let mut second = spawn(&mut in_48_mib("from_mkv"), first.stdout.take().unwrap());
    let mut writer = Writer::new(first.stdin.take().unwrap(), [video()]).unwrap();
    let recorder = thread::spawn(move || {
        let picture = [7; 64 << 10];
        for frame in 0..2_048 {
            writer.packet(&Packet::new(VIDEO, frame * 40, 40, frame == 0, &picture[..])).unwrap();
        }
        writer.finish().unwrap();
    });
    let copied = io::copy(&mut second.stdout.take().unwrap(), &mut io::sink()).unwrap();
    recorder.join().unwrap();
    assert!(
        copied > 128 << 20 && first.wait().unwrap().success() && second.wait().unwrap().success()
    );
}
