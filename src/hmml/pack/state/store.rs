//! The resources of a page, each distinct content once, under ids that the page does not use.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};
use std::ops::Range;
use std::rc::Rc;

use crate::hmml::Builder;
use crate::hmml::pack::text::data_uri;
use crate::hmml::pack::values::address;
use crate::hmml::pack::values::edit::Edit;

/// Displays as the resource's id.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(usize);

impl Id {
    /// The change to `url` that makes it a reference. A fragment stays as it is written.
    pub(crate) fn replace(self, url: &str) -> Edit {
        Edit::new(address::before_fragment(url), format!("hmml:{self}"))
    }
}

impl Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.0)
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Content {
    pub(crate) bytes: Rc<Vec<u8>>,
    pub(crate) mime: Rc<str>,
}

#[derive(Default)]
pub(crate) struct Store {
    /// A hash would read all of a file, but a comparison of two files ends within a few bytes.
    ids: BTreeMap<Content, Id>,
    /// In the order of their ids.
    resources: Vec<(Id, Content)>,
    next: Id,
    taken: BTreeSet<Id>,
    has_id_clash: bool,
    /// Those whose `data:` URI is too long for its place. A renderer can give them a short URL.
    too_long: BTreeSet<Id>,
}

impl Store {
    pub(crate) fn add(&mut self, bytes: Rc<Vec<u8>>, mime: &str) -> Id {
        *self.ids.entry(Content { bytes, mime: mime.into() }).or_insert_with_key(|content| {
            while self.taken.contains(&self.next) {
                self.next.0 += 1;
            }
            let id = self.next;
            self.next.0 += 1;
            self.resources.push((id, content.clone()));
            id
        })
    }

    fn index(&self, id: Id) -> Option<usize> {
        self.resources.binary_search_by_key(&id, |(id, _)| *id).ok()
    }

    pub(crate) fn get(&self, id: Id) -> Option<&Content> {
        Some(&self.resources[self.index(id)?].1)
    }

    /// The length of the `data:` URI that a renderer makes of a resource.
    pub(crate) fn uri_len(&self, id: Id) -> usize {
        self.get(id).map_or(0, |content| data_uri::base64_uri_len(&content.mime, &content.bytes))
    }

    /// Records that Chromium drops a resource's `data:` URI where the page uses it.
    pub(crate) fn mark_too_long(&mut self, id: Id) {
        self.too_long.insert(id);
    }

    pub(crate) fn is_too_long(&self, id: Id) -> bool {
        self.too_long.contains(&id)
    }

    /// An upper bound on the length of `text` once its references are `data:` URIs.
    pub(crate) fn len_with_copies(&self, text: &str) -> usize {
        mentions(text).fold(text.len(), |len, (_, id)| len.saturating_add(self.uri_len(id)))
    }

    /// Drops the resources whose every reference was replaced by a copy.
    pub(crate) fn drop_unused(&mut self, markup: &str) {
        let mut is_used = vec![false; self.resources.len()];
        mentions(markup)
            .filter_map(|(_, id)| self.index(id))
            .for_each(|index| is_used[index] = true);
        let mut is_used = is_used.into_iter();
        self.resources.retain(|_| is_used.next() == Some(true));
    }

    /// Gives out no id that `text` mentions, since a renderer would replace that mention too.
    pub(crate) fn avoid_ids_in(&mut self, text: &str) {
        for (_, id) in mentions(text) {
            self.has_id_clash |= self.taken.insert(id) && id < self.next;
        }
    }

    /// Whether some text mentioned an id after it had been given out.
    pub(crate) fn has_id_clash(&self) -> bool {
        self.has_id_clash
    }

    /// An empty store that avoids the same ids from the start.
    pub(crate) fn for_second_pass(self) -> Self {
        Self { taken: self.taken, ..Self::default() }
    }

    /// Moves the resources into `builder`. Bytes are copied only if something else holds them.
    pub(crate) fn add_to(self, builder: Builder<'static>) -> Builder<'static> {
        drop(self.ids);
        self.resources.into_iter().fold(builder, |builder, (id, Content { bytes, mime })| {
            builder.resource(id.to_string(), mime.to_string(), Rc::unwrap_or_clone(bytes))
        })
    }
}

/// Everything in `text` that reads like a reference to an id of ours.
pub(crate) fn mentions(text: &str) -> impl Iterator<Item = (Range<usize>, Id)> {
    const START: &str = "hmml:r";
    memchr::memmem::find_iter(text.as_bytes(), START).filter_map(|at| {
        let digits =
            text[at + START.len()..].split(|letter: char| !letter.is_ascii_digit()).next()?;
        Some((at..at + START.len() + digits.len(), Id(digits.parse().ok()?)))
    })
}
