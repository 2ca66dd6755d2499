//! The headers of a manifest, in both directions.

use std::ops::Range;

use crate::hppr::read::packet::Packet;
use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::values::hash::{Hash, PacketType};
use crate::hppr::values::link::Link;
use crate::hppr::values::text;
use crate::hppr::write::template::{PlexTemplate, Template};
use crate::{Error, ErrorKind, Result};

pub(super) const TOTAL_LENGTH: &str = "Content-Total-Length";
pub(super) const CHUNK_LINK: &str = "Chunk+Link";

impl Packet<'_> {
    /// Whether this packet stands for content that is in other packets: it has no data, and at
    /// least one `Chunk+Link` header. [`ContentReader::open`](crate::hppr::ContentReader::open)
    /// reads either kind.
    ///
    /// What a [`Splitter`](crate::hppr::Splitter) makes of empty content has no link, so it counts
    /// as an ordinary empty packet.
    pub fn is_manifest(&self) -> bool {
        self.data().is_empty() && self.plex().is_some_and(|plex| plex.header(CHUNK_LINK).is_some())
    }
}

/// A piece or a sub-manifest, and the bytes of the content that it gives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub(super) range: Range<u64>,
    pub(super) hash: Hash,
}

impl Part {
    /// The packet that is linked to: a Blob for a piece, and a Plex for a sub-manifest.
    pub fn hash(&self) -> Hash {
        self.hash
    }

    /// Where the part is in the whole content, as its link says. It is never empty.
    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    /// Whether this is a piece, and not a sub-manifest.
    pub fn is_piece(&self) -> bool {
        self.hash.packet_type() == PacketType::Blob
    }

    pub(super) fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// Refuses a packet that gives `len` bytes, unless those fill the range.
    pub(super) fn check_fit(&self, len: u64) -> Result<()> {
        if len == self.len() {
            return Ok(());
        }
        let Self { range, hash } = self;
        let message = format!("{hash} holds {len} bytes, but is linked for the range {range:?}");
        Err(Error::new(ErrorKind::Malformed, None, message))
    }
}

/// One manifest, whose parts are known to tile its length.
pub(super) struct Manifest {
    pub(super) hash: Hash,
    pub(super) len: u64,
    /// In order, and none empty.
    parts: Box<[Part]>,
}

impl Manifest {
    /// Errors name the packet, and their offsets count from its start.
    pub(super) fn read(packet: Packet<'_>) -> Result<Self> {
        Self::read_headers(packet)
            .map_err(|error| error.context(format_args!("manifest {}", packet.hash())))
    }

    fn read_headers(packet: Packet<'_>) -> Result<Self> {
        let refuse = |why| Error::new(ErrorKind::Malformed, None, why);
        let plex = packet.plex().ok_or_else(|| refuse("a Blob is not a manifest"))?;
        let plex_offset = (packet.as_bytes().len() - plex.as_bytes().len()) as u64;
        let (mut total, mut parts) = (None, Vec::new());
        for (name, value, offset) in plex.headers_with_offsets() {
            let offset = plex_offset + offset;
            if name == TOTAL_LENGTH {
                let len = text::read_decimal(value.as_bytes(), offset, TOTAL_LENGTH)?;
                if total.replace((len, offset)).is_some() {
                    return Err(Error::malformed(offset, format!("a second {TOTAL_LENGTH}")));
                }
            } else if let Some(link) =
                Link::read(name, value, offset).filter(|_| name == CHUNK_LINK)
            {
                parts.push((read_part(link?, offset)?, offset));
            }
        }
        let (len, len_offset) =
            total.ok_or_else(|| refuse("not a manifest: it has no Content-Total-Length"))?;
        if !plex.data().is_empty() {
            return Err(refuse("a manifest cannot have data of its own"));
        }

        parts.retain(|(part, _)| !part.range.is_empty());
        parts.sort_by_key(|(part, _)| part.range.start);
        let mut covered = 0;
        for (Part { range, .. }, offset) in &parts {
            if range.start != covered {
                let fault = if range.start > covered { "a gap" } else { "an overlap" };
                let message = format!("{fault}: expected a range from {covered}, found {range:?}");
                return Err(Error::malformed(*offset, message));
            }
            covered = range.end;
        }
        if covered != len {
            let message = format!("{TOTAL_LENGTH} is {len}, but the ranges end at {covered}");
            return Err(Error::malformed(len_offset, message));
        }
        let parts = parts.into_iter().map(|(part, _)| part);
        Ok(Self { hash: packet.hash(), len, parts: parts.collect() })
    }

    /// How many of the packet's headers are kept here: the links in use, and the length.
    pub(super) fn header_count(&self) -> usize {
        self.parts.len() + 1
    }

    /// The part that gives the byte at `position`, which is below `self.len`.
    pub(super) fn part_at(&self, position: u64) -> &Part {
        &self.parts[self.parts.partition_point(|part| part.range.end <= position)]
    }
}

fn read_part(link: Link<'_>, offset: u64) -> Result<Part> {
    let refuse = || text::unexpected(offset, "a range (start..end)", link.tag().as_bytes());
    let (start, end) = link.tag().split_once("..").ok_or_else(refuse)?;
    let end_offset = offset + start.len() as u64 + 2;
    let start = text::read_decimal(start.as_bytes(), offset, "the start of a range")?;
    let end = text::read_decimal(end.as_bytes(), end_offset, "the end of a range")?;
    if start > end {
        return Err(refuse());
    }
    if link.target().packet_type() == PacketType::Seal {
        let message = format!("a {CHUNK_LINK} must name a Blob or a Plex, found {}", link.target());
        return Err(Error::malformed(offset, message));
    }
    Ok(Part { range: start..end, hash: link.target() })
}

/// Adds to `plex` the links to `parts`, each a length and a hash. Returns the total length too.
pub(super) fn build(mut plex: PlexTemplate, parts: &[(u64, Hash)]) -> Result<(u64, PacketBuf)> {
    let mut total = 0;
    for (len, hash) in parts {
        plex.add_header(CHUNK_LINK, &format!("{total}..{} {hash}", total + len))?;
        total += len;
    }
    plex.add_header(TOTAL_LENGTH, &total.to_string())?;
    Ok((total, Template::Plex(Box::new(plex)).build(&[])?))
}
