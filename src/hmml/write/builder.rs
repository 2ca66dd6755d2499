//! Building a document in memory, from nothing or from one that was read.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashSet};
use std::fmt;
use std::io::Write;

use serde_json::Value;

use super::chunks::{ReadyChunk, Settings, duplicate_id, meta_from_text, meta_from_value};
use super::plan::{Plan, UnknownRun};
use crate::hmml::frame::chunk::{META, RSRC};
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::labels;
use crate::hmml::limits::Limits;
use crate::hmml::read::slice::Document;
use crate::hmml::values::codec::Codec;
use crate::preview::ByteCount;
use crate::stream::reserve;
use crate::{Error, IntoBytes, Result};

/// Builds a document. The same calls give the same bytes, under one version of the compressor.
///
/// It writes the metadata, the markup, then resources and application chunks in the order they were
/// added. By default nothing is compressed and there are no CRCs. The setters cannot fail: a refusal
/// comes from [`encode`](Self::encode) or [`write_to`](Self::write_to), before any byte is written.
#[derive(Clone)]
#[must_use]
pub struct Builder<'a> {
    pub(crate) settings: Settings,
    markup: Cow<'a, str>,
    meta: Result<Option<Cow<'a, [u8]>>>,
    before_markup: Vec<Addition<'a>>,
    after_markup: Vec<Addition<'a>>,
    /// The chunk types to leave out of each `UnknownRun`.
    removed_tags: BTreeSet<[u8; 4]>,
}

/// What a builder writes besides the markup and the metadata.
#[derive(Clone)]
enum Addition<'a> {
    Resource { id: Cow<'a, str>, mime: Cow<'a, str>, data: Cow<'a, [u8]> },
    Application { tag: [u8; 4], data: Cow<'a, [u8]>, compress: bool },
    Unknown(UnknownRun<'a>),
}

impl<'a> Builder<'a> {
    /// Starts a document from HTML or SVG that refers to its resources as `hmml:<id>`.
    pub fn new(markup: impl Into<Cow<'a, str>>) -> Self {
        Self {
            settings: Settings::default(),
            markup: markup.into(),
            meta: Ok(None),
            before_markup: Vec::new(),
            after_markup: Vec::new(),
            removed_tags: BTreeSet::new(),
        }
    }

    /// Replaces the markup.
    pub fn markup(self, markup: impl Into<Cow<'a, str>>) -> Self {
        Self { markup: markup.into(), ..self }
    }

    /// Adds a resource. To replace one, [remove](Self::remove_resource) it first.
    ///
    /// Every reader resolves ids made of `A-Z a-z 0-9 _ . - /`. This crate resolves any other
    /// that is not empty and does not hold `hmml:`.
    pub fn resource(
        mut self,
        id: impl Into<Cow<'a, str>>,
        mime: impl Into<Cow<'a, str>>,
        data: impl IntoBytes<'a>,
    ) -> Self {
        self.after_markup.push(Addition::Resource {
            id: id.into(),
            mime: mime.into(),
            data: data.into_cow(),
        });
        self
    }

    /// Removes the resource with this id, if there is one. It looks at every resource, so for many
    /// use [`retain_resources`](Self::retain_resources).
    pub fn remove_resource(self, id: &str) -> Self {
        self.retain_resources(|other| other != id)
    }

    /// Removes every resource whose id `keep` refuses.
    pub fn retain_resources(mut self, mut keep: impl FnMut(&str) -> bool) -> Self {
        self.after_markup.retain(|addition| addition.resource_id().is_none_or(&mut keep));
        self
    }

    /// Sets the metadata, which must be a JSON object. Its keys are sorted, and an empty one is
    /// left out of the file.
    pub fn meta(self, object: impl Into<Value>) -> Self {
        Self { meta: meta_from_value(object.into()).map(|text| text.map(Cow::Owned)), ..self }
    }

    /// Sets the metadata from the text of a JSON object, which keeps its key order and spacing.
    pub fn meta_bytes(self, text: impl AsRef<[u8]>) -> Self {
        Self { meta: meta_from_text(text.as_ref().to_vec().into()), ..self }
    }

    /// Adds an application's chunk, which other readers skip. The tag is ASCII and not the format's own.
    pub fn chunk(mut self, tag: [u8; 4], data: impl IntoBytes<'a>) -> Self {
        self.after_markup.push(Addition::Application {
            tag,
            data: data.into_cow(),
            compress: false,
        });
        self
    }

    /// Like [`chunk`](Self::chunk), compressed with the file's codec.
    pub fn compressed_chunk(mut self, tag: [u8; 4], data: impl IntoBytes<'a>) -> Self {
        self.after_markup.push(Addition::Application {
            tag,
            data: data.into_cow(),
            compress: true,
        });
        self
    }

    /// Removes every application chunk of this type.
    pub fn remove_chunks(mut self, tag: [u8; 4]) -> Self {
        self.after_markup.retain(
            |addition| !matches!(addition, Addition::Application { tag: own, .. } if *own == tag),
        );
        self.removed_tags.insert(tag);
        self
    }

    /// Compresses the markup and the metadata with `codec`.
    pub fn codec(mut self, codec: Codec) -> Self {
        self.settings.codec = FileCodec::Available(codec);
        self
    }

    /// Sets how hard a built-in codec works, from 0 (not at all) to 9. The default is 6.
    pub fn level(mut self, level: u8) -> Self {
        self.settings.level = level;
        self
    }

    /// Sets whether every chunk gets a CRC.
    pub fn crc(mut self, crc: bool) -> Self {
        self.settings.crc = crc;
        self
    }

    /// Sets the limits that the file must keep to. Its readers will need the same.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Returns the file.
    ///
    /// # Errors
    /// - `InvalidArgument` for an id used twice, metadata that is no JSON object, a chunk type that
    ///   is not the application's to use, a level over 9, or a custom codec id under 16.
    /// - `LimitExceeded` for anything over the [`Limits`] or too long for its field.
    /// - `Io` if a custom codec fails.
    /// - Those of [`Document::inflate`], if a kept chunk has to move to another codec and cannot.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let plan = self.plan_with_end()?;
        let mut bytes = Vec::new();
        reserve(&mut bytes, plan.len)?;
        plan.write(bytes)?.finish()
    }

    /// Writes the file to `sink` and flushes it, without copying the resources.
    ///
    /// # Errors
    /// As [`encode`](Self::encode), and `Io` if the sink fails.
    pub fn write_to(&self, sink: impl Write) -> Result<()> {
        self.plan_with_end()?.write(sink)?.finish().map(drop)
    }

    pub(crate) fn resource_ids(&self) -> impl Iterator<Item = &str> {
        self.after_markup.iter().filter_map(Addition::resource_id)
    }

    pub(crate) fn has_meta(&self) -> bool {
        matches!(self.meta, Ok(Some(_)))
    }

    /// Checks and compresses everything before ENDF.
    pub(crate) fn plan(&self) -> Result<Plan<'_>> {
        let settings = &self.settings;
        let mut plan = Plan::new(settings, 3 + self.before_markup.len() + self.after_markup.len())?;
        self.check_ids()?;
        if let Some(text) = self.meta.as_ref().map_err(Error::clone)? {
            plan.push(settings.meta(text)?);
        }
        self.before_markup
            .iter()
            .try_for_each(|addition| self.plan_addition(addition, &mut plan))?;
        plan.push(settings.markup(&self.markup)?);
        self.after_markup
            .iter()
            .try_for_each(|addition| self.plan_addition(addition, &mut plan))?;
        Ok(plan)
    }

    fn plan_with_end(&self) -> Result<Plan<'_>> {
        let mut plan = self.plan()?;
        plan.push(ReadyChunk::end()?);
        Ok(plan)
    }

    fn plan_addition<'d>(&'d self, addition: &'d Addition<'_>, plan: &mut Plan<'d>) -> Result<()> {
        plan.push(match addition {
            Addition::Resource { id, mime, data } => ReadyChunk::resource(id, mime, data)?,
            Addition::Application { tag, data, compress } => {
                self.settings.application(*tag, data, *compress)?
            }
            Addition::Unknown(run) => return plan.push_unknown(run, &self.removed_tags),
        });
        Ok(())
    }

    fn check_ids(&self) -> Result<()> {
        let count = self.resource_ids().count();
        self.settings.limits.check_resources(count)?;
        let mut seen = HashSet::with_capacity(count);
        self.resource_ids().find(|id| !seen.insert(*id)).map_or(Ok(()), |id| Err(duplicate_id(id)))
    }
}

