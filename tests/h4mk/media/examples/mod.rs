//! The `from_mkv` and `to_mkv` examples, on what ffmpeg does not write.

mod copies;
mod cuts;
mod descriptions;
mod pipes;

use std::fs;
use std::path::Path;

use crate::support::{example, unhex};

const UNKNOWN_SIZE: &str = "01ffffffffffffff";
/// The type and the codec of a track.
const AUDIO_TRACK: &str = "838102 8683415f58";

/// Runs an example in `folder`, and returns whether it succeeded and what it said.
fn run(folder: &Path, command: &str) -> (bool, String) {
    let mut words = command.split_whitespace();
    let output = example(words.next().unwrap()).args(words).current_dir(folder).output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 1)));
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// Runs `command` beside a file named `in`. Returns the file that it wrote, and what it said.
fn convert(input: &[u8], command: &str) -> (Option<Vec<u8>>, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in"), input).unwrap();
    let (succeeded, said) = run(folder.path(), command);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1 + usize::from(succeeded), "{said}");
    let output = command.split(' ').nth(2).unwrap();
    (fs::read(folder.path().join(output)).ok(), said)
}

fn from_mkv(film: &[u8]) -> (Option<Vec<u8>>, String) {
    convert(film, "from_mkv in out.h4mk")
}

fn to_mkv(file: &[u8], span: &str) -> (Option<Vec<u8>>, String) {
    convert(file, &format!("to_mkv in out.mkv {span}"))
}

/// The output of a run that must succeed and say nothing.
#[track_caller]
fn silent((output, said): (Option<Vec<u8>>, String)) -> Vec<u8> {
    assert_eq!(said, "");
    output.unwrap()
}

/// The file after a trip to Matroska and back, and what `to_mkv` said.
fn through_matroska(file: &[u8], span: &str) -> (Vec<u8>, String) {
    let (film, remarks) = to_mkv(file, span);
    (silent(from_mkv(&film.expect(&remarks))), remarks)
}

fn bytes(hex: &str) -> Vec<u8> {
    unhex(&hex.replace(' ', ""))
}

fn contains(film: &[u8], hex: &str) -> bool {
    let wanted = bytes(hex);
    film.windows(wanted.len()).any(|window| window == wanted)
}

/// A short element, in hex.
fn element(id: &str, body: &str) -> String {
    format!("{id}{:02x}{body}", 0x80 + bytes(body).len())
}

/// A film up to its first cluster, with one track, whose number is 1.
fn head(segment_size: &str, info: &str, track: &str) -> Vec<u8> {
    let parts = [
        &element("1a45dfa3", "4282 84 7765626d"),
        "18538067",
        segment_size,
        &element("1549a966", &format!("4d808178 57418178 {info}")),
        &element("1654ae6b", &element("ae", &format!("d78101 73c58101 {track}"))),
    ];
    bytes(&parts.concat())
}

/// A cluster whose time is 100 ms.
fn cluster(size: &str, blocks: &str) -> Vec<u8> {
    bytes(&format!("1f43b675 {size} e78164 {blocks}"))
}

/// A live stream of one audio track, with sizes of unknown length, that ends in `blocks`.
fn live_stream(track_extras: &str, blocks: &str) -> Vec<u8> {
    let track = format!("{AUDIO_TRACK} {track_extras}");
    [head(UNKNOWN_SIZE, "", &track), cluster(UNKNOWN_SIZE, blocks)].concat()
}
