//! Copies an H4MK file, or what it takes to show a span of it, into Matroska or WebM.

mod copier;
#[path = "../matroska/mod.rs"]
mod matroska;
mod source;
mod stream;
#[path = "../support/mod.rs"]
mod support;

use std::ffi::OsStr;
use std::io;
use std::ops::RangeInclusive;
use std::process::ExitCode;

use copier::Copier;
use matroska::files::{self, Input, Output};
use source::Source;
use support::{Result, in_file};
use tercet::h4mk::media::Reader;

const USAGE: &str = "usage: to_mkv IN.h4mk OUT.mkv [FROM_MS TO_MS]

Copies every packet, or those that it takes to show the span from FROM_MS to TO_MS, which start
somewhat earlier. The packets keep their times. Of the metadata, it copies what from_mkv does.
Of a live or crashed recording it keeps the whole packets and says so, or fails if there are none.
OUT.webm is WebM if the codecs allow.

Either name may be - for standard input or output. From a pipe, each packet is written as it comes,
so there can be no span, and times below 0 are moved up only as far as the first packet needs.
For a film in another container, then run: ffmpeg -i OUT.mkv -map 0 -c copy FILM";

fn main() -> ExitCode {
    support::main(&support::with_drafts(USAGE), |args| {
        let (input, output, span) = match args.as_slice() {
            [input, output] => (input, output, None),
            [input, output, from, to] => {
                (input, output, Some(ms("FROM_MS", from)?..=ms("TO_MS", to)?))
            }
            _ => return Err(USAGE.into()),
        };
        if span.as_ref().is_some_and(RangeInclusive::is_empty) {
            return Err("FROM_MS is after TO_MS".into());
        }
        let (input, output) = files::open(input, output)?;
        copy(&input, &output, span)
    })
}

fn ms(name: &str, text: &OsStr) -> Result<i64> {
    let ms: i128 = text.to_string_lossy().parse().map_err(|error| format!("{name}: {error}"))?;
    Ok(ms.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
}

fn copy(input: &Input, output: &Output, span: Option<RangeInclusive<i64>>) -> Result {
    let mut reader;
    let source = match span {
        Some(_) if input.is_stream => {
            Err("a span cannot be taken from a pipe; save the recording as a file first".into())
        }
        None if input.is_stream => Source::stream(&input.file),
        _ => {
            reader = Reader::new(&input.file).map_err(in_file(&input.name))?;
            Source::file(&mut reader, span)
        }
    };
    let source = source.map_err(in_file(&input.name))?;
    output.write(|sink| {
        // The source's failures are all of the library's type, so an `io::Error` is the sink's.
        Copier::run(source, &input.name, sink, output).map_err(|error| {
            let name = if error.is::<io::Error>() { &output.name } else { &input.name };
            in_file(name)(error).into()
        })
    })
}
