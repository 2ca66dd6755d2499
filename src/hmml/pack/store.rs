//! The resources of a page, each distinct content once, under ids that the page does not use.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};
use std::rc::Rc;

use crate::hmml::Builder;

/// Displays as the resource's id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Id(usize);

impl Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.0)
    }
}

#[derive(Default)]
pub(super) struct Store {
    /// Ordered, not hashed: a comparison of different files ends within a few bytes.
    ids: BTreeMap<(Rc<Vec<u8>>, String), Id>,
    next: usize,
    taken: BTreeSet<usize>,
    clashed: bool,
}

impl Store {
    pub(super) fn add(&mut self, bytes: Rc<Vec<u8>>, mime: String) -> Id {
        *self.ids.entry((bytes, mime)).or_insert_with(|| {
            while self.taken.contains(&self.next) {
                self.next += 1;
            }
            self.next += 1;
            Id(self.next - 1)
        })
    }

    /// Keeps clear of the ids that `text` mentions, which a renderer would resolve anywhere.
    pub(super) fn avoid_ids_in(&mut self, text: &str) {
        const START: &str = "hmml:r";
        for at in memchr::memmem::find_iter(text.as_bytes(), START) {
            let digits =
                text[at + START.len()..].split(|letter: char| !letter.is_ascii_digit()).next();
            if let Some(Ok(number)) = digits.map(str::parse) {
                self.clashed |= self.taken.insert(number) && number < self.next;
            }
        }
    }

    /// Whether some text mentioned an id after it had been given out.
    pub(super) fn clashed(&self) -> bool {
        self.clashed
    }

    /// An empty store that avoids the same ids from the start.
    pub(super) fn again(self) -> Self {
        Self { taken: self.taken, ..Self::default() }
    }

    /// Copies no bytes if nothing else holds them.
    pub(super) fn add_to(self, builder: Builder<'static>) -> Builder<'static> {
        let in_order: BTreeMap<_, _> =
            self.ids.into_iter().map(|(content, id)| (id, content)).collect();
        in_order.into_iter().fold(builder, |builder, (id, (bytes, mime))| {
            builder.resource(id.to_string(), mime, Rc::unwrap_or_clone(bytes))
        })
    }
}
