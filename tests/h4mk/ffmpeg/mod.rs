//! Real codecs: through the block calls, and as whole films through `from_mkv` and `to_mkv`.

mod live;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::Cursor;
use std::ops::RangeInclusive;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;
use tercet::h4mk::media::SliceReader;
use tercet::h4mk::{self, BlockType, Builder, Track, UncheckedReader, Writer};

use crate::support::example;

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

/// Twelve seconds, so that an encoder's default of 250 pictures to a keyframe gives two GOPs.
const PICTURES: &str = "-f lavfi -i testsrc2=size=160x120:rate=30000/1001:duration=12";
/// A tone that rises, so that no stretch of it is like another.
const SOUND: &str = "-f lavfi -i aevalsrc=0.4*sin(2*PI*(200+90*t)*t):s=48000:d=12";
const SAMPLES_PER_MS: usize = 48;
const STARTS_MS: [i64; 10] = [0, 17, 950, 1_990, 3_003, 5_555, 8_290, 8_342, 9_960, 11_500];

/// A folder with `source.mkv`, and `film.h4mk` made from it.
struct Film(TempDir);

impl Film {
    fn encode(arguments: &str) -> Self {
        Self::encode_with(&[], arguments)
    }

    fn encode_with(files: &[(&str, &str)], arguments: &str) -> Self {
        let film = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(film.0.path().join(name), text).unwrap());
        film.run(&format!("ffmpeg {arguments} source.mkv"));
        assert_eq!(film.example("from_mkv", "source.mkv film.h4mk"), "");
        film
    }

    fn run(&self, command: &str) -> Vec<u8> {
        run(self.0.path(), command)
    }

    fn example(&self, name: &str, arguments: &str) -> String {
        let mut command = example(name);
        let output = command.args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{said}");
        said
    }

    fn probe(&self, file: &str, what: &str) -> Vec<Value> {
        let listing =
            self.run(&format!("ffprobe -show_{what} -show_data_hash md5 -of json {file}"));
        let mut listing: Value = serde_json::from_slice(&listing).unwrap();
        let mut rows: Vec<Value> = serde_json::from_value(listing[what].take()).unwrap();
        rows.iter_mut().for_each(|row| drop(row.as_object_mut().unwrap().remove("pos")));
        rows
    }

    /// The hash of each picture by its time in milliseconds.
    fn frame_hashes(&self, file: &str) -> BTreeMap<i64, String> {
        let options = "-map 0:v -fps_mode passthrough -enc_time_base 1/1000 -f framemd5";
        let listing = String::from_utf8(self.run(&format!("ffmpeg -copyts -i {file} {options} -")));
        let frame = |line: &str| {
            let fields: Vec<_> = line.split(',').map(str::trim).collect();
            (fields[2].parse().unwrap(), fields[5].to_owned())
        };
        listing.unwrap().lines().filter(|line| !line.starts_with('#')).map(frame).collect()
    }

    fn samples(&self, file: &str) -> Vec<i16> {
        let bytes = self.run(&format!("ffmpeg -i {file} -map 0:a -f s16le -"));
        bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect()
    }

    /// Checks the whole film as `whole.mkv`, then gives `check` each of ten spans as `span.mkv`, with
    /// the places of its packets in the source.
    fn copy(&self, mut check: impl FnMut(RangeInclusive<i64>, &[usize])) {
        assert_eq!(self.example("to_mkv", "film.h4mk whole.mkv"), "");
        for what in ["packets", "streams", "chapters"] {
            assert_eq!(self.probe("whole.mkv", what), self.probe("source.mkv", what));
        }
        // ffprobe guesses decode times, and the guess depends on where the file starts.
        let stored =
            |it: &Value| ["stream_index", "pts", "flags", "data_hash"].map(|key| it[key].clone());
        let source: Vec<_> = self.probe("source.mkv", "packets").iter().map(stored).collect();
        for span in STARTS_MS.map(|from| from..=from + 400) {
            self.example("to_mkv", &format!("film.h4mk span.mkv {} {}", span.start(), span.end()));
            let place = |packet| source.iter().position(|it| *it == stored(packet)).unwrap();
            let places: Vec<_> = self.probe("span.mkv", "packets").iter().map(place).collect();
            assert!(places.is_sorted_by(|a, b| a < b));
            check(span, &places);
        }
    }

    /// No span may take more than `most` packets.
    fn check_pictures(&self, most: usize) {
        let source = self.frame_hashes("source.mkv");
        assert_eq!(source.values().collect::<BTreeSet<_>>().len(), 360);
        self.copy(|span, places| {
            let first = source.range(..=span.start()).next_back().map_or(0, |(time, _)| *time);
            let copied = self.frame_hashes("span.mkv");
            assert!(
                copied.range(first..=*span.end()).eq(source.range(first..=*span.end())),
                "{span:?}"
            );
            assert!(places.len() <= most, "{} packets for {span:?}", places.len());
        });
        assert_eq!(self.frame_hashes("whole.mkv"), source);
    }

    /// In a span, no sample may be further than `tolerance` from that of the whole.
    fn check_sound(&self, samples_per_packet: usize, tolerance: u16) {
        let source = self.samples("source.mkv");
        self.copy(|span, places| {
            let (copied, skipped) = (self.samples("span.mkv"), places[0] * samples_per_packet);
            let [from, to] = [span.start(), span.end()].map(|&ms| ms as usize * SAMPLES_PER_MS);
            let error = (from..to).map(|at| source[at].abs_diff(copied[at - skipped])).max();
            assert!(error <= Some(tolerance), "{error:?} in {span:?}");
            assert!(places.len() <= 45, "{} packets for {span:?}", places.len());
        });
        assert!(self.samples("whole.mkv") == source);
    }

    /// After a sector is wiped, each picture must be right, gone, or in the report.
    fn check_damage(&self) {
        let (file, source) =
            (fs::read(self.0.path().join("film.h4mk")).unwrap(), self.frame_hashes("source.mkv"));
        let mut wrong_pictures = 0;
        for tenth in 1..9 {
            let (mut damaged, mut recovered) = (file.clone(), Vec::new());
            damaged[file.len() / 10 * tenth..][..512].fill(0);
            let report = h4mk::recover(Cursor::new(damaged), &mut recovered).unwrap();
            let listed: Vec<_> =
                report.undecodable().iter().map(|it| Some(it.payload_offset())).collect();
            fs::write(self.0.path().join("saved.h4mk"), &recovered).unwrap();
            self.example("to_mkv", "saved.h4mk saved.mkv");
            let decoded = self.frame_hashes("saved.mkv");
            for packet in SliceReader::new(&recovered).unwrap().packets().map(Result::unwrap) {
                let is_wrong = decoded.get(&packet.time()) != source.get(&packet.time());
                assert!(!is_wrong || listed.contains(&packet.payload_offset()), "{packet:?}");
                wrong_pictures += usize::from(is_wrong);
            }
            assert!(listed.len() < 40);
        }
        assert!(wrong_pictures > 0);
    }
}

