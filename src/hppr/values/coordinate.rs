//! Coordinates: where a packet is, and which version of it is meant.

use std::fmt::{self, Write};
use std::str::FromStr;

use super::hash::{Hash, PacketType};
use super::nfc;
use super::signature::VerifyingKey;
use super::tai::Tai;
use super::text::{self, Redacted, TAGGED_LEN, debug_as_text};
use crate::hppr::limits::{MAX_GROUP_LEN, MAX_PATH_LEN, MAX_SEGMENT_LEN};
use crate::limit::Limit;
use crate::{Error, Result};

/// The address of a packet.
///
/// | Text | Names |
/// |---|---|
/// | `////<hash>` | the packet with that hash |
/// | `//<group>/<api>//<key>` | the latest Plex or Seal there |
/// | … `/\|/plex[/<tai>[/<hash>]]` | the latest Plex there, of that time, with that hash |
/// | … `/\|/seal[/<signer>[/<tai>[/<hash>]]]` | the latest Seal there, by that signer, and so on |
///
/// A final `/` or `/|` after the key selects nothing, and is dropped. Text is normalised to NFC.
///
/// Coordinates sort by group, API and key, then by each selector in turn, with a missing part
/// first. So in a sorted map, the versions at a place follow it with nothing between.
///
/// ```
/// use tercet::hppr::{Coordinate, PacketType};
///
/// let at: Coordinate = "//demo/docs/v2//notes/a.txt/|/plex".parse()?;
/// assert_eq!((at.group(), at.api(), at.key()), (Some("demo"), Some("docs/v2"), Some("notes/a.txt")));
/// assert_eq!(at.packet_type(), Some(PacketType::Plex));
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Coordinate {
    /// The group, the API and the key, which together are called the place.
    place: Option<[String; 3]>,
    selector: Selector,
}

/// What a coordinate asks of a packet besides its place.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Selector {
    pub(crate) packet_type: Option<PacketType>,
    pub(crate) signer: Option<VerifyingKey>,
    pub(crate) tai: Option<Tai>,
    pub(crate) hash: Option<Hash>,
}

impl Coordinate {
    /// With the longest group, API and key, and every selector of a Seal.
    pub(crate) const MAX_TEXT_LEN: usize = (2 + MAX_GROUP_LEN)
        + (1 + MAX_PATH_LEN)
        + (2 + MAX_PATH_LEN)
        + "/|/seal".len()
        + 2 * (1 + TAGGED_LEN)
        + (1 + Tai::TEXT_LEN);

    /// The coordinate `//<group>/<api>//<key>`. No part can spill into another.
    ///
    /// # Errors
    /// `LimitExceeded` if a part or a segment is too long. `InvalidArgument` if one is empty, `.`
    /// or `..`, or holds a control character, `{`, `}` or `|`; or if the group holds `/` or `#`.
    pub fn new(group: &str, api: &str, key: &str) -> Result<Self> {
        let place = [group, api, key].map(nfc::to_nfc);
        for (index, part) in place.iter().enumerate() {
            text::check_no_control(part)
                .and_then(|()| check_part(index, part.as_bytes(), 0))
                .map_err(Error::into_argument)?;
        }
        Ok(Self { place: Some(place.map(String::from)), selector: Selector::default() })
    }

    /// The group, unless this coordinate is only a hash.
    pub fn group(&self) -> Option<&str> {
        self.place().map(|[group, _, _]| group)
    }

    /// The API, unless this coordinate is only a hash.
    pub fn api(&self) -> Option<&str> {
        self.place().map(|[_, api, _]| api)
    }

    /// The key, unless this coordinate is only a hash.
    pub fn key(&self) -> Option<&str> {
        self.place().map(|[_, _, key]| key)
    }

    /// The type of packet that this coordinate selects, if it does.
    pub fn packet_type(&self) -> Option<PacketType> {
        self.selector.packet_type
    }

    /// The signer that this coordinate selects, if it does.
    pub fn signer(&self) -> Option<VerifyingKey> {
        self.selector.signer
    }

    /// The time that this coordinate selects, if it does.
    pub fn tai(&self) -> Option<Tai> {
        self.selector.tai
    }

    /// The hash that this coordinate selects, if it does.
    pub fn selected_hash(&self) -> Option<Hash> {
        self.selector.hash
    }

    /// `place` has been checked, and `selector` sets each field only after those before it.
    pub(crate) fn from_parts(place: [&str; 3], selector: Selector) -> Self {
        Self { place: Some(place.map(String::from)), selector }
    }

    pub(crate) fn place(&self) -> Option<[&str; 3]> {
        self.place.as_ref().map(|place| place.each_ref().map(String::as_str))
    }

