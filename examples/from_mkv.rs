//! Copies a Matroska or WebM film into H4MK, packet for packet.

mod matroska;
mod support;

use std::collections::BTreeMap;
use std::process::ExitCode;

use matroska::block::Block;
use matroska::elements::CutShort;
use matroska::files::{self, Input, Output, Remarks};
use matroska::film::Film;
use matroska::packets::Converter;
use matroska::reader::{Reader, in_block};
use matroska::ticks::Tick;
use matroska::{ebml, tracks};
use mkv_element::prelude::{self as mkv, Element};
use support::{Result, in_file, shown};
use tercet::h4mk::media::{Packet, Track, Writer};

const USAGE: &str = "usage: from_mkv IN.mkv OUT.h4mk

Copies every packet with its timing, each track's description, the title, the date, the chapters,
the attachments and the tags. It names whatever else it meets and leaves out.
Of a film that is cut short it keeps the whole packets and says so, or fails if there are none.

Either name may be - for standard input or output. From a pipe, each packet is written as it comes.
For a film in another container, first run: ffmpeg -i FILM -map 0 -dn -c copy IN.mkv";

fn main() -> ExitCode {
    support::main(&support::with_drafts(USAGE), |args| {
        let [input, output] = args.as_slice() else { return Err(USAGE.into()) };
        let (input, output) = files::open(input, output)?;
        copy(&input, &output)
    })
}

fn copy(input: &Input, output: &Output) -> Result {
    let (mut source, film) = Source::open(input).map_err(in_file(&input.name))?;
    // An input with no whole block fails here, before the output is touched.
    let mut next_packets = source.next_packets().map_err(in_file(&input.name))?;

    output.write(|sink| {
        let in_output = in_file(&output.name);
        let mut writer = Writer::with_metadata(sink, source.tracks.clone(), film.into_h4mk())
            .map_err(&in_output)?;
        writer.allow_over_4_gib();
        let mut count = 0;
        while let Some(packets) = next_packets {
            packets.iter().try_for_each(|packet| writer.packet(packet)).map_err(&in_output)?;
            count += packets.len();
            if output.is_live {
                writer.flush().map_err(&in_output)?;
            }
            next_packets = match source.next_packets() {
                Err(cut) if cut.is::<CutShort>() => {
                    let name = shown(&input.name);
                    source.remarks.say(format!("{name}: {cut}; whole packets kept: {count}"));
                    None
                }
                outcome => outcome.map_err(in_file(&input.name))?,
            };
        }
        if source.reader.missed_extras {
            source.remarks.say("left out: chapters, attachments or tags that follow the packets");
        }
        if writer.offset() > u32::MAX.into() {
            source.remarks.say("the file is over 4 GiB, past which only tercet can seek in it");
        }
        writer.finish().map_err(&in_output)?;
        Ok(())
    })
}

/// A Matroska film, seen as H4MK's tracks and packets.
struct Source<'i> {
    reader: Reader<'i>,
    tracks: Vec<Track>,
    /// By Matroska's track number.
    converters: BTreeMap<u64, Converter>,
    remarks: Remarks,
}

impl<'i> Source<'i> {
    fn open(input: &'i Input) -> Result<(Self, Film)> {
        let (head, reader) = Reader::open(input)?;
        let tick = Tick { ns: *head.info.timestamp_scale };
        let mut source = Self {
            reader,
            tracks: Vec::new(),
            converters: BTreeMap::new(),
            remarks: Remarks::default(),
        };
        let children = ebml::children(&head.tracks).map_err(|error| format!("Tracks: {error}"))?;
        let entries = children.into_iter().filter(|(id, _)| *id == mkv::TrackEntry::ID);
        for ((_, body), place) in entries.zip(1..) {
            source
                .add_track(body, tick)
                .map_err(|error| format!("entry {place} of Tracks: {error}"))?;
        }
        Ok((source, Film::from_matroska(head.info, tick, head.extras)))
    }

    fn add_track(&mut self, entry_body: &[u8], tick: Tick) -> Result {
        let time_base =
            tick.time_base().ok_or_else(|| format!("unusable timestamp scale {}", tick.ns))?;
        let entry = tracks::decode_entry(entry_body)?;
        let track = tracks::from_entry(&entry, entry_body, time_base)?;
        if entry.content_encodings.is_some() {
            let id = track.id();
            self.remarks.say(format!("track {id} stays compressed or encrypted, as it was"));
        }
        self.converters.insert(*entry.track_number, Converter::new(&track, &entry, tick));
        self.tracks.push(track);
        Ok(())
    }

    /// The packets of the next block.
    fn next_packets(&mut self) -> Result<Option<Vec<Packet<'static>>>> {
        let Some((block, start)) = self.reader.next_block()? else { return Ok(None) };
        Ok(Some(self.convert(block).map_err(in_block(start))?))
    }

    fn convert(&mut self, block: Block) -> Result<Vec<Packet<'static>>> {
        let number = block.track;
        let converter = self
            .converters
            .get_mut(&number)
            .ok_or_else(|| format!("there is no track {number}"))?;
        for what in &block.left_out {
            self.remarks.say(format!("left out of track {number}: {what}"));
        }
        converter.packets(block)
    }
}