#[test]
#[ignore = "needs ffmpeg with libx264"]
fn x264_with_its_defaults() {
    let film = Film::encode(&format!("{PICTURES} -c:v libx264"));
    film.check_pictures(275);

    // A reader that knows only the specification gets each picture from its chain.
    let bytes = fs::read(film.0.path().join("film.h4mk")).unwrap();
    let (container, reader) = (h4mk::parse(&bytes).unwrap(), SliceReader::new(&bytes).unwrap());
    let packets: Vec<_> = reader.packets().map(Result::unwrap).collect();
    assert!(!packets.is_sorted_by_key(|packet| packet.time()));
    for (at, packet) in packets.iter().enumerate() {
        let keyframe = packets[..=at].iter().rposition(|it| it.is_keyframe()).unwrap();
        let needed = packets[keyframe..=at].iter().map(|it| it.data());
        let chain = container.decode_chain(1, packet.time() as u32).map(|block| block.data());
        assert!(chain.take(needed.len()).eq(needed), "{packet:?}");
    }
}

#[test]
#[ignore = "needs ffmpeg with libx265"]
fn x265_with_its_defaults() {
    Film::encode(&format!("{PICTURES} -c:v libx265")).check_pictures(275);
}

#[test]
#[ignore = "needs ffmpeg with libx264 and libx265"]
fn open_gops() {
    for encoder in ["libx264 -x264-params open-gop=1", "libx265"] {
        let film = Film::encode(&format!("{PICTURES} -g 30 -c:v {encoder}"));
        let packets = film.probe("source.mkv", "packets");
        let leads = |[key, next]: [&Value; 2]| {
            key["flags"] == "K_" && next["pts"].as_i64() < key["pts"].as_i64()
        };
        assert!(packets.windows(2).any(|pair| leads([&pair[0], &pair[1]])));
        film.check_pictures(60);
        film.check_damage();
    }
}

#[test]
#[ignore = "needs ffmpeg with libvpx"]
fn vp9_with_its_defaults() {
    Film::encode(&format!("{PICTURES} -c:v libvpx-vp9")).check_pictures(150);
}

