//! What describes a whole film, between Matroska's elements and H4MK's metadata.

use mkv_element::prelude::{self as mkv, Element};
use tercet::h4mk::Builder;
use tercet::h4mk::media::Metadata;
use tercet::serde_json::{Map, Value};

use super::ebml::{signed, text, unsigned};
use super::ticks::Tick;

/// The application chunk that holds a film's [extras](Film::extras).
const EXTRAS_CHUNK: [u8; 4] = *b"MKVX";
/// The key in META for a date that the file's timestamp cannot hold exactly.
const EXACT_DATE_KEY: &str = "matroska_date_ns";
/// The start of 2001 as a Unix time.
const MATROSKA_EPOCH_MS: i64 = 978_307_200_000;
const NS_PER_MILLISECOND: i64 = 1_000_000;

#[derive(Default)]
pub struct Film {
    title: Option<String>,
    /// When it was recorded, in nanoseconds since Matroska's epoch.
    date_ns: Option<i64>,
    pub duration_ms: Option<f64>,
    /// The chapters, the attachments and the tags, as whole Matroska elements.
    pub extras: Vec<u8>,
}

impl Film {
    pub fn from_matroska(info: mkv::Info, tick: Tick, extras: Vec<u8>) -> Self {
        Self {
            title: info.title.map(|title| title.0),
            date_ns: info.date_utc.map(|date| *date),
            duration_ms: info.duration.map(|ticks| tick.ms_of_ticks(*ticks)),
            extras,
        }
    }

    pub fn from_h4mk(metadata: &Metadata) -> tercet::Result<Self> {
        let meta = metadata.meta()?.unwrap_or_default();
        let exact_date = meta.get(EXACT_DATE_KEY).and_then(Value::as_i64);
        Ok(Self {
            title: meta.get("title").and_then(Value::as_str).map(Into::into),
            date_ns: exact_date.or(date_of_timestamp(metadata.timestamp_ms())),
            duration_ms: meta.get("duration_ms").and_then(Value::as_f64),
            extras: metadata.payload(EXTRAS_CHUNK).unwrap_or_default().to_vec(),
        })
    }

    pub fn into_h4mk(self) -> Builder<'static> {
        let timestamp_ms = self.date_ns.map_or(0, timestamp_of_date);
        let mut meta = Map::new();
        meta.extend(self.title.map(|title| ("title".into(), title.into())));
        meta.extend(self.duration_ms.map(|ms| ("duration_ms".into(), ms.into())));
        if date_of_timestamp(timestamp_ms) != self.date_ns {
            meta.insert(EXACT_DATE_KEY.into(), self.date_ns.into());
        }
        Builder::new().timestamp_ms(timestamp_ms).meta(meta).chunk(EXTRAS_CHUNK, 0, self.extras)
    }

    /// The body of Matroska's Info element, but for the duration.
    pub fn info(&self, tick: Tick) -> Vec<u8> {
        let mut info = vec![
            unsigned(mkv::TimestampScale::ID, tick.ns),
            text(mkv::MuxingApp::ID, "tercet"),
            text(mkv::WritingApp::ID, "to_mkv"),
        ];
        info.extend(self.title.as_ref().map(|title| text(mkv::Title::ID, title)));
        info.extend(self.date_ns.map(|date| signed(mkv::DateUtc::ID, date)));
        info.concat()
    }
}

/// A date before 1970 gives 0, which is H4MK's timestamp for no date.
fn timestamp_of_date(date_ns: i64) -> u64 {
    (date_ns.div_euclid(NS_PER_MILLISECOND) + MATROSKA_EPOCH_MS).try_into().unwrap_or(0)
}

fn date_of_timestamp(timestamp_ms: u64) -> Option<i64> {
    let ms = i64::try_from(timestamp_ms).ok().filter(|ms| *ms != 0)?;
    (ms - MATROSKA_EPOCH_MS).checked_mul(NS_PER_MILLISECOND)
}
