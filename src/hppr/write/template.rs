//! Everything about a packet but its data, checked, and the step that makes a packet from it.

use crate::hppr::frame::header::{self, HeaderLine};
use crate::hppr::frame::layout::Layout;
use crate::hppr::limits::{self, MAX_DATA_LEN};
use crate::hppr::read::packet::{Packet, Plex};
use crate::hppr::read::packet_buf::PacketBuf;
use crate::hppr::sign::secret::SigningKey;
use crate::hppr::values::coordinate::{Coordinate, Selector};
use crate::hppr::values::hash::{Hash, PacketType};
use crate::hppr::values::tai::Tai;
use crate::stream::reserve;
use crate::{Error, Result, checksum};

#[derive(Clone)]
pub(crate) enum Template {
    Blob,
    Plex(Box<PlexTemplate>),
}

/// A Plex, or a Seal if it has a key.
#[derive(Clone)]
pub(crate) struct PlexTemplate {
    /// It has a place, and its selectors agree with the other fields.
    pub(crate) coordinate: Coordinate,
    pub(crate) tai: Tai,
    /// In the caller's order.
    pub(crate) extras: Vec<HeaderLine>,
    pub(crate) key: Option<SigningKey>,
    pub(crate) aux: Option<[u8; 32]>,
}

impl PlexTemplate {
    pub(crate) fn add_header(&mut self, name: &str, value: &str) -> Result<()> {
        limits::check_header_room(self.extras.len())?;
        let line = HeaderLine::new(name, value)?;
        header::check_not_reserved(line.name().as_bytes(), 0).map_err(Error::into_argument)?;
        self.extras.push(line);
        Ok(())
    }

    pub(crate) fn place(&self) -> [&str; 3] {
        self.coordinate.place().unwrap_or_default()
    }

    /// An unsigned Plex in the same group and API, with no extra headers.
    pub(crate) fn unsigned_sibling(&self, key: &'static str, tai: Tai) -> Self {
        let [group, api, _] = self.place();
        let coordinate = Coordinate::from_parts([group, api, key], Selector::default());
        Self { coordinate, tai, extras: Vec::new(), key: None, aux: None }
    }

    fn header_lines(&self) -> String {
        let ([group, api, key], tai) = (self.place(), self.tai);
        let mut lines = format!("Group: {group}\nAPI: {api}\nKey: {key}\nTAI: {tai}\n");
        let mut extras: Vec<_> = self.extras.iter().collect();
        extras.sort_by_key(|line| line.name());
        lines.extend(extras.into_iter().map(HeaderLine::as_str));
        lines
    }
}

impl Template {
    pub(crate) fn plex(&self) -> Option<&PlexTemplate> {
        if let Self::Plex(plex) = self { Some(plex) } else { None }
    }

    pub(crate) fn packet_type(&self) -> PacketType {
        match self.plex() {
            None => PacketType::Blob,
            Some(PlexTemplate { key: None, .. }) => PacketType::Plex,
            Some(_) => PacketType::Seal,
        }
    }

    /// The packet that holds `data`.
    pub(crate) fn build(&self, data: &[u8]) -> Result<PacketBuf> {
        let (bytes, layout) = self.assemble(data, &[])?;
        Ok(PacketBuf::new(bytes, 0, layout))
    }

    /// What comes before `data` in the packet that holds it.
    pub(crate) fn head(&self, data: &[u8]) -> Result<(Vec<u8>, Layout)> {
        self.assemble(&[], data)
    }

    /// Returns a packet's head followed by `copied`. Its data is `copied` and then `left_out`, which
    /// is hashed but which the caller writes.
    fn assemble(&self, copied: &[u8], left_out: &[u8]) -> Result<(Vec<u8>, Layout)> {
        let mut layout = Layout::new(self.packet_type());
        layout.data_len = copied.len() + left_out.len();
        check_data_len(layout.data_len)?;
        let plex = self.plex();
        let plex_headers = plex.map(PlexTemplate::header_lines).unwrap_or_default();
        layout.plex_headers_len = plex_headers.len();
        layout.tai = plex.map_or(Tai::ZERO, |plex| plex.tai);

        let mut bytes = with_room_before(layout.head_len(), copied)?;
        for layer in layout.packet_type.layers() {
            if let (PacketType::Seal, Some(PlexTemplate { key: Some(key), aux, .. })) =
                (layer, plex)
            {
                sign(&mut layout, key, aux.as_ref())?;
            }
            write_layer(&mut layout, layer, plex_headers.as_bytes(), &mut bytes, left_out);
        }
        let hash = layout.hash(layout.packet_type);
        match plex.and_then(|plex| plex.coordinate.selected_hash()) {
            Some(selected) if selected != hash => Err(contradiction(selected, hash)),
            _ => Ok((bytes, layout)),
        }
    }
}

impl Plex<'_> {
    /// Wraps this Plex, unchanged, in a Seal signed by `key`.
    ///
    /// To supply the signature's randomness, go through [`Packet::to_builder`].
    ///
    /// # Errors
    /// `Io` if the operating system has no randomness to give; `LimitExceeded` if memory runs out.
    pub fn sign(&self, key: &SigningKey) -> Result<PacketBuf> {
        let mut layout = Packet::Plex(*self).layout();
        layout.packet_type = PacketType::Seal;
        sign(&mut layout, key, None)?;
        let mut bytes = with_room_before(layout.start(PacketType::Plex), self.as_bytes())?;
        write_layer(&mut layout, PacketType::Seal, &[], &mut bytes, &[]);
        Ok(PacketBuf::new(bytes, 0, layout))
    }
}

/// The Blob whose data is the last `data_len` bytes of `buffer`. Its head is written before them.
pub(crate) fn blob_in_place(buffer: &mut [u8], data_len: usize) -> Packet<'_> {
    let mut layout = Layout::new(PacketType::Blob);
    layout.data_len = data_len;
    let start = buffer.len() - data_len - layout.head_len();
    write_layer(&mut layout, PacketType::Blob, &[], &mut buffer[start..], &[]);
    Packet::view(&buffer[start..], &layout)
}

pub(crate) fn check_data_len(len: usize) -> Result<()> {
    limits::check_len("data", len, MAX_DATA_LEN)
}

#[cold]
pub(crate) fn contradiction(
    selected: impl std::fmt::Display,
    found: impl std::fmt::Display,
) -> Error {
    Error::argument(format_args!("the coordinate selects {selected}, but the packet has {found}"))
}

fn with_room_before(room: usize, content: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reserve(&mut bytes, room + content.len())?;
    bytes.resize(room, 0);
    bytes.extend_from_slice(content);
    Ok(bytes)
}

fn sign(layout: &mut Layout, key: &SigningKey, aux: Option<&[u8; 32]>) -> Result<()> {
    let plex = layout.hash(PacketType::Plex);
    layout.signer = key.verifying_key();
    layout.signature = match aux {
        Some(aux) => key.sign_digest_with_aux(plex.digest(), aux)?,
        None => key.sign_digest(plex.digest())?,
    };
    Ok(())
}

/// Writes one layer's headers and markline. The layers inside it are in `bytes` already, but for
/// any data in `left_out`.
fn write_layer(
    layout: &mut Layout,
    layer: PacketType,
    plex_headers: &[u8],
    bytes: &mut [u8],
    left_out: &[u8],
) {
    layout.write_headers(layer, plex_headers, bytes);
    let digest = checksum::blake3_joined(&bytes[layout.headers(layer).start..], left_out);
    layout.set_hash(Hash::new(layer, digest));
    layout.write_markline(layer, bytes);
}