#[test]
#[ignore = "needs ffmpeg"]
fn aac() {
    // By default, the encoder lets the decoder fill some bands from its own random numbers, which
    // depend on where decoding began. That is within 2% of full scale here; all else is exact.
    Film::encode(&format!("{SOUND} -c:a aac")).check_sound(1_024, 655);
    Film::encode(&format!("{SOUND} -c:a aac -aac_pns 0")).check_sound(1_024, 0);
}

#[test]
#[ignore = "needs ffmpeg with libopus"]
fn opus_with_its_defaults() {
    Film::encode(&format!("{SOUND} -c:a libopus")).check_sound(960, 1);
}

#[test]
#[ignore = "needs ffmpeg with libx264 and libopus"]
fn a_film_with_overlapping_subtitles_and_all_that_describes_it() {
    let cues = "1\n00:00:00,500 --> 00:00:09,000\nlong\n\n2\n00:00:02,000 --> 00:00:03,100\nshort\n\n\
                3\n00:00:03,000 --> 00:00:06,000\nthird\n\n4\n00:00:08,300 --> 00:00:11,600\nlast\n";
    let chapters =
        ";FFMETADATA1\ntitle=A film\n[CHAPTER]\nTIMEBASE=1/1\nSTART=2\nEND=9\ntitle=Middle\n";
    let film = Film::encode_with(
        &[("cues.srt", cues), ("chapters.txt", chapters)],
        &format!(
            "{PICTURES} {SOUND} -i cues.srt -i chapters.txt -map 0 -map 1 -map 2 -map_metadata 3 \
             -c:v libx264 -aspect 16:9 -color_primaries bt709 -color_range pc -c:a libopus -c:s srt \
             -metadata:s:a language=deu -metadata:s:s title=Signs -disposition:s forced \
             -attach cues.srt -metadata:s:t mimetype=text/plain"
        ),
    );
    let (source, pictures) = (film.probe("source.mkv", "packets"), film.frame_hashes("source.mkv"));
    let cues = || source.iter().enumerate().filter(|(_, it)| it["codec_type"] == "subtitle");
    assert_eq!((cues().count(), film.probe("source.mkv", "chapters").len()), (4, 1));
    film.copy(|span, places| {
        for (place, cue) in cues() {
            let [start, duration] = ["pts", "duration"].map(|key| cue[key].as_i64().unwrap());
            let shows = start <= *span.end() && start + duration > *span.start();
            assert_eq!(places.contains(&place), shows, "{cue} in {span:?}");
        }
        assert!(film.frame_hashes("span.mkv").range(span.clone()).eq(pictures.range(span)));
    });
    assert!(film.samples("whole.mkv") == film.samples("source.mkv"));
    let format =
        |file| film.run(&format!("ffprobe -show_entries format=duration:format_tags=title {file}"));
    assert_eq!(format("whole.mkv"), format("source.mkv"));
}

#[test]
#[ignore = "needs ffmpeg with libvpx and libopus"]
fn a_webm_film_comes_back_as_webm_with_its_date() {
    let date = "2023-05-06T07:08:09.123456Z";
    let film =
        Film::encode(&format!("{PICTURES} {SOUND} -t 2 -metadata creation_time={date} -f webm"));
    assert_eq!(film.example("to_mkv", "film.h4mk whole.webm"), "");
    assert_eq!(film.probe("whole.webm", "packets"), film.probe("source.mkv", "packets"));
    let tags = film.run("ffprobe -show_entries format_tags=creation_time -of csv=p=0 whole.webm");
    assert_eq!(String::from_utf8(tags).unwrap().trim(), date);
}

#[test]
#[ignore = "needs ffmpeg with libx264"]
fn ffmpeg_shows_a_rotated_track_turned_clockwise() {
    let film = Film::encode(&format!("{PICTURES} -t 1 -c:v libx264"));
    let bytes = fs::read(film.0.path().join("film.h4mk")).unwrap();
    let reader = SliceReader::new(&bytes).unwrap();
    let file = File::create(film.0.path().join("turned.h4mk")).unwrap();
    let turned = reader.tracks()[0].clone().with_rotation(90);
    let mut writer = h4mk::media::Writer::new(file, [turned]).unwrap();
    reader.packets().for_each(|packet| writer.packet(&packet.unwrap()).unwrap());
    writer.finish().unwrap();

    assert_eq!(film.example("to_mkv", "turned.h4mk turned.mkv"), "");
    let expected = film.run("ffmpeg -i source.mkv -vf transpose=clock -f rawvideo -");
    assert!(film.run("ffmpeg -i turned.mkv -f rawvideo -") == expected);
}
