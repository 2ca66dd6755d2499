//! Verified packets, borrowed from their bytes.

use std::fmt;
use std::iter::FusedIterator;

use crate::hppr::frame::header::{self, Headers};
use crate::hppr::frame::layout::{Layout, MARKLINE_LEN};
use crate::hppr::values::coordinate::{Coordinate, Selector};
use crate::hppr::values::hash::{Hash, PacketType};
use crate::hppr::values::link::Link;
use crate::hppr::values::signature::{Signature, VerifyingKey};
use crate::hppr::values::tai::Tai;
use crate::hppr::values::version::Version;
use crate::preview::ByteCount;
use crate::{Error, ErrorKind, Result};

/// A packet whose every hash and signature holds. [`PacketBuf`](crate::hppr::PacketBuf) is the owned form.
///
/// The `.H3` format has exactly these three types, so this enum will not grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packet<'a> {
    /// Data.
    Blob(Blob<'a>),
    /// A Blob with a coordinate, a time and headers.
    Plex(Plex<'a>),
    /// A Plex with a signature.
    Seal(Seal<'a>),
}

/// A verified Blob: data, named by its hash.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Blob<'a> {
    digest: [u8; 32],
    bytes: &'a [u8],
    head_len: usize,
}

/// A verified Plex: a Blob with a coordinate, a time and headers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Plex<'a> {
    digest: [u8; 32],
    bytes: &'a [u8],
    tai: Tai,
    blob: Blob<'a>,
}

/// A verified Seal: a Plex with a signature.
///
/// The signature tells who signed, not whether to trust them: see [`Packet::signed_by`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Seal<'a> {
    digest: [u8; 32],
    bytes: &'a [u8],
    signer: VerifyingKey,
    signature: Signature,
    plex: Plex<'a>,
}

impl<'a> Packet<'a> {
    /// `bytes` are exactly the packet that `layout` describes.
    #[inline]
    pub(crate) fn view(bytes: &'a [u8], layout: &Layout) -> Self {
        let digest = |layer| *layout.hash(layer).digest();
        let from = |layer| &bytes[layout.start(layer)..];
        let blob_bytes = from(PacketType::Blob);
        let head_len = blob_bytes.len() - layout.data_len;
        let blob = Blob { digest: digest(PacketType::Blob), bytes: blob_bytes, head_len };
        let Layout { packet_type, signer, signature, tai, .. } = *layout;
        let plex =
            Plex { digest: digest(PacketType::Plex), bytes: from(PacketType::Plex), tai, blob };
        match packet_type {
            PacketType::Blob => Self::Blob(blob),
            PacketType::Plex => Self::Plex(plex),
            PacketType::Seal => Self::Seal(Seal {
                digest: digest(PacketType::Seal),
                bytes,
                signer,
                signature,
                plex,
            }),
        }
    }

    /// The inverse of `view`.
    pub(crate) fn layout(&self) -> Layout {
        let mut layout = Layout::new(self.packet_type());
        layout.set_hash(self.blob().hash());
        layout.data_len = self.data().len();
        if let Some(plex) = self.plex() {
            layout.set_hash(plex.hash());
            (layout.tai, layout.plex_headers_len) = (plex.tai, plex.header_lines().len());
        }
        if let Some(seal) = self.seal() {
            layout.set_hash(seal.hash());
            (layout.signer, layout.signature) = (seal.signer, seal.signature);
        }
        layout
    }

    /// The type of the outermost layer.
    pub fn packet_type(&self) -> PacketType {
        self.hash().packet_type()
    }

    /// The hash of the outermost layer, which names this packet.
    pub fn hash(&self) -> Hash {
        match self {
            Self::Blob(blob) => blob.hash(),
            Self::Plex(plex) => plex.hash(),
            Self::Seal(seal) => seal.hash(),
        }
    }

