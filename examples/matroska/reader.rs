//! Reading a Matroska film: first what describes it, then its blocks.

use mkv_element::prelude::{self as mkv, Element, VInt64};

use super::block::Block;
use super::ebml::element;
use super::elements::{CutShort, Elements};
use super::files::Input;
use crate::support::Result;

/// The elements that say more about a film than it takes to play it.
const EXTRAS: [VInt64; 3] = [mkv::Chapters::ID, mkv::Attachments::ID, mkv::Tags::ID];

/// What describes a film.
pub struct Head {
    pub info: mkv::Info,
    /// The body of the Tracks element.
    pub tracks: Vec<u8>,
    /// The chapters, the attachments and the tags, as whole elements.
    pub extras: Vec<u8>,
}

pub struct Reader<'i> {
    elements: Elements<'i>,
    cluster_time: u64,
    is_stream: bool,
    /// Whether a stream had extras that came too late for its head.
    pub missed_extras: bool,
}

impl<'i> Reader<'i> {
    /// What describes a film may follow its blocks, so a file is searched to its end. A stream
    /// cannot be read twice, so its head ends at the first cluster.
    pub fn open(input: &'i Input) -> Result<(Head, Self)> {
        let mut elements = Elements::new(input)?;
        let (mut info, mut tracks, mut extras) = (None::<mkv::Info>, None, Vec::new());
        let mut search = || -> Result {
            while let Some(id) = elements.next()? {
                match id {
                    mkv::Cluster::ID if input.is_stream => {
                        elements.enter_cluster();
                        break;
                    }
                    mkv::Info::ID => info = Some(elements.decode()?),
                    mkv::Tracks::ID => tracks = Some(elements.body()?),
                    _ if EXTRAS.contains(&id) => extras.extend(element(id, &elements.body()?)),
                    _ => {}
                }
            }
            Ok(())
        };
        let cut = match search() {
            Err(error) if input.is_stream || !error.is::<CutShort>() => return Err(error),
            outcome => outcome.err(),
        };
        let Some((mut info, tracks)) = info.zip(tracks) else {
            return Err(cut.unwrap_or("the film has no Info or no Tracks".into()));
        };
        if cut.is_some() {
            // The stated duration is that of the whole film.
            info.duration = None;
        }
        if !input.is_stream {
            elements = Elements::new(input)?;
        }
        let reader =
            Self { elements, cluster_time: 0, is_stream: input.is_stream, missed_extras: false };
        Ok((Head { info, tracks, extras }, reader))
    }

    /// The next block and where it starts. After the last whole one, a cut film gives [`CutShort`].
    pub fn next_block(&mut self) -> Result<Option<(Block, u64)>> {
        while let Some(id) = self.elements.next()? {
            let start = self.elements.offset;
            let block = match id {
                mkv::SimpleBlock::ID => {
                    Block::from_simple_block(&self.elements.body()?, self.cluster_time)
                }
                mkv::BlockGroup::ID => Block::from_group(&self.elements.body()?, self.cluster_time),
                _ => {
                    self.note_other_element(id)?;
                    continue;
                }
            };
            return Ok(Some((block.map_err(in_block(start))?, start)));
        }
        Ok(None)
    }

    fn note_other_element(&mut self, id: VInt64) -> Result {
        match id {
            mkv::Cluster::ID => self.elements.enter_cluster(),
            mkv::Timestamp::ID => self.cluster_time = *self.elements.decode::<mkv::Timestamp>()?,
            _ => self.missed_extras |= self.is_stream && EXTRAS.contains(&id),
        }
        Ok(())
    }
}

/// Puts the place of a block before an error about it.
pub fn in_block(start: u64) -> impl Fn(Box<dyn std::error::Error>) -> String {
    move |error| format!("the block at byte {start}: {error}")
}
