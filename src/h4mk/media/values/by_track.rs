//! A map from track ids that is fast enough to consult for every packet.

/// The values, and a table that is as long as the highest id.
#[derive(Clone)]
pub(crate) struct ByTrack<T> {
    places: Vec<u32>,
    values: Vec<(u16, T)>,
}

const ABSENT: u32 = u32::MAX;

impl<T> Default for ByTrack<T> {
    fn default() -> Self {
        Self { places: Vec::new(), values: Vec::new() }
    }
}

impl<T> ByTrack<T> {
    #[inline]
    pub(crate) fn get(&self, track: u16) -> Option<&T> {
        self.values.get(*self.places.get(usize::from(track))? as usize).map(|(_, value)| value)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, track: u16) -> Option<&mut T> {
        self.values.get_mut(*self.places.get(usize::from(track))? as usize).map(|(_, value)| value)
    }

    #[inline]
    pub(crate) fn get_or_insert_with(&mut self, track: u16, make: impl FnOnce() -> T) -> &mut T {
        let place = match self.places.get(usize::from(track)) {
            Some(&place) if place != ABSENT => place as usize,
            _ => self.insert(track, make()),
        };
        &mut self.values[place].1
    }

    #[cold]
    fn insert(&mut self, track: u16, value: T) -> usize {
        let (id, place) = (usize::from(track), self.values.len());
        self.places.resize(self.places.len().max(id + 1), ABSENT);
        self.places[id] = place as u32;
        self.values.push((track, value));
        place
    }

    /// The ids and their values, in the order of the ids.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u16, &T)> {
        let pairs = self.places.iter().filter_map(|&place| self.values.get(place as usize));
        pairs.map(|(id, value)| (*id, value))
    }

    pub(crate) fn into_pairs(self) -> Vec<(u16, T)> {
        self.values
    }
}

/// Of two values for one id, the first counts.
impl<T> FromIterator<(u16, T)> for ByTrack<T> {
    fn from_iter<I: IntoIterator<Item = (u16, T)>>(pairs: I) -> Self {
        let mut map = Self::default();
        for (track, value) in pairs {
            map.get_or_insert_with(track, || value);
        }
        map
    }
}