    /// The whole packet in standard form, to store or to forward.
    pub fn as_bytes(&self) -> &'a [u8] {
        match self {
            Self::Blob(blob) => blob.bytes,
            Self::Plex(plex) => plex.bytes,
            Self::Seal(seal) => seal.bytes,
        }
    }

    /// The packet in thin form: up to the markline of the packet it embeds. A Blob is given whole.
    pub fn thin_bytes(&self) -> &'a [u8] {
        let (bytes, inner) = match self {
            Self::Blob(blob) => return blob.bytes,
            Self::Plex(plex) => (plex.bytes, plex.blob.bytes),
            Self::Seal(seal) => (seal.bytes, seal.plex.bytes),
        };
        &bytes[..bytes.len() - inner.len() + MARKLINE_LEN]
    }

    /// The data of the Blob.
    pub fn data(&self) -> &'a [u8] {
        self.blob().data()
    }

    /// The Blob that this packet is, or embeds.
    pub fn blob(&self) -> Blob<'a> {
        match self {
            Self::Blob(blob) => *blob,
            Self::Plex(plex) => plex.blob,
            Self::Seal(seal) => seal.plex.blob,
        }
    }

    /// The Plex that this packet is, or embeds.
    pub fn plex(&self) -> Option<Plex<'a>> {
        match self {
            Self::Blob(_) => None,
            Self::Plex(plex) => Some(*plex),
            Self::Seal(seal) => Some(seal.plex),
        }
    }

    /// The Seal that this packet is, whoever signed it.
    pub fn seal(&self) -> Option<Seal<'a>> {
        if let Self::Seal(seal) = self { Some(*seal) } else { None }
    }

    /// The Seal that this packet is, provided that `signer` signed it.
    ///
    /// # Errors
    /// `Integrity` if the packet is not signed, or is signed by another key.
    pub fn signed_by(&self, signer: &VerifyingKey) -> Result<Seal<'a>> {
        let found = match self {
            Self::Seal(seal) if seal.signer == *signer => return Ok(*seal),
            Self::Seal(seal) => format!("one signed by {}", seal.signer),
            unsigned => format!("an unsigned {}", unsigned.packet_type()),
        };
        let message = format!("expected a Seal signed by {signer}, found {found}");
        Err(Error::new(ErrorKind::Integrity, None, message))
    }

    /// Whether this packet is one of those that `coordinate` chooses among.
    ///
    /// Only the outermost layer counts: a Seal does not match `/|/plex`, though its Plex does.
    pub fn matches(&self, coordinate: &Coordinate) -> bool {
        fn allows<T: PartialEq>(wanted: Option<T>, found: Option<T>) -> bool {
            wanted.is_none() || wanted == found
        }
        let selector = self.selector();
        allows(coordinate.place(), self.plex().map(|plex| plex.place()))
            && allows(coordinate.packet_type(), selector.packet_type)
            && allows(coordinate.signer(), selector.signer)
            && allows(coordinate.tai(), selector.tai)
            && allows(coordinate.selected_hash(), selector.hash)
    }

    /// The order of packets at one coordinate: the greatest is the latest. A Blob has no time.
    pub fn version(&self) -> Option<Version> {
        self.plex().map(|plex| Version { tai: plex.tai, hash: self.hash() })
    }

    /// The coordinate that only this packet matches, with every selector that applies.
    pub fn exact_coordinate(&self) -> Coordinate {
        match self.plex() {
            Some(plex) => Coordinate::from_parts(plex.place(), self.selector()),
            None => self.hash().into(),
        }
    }

    fn selector(&self) -> Selector {
        Selector {
            packet_type: Some(self.packet_type()),
            signer: self.seal().map(|seal| seal.signer),
            tai: self.plex().map(|plex| plex.tai),
            hash: Some(self.hash()),
        }
    }
}

impl<'a> Blob<'a> {
    /// The hash that names this Blob.
    pub fn hash(&self) -> Hash {
        Hash::new(PacketType::Blob, self.digest)
    }

    /// This Blob as a packet of its own.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The data.
    pub fn data(&self) -> &'a [u8] {
        &self.bytes[self.head_len..]
    }
}

impl<'a> Plex<'a> {
    /// The hash that names this Plex.
    pub fn hash(&self) -> Hash {
        Hash::new(PacketType::Plex, self.digest)
    }

