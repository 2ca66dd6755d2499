//! Runs one input through every reader, and they must agree.

use std::io::{self, Cursor, Read};

use tercet::hmml::{
    self, Codec, Decoder, Document, DocumentBuf, Event, Limits, Part, Reader, UncheckedReader,
    UncheckedSlice,
};
use tercet::{Error, ErrorKind, Result};

use crate::support::Stalling;

/// All that a document holds.
#[derive(Clone, Debug, Default, PartialEq)]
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

impl Content {
    fn add(&mut self, resource: (String, String, Vec<u8>)) {
        match self.resources.iter_mut().find(|earlier| earlier.0 == resource.0) {
            Some(earlier) => *earlier = resource,
            None => self.resources.push(resource),
        }
    }
}

/// Repeats `call` for as long as its error says to wait.
pub fn patiently<T, E: Into<io::Error>>(mut call: impl FnMut() -> Result<T, E>) -> Result<T> {
    use io::ErrorKind::{TimedOut, WouldBlock};
    loop {
        match call().map_err(E::into) {
            Err(error) if matches!(error.kind(), WouldBlock | TimedOut) => {}
            outcome => return outcome.map_err(Error::from),
        }
    }
}

/// Lets go of each part whenever the source stalls, as an event loop has to.
pub fn stream(source: impl Read, limits: Limits, codecs: &[Codec]) -> Result<Content> {
    let mut reader = Reader::with_codecs(source, limits, codecs);
    let mut content = Content::default();
    loop {
        let mut data = Vec::new();
        let is_part = patiently(|| {
            match reader.next_part()? {
                Some(Part::Markup(markup)) => content.markup = markup,
                Some(Part::Meta(meta)) => content.meta = Some(meta.as_bytes().into()),
                other => return Ok::<_, Error>(other.is_some()),
            }
            Ok(true)
        })?;
        if !is_part {
            let (has_end_chunk, len) = (reader.has_end_chunk(), reader.offset());
            return Ok(Content { has_end_chunk, len, ..content });
        }
        patiently(|| match reader.resume_part() {
            Some(Part::Resource(mut resource)) => resource.read_to_end(&mut data),
            Some(Part::Unknown(mut chunk)) => chunk.read_to_end(&mut data),
            _ => Ok(0),
        })?;
        match reader.resume_part() {
            Some(Part::Resource(resource)) => {
                assert_eq!(resource.data_len(), data.len() as u64);
                content.add((resource.id().into(), resource.mime().into(), data));
            }
            Some(Part::Unknown(chunk)) => content.unknown.push((chunk.tag(), data)),
            _ => {}
        }
    }
}

pub fn decode<'i>(
    pieces: impl IntoIterator<Item = &'i [u8]>,
    limits: Limits,
    codecs: &[Codec],
) -> Result<Content> {
    let mut decoder = Decoder::with_codecs(limits, codecs);
    let (mut content, mut start, mut data) = (Content::default(), None, Vec::new());
    for mut input in pieces {
        while let Some(event) = decoder.decode(&mut input)? {
            match event {
                Event::Markup(markup) => content.markup = markup,
                Event::Meta(meta) => content.meta = Some(meta.as_bytes().into()),
                Event::Data(piece) => data.extend_from_slice(piece),
                Event::DataEnd => match (start.take(), std::mem::take(&mut data)) {
                    (Some(Event::Resource(entry)), data) => {
                        assert_eq!(entry.data_len(), data.len() as u64);
                        content.add((entry.id().into(), entry.mime().into(), data));
                    }
                    (Some(Event::Unknown { tag, payload_len, .. }), data) => {
                        assert_eq!(payload_len, data.len() as u64);
                        content.unknown.push((tag, data));
                    }
                    (other, _) => panic!("the end of {other:?}"),
                },
                opening => assert_eq!(start.replace(opening), None),
            }
        }
        assert!(input.is_empty() || decoder.has_end_chunk());
    }
    decoder.finish()?;
    assert_eq!(start, None);
    Ok(Content { has_end_chunk: decoder.has_end_chunk(), len: decoder.offset(), ..content })
}

