//! What holds for every document.

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;
use tercet::ErrorKind::{Io, Truncated};
use tercet::Result;
use tercet::hmml::{self, Builder, Codec, Limits, Target, Writer};

use crate::codecs::BUILT_IN;
use crate::readers::{Content, agreeing, read};
use crate::support::{Choppy, FailsOnce, seeded};

#[derive(Clone, Debug)]
struct Page {
    markup: String,
    meta: Option<(String, f64)>,
    resources: Vec<(String, String, Vec<u8>)>,
    extra: Option<Vec<u8>>,
    codec: Codec,
    level: u8,
    crc: bool,
}

prop_compose! {
    fn page()(
        markup in "(\\PC|hmml:a){0,20}",
        meta in prop::option::of((".{0,5}", prop::num::f64::NORMAL)),
        resources in btree_map("a|.{0,3}", (".{0,5}", vec(any::<u8>(), 0..20)), 0..4),
        extra in prop::option::of(vec(any::<u8>(), 0..20)),
        codec in select(BUILT_IN.to_vec()),
        level in 0..=9u8,
        crc: bool,
    ) -> Page {
        let resources = resources.into_iter().rev().map(|(id, (mime, data))| (id, mime, data)).collect();
        Page { markup, meta, resources, extra, codec, level, crc }
    }
}

impl Page {
    fn start(&self) -> Builder<'_> {
        let meta = self.meta.as_ref().map_or(json!({}), |(key, number)| json!({ key: number }));
        Builder::new(&self.markup)
            .meta(meta)
            .codec(self.codec.clone())
            .level(self.level)
            .crc(self.crc)
    }

    fn builder(&self) -> Builder<'_> {
        let builder = self
            .resources
            .iter()
            .fold(self.start(), |b, (id, mime, data)| b.resource(id, mime, data));
        self.extra.iter().fold(builder, |builder, data| builder.compressed_chunk(*b"XTRA", data))
    }

    /// Carries on after every error, so that only `finish` can report one.
    fn stream<W: std::io::Write>(&self, sink: W) -> Result<W> {
        let mut writer = Writer::new(sink, self.start())?;
        for (id, mime, data) in &self.resources {
            drop(writer.resource_from(
                id,
                mime,
                data.len() as u64,
                Choppy::new(&data[..], &[3, 0]),
            ));
        }
        self.extra.iter().for_each(|data| drop(writer.compressed_chunk(*b"XTRA", data)));
        writer.finish()
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn what_is_built_is_read_back(page in page(), sizes in vec(0..20usize, 0..6)) {
        let bytes = page.builder().encode()?;
        prop_assert_eq!(&page.stream(Vec::new())?, &bytes);
        let read = agreeing(&bytes, Choppy::new(&bytes[..], &sizes), Limits::new(), &[])?;
        prop_assert_eq!(read.markup(), &page.markup);
        prop_assert_eq!(Content::from(&read).resources, page.resources.clone());
        prop_assert_eq!(json!(read.meta()?), json!(page.meta.as_ref().map(|(key, number)| json!({ key: number }))));
        let extra = read.chunks().find(|chunk| &chunk.tag() == b"XTRA");
        prop_assert_eq!(extra.map(|chunk| read.inflate(chunk).unwrap().into_owned()), page.extra.clone());
        prop_assert_eq!((read.codec(), read.has_crc()), (Some(&page.codec), page.crc));
        prop_assert_eq!(&read.to_builder().level(page.level).encode()?, &bytes);
    }

    #[test]
    fn references_match_a_plain_search(
        markup in "(hmml:|a|b|é|:| ){0,30}",
        ids in prop::collection::btree_set("(hmml:|a|b|é|:| ){1,3}", 0..12),
    ) {
        let id_char = |c: char| c.is_ascii_alphanumeric() || "_.-/".contains(c);
        let (mut expected, mut rest) = (String::new(), markup.as_str());
        while let Some((before, after)) = rest.split_once("hmml:") {
            let tails = ids.iter().filter(|id| !id.contains("hmml:")).filter_map(|id| after.strip_prefix(id.as_str()));
            let tail = tails.filter(|tail| !tail.starts_with(id_char)).min_by_key(|tail| tail.len());
            rest = tail.unwrap_or(after.trim_start_matches(id_char));
            let id = &after[..after.len() - rest.len()];
            expected += &tail.map_or(format!("{before}hmml:{id}"), |_| format!("{before}~{}~", id.len()));
        }
        let bytes = ids.iter().fold(Builder::new(&markup), |builder, id| builder.resource(id, "", b"")).encode()?;
        let page = hmml::parse(&bytes)?;
        let renderer = page.renderer().resolve(|resource| Target::Url(format!("~{}~", resource.id().len())));
        prop_assert_eq!(renderer.render()?, expected + rest);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_prefix_is_truncated_unless_it_ends_between_chunks_after_the_markup(page in page()) {
        let bytes = page.builder().encode()?;
        let after_markup = read(&bytes)?.chunks().skip_while(|chunk| &chunk.tag() != b"MARK").skip(1);
        let boundaries: Vec<_> = after_markup.map(|chunk| chunk.offset() as usize).collect();
        for len in 0..bytes.len() {
            let expected = if boundaries.contains(&len) { Ok(false) } else { Err(Truncated) };
            let found = read(&bytes[..len]).map(|page| page.has_end_chunk());
            prop_assert_eq!(found.map_err(|error| error.kind()), expected, "{} bytes", len);
        }
    }

    #[test]
    fn with_crcs_every_changed_bit_after_the_header_is_caught(page in page()) {
        let mut bytes = page.builder().crc(true).encode()?;
        for bit in 12 * 8..bytes.len() * 8 {
            bytes[bit / 8] ^= 1 << (bit % 8);
            prop_assert!(read(&bytes).is_err(), "bit {}", bit);
            bytes[bit / 8] ^= 1 << (bit % 8);
        }
    }

    #[test]
    fn a_sink_that_fails_at_any_byte_fails_the_writer(page in page()) {
        let bytes = page.builder().encode()?;
        for room in 0..bytes.len() {
            prop_assert_eq!(page.builder().write_to(FailsOnce::after(room)).unwrap_err().kind(), Io);
            prop_assert_eq!(page.stream(FailsOnce::after(room)).unwrap_err().kind(), Io);
        }
        let document = read(&bytes)?;
        for room in 0..document.render()?.len() {
            prop_assert_eq!(document.render_to(FailsOnce::after(room)).unwrap_err().kind(), Io);
        }
    }
}
