//! A file's resources in their order, one for each id.

/// A list that can also be searched by id.
///
/// Every call takes `id_of`, since an item need not hold its id itself.
#[derive(Clone)]
pub(crate) struct ById<T> {
    pub(crate) in_order: Vec<T>,
    /// Indices into `in_order`, sorted by id.
    pub(crate) sorted: Vec<usize>,
}

impl<T: Copy> ById<T> {
    /// Of items with one id, the last wins and takes the place of the first.
    pub(crate) fn new<'i>(mut in_order: Vec<T>, id_of: impl Fn(&T) -> &'i str) -> Self {
        let ids = in_order.iter().map(&id_of).enumerate();
        let mut keys: Vec<_> = ids.map(|(index, id)| (sort_prefix(id), id, index)).collect();
        keys.sort_unstable();
        let same_ids = keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        if same_ids.clone().count() == keys.len() {
            return Self { in_order, sorted: keys.iter().map(|key| key.2).collect() };
        }
        let mut winners = vec![None; in_order.len()];
        for same_id in same_ids {
            winners[same_id[0].2] = same_id.last().map(|last| in_order[last.2]);
        }
        in_order = winners.into_iter().flatten().collect();
        Self::new(in_order, id_of)
    }

    pub(crate) fn get<'i>(&self, id: &str, id_of: impl Fn(&T) -> &'i str) -> Option<&T> {
        let rank = self.sorted.binary_search_by(|&index| id_of(&self.in_order[index]).cmp(id));
        Some(&self.in_order[self.sorted[rank.ok()?]])
    }

    /// The same order and look-up, for items that have the same ids.
    pub(crate) fn map<U>(&self, convert: impl Fn(&T) -> U) -> ById<U> {
        ById { in_order: self.in_order.iter().map(convert).collect(), sorted: self.sorted.clone() }
    }
}

/// The first eight bytes of `id` as a number, which settles most comparisons in one instruction.
fn sort_prefix(id: &str) -> u64 {
    id.bytes().zip((0..8).rev()).map(|(byte, place)| u64::from(byte) << (8 * place)).sum()
}