/// An outcome that can be compared.
fn shown<T>(outcome: Result<T>) -> Result<T, String> {
    outcome.map_err(|error| format!("{error:?}"))
}

/// All that random access gives, or one of its errors. Both media must answer each call alike.
fn seek(bytes: &[u8], limits: Limits, codecs: &[Codec]) -> Result<Content, String> {
    let slice = shown(UncheckedSlice::with_codecs(bytes, limits, codecs));
    let reader = shown(UncheckedReader::with_codecs(Cursor::new(bytes), limits, codecs));
    assert_eq!(slice.as_ref().err(), reader.as_ref().err());
    let (slice, mut reader) = (slice?, reader?);

    let markup = shown(slice.markup()).map(String::from);
    assert_eq!(markup, shown(reader.markup()));
    let meta = shown(slice.meta_bytes()).map(|text| text.map(Vec::from));
    assert_eq!(meta, shown(reader.meta_bytes()));
    assert!(slice.resources().map(shown).eq(reader.resources().map(shown)));
    let resources = reader.resources().map(|entry| {
        let entry = shown(entry)?;
        let (id, mut written) = (entry.id(), Vec::new());
        let stored = &bytes[entry.range().start as usize..entry.range().end as usize];
        assert_eq!(slice.unchecked_range(id, 0..u64::MAX).unwrap(), Some(stored));
        assert_eq!(reader.unchecked_range(id, 0..u64::MAX).unwrap().unwrap(), stored);
        let (borrowed, owned) = (shown(slice.resource(id)), shown(reader.resource(id)));
        assert_eq!(shown(reader.resource_to(id, &mut written)).err(), owned.clone().err());
        assert_eq!(borrowed.as_ref().err(), owned.as_ref().err());
        let (borrowed, owned) = (borrowed?.unwrap(), owned?.unwrap());
        assert_eq!((borrowed, borrowed.data(), stored), (owned.as_resource(), stored, &*written));
        Ok((id.into(), entry.mime().into(), written))
    });
    let resources: Vec<Result<_, String>> = resources.collect();
    Ok(Content {
        markup: markup?,
        meta: meta?,
        resources: resources.into_iter().collect::<Result<_, _>>()?,
        has_end_chunk: slice.has_end_chunk(),
        ..Content::default()
    })
}

/// Parses `bytes`, and checks that a stream of them from `source`, the decoder and the owning
/// document give the same content or error, and that random access finds the same.
#[track_caller]
pub fn agreeing<'a>(
    bytes: &'a [u8],
    source: impl Read,
    limits: Limits,
    codecs: &[Codec],
) -> Result<Document<'a>> {
    let parsed = hmml::parse_with_codecs(bytes, limits, codecs);
    let expected = shown(parsed.as_ref().map(Content::from).map_err(Error::clone));
    assert_eq!(expected, shown(stream(Stalling::from_read(bytes.len(), source), limits, codecs)));
    for piece_len in [1 + bytes.len() / 997, 7 + bytes.len() / 5, usize::MAX] {
        assert_eq!(expected, shown(decode(bytes.chunks(piece_len), limits, codecs)));
    }
    let owned = DocumentBuf::with_codecs(bytes, limits, codecs);
    assert_eq!(expected, shown(owned.map(|owned| Content::from(&owned.document()))));

    let mut skipping = Reader::with_codecs(bytes, limits, codecs);
    while let Ok(Some(_)) = skipping.next_part() {}
    assert_eq!(shown(skipping.next_part()).err().as_ref(), expected.as_ref().err());

    let found = seek(bytes, limits, codecs);
    match &parsed {
        Ok(_) => assert_eq!(found, expected.map(|all| Content { unknown: vec![], len: 0, ..all })),
        // It can miss only the CRC of a chunk that it never returns.
        Err(error) => assert!(found.is_err() || error.kind() == ErrorKind::Integrity, "{error}"),
    }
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