impl fmt::Debug for Builder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("markup", &ByteCount(self.markup.len()))
            .field("resources", &self.resource_ids().count())
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

impl Addition<'_> {
    fn resource_id(&self) -> Option<&str> {
        match self {
            Self::Resource { id, .. } => Some(id),
            _ => None,
        }
    }
}

impl<'a> Document<'a> {
    /// A builder that writes this document again, with its version, codec, CRCs and limits.
    ///
    /// Unknown chunks keep their bytes and their place among the resources. If the codec is
    /// changed, the compressed ones are recompressed. The metadata's text is kept unparsed.
    pub fn to_builder(&self) -> Builder<'a> {
        let mut builder = Builder::new(self.markup.clone());
        builder.meta = Ok(self.meta.as_ref().map(|(text, _)| text.clone()));
        builder.settings = Settings {
            minor: self.header().minor,
            codec: self.codec.clone(),
            crc: self.has_crc(),
            limits: self.limits,
            ..Settings::default()
        };
        let mut resources = self.resources().iter().peekable();
        let mut additions = &mut builder.before_markup;
        let mut walk = self.checked_chunks();
        loop {
            additions.extend(UnknownRun::take_from(&mut walk, &self.codec).map(Addition::Unknown));
            let Some(Ok(chunk)) = walk.next() else { return builder };
            if chunk.tag() != META {
                additions = &mut builder.after_markup;
            }
            // If an id comes twice, the later resource is written at the place of the first.
            let stored = (chunk.tag() == RSRC).then(|| labels::read(chunk.payload(), 0));
            if let Some(Ok(stored)) = stored
                && let Some(winner) = resources.next_if(|next| next.id() == stored.id())
            {
                let (id, mime, data) =
                    (winner.id().into(), winner.mime().into(), winner.data().into());
                additions.push(Addition::Resource { id, mime, data });
            }
        }
    }
}
