//! A map from track ids that is fast enough to consult for every packet.

/// The values, and a table that is as long as the highest id.
#[derive(Clone)]
pub(crate) struct ByTrack<T> {
    places: Vec<u32>,
    values: Vec<T>,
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
        self.values.get(*self.places.get(usize::from(track))? as usize)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, track: u16) -> Option<&mut T> {
        self.values.get_mut(*self.places.get(usize::from(track))? as usize)
    }

    #[inline]
    pub(crate) fn get_or_insert_with(&mut self, track: u16, make: impl FnOnce() -> T) -> &mut T {
        let id = usize::from(track);
        if id >= self.places.len() {
            self.places.resize(id + 1, ABSENT);
        }
        if self.places[id] == ABSENT {
            self.places[id] = self.values.len() as u32;
            self.values.push(make());
        }
        &mut self.values[self.places[id] as usize]
    }

    /// The ids and their values, in the order of the ids.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u16, &T)> {
        let value = |(id, &place): (u16, &u32)| Some((id, self.values.get(place as usize)?));
        (0..=u16::MAX).zip(&self.places).filter_map(value)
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
