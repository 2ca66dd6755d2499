//! Building a whole file in memory.

use std::borrow::Cow;
use std::io::Write;
use std::{fmt, ptr};

use serde_json::{Map, Value};

use super::media_parts::MediaParts;
use super::muxer::{DeclaredTracks, Muxer, NewBlock, block_size, check_keyframe_offset};
use super::preamble::{NewChunk, Preamble, track_list};
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::media_chunks::{DESCRIPTIONS, INDEX, LOCATOR, STAMP};
use crate::h4mk::frame::{CORE, CRC_LEN, META, SAFE, TRAK, TSEK, Tag, VERI};
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::read::slice::Container;
use crate::h4mk::values::block::{BlockType, Timing};
use crate::h4mk::values::track::Track;
use crate::stream::reserve;
use crate::{Error, IntoBytes, Result};

/// Collects tracks, metadata and blocks in any order, and writes them in the standard one.
///
/// Blocks are stored by time, then by track, then in the order given. The same calls always give
/// the same bytes. Every refusal comes from [`encode`](Self::encode) or
/// [`write_to`](Self::write_to), before anything is written.
///
/// Sorting by time destroys the order that H.264, HEVC and other real codecs need. Write their
/// packets with [`media`](crate::h4mk::media).
#[derive(Clone, Default)]
#[must_use]
pub struct Builder<'a> {
    pub(crate) limits: Limits,
    timestamp_ms: u64,
    tracks: Vec<Track>,
    /// The unknown keys of a parsed file's TRAK chunk, once there has been one.
    track_list_extra: Option<Map<String, Value>>,
    /// Why a parsed file's TRAK chunk could not be read. Declaring a track settles it.
    track_list_fault: Option<Error>,
    /// META, SAFE and VERI as last set.
    pub(crate) json: Vec<(Tag, Result<NewChunk<'a>>)>,
    other_chunks: Vec<NewChunk<'a>>,
    blocks: Vec<NewBlock<'a>>,
    /// Set if the builder came from a media file.
    media: Option<MediaParts<'a>>,
    reference_tables: bool,
    /// The first argument that was refused.
    refusal: Option<Error>,
}

/// A file that has passed every check.
pub(crate) struct CheckedFile<'b> {
    preamble: Preamble<'b>,
    pub(crate) blocks: Vec<&'b NewBlock<'b>>,
    size: u64,
}

impl<'a> Builder<'a> {
    /// An empty file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses what a reader would refuse under these limits, and sets a [`Writer`](crate::h4mk::Writer)'s window.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Sets the file header's time, in milliseconds since the Unix epoch. The default is 0.
    pub fn timestamp_ms(mut self, timestamp_ms: u64) -> Self {
        self.timestamp_ms = timestamp_ms;
        self
    }

    /// Writes each seek table in the Python reference's layout too, unless it has more than the
    /// 65,535 entries that fit there. Without one, the reference takes seconds to find a chain.
    /// A [`Writer`](crate::h4mk::Writer) that starts from this builder does the same.
    pub fn reference_tables(mut self, write: bool) -> Self {
        self.reference_tables = write;
        self
    }

    /// Declares a track. One that is added to a [`media`](crate::h4mk::media) file counts in
    /// milliseconds.
    pub fn track(mut self, track: Track) -> Self {
        self.track_list_fault = None;
        self.tracks.push(track);
        self
    }

    /// Drops a track and the blocks that it has so far. An id that is not in use changes nothing.
    ///
    /// In a [`media`](crate::h4mk::media) file, the track's setup bytes and extra keys go too.
    pub fn without_track(mut self, id: u16) -> Self {
        self.tracks.retain(|track| track.id() != id);
        self.blocks.retain(|block| block.track != id);
        if let Some(media) = &mut self.media {
            media.drop_track(id);
        }
        self
    }

    /// Sets the META chunk to a JSON object.
    pub fn meta(self, object: impl Into<Value>) -> Self {
        self.set_json(META, NewChunk::json(META, object.into()))
    }

    /// Sets the META chunk to the text of a JSON object, which is stored as it is.
    pub fn meta_bytes(self, text: impl AsRef<[u8]>) -> Self {
        self.set_json(META, NewChunk::json_text(META, text.as_ref().to_vec().into()))
    }

    /// Sets the SAFE chunk to a JSON object.
    pub fn safety(self, object: impl Into<Value>) -> Self {
        self.set_json(SAFE, NewChunk::json(SAFE, object.into()))
    }

    /// Sets the VERI chunk to a JSON object.
    pub fn verification(self, object: impl Into<Value>) -> Self {
        self.set_json(VERI, NewChunk::json(VERI, object.into()))
    }

    /// Adds a NOTE chunk.
    pub fn note(mut self, text: impl Into<Cow<'a, str>>) -> Self {
        let added = push(&mut self.other_chunks, NewChunk::note(text.into()));
        self.unless_refused(added)
    }

