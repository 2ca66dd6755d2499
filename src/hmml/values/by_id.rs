//! A file's resources in their order, one for each id.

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
        let id_at = |index: usize| id_of(&in_order[index]);
        let mut sorted: Vec<usize> = (0..in_order.len()).collect();
        sorted.sort_unstable_by_key(|&index| (id_at(index), index));
        if sorted.windows(2).all(|pair| id_at(pair[0]) != id_at(pair[1])) {
            return Self { in_order, sorted };
        }
        let mut winners = vec![None; in_order.len()];
        for same_id in sorted.chunk_by(|&a, &b| id_at(a) == id_at(b)) {
            winners[same_id[0]] = same_id.last().map(|&last| in_order[last]);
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
