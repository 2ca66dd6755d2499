//! Writing a recording's tracks and packets as a Matroska film.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::File;
use std::mem;
use std::path::Path;

use mkv_element::prelude::{self as mkv, Element};
use tercet::h4mk::media::{Packet, Track};

use crate::matroska::block::Block;
use crate::matroska::ebml::element;
use crate::matroska::files::{Output, Remarks};
use crate::matroska::film::Film;
use crate::matroska::packets::Converter;
use crate::matroska::ticks::Tick;
use crate::matroska::tracks;
use crate::matroska::writer::{Head, Writer};
use crate::source::{Ending, Next, Source};
use crate::support::{Result, shown};

/// Times are in the film's ticks.
pub struct Copier<'f> {
    writer: Writer<'f>,
    /// By track id.
    converters: BTreeMap<u16, Converter>,
    /// The last block, while the next packet may still belong in it.
    open_lace: Option<Block>,
    /// Where the whole recording ends, if that was known beforehand.
    stated_end: Option<f64>,
    span_end: f64,
    copied_end: i128,
    copied_count: u64,
    untimed_count: u64,
    doubtful_count: u64,
    remarks: Remarks,
}

impl<'f> Copier<'f> {
    pub fn run(
        mut source: Source<'_>,
        input_name: &OsStr,
        sink: &'f File,
        output: &Output,
    ) -> Result {
        let mut copier = Self::start(&mut source, sink, output)?;
        loop {
            match source.next()? {
                Next::Packet(packet) => copier.add(&packet)?,
                Next::End => return copier.finish(None),
                Next::Cut(offset) => {
                    let name = shown(input_name);
                    let cut = format!("{name}: the recording is cut short at byte {offset}");
                    return copier.finish(Some(cut));
                }
            }
            if output.is_live {
                copier.writer.flush()?;
            }
        }
    }

    fn start(source: &mut Source<'_>, sink: &'f File, output: &Output) -> Result<Self> {
        let (tick, mut remarks) = (Tick::for_tracks(&source.tracks), Remarks::default());
        let film = source.film.as_mut().map(mem::take).unwrap_or_else(|error| {
            remarks.say(format!("left out: the metadata: {error}"));
            Film::default()
        });
        let mut converted = ConvertedTracks::new(&source.tracks, tick, &mut remarks)?;

        // A film that came from Matroska gets back the times and the duration that it had there.
        let came_from_matroska = source.tracks.iter().any(tracks::came_from_matroska);
        let start = converted.block_times(&source.early_starts).min().unwrap_or(0);
        if start < 0 && !came_from_matroska {
            converted.converters.values_mut().for_each(|converter| converter.delay -= start);
            let ms = tick.ms_of_ticks(-start as f64);
            remarks.say(format!("all times are {ms} ms later, since Matroska has none below 0"));
        }
        let original_duration_ms = film.duration_ms.filter(|_| came_from_matroska);
        let stated_end = match (&source.ending, original_duration_ms) {
            (Ending::Unfinished { .. }, _) | (Ending::Unknown, None) => None,
            (_, Some(ms)) => Some(tick.ticks_of_ms(ms)),
            (Ending::Finished(ends), None) => {
                converted.block_times(ends).max().map(|end| end as f64)
            }
        };
        let span_end = source.span_end_ms.map_or(f64::INFINITY, |ms| tick.ticks_of_ms(ms as f64));

        let head = Head {
            doc_type: doc_type(output.name.as_ref(), &source.tracks, &mut remarks),
            info: film.info(tick),
            duration: stated_end.map(|end| end.min(span_end)),
            tracks: converted.entries,
            extras: film.extras,
            video_tracks: converted.video_numbers,
        };
        Ok(Self {
            writer: Writer::new(sink, output.can_seek(), head)?,
            converters: converted.converters,
            open_lace: None,
            stated_end,
            span_end,
            copied_end: 0,
            copied_count: 0,
            untimed_count: 0,
            doubtful_count: 0,
            remarks,
        })
    }

    fn add(&mut self, packet: &Packet<'_>) -> Result {
        let id = packet.track();
        let converter =
            self.converters.get(&id).ok_or_else(|| format!("track {id} has no description"))?;
        if packet.has_lost_timing() {
            self.untimed_count += 1;
            return Ok(());
        }
        self.copied_count += 1;
        self.doubtful_count += u64::from(packet.may_decode_wrongly());
        self.copied_end = self.copied_end.max(converter.block_end(packet));

        let mut block = converter.block(packet)?;
        match self.open_lace.take() {
            Some(lace) if converter.may_follow_in_lace(packet) && lace.can_lace_with(&block) => {
                block = lace.laced_with(block);
            }
            Some(lace) => self.writer.block(&lace)?,
            None => {}
        }
        if converter.may_be_followed_in_lace(packet) {
            self.open_lace = Some(block);
            return Ok(());
        }
        self.writer.block(&block)
    }

    /// `cut` says where the recording stopped, if that was before its end.
    fn finish(mut self, cut: Option<String>) -> Result {
        if let Some(lace) = &self.open_lace {
            self.writer.block(lace)?;
        }
        let end = self.stated_end.filter(|_| cut.is_none()).unwrap_or(self.copied_end as f64);
        self.writer.finish(end.min(self.span_end))?;

        if let Some(cut) = cut {
            let count = self.copied_count;
            self.remarks.say(format!("{cut}; whole packets kept: {count}"));
        } else if self.copied_count == 0 {
            self.remarks.say("there are no packets to copy");
        }
        if self.untimed_count > 0 {
            self.remarks.say(format!("packets left out for lost timing: {}", self.untimed_count));
        }
        if self.doubtful_count > 0 {
            self.remarks.say(format!("packets that may decode wrongly: {}", self.doubtful_count));
        }
        Ok(())
    }
}

/// The recording's tracks as Matroska will have them.
#[derive(Default)]
struct ConvertedTracks {
    /// The body of the Tracks element.
    entries: Vec<u8>,
    video_numbers: Vec<u64>,
    /// By track id.
    converters: BTreeMap<u16, Converter>,
}

impl ConvertedTracks {
    fn new(originals: &[Track], tick: Tick, remarks: &mut Remarks) -> Result<Self> {
        let mut converted = Self::default();
        // Matroska has no track 0.
        let renumbering = u64::from(originals.iter().any(|track| track.id() == 0));
        for track in originals {
            let number = u64::from(track.id()) + renumbering;
            let entry = tracks::to_entry(track, number, remarks)
                .map_err(|error| format!("track {}: {error}", track.id()))?;
            let converter = Converter::new(track, &tracks::decode_entry(&entry)?, tick);
            converted.converters.insert(track.id(), converter);
            converted.entries.extend(element(mkv::TrackEntry::ID, &entry));
            converted.video_numbers.extend((track.kind() == "video").then_some(number));
        }
        Ok(converted)
    }

    /// Matroska's times for `times`, each of which comes with the id of its track.
    fn block_times(&self, times: &[(u16, i64)]) -> impl Iterator<Item = i128> {
        times
            .iter()
            .filter_map(|&(id, time)| Some(self.converters.get(&id)?.block_time(time.into())))
    }
}

fn doc_type(output: &Path, tracks: &[Track], remarks: &mut Remarks) -> &'static str {
    if !output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("webm")) {
        return "matroska";
    }
    let Some(track) = tracks.iter().find(|track| !tracks::is_allowed_in_webm(track)) else {
        return "webm";
    };
    let (id, codec) = (track.id(), track.codec());
    remarks
        .say(format!("this is Matroska, since WebM does not allow track {id}'s codec, {codec:?}"));
    "matroska"
}