    /// Adds an application's chunk, which is stored after the notes and before the blocks.
    ///
    /// `tag` is four ASCII letters, digits, spaces, hyphens or underscores, and not a standard tag.
    /// Readers tell a cut file from a wrong container CRC by those characters.
    pub fn chunk(mut self, tag: [u8; 4], flags: u32, payload: impl IntoBytes<'a>) -> Self {
        let chunk = NewChunk::application(tag, flags, payload.into_cow());
        let added = chunk.and_then(|chunk| push(&mut self.other_chunks, chunk));
        self.unless_refused(added)
    }

    /// Adds a block that is presented at `time_ms`.
    pub fn block(
        mut self,
        track: u16,
        time_ms: u32,
        block_type: BlockType,
        data: impl IntoBytes<'a>,
    ) -> Self {
        let added = Timing::new(time_ms, block_type).and_then(|timing| {
            push(&mut self.blocks, NewBlock { track, timing, data: data.into_cow() })
        });
        self.unless_refused(added)
    }

    /// Returns the file, in one allocation of the exact size.
    ///
    /// # Errors
    /// `InvalidArgument` for a time past [`MAX_TIME_MS`](crate::h4mk::MAX_TIME_MS), a block of an
    /// undeclared track, a track id used twice, a bad tag, or JSON that is not an object.
    /// `LimitExceeded` for an I block past 4 GiB, or a chunk or JSON over its limit. The error of a
    /// parsed file's unreadable TRAK chunk, if no track has been declared in its place.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let checked = self.check()?;
        let mut bytes = Vec::new();
        reserve(&mut bytes, usize::try_from(checked.size).unwrap_or(usize::MAX))?;
        self.write_checked(&checked, bytes)
    }

    /// Writes the file and flushes the sink. It makes small writes, so buffer a file or socket.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode), and `Io` if the sink fails.
    pub fn write_to(&self, sink: impl Write) -> Result<()> {
        self.write_checked(&self.check()?, sink).map(drop)
    }

    /// Takes over the next chunk of a parsed file.
    pub(crate) fn adopt(mut self, chunk: Chunk<'a>) -> Result<Self> {
        let (tag, copy) = (chunk.tag(), NewChunk::copy_of(chunk));
        match (tag, &mut self.media) {
            (CORE, media) => {
                let block = chunk.read_block()?;
                let (track, timing) = (block.track, block.timing);
                let block = NewBlock { track, timing, data: block.data.into() };
                match media {
                    Some(media) => media.add(block)?,
                    None => push(&mut self.blocks, block)?,
                }
            }
            (STAMP, Some(media)) => media.stamp = Some(copy),
            (DESCRIPTIONS, Some(media)) if media.descriptions == Some(chunk) => {}
            // These hold offsets, which an edit changes.
            (TSEK, _) | (INDEX | LOCATOR, Some(_)) => {}
            (TRAK, _) if self.track_list_extra.is_none() => {
                self.track_list_extra = Some(Map::new());
                if let Err(fault) = self.adopt_tracks(chunk) {
                    self.track_list_fault = Some(fault);
                    push(&mut self.other_chunks, copy)?;
                }
            }
            _ if tag != TRAK && copy.is_json() && self.json.iter().all(|(set, _)| *set != tag) => {
                self.json.push((tag, Ok(copy)));
            }
            _ => push(&mut self.other_chunks, copy)?,
        }
        Ok(self)
    }

    fn adopt_tracks(&mut self, chunk: Chunk<'a>) -> Result<()> {
        let mut object = chunk.read_json()?;
        self.tracks = Track::take_all(&mut object, chunk.frame.payload_offset())?;
        self.track_list_extra = Some(object);
        if let Some(media) = &mut self.media {
            media.listed = Some(self.tracks.iter().map(Track::id).collect());
        }
        Ok(())
    }

    fn unless_refused(mut self, outcome: Result<()>) -> Self {
        if let Err(error) = outcome {
            self.refusal.get_or_insert(error);
        }
        self
    }

    fn set_json(mut self, tag: Tag, chunk: Result<NewChunk<'a>>) -> Self {
        self.json.retain(|(set, _)| *set != tag);
        self.json.push((tag, chunk));
        self
    }

    fn preamble(&self) -> Result<Preamble<'_>> {
        let no_keys = Map::new();
        let extra = self.track_list_extra.as_ref().unwrap_or(&no_keys);
        let needs_list = !self.tracks.is_empty()
            || !extra.is_empty()
            // A repeated TRAK chunk must stay the second.
            || self.other_chunks.iter().any(|chunk| chunk.tag == TRAK);
        let track_list =
            needs_list.then(|| track_list(&self.tracks, extra, &self.limits)).transpose()?;
        let json = self.json.iter().map(|(_, chunk)| chunk.as_ref().map_err(Error::clone));
        let json = json.collect::<Result<Vec<_>>>()?;
        let descriptions = self
            .media
            .as_ref()
            .map_or(Ok(None), |media| media.descriptions_for(&self.tracks, &self.limits))?;
        let (timestamp_ms, others) = (self.timestamp_ms, &self.other_chunks);
        let mut unchecked = descriptions.iter().chain(json.iter().copied()).chain(others);
        unchecked.try_for_each(|chunk| chunk.check(&self.limits))?;
        Ok(Preamble { timestamp_ms, track_list, descriptions, json, others })
    }

    pub(crate) fn check(&self) -> Result<CheckedFile<'_>> {
        self.refusal.as_ref().or(self.track_list_fault.as_ref()).cloned().map_or(Ok(()), Err)?;
        if !self.blocks.is_empty() {
            self.refuse_if_media()?;
        }
        let preamble = self.preamble()?;
        let mut blocks = Vec::new();
        reserve(&mut blocks, self.blocks.len())?;
        blocks.extend(&self.blocks);
        // The address keeps equals in the order given, without a stable sort's scratch memory.
        blocks.sort_unstable_by_key(|&block: &&NewBlock<'_>| {
            (block.timing.time_ms(), block.track, ptr::from_ref(block))
        });

        let mut declared_tracks = self.declared_tracks();
        let mut offset = preamble.size();
        let media = self.media.iter().flat_map(|media| &media.packets);
        let media = media.map(|(stamp, block)| (stamp.as_ref(), block));
        for (stamp, block) in media.chain(blocks.iter().map(|&block| (None, block))) {
            let &NewBlock { track, timing, ref data } = block;
            offset += stamp.map_or(0, NewChunk::size);
            declared_tracks.check(track, timing, data, &self.limits)?;
            if timing.is(BlockType::I) {
                check_keyframe_offset(offset, track, timing.time_ms())?;
            }
            declared_tracks.count(track, timing);
            offset += block_size(data);
        }
        if self.reference_tables {
            offset += declared_tracks.reference_tables_size(&self.limits);
        }
        Ok(CheckedFile {
            preamble,
            blocks,
            size: offset + declared_tracks.tables_size() + CRC_LEN as u64,
        })
    }

    pub(super) fn refuse_if_media(&self) -> Result<()> {
        match self.media {
            Some(_) => Err(Error::argument(
                "blocks cannot be added to a media file; continue it with media::Writer::resume",
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn declared_tracks(&self) -> DeclaredTracks {
        let mut declared_tracks = DeclaredTracks::default();
        self.tracks.iter().for_each(|track| declared_tracks.declare(track.id()));
        declared_tracks
    }

    /// Writes all that comes before the blocks.
    pub(crate) fn begin<W: Write>(&self, checked: &CheckedFile<'_>, sink: W) -> Result<Muxer<W>> {
        let mut muxer = Muxer::new(sink);
        muxer.reference_tables = self.reference_tables;
        self.tracks.iter().for_each(|track| muxer.declare(track.id()));
        checked.preamble.write_to(&mut muxer.out)?;
        Ok(muxer)
    }

    fn write_checked<W: Write>(&self, checked: &CheckedFile<'_>, sink: W) -> Result<W> {
        let mut muxer = self.begin(checked, sink)?;
        self.media.iter().try_for_each(|media| media.write_to(&mut muxer))?;
        for block in &checked.blocks {
            muxer.block(block.track, block.timing, &block.data)?;
        }
        muxer.finish(&self.limits)
    }
}

impl fmt::Debug for Builder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("timestamp_ms", &self.timestamp_ms)
            .field("tracks", &self.tracks)
            .field("blocks", &self.blocks.len())
            .finish_non_exhaustive()
    }
}

impl<'a> Container<'a> {
    /// A builder that holds everything in this file but the seek tables, which it makes anew.
    ///
    /// It writes the standard order, and needs every track that has blocks to be declared. If the
    /// TRAK chunk cannot be parsed, the builder refuses to write until you declare the tracks again.
    /// The old chunk is then kept as a repeat, which readers pass over.
    ///
    /// The packets of a file from [`media`](crate::h4mk::media) keep their order and their timing,
    /// and none can be added. Its index is left out, so the first seek in the new file is slow.
    /// That module's manual shows an edit that keeps the index, and takes constant memory.
    ///
    /// # Errors
    /// `LimitExceeded` if memory runs out.
    pub fn to_builder(&self) -> Result<Builder<'a>> {
        let mut builder = Builder::new().limits(self.limits).timestamp_ms(self.timestamp_ms());
        builder.media = MediaParts::detect(self.chunks());
        builder.reference_tables = builder.media.is_some();
        self.chunks().try_fold(builder, Builder::adopt)
    }
}
