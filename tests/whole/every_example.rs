//! What all the examples share: the command line, drafts, and how they end.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

use tempfile::TempDir;

use crate::support::{example, fixture_path};

/// Every example that takes arguments, and how many it needs at least.
const COMMANDS: [(&str, usize); 14] = [
    ("decode_chain", 3),
    ("from_mkv", 2),
    ("get_resource", 2),
    ("load_file", 2),
    ("new_key", 1),
    ("open_packet", 1),
    ("pack_page", 2),
    ("recover", 2),
    ("render_page", 1),
    ("seal_file", 3),
    ("store_file", 2),
    ("to_mkv", 2),
    ("unpack_page", 2),
    ("verify", 1),
];

#[test]
fn every_example_answers_help() {
    for (name, _) in COMMANDS {
        let output = example(name).arg("--help").output().unwrap();
        let usage = format!("usage: {name} ");
        assert!(output.status.success() && output.stdout.starts_with(usage.as_bytes()), "{name}");
    }
}

#[test]
fn no_example_prints_a_paths_control_characters() {
    let folder = tempfile::tempdir().unwrap();
    for (name, count) in COMMANDS {
        let args = ["absent\u{1b}[2J/file", "1", "1"];
        let output = example(name).current_dir(&folder).args(&args[..count]).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{name}");
        assert!(!output.stderr.is_empty() && !output.stderr.contains(&0x1b), "{name}");
    }
}

#[test]
fn an_unknown_option_gives_the_usage_and_makes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (name, count) in COMMANDS.into_iter().chain([("tour", 1)]) {
        for option in ["--typo", "-x", "-i"] {
            let args = [option, "/dev/null", "1"];
            let output = example(name).current_dir(&folder).args(&args[..count]).output().unwrap();
            let expected = format!("unknown option {option}\nusage: {name}");
            assert!(output.stderr.starts_with(expected.as_bytes()), "{output:?}");
            assert_eq!(output.status.code(), Some(1), "{name}");
        }
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_file_or_an_id_may_start_with_a_dash() {
    let folder = tempfile::tempdir().unwrap();
    let page = tercet::hmml::Builder::new("").resource("--id", "", b"data");
    fs::write(folder.path().join("-page"), page.encode().unwrap()).unwrap();
    assert_eq!(output_of(command(&folder, "get_resource -page --id")), "data");
}

/// An example's name and arguments, to be run in `folder`.
fn command(folder: &TempDir, line: &str) -> Command {
    let mut words = line.split(' ');
    let mut command = example(words.next().unwrap());
    command.current_dir(folder).args(words);
    command
}

/// Has `wrapper`, a program and its arguments, run `command`.
fn under(wrapper: &[&str], command: &Command) -> Command {
    let mut outer = Command::new(wrapper[0]);
    outer.args(&wrapper[1..]).arg(command.get_program()).args(command.get_args());
    outer.current_dir(command.get_current_dir().unwrap());
    outer
}

#[track_caller]
fn output_of(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap().trim_end().into()
}

/// A folder with an input for every example.
fn inputs() -> TempDir {
    use tercet::h4mk::media::{Packet, TimeBase, Track, Writer};

    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("page.html"), "<p>Hello").unwrap();
    let page = tercet::hmml::Builder::new("hmml:a").resource("a", "text/plain", b"data");
    fs::write(path("page.hmml"), page.encode().unwrap()).unwrap();
    fs::copy(fixture_path("hppr/valid/seal.hppr"), path("seal.hppr")).unwrap();
    let track = Track::new(1, "main", "audio", "mp3", TimeBase::new(1, 1_000).unwrap());
    let mut film = Writer::new(Vec::new(), [track]).unwrap();
    film.packet(&Packet::new(1, 0, 20, true, b"frame")).unwrap();
    fs::write(path("film.h4mk"), film.finish().unwrap()).unwrap();
    output_of(command(&folder, "to_mkv film.h4mk film.mkv"));
    output_of(command(&folder, "new_key key"));
    folder
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_every_example_quietly() {
    let folder = inputs();
    let hash = output_of(command(&folder, "store_file packets page.html"));
    // Its summary outgrows any buffer, so the write fails while the file is being read.
    let many = fs::read(folder.path().join("seal.hppr")).unwrap().repeat(200);
    fs::write(folder.path().join("many.hppr"), many).unwrap();
    for line in [
        "decode_chain film.h4mk 1 0",
        "from_mkv film.mkv /dev/stdout",
        "get_resource page.hmml a",
        &format!("load_file packets {hash}"),
        "new_key other-key",
        "open_packet seal.hppr",
        "pack_page page.html /dev/stdout",
        "recover film.h4mk saved.h4mk",
        "render_page page.hmml",
        "seal_file key //g/a//k page.html",
        "store_file packets page.html",
        "to_mkv film.h4mk /dev/stdout",
        "tour",
        "unpack_page --help",
        "verify many.hppr",
    ] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = command(&folder, line).stdout(writer).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{line}");
    }
}

/// The examples that write a draft first.
const WRITERS: [&str; 5] = [
    "from_mkv film.mkv out.h4mk",
    "pack_page page.html out.hmml",
    "recover film.h4mk saved.h4mk",
    "store_file . page.html",
    "to_mkv film.h4mk out.mkv",
];

fn drafts(folder: &Path) -> usize {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "part")).count()
}

#[test]
#[cfg(unix)]
fn drafts_of_a_killed_run_with_the_same_process_id_stop_nothing() {
    let folder = inputs();
    // `exec` keeps the shell's process id.
    let script = r#"touch .tercet-$$-0.part .tercet-$$-1.part && exec "$@""#;
    for line in WRITERS {
        let before = drafts(folder.path());
        output_of(under(&["sh", "-c", script, "sh"], &command(&folder, line)));
        assert_eq!(drafts(folder.path()), before + 2, "{line}");
        let help = output_of(command(&folder, &format!("{line} --help")));
        assert!(help.contains(".tercet-*.part") && help.contains("can be deleted"), "{help}");
    }
}

#[test]
#[ignore = "needs strace"]
fn strace_shows_each_folder_synced_before_success_is_reported() {
    let folder = inputs();
    let root = folder.path().canonicalize().unwrap();
    let trace = ["strace", "-y", "-o", "trace", "-e", "trace=fsync,write,/^rename"];
    let cases = WRITERS.map(|line| (line, &[""][..])).into_iter().chain([
        ("new_key other-key", &[""][..]),
        ("store_file a/b page.html", &["", "/a", "/a/b"]),
        // The packets are there already.
        ("store_file a/b page.html", &["/a/b"]),
    ]);
    for (line, synced) in cases {
        output_of(under(&trace, &command(&folder, line)));
        let calls = fs::read_to_string(root.join("trace")).unwrap();
        let before_output = calls.split("write(1<").next().unwrap();
        for name in synced {
            let sync = format!("<{}{name}>)", root.display());
            assert!(before_output.contains(&sync), "{line}: {calls}");
        }
        let after_rename = before_output.rsplit("rename").next().unwrap();
        assert!(after_rename.contains("fsync("), "{line}: {calls}");
    }
}
