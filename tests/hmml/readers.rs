//! Runs one input through the slice reader and the stream reader, which must agree.

use std::io::Read;

use tercet::Result;
use tercet::hmml::{self, Codec, Document, Limits, Part, Reader};

/// All that a document holds.
#[derive(Debug, Default, PartialEq)]
pub struct Content {
    pub markup: String,
    pub meta: Option<Vec<u8>>,
    pub resources: Vec<(String, String, Vec<u8>)>,
    pub unknown: Vec<([u8; 4], Vec<u8>)>,
    pub has_end_chunk: bool,
    pub len: u64,
}

impl From<&Document<'_>> for Content {
    fn from(page: &Document<'_>) -> Self {
        let resources = page.resources().iter();
        let standard = [b"MARK", b"META", b"RSRC", b"ENDF"];
        let unknown = page.chunks().filter(|chunk| !standard.contains(&&chunk.tag()));
        Self {
            markup: page.markup().into(),
            meta: page.meta_bytes().map(Vec::from),
            resources: resources
                .map(|r| (r.id().into(), r.mime().into(), r.data().into()))
                .collect(),
            unknown: unknown.map(|chunk| (chunk.tag(), chunk.payload().into())).collect(),
            has_end_chunk: page.has_end_chunk(),
            len: page.as_bytes().len() as u64,
        }
    }
}

pub fn stream(source: impl Read, limits: Limits, codecs: &[Codec]) -> Result<Content> {
    let mut reader = Reader::with_codecs(source, limits, codecs);
    let mut content = Content::default();
    while let Some(part) = reader.next_part()? {
        let mut data = Vec::new();
        match part {
            Part::Markup(markup) => content.markup = markup,
            Part::Meta(meta) => content.meta = Some(meta.as_bytes().into()),
            Part::Resource(mut resource) => {
                resource.read_to_end(&mut data)?;
                assert_eq!(resource.data_len(), data.len() as u64);
                let entry = (resource.id().to_owned(), resource.mime().to_owned(), data);
                match content.resources.iter_mut().find(|earlier| earlier.0 == entry.0) {
                    Some(earlier) => *earlier = entry,
                    None => content.resources.push(entry),
                }
            }
            Part::Unknown(mut chunk) => {
                chunk.read_to_end(&mut data)?;
                content.unknown.push((chunk.tag(), data));
            }
            other => panic!("unexpected {other:?}"),
        }
    }
    Ok(Content { has_end_chunk: reader.has_end_chunk(), len: reader.offset(), ..content })
}

/// Parses `bytes`, and checks that a stream of them from `source` gives the same content or error.
#[track_caller]
pub fn agreeing<'a>(
    bytes: &'a [u8],
    source: impl Read,
    limits: Limits,
    codecs: &[Codec],
) -> Result<Document<'a>> {
    let parsed = hmml::parse_with_codecs(bytes, limits, codecs);
    let from_slice = parsed.as_ref().map(Content::from).map_err(|error| format!("{error:?}"));
    assert_eq!(from_slice, stream(source, limits, codecs).map_err(|error| format!("{error:?}")));
    let mut skipping = Reader::with_codecs(bytes, limits, codecs);
    while let Ok(Some(_)) = skipping.next_part() {}
    assert_eq!(skipping.next_part().err().map(|error| format!("{error:?}")), from_slice.err());
    parsed
}

#[track_caller]
pub fn read_with(bytes: &[u8], limits: Limits) -> Result<Document<'_>> {
    agreeing(bytes, bytes, limits, &[])
}

#[track_caller]
pub fn read(bytes: &[u8]) -> Result<Document<'_>> {
    read_with(bytes, Limits::new())
}
