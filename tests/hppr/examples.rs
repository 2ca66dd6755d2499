//! The example programs, run as a user would.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use tempfile::{TempDir, tempdir};
use tercet::hppr::{self, SigningKey};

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
    line_from("store_file", &[&folder, &file])
}

fn line_from(name: &str, args: &[&dyn AsRef<OsStr>]) -> String {
    String::from_utf8(run(name, args).unwrap()).unwrap().trim_end().into()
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
    for name in ["new_key", "seal_file", "open_packet", "store_file", "load_file"] {
        assert_fails(name, &[], "usage");
        assert!(run(name, &[&"--help"]).unwrap().starts_with(format!("usage: {name}").as_bytes()));
    }
    assert_fails("new_key", &[&"-h"], "usage");
    assert_fails("store_file", &[&"packets", &"file", &"--key"], "usage");
    assert_fails("store_file", &[&"packets", &"file", &"--by-size"], "usage");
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

#[test]
fn new_key_writes_a_private_file_and_never_replaces_one() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("key");
    let public = line_from("new_key", &[&path]);
    let secret = fs::read_to_string(&path).unwrap();
    assert_eq!(secret.parse::<SigningKey>().unwrap().verifying_key().to_string(), public);
    assert_fails("new_key", &[&path], "exists");
    assert_eq!(fs::read_to_string(&path).unwrap(), secret);
    #[cfg(unix)]
    {
        use std::os::unix::fs::{PermissionsExt, symlink};
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
        let link = folder.path().join("link");
        symlink("elsewhere", &link).unwrap();
        assert_fails("new_key", &[&link], "exists");
    }
}

#[test]
fn a_signed_edit_adds_little_and_its_manifest_points_to_load_file() {
    let folder = tempdir().unwrap();
    let (packets, key_path) = (folder.path().join("packets"), folder.path().join("key"));
    let public = line_from("new_key", &[&key_path]).parse().unwrap();
    let mut data = noise(8 * MIB, 3);
    let file = write(&folder, "data", &data);
    line_from("store_file", &[&packets, &file, &"--by-content"]);
    let count = fs::read_dir(&packets).unwrap().count();

    data.insert(1000, 0);
    fs::write(&file, &data).unwrap();
    let hash = line_from("store_file", &[&"--key", &key_path, &packets, &file, &"--by-content"]);
    assert!(count > 3);
    assert_eq!(fs::read_dir(&packets).unwrap().count(), count + 2, "a piece and a manifest");
    let manifest = packets.join(&hash);
    hppr::parse(&fs::read(&manifest).unwrap()).unwrap().signed_by(&public).unwrap();
    assert!(run("load_file", &[&packets, &hash]).unwrap() == data);
    assert_fails("open_packet", &[&manifest], &format!("load_file DIR {hash}"));
}

#[test]
fn load_file_reads_an_ordinary_packet_too() {
    let folder = tempdir().unwrap();
    let hash = forge::hash_of(&vector("valid/seal")).to_string();
    write(&folder, &hash, vector("valid/seal"));
    assert_eq!(run("load_file", &[&folder.path(), &hash]).unwrap(), b"hello\n");
}

#[test]
fn store_file_does_not_overwrite_its_input() {
    let folder = tempdir().unwrap();
    let file = write(&folder, &forge::hash_of(&forge::blob(b"x")).to_string(), "x");
    assert_fails("store_file", &[&folder.path(), &file], "is an input");
    assert_eq!(fs::read(file).unwrap(), b"x");
}

#[test]
fn a_paths_control_characters_are_escaped() {
    let (path, hash) = ("no\u{1b}[2J", forge::hash_of(&forge::plex("")).to_string());
    for (name, args) in [
        ("new_key", &[&format!("{path}/key") as &dyn AsRef<OsStr>][..]),
        ("seal_file", &[&path, &"//g/a//k", &path]),
        ("open_packet", &[&path]),
        ("store_file", &[&path, &path]),
        ("load_file", &[&path, &hash]),
    ] {
        assert_fails(name, args, r"no\u{1b}[2J");
    }
}

#[test]
fn store_file_reads_standard_input() {
    let folder = tempdir().unwrap();
    let data = noise(MIB, 4);
    let mut command = example("store_file");
    command.arg(folder.path()).arg("-").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(&data).unwrap();
    let hash = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(run("load_file", &[&folder.path(), &hash]).unwrap() == data);
}

#[test]
fn a_check_writes_nothing_and_names_every_bad_part() {
    let folder = tempdir().unwrap();
    let put = |packet: Vec<u8>| {
        let hash = forge::hash_of(&packet);
        write(&folder, &hash.to_string(), packet);
        hash
    };
    let [a, b, c, d, e] = [b"a", b"b", b"c", b"d", b"e"].map(|data| put(forge::blob(data)));
    let lost = put(forge::manifest(&[(0, 1, a), (1, 2, a)], 2));
    let kept = put(forge::manifest(&[(0, 1, c), (1, 2, d), (2, 3, e)], 3));
    let links = [(0, 1, a), (1, 2, b), (2, 4, lost), (4, 7, kept), (7, 8, b), (8, 11, kept)];
    let root = put(forge::manifest(&links, 11)).to_string();
    assert_eq!(run("load_file", &[&folder.path(), &root, &"--check"]).unwrap(), b"");

    let misfit = put(forge::manifest(&[(0, 1, a), (1, 3, a)], 3)).to_string();
    assert_fails("load_file", &[&folder.path(), &misfit, &"--check"], "1..3");

    for hash in [b, lost] {
        fs::remove_file(folder.path().join(hash.to_string())).unwrap();
    }
    write(&folder, &c.to_string(), [&forge::blob(b"c")[..71], b"x"].concat());
    write(&folder, &e.to_string(), "");
    let output = example("load_file").arg(folder.path()).args([&root, "--check"]).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    let report = String::from_utf8(output.stderr).unwrap();
    let expected = [(b, "1..2"), (lost, "2..4"), (c, "4..5"), (e, "6..7")];
    assert_eq!(report.lines().count(), expected.len() + 1, "{report}");
    for (line, (hash, range)) in report.lines().zip(expected) {
        assert!(line.contains(&hash.to_string()) && line.contains(range), "{report}");
    }
}

#[test]
fn load_file_requires_the_signer_that_it_is_given() {
    let folder = tempdir().unwrap();
    let (packets, file) = (folder.path().join("packets"), write(&folder, "data", "hello"));
    let [ours, theirs] = ["ours", "theirs"].map(|name| folder.path().join(name));
    let [signer, other] = [&ours, &theirs].map(|path| line_from("new_key", &[path]));
    let signed = line_from("store_file", &[&packets, &file, &"--key", &ours]);
    let unsigned = store(&packets, &file);
    assert_eq!(line_from("load_file", &[&packets, &signed, &"--signer", &signer]), "hello");
    assert_fails("load_file", &[&packets, &signed, &"--signer", &other], &signer);
    assert_fails("load_file", &[&packets, &signed, &"--check", &"--signer", &other], &signer);
    assert_fails("load_file", &[&packets, &unsigned, &"--signer", &signer], "unsigned");
    assert_fails("load_file", &[&packets, &signed, &"--signer", &"key"], "verification key");
    assert_fails("load_file", &[&packets, &signed, &"--signer"], "usage");
}
