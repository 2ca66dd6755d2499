//! A real H.264 clip: store it, seek to its B-frames, and decode the same pictures.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tercet::h4mk::{BlockType, Builder, Track, UncheckedReader, Writer};

const FRAME_MS: u32 = 40;
const PICTURE_LEN: usize = 160 * 120 * 3 / 2;

fn run(folder: &Path, command: &str) -> Vec<u8> {
    let mut words = command.split_whitespace();
    let program = words.next().unwrap();
    let output =
        Command::new(program).args(["-v", "error"]).args(words).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("{program}: {error}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn pictures(folder: &Path, file: &str) -> Vec<Vec<u8>> {
    let command = format!("ffmpeg -i {file} -fps_mode passthrough -f rawvideo -pix_fmt yuv420p -");
    run(folder, &command).chunks(PICTURE_LEN).map(<[u8]>::to_vec).collect()
}

/// Each frame's time, type and bytes, in the order that the encoder emitted them.
fn frames(folder: &Path) -> Vec<(u32, BlockType, Vec<u8>)> {
    let stream = fs::read(folder.join("clip.h264")).unwrap();
    let probe = "ffprobe -show_entries frame=pict_type,pkt_pos,pkt_size -of json clip.h264";
    let listing: Value = serde_json::from_slice(&run(folder, probe)).unwrap();
    let number = |value: &Value| value.as_str().unwrap().parse::<usize>().unwrap();
    let mut shown: Vec<_> = listing["frames"].as_array().unwrap().iter().zip(0..).collect();
    shown.sort_by_key(|(frame, _)| number(&frame["pkt_pos"]));
    let read = |(frame, rank): (&Value, u32)| {
        let bytes = &stream[number(&frame["pkt_pos"])..][..number(&frame["pkt_size"])];
        (rank * FRAME_MS, frame["pict_type"].as_str().unwrap().parse().unwrap(), bytes.to_vec())
    };
    shown.into_iter().map(read).collect()
}

#[test]
#[ignore = "needs ffmpeg with libx264"]
fn seeking_to_a_b_frame_gives_the_original_picture() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    // H4MK has no type for a B-frame that other frames refer to, hence no pyramid.
    run(
        folder,
        "ffmpeg -f lavfi -i testsrc2=size=160x120:rate=25:duration=4 -pix_fmt yuv420p -c:v libx264 \
         -x264-params keyint=25:scenecut=0:bframes=2:b-adapt=0:b-pyramid=none:repeat-headers=1 \
         clip.h264",
    );
    let (originals, frames) = (pictures(folder, "clip.h264"), frames(folder));
    assert_eq!((originals.len(), frames.len()), (100, 100));
    assert!(!frames.is_sorted_by_key(|(ms, ..)| *ms));

    let start = Builder::new().track(Track::new(1, "clip", "video", "h264"));
    let mut writer = Writer::new(File::create(folder.join("clip.h4mk")).unwrap(), start).unwrap();
    frames.iter().for_each(|(ms, kind, data)| writer.block(1, *ms, *kind, data).unwrap());
    writer.finish().unwrap();

    let mut file = UncheckedReader::new(File::open(folder.join("clip.h4mk")).unwrap()).unwrap();
    for frame in [1, 2, 38, 73, 97] {
        let ms = frame * FRAME_MS;
        let order = file.decode_order(1, ms).unwrap();
        let last = order.last().unwrap();
        assert_eq!((last.time_ms(), last.block_type()), (ms, BlockType::B));
        let rank = order.iter().filter(|block| block.time_ms() < ms).count();
        let stream: Vec<u8> = order.into_iter().flat_map(|block| block.into_data()).collect();
        fs::write(folder.join("seek.h264"), stream).unwrap();
        assert!(pictures(folder, "seek.h264")[rank] == originals[frame as usize], "frame {frame}");
        assert!(originals[frame as usize] != originals[frame as usize - 1]);
    }
}
