//! Finding `hmml:<id>` in markup, and the resource that it names.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use memchr::memmem::Finder;

use crate::hmml::read::slice::Document;
use crate::hmml::values::resource::Resource;
use crate::preview::Quoted;

const SCHEME: &str = "hmml:";

/// One `hmml:<id>` in the markup.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reference<'d> {
    id: &'d str,
    start: usize,
    /// The position of the resource in [`Document::resources`].
    pub(crate) index: Option<usize>,
}

impl<'d> Reference<'d> {
    /// The id, without `hmml:`.
    pub fn id(&self) -> &'d str {
        self.id
    }

    /// The bytes of [`Document::markup`] that hold `hmml:` and the id.
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + SCHEME.len() + self.id.len()
    }
}

impl fmt::Debug for Reference<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reference")
            .field("id", &Quoted(self.id.as_bytes()))
            .field("range", &self.range())
            .finish()
    }
}

impl<'a> Document<'a> {
    /// Every reference in the markup, in order. Text, comments and scripts count too.
    ///
    /// The longest stored id wins, provided that none of `A-Z a-z 0-9 _ . - /` comes next. So `r1` is
    /// not found in `hmml:r10`, a `#fragment` stays, and `hmml:写真.png` works. The empty id and one
    /// that holds `hmml:` are never found, though [`resource`](Self::resource) has them.
    ///
    /// An id may hold a quote, which then goes with the reference. Do not let a stranger choose the
    /// ids for markup of your own.
    pub fn references(&self) -> impl FusedIterator<Item = Reference<'_>> + Clone {
        let ids = self.resources.sorted.iter().map(|&index| (self.resources()[index].id(), index));
        // An id that holds `hmml:` could span later references, and make the search quadratic.
        let matchable = |(id, _): &(&str, usize)| !id.contains(SCHEME);
        References {
            markup: self.markup(),
            position: 0,
            scheme: Finder::new(SCHEME),
            ids: ids.filter(matchable).collect(),
        }
    }

    /// The references that have no resource, in order. Rendering leaves them as written.
    pub fn missing_references(&self) -> impl FusedIterator<Item = Reference<'_>> + Clone {
        self.references().filter(|reference| reference.index.is_none())
    }

    /// The resources that nothing refers to, in file order.
    pub fn unused_resources(&self) -> impl FusedIterator<Item = Resource<'a>> + Clone {
        let counted = self.resources().iter().zip(self.reference_counts());
        counted.filter(|(_, count)| *count == 0).map(|(resource, _)| *resource)
    }

    /// How often the markup refers to each of the resources.
    pub(crate) fn reference_counts(&self) -> Vec<u64> {
        let mut counts = vec![0; self.resources().len()];
        self.references()
            .filter_map(|reference| reference.index)
            .for_each(|index| counts[index] += 1);
        counts
    }
}

#[derive(Clone)]
struct References<'d> {
    markup: &'d str,
    position: usize,
    scheme: Finder<'static>,
    /// Each id with the index of its resource, sorted.
    ids: Vec<(&'d str, usize)>,
}

impl<'d> References<'d> {
    /// The longest stored id that starts `text` and is not followed by more of an id.
    fn longest_id(&self, text: &[u8]) -> Option<(&'d str, usize)> {
        let mut longest = None;
        // Every candidate agrees with `text` on its first `depth` bytes.
        let mut candidates = self.ids.as_slice();
        for (depth, byte) in text.iter().enumerate() {
            let byte_of = |(id, _): &(&str, usize)| id.as_bytes().get(depth).copied();
            let all_agree =
                [candidates.first(), candidates.last()].map(|end| end.and_then(byte_of));
            if all_agree != [Some(*byte); 2] {
                let from = candidates.partition_point(|entry| byte_of(entry) < Some(*byte));
                let to = candidates.partition_point(|entry| byte_of(entry) <= Some(*byte));
                candidates = &candidates[from..to];
            }
            let Some(&shortest) = candidates.first() else { break };
            let ends_here = !text.get(depth + 1).is_some_and(|&next| is_id_char(next.into()));
            if shortest.0.len() == depth + 1 && ends_here {
                longest = Some(shortest);
            }
        }
        longest
    }
}

impl<'d> Iterator for References<'d> {
    type Item = Reference<'d>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let start =
                self.position + self.scheme.find(&self.markup.as_bytes()[self.position..])?;
            self.position = start + SCHEME.len();
            let text = &self.markup[self.position..];
            if let Some((id, index)) = self.longest_id(text.as_bytes()) {
                self.position += id.len();
                return Some(Reference { id, start, index: Some(index) });
            }
            let id = unknown_id(text);
            self.position += id.len();
            if !id.is_empty() {
                return Some(Reference { id, start, index: None });
            }
        }
    }
}

impl FusedIterator for References<'_> {}

fn is_id_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '-' | '/')
}

/// The id that `text` starts with, when no stored id says where it ends.
fn unknown_id(text: &str) -> &str {
    if text.starts_with(is_id_char) {
        return text.split(|c| !is_id_char(c)).next().unwrap_or(text);
    }
    let ends_name = |&(at, c): &(usize, char)| {
        !(is_id_char(c) || c.is_alphanumeric()) || text[at..].starts_with(SCHEME)
    };
    text.char_indices().find(ends_name).map_or(text, |(at, _)| &text[..at])
}