    /// Reads `text`, which starts at `offset`, is in NFC and holds no control byte.
    pub(crate) fn read(text: &str, offset: u64) -> Result<Self> {
        if let Some(hash) = text.strip_prefix("////") {
            return Hash::read(hash.as_bytes(), offset + 4).map(Self::from);
        }
        let parts = text.strip_prefix("//").and_then(|rest| rest.split_once('/'));
        let Some((group, (api, rest))) =
            parts.and_then(|(group, rest)| Some((group, rest.split_once("//")?)))
        else {
            let expected = "a coordinate (//group/api//key or ////hash)";
            return Err(text::unexpected(offset, expected, text.as_bytes()));
        };
        let (key, selector) =
            rest.split_once("/|").unwrap_or((rest.strip_suffix('/').unwrap_or(rest), ""));
        let mut part_offset = offset + 2;
        for (index, (part, gap)) in [(group, 1), (api, 2), (key, 2)].into_iter().enumerate() {
            check_part(index, part.as_bytes(), part_offset)?;
            part_offset += part.len() as u64 + gap;
        }
        Ok(Self::from_parts([group, api, key], Selector::read(selector, part_offset)?))
    }
}

impl Selector {
    /// Reads what follows `/|`.
    fn read(text: &str, offset: u64) -> Result<Self> {
        let refuse = || {
            let expected = "/plex[/tai[/hash]] or /seal[/signer[/tai[/hash]]] after /|";
            text::unexpected(offset, expected, text.as_bytes())
        };
        if text.is_empty() {
            return Ok(Self::default());
        }
        let mut next_offset = offset + 1;
        let mut fields = text.strip_prefix('/').ok_or_else(refuse)?.split('/').map(|field| {
            let offset = next_offset;
            next_offset += field.len() as u64 + 1;
            (field.as_bytes(), offset)
        });
        let (packet_type, signer) = match fields.next() {
            Some((b"plex", _)) => (PacketType::Plex, None),
            Some((b"seal", _)) => (PacketType::Seal, fields.next()),
            _ => return Err(refuse()),
        };
        let signer = signer.map(|(text, at)| VerifyingKey::read_on_curve(text, at)).transpose()?;
        let tai = fields.next().map(|(text, at)| Tai::read(text, at)).transpose()?;
        let hash = fields.next().map(|(text, at)| Hash::read(text, at)).transpose()?;
        if fields.next().is_some() || hash.is_some_and(|hash| hash.packet_type() != packet_type) {
            return Err(refuse());
        }
        Ok(Self { packet_type: Some(packet_type), signer, tai, hash })
    }
}

/// Checks the group (`index` 0), the API (1) or the key (2).
#[inline]
pub(crate) fn check_part(index: usize, value: &[u8], offset: u64) -> Result<()> {
    if index == 0 {
        check_len("Group", value.len(), MAX_GROUP_LEN, offset)?;
        return check_segment("Group", value, offset, |byte| matches!(byte, b'/' | b'#'));
    }
    let (name, segment_name) =
        if index == 1 { ("API", "an API segment") } else { ("Key", "a Key segment") };
    check_len(name, value.len(), MAX_PATH_LEN, offset)?;
    let mut offset = offset;
    for segment in value.split(|&byte| byte == b'/') {
        check_len(segment_name, segment.len(), MAX_SEGMENT_LEN, offset)?;
        check_segment(segment_name, segment, offset, |_| false)?;
        offset += segment.len() as u64 + 1;
    }
    Ok(())
}

#[inline]
fn check_len(what: &str, len: usize, max: usize, offset: u64) -> Result<()> {
    if len <= max {
        return Ok(());
    }
    let limit = Limit::fixed(max as u64, "bytes");
    Err(limit.refuse(format_args!("{what} is {len} bytes, over")).or_at(offset))
}

#[inline]
fn check_segment(
    what: &str,
    segment: &[u8],
    offset: u64,
    also_forbidden: impl Fn(u8) -> bool,
) -> Result<()> {
    if let b"" | b"." | b".." = segment {
        let found =
            if segment.is_empty() { &"empty" as &dyn fmt::Display } else { &Redacted(segment) };
        return Err(Error::malformed(offset, format_args!("{what} cannot be {found}")));
    }
    let forbidden = |&byte: &u8| matches!(byte, b'{' | b'|' | b'}') || also_forbidden(byte);
    segment.iter().position(forbidden).map_or(Ok(()), |index| {
        let message = format!("{what} cannot hold {}", Redacted(&segment[index..=index]));
        Err(Error::malformed(offset + index as u64, message))
    })
}

impl From<Hash> for Coordinate {
    /// The coordinate `////<hash>`.
    fn from(hash: Hash) -> Self {
        let (packet_type, hash) = (Some(hash.packet_type()), Some(hash));
        Self { place: None, selector: Selector { packet_type, hash, ..Selector::default() } }
    }
}

impl FromStr for Coordinate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text::check_no_control(text)
            .and_then(|()| Self::read(&nfc::to_nfc(text), 0))
            .map_err(Error::into_argument)
    }
}

impl fmt::Display for Coordinate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Selector { packet_type, signer, tai, hash } = self.selector;
        let mut text = String::new();
        if let Some([group, api, key]) = self.place() {
            write!(text, "//{group}/{api}//{key}")?;
            text += match packet_type {
                Some(PacketType::Seal) => "/|/seal",
                Some(_) => "/|/plex",
                None => "",
            };
        } else {
            text += "///";
        }
        signer.map_or(Ok(()), |signer| write!(text, "/{signer}"))?;
        tai.map_or(Ok(()), |tai| write!(text, "/{tai}"))?;
        hash.map_or(Ok(()), |hash| write!(text, "/{hash}"))?;
        f.pad(&text)
    }
}

debug_as_text!(Coordinate);
