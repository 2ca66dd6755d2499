//! The example programs, run as a user would.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use tempfile::{TempDir, tempdir};
use tercet::hppr;

use crate::forge;
use crate::helpers::{MIB, key, vector};
use crate::support::{example, noise};

/// Standard output on exit 0, or standard error on exit 1.
fn run(name: &str, args: &[&dyn AsRef<OsStr>]) -> Result<Vec<u8>, String> {
    let output = example(name).args(args).output().unwrap();
    match output.status.code() {
        Some(0) => Ok(output.stdout),
        Some(1) => Err(String::from_utf8(output.stderr).unwrap()),
        _ => panic!("{output:?}"),
    }
}

#[track_caller]
fn assert_fails(name: &str, args: &[&dyn AsRef<OsStr>], words: &str) -> String {
    let message = run(name, args).unwrap_err();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
    message
}

fn write(folder: &TempDir, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    path
}

#[test]
fn seal_file_takes_a_key_file_as_editors_save_it() {
    let folder = tempdir().unwrap();
    let file = write(&folder, "data", b"hello\r\n\xff");
    let secret = key().reveal().to_string();
    let saved = format!("\u{feff}{secret}\r\n");
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        saved.encode_utf16().flat_map(to_bytes).collect()
    };
    for text in [
        secret.clone().into(),
        format!("{secret}\n").into(),
        saved.clone().into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        let key_file = write(&folder, "key", text);
        let bytes = run("seal_file", &[&key_file, &"//demo/docs//e\u{301}", &file]).unwrap();
        let seal = hppr::parse(&bytes).unwrap().signed_by(&key().verifying_key()).unwrap();
        assert_eq!((seal.plex().key(), seal.data()), ("é", &b"hello\r\n\xff"[..]));
    }
}

#[test]
fn seal_file_names_what_is_wrong_but_never_the_secret() {
    let folder = tempdir().unwrap();
    let secret = key().reveal().to_string();
    let (good, twice) = (write(&folder, "key", &secret), write(&folder, "twice", secret.repeat(2)));
    let public = write(&folder, "public", key().verifying_key().to_string());
    let large = write(&folder, "large", "");
    fs::File::create(&large).unwrap().set_len(32 * MIB as u64 + 1).unwrap();
    for message in [
        assert_fails("seal_file", &[&twice, &"//g/a//k", &good], "twice: not a signing secret"),
        assert_fails("seal_file", &[&public, &"//g/a//k", &good], "this is a verification key"),
        assert_fails("seal_file", &[&secret, &"//g/a//k", &good], "name of a file"),
        assert_fails("seal_file", &[&good, &"g/a/k", &good], "expected a coordinate"),
        assert_fails("seal_file", &[&good, &"//g/a//k", &"no-such-file"], "no-such-file"),
        assert_fails("seal_file", &[&good, &"//g/a//k", &large], "32 MiB"),
    ] {
        assert!(!message.contains(&secret[2..8]));
    }
}

#[test]
fn open_packet_writes_the_data_of_every_verified_packet() {
    let folder = tempdir().unwrap();
    let file = |names: &[&str]| {
        write(&folder, "packets", names.iter().flat_map(|name| vector(name)).collect::<Vec<_>>())
    };
    let mixed = file(&["valid/seal", "trailer/plex", "valid/blob-hello"]);
    assert_eq!(run("open_packet", &[&mixed]).unwrap(), b"hello\nhello\nhello");

    let output =
        example("open_packet").arg(file(&["valid/seal", "invalid/data-changed"])).output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"hello\n"[..]));
    assert_fails("open_packet", &[&file(&["invalid/crlf"])], "CRLF");
    assert_fails("open_packet", &[&file(&[])], "empty");
    assert_fails(
        "open_packet",
        &[&write(&folder, "null", "🖧: 0.H3\nData-Length: 1\n\nx")],
        "Null packet",
    );
}

fn store(folder: &Path, file: &Path) -> String {
    String::from_utf8(run("store_file", &[&folder, &file]).unwrap()).unwrap().trim_end().into()
}

#[test]
fn a_stored_file_loads_back_and_storing_again_repairs_it() {
    let folder = tempdir().unwrap();
    let packets = folder.path().join("new/packets");
    let data = [noise(MIB, 1).repeat(32), b"last piece".to_vec()].concat();
    let file = write(&folder, "large", &data);
    let hash = store(&packets, &file);
    assert_eq!(fs::read_dir(&packets).unwrap().count(), 3);

    let piece = forge::hash_of(&forge::blob(b"last piece")).to_string();
    fs::write(packets.join(&piece), forge::blob(b"other")).unwrap();
    assert_fails("load_file", &[&packets, &hash], &format!("asked for {piece}"));
    fs::remove_file(packets.join(&piece)).unwrap();
    assert_fails("load_file", &[&packets, &hash], &format!("{piece} is missing"));
    assert_eq!(store(&packets, &file), hash);
    assert!(run("load_file", &[&packets, &hash]).unwrap() == data);
    assert_fails("load_file", &[&packets, &piece], "not a manifest");
    assert_fails("load_file", &[&packets, &"../large"], "expected a hash");

    let empty = store(&packets, &write(&folder, "empty", ""));
    assert_eq!(run("load_file", &[&packets, &empty]).unwrap(), b"");
}

#[test]
fn wrong_usage_and_a_closed_output_exit_with_1() {
    for name in ["seal_file", "open_packet", "store_file", "load_file"] {
        assert_fails(name, &[], "usage");
    }
    let folder = tempdir().unwrap();
    let file = write(&folder, "blob", forge::blob(&noise(2 * MIB, 2)));
    let mut child = example("open_packet")
        .arg(file)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