    /// This Plex as a packet of its own.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The data of the embedded Blob.
    pub fn data(&self) -> &'a [u8] {
        self.blob.data()
    }

    /// The embedded Blob.
    pub fn blob(&self) -> Blob<'a> {
        self.blob
    }

    /// The `Group` header.
    pub fn group(&self) -> &'a str {
        self.place()[0]
    }

    /// The `API` header.
    pub fn api(&self) -> &'a str {
        self.place()[1]
    }

    /// The `Key` header.
    pub fn key(&self) -> &'a str {
        self.place()[2]
    }

    /// The `TAI` header: the time that the writer claims.
    pub fn tai(&self) -> Tai {
        self.tai
    }

    /// The coordinate `//<group>/<api>//<key>`, with no selector.
    pub fn coordinate(&self) -> Coordinate {
        Coordinate::from_parts(self.place(), Selector::default())
    }

    /// The extra headers: all but `Group`, `API`, `Key` and `TAI`. They are sorted by name.
    pub fn headers(&self) -> Headers<'a> {
        Headers::new(self.split_header_lines().1)
    }

    /// The first extra header with this name. Case matters.
    pub fn header(&self, name: &str) -> Option<&'a str> {
        self.headers().first_named(name)
    }

    /// The extra headers whose names end in `+Link`.
    ///
    /// A packet is valid whatever such a header says, so an item is a `Malformed` error if its
    /// value is not a tag and a hash. The error's offset counts from the start of this Plex.
    pub fn links(&self) -> impl FusedIterator<Item = Result<Link<'a>>> + Clone + use<'a> {
        self.headers_with_offsets()
            .filter_map(|(name, value, offset)| Link::read(name, value, offset))
            .fuse()
    }

    /// Each extra header, with the offset of its value in this Plex.
    pub(crate) fn headers_with_offsets(
        &self,
    ) -> impl Iterator<Item = (&'a str, &'a str, u64)> + Clone + use<'a> {
        let start = MARKLINE_LEN + self.split_header_lines().0.len();
        self.headers().scan(start, |line_start, (name, value)| {
            let offset = *line_start + name.len() + 2;
            *line_start = offset + value.len() + 1;
            Some((name, value, offset as u64))
        })
    }

    pub(crate) fn place(&self) -> [&'a str; 3] {
        header::place(self.split_header_lines().0)
    }

    fn header_lines(&self) -> &'a [u8] {
        &self.bytes[MARKLINE_LEN..self.bytes.len() - self.blob.bytes.len()]
    }

    /// The lines of the four required headers, and those of the extra ones.
    fn split_header_lines(&self) -> (&'a [u8], &'a [u8]) {
        let lines = self.header_lines();
        lines.split_at(memchr::memchr_iter(b'\n', lines).nth(3).map_or(0, |end| end + 1))
    }
}

impl<'a> Seal<'a> {
    /// The hash that names this Seal.
    pub fn hash(&self) -> Hash {
        Hash::new(PacketType::Seal, self.digest)
    }

    /// The whole packet.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The data of the innermost Blob.
    pub fn data(&self) -> &'a [u8] {
        self.plex.data()
    }

    /// The Plex that was signed.
    pub fn plex(&self) -> Plex<'a> {
        self.plex
    }

    /// Who signed. Anyone can make a key, so compare it with one that you trust.
    pub fn signer(&self) -> VerifyingKey {
        self.signer
    }

    /// The signature over the digest of the Plex.
    pub fn signature(&self) -> Signature {
        self.signature
    }
}

impl<'a> From<Blob<'a>> for Packet<'a> {
    fn from(blob: Blob<'a>) -> Self {
        Self::Blob(blob)
    }
}

impl<'a> From<Plex<'a>> for Packet<'a> {
    fn from(plex: Plex<'a>) -> Self {
        Self::Plex(plex)
    }
}

impl<'a> From<Seal<'a>> for Packet<'a> {
    fn from(seal: Seal<'a>) -> Self {
        Self::Seal(seal)
    }
}

impl AsRef<[u8]> for Packet<'_> {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl fmt::Debug for Blob<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let data = ByteCount(self.data().len());
        f.debug_struct("Blob").field("hash", &self.hash()).field("data", &data).finish()
    }
}

impl fmt::Debug for Plex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plex")
            .field("hash", &self.hash())
            .field("headers", &Headers::new(self.header_lines()))
            .field("blob", &self.blob)
            .finish()
    }
}

impl fmt::Debug for Seal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seal")
            .field("hash", &self.hash())
            .field("signer", &self.signer)
            .field("plex", &self.plex)
            .finish()
    }
}
