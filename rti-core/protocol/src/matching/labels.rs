//! Subscription regions, counted by what they are used for.

use smallvec::SmallVec;

use crate::model::FederateHandle;

/// Subscription regions with the same label are all the same to an update that overlaps them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    pub federate: FederateHandle,
    pub usage: u32,
}

/// In ascending order, each with the number of regions that have it.
#[derive(Debug, Default, PartialEq)]
pub struct Labels(SmallVec<[(Label, u32); 3]>);

impl Labels {
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = Label> {
        self.0.iter().map(|(label, _)| *label)
    }

    pub(super) fn of(&self, federate: FederateHandle) -> impl Iterator<Item = Label> {
        self.0[self.range_of(federate)].iter().map(|(label, _)| *label)
    }

    fn range_of(&self, federate: FederateHandle) -> std::ops::Range<usize> {
        let start = self.0.partition_point(|(label, _)| label.federate < federate);
        start..start + self.0[start..].partition_point(|(label, _)| label.federate == federate)
    }

    fn place_of(&self, label: Label) -> Result<usize, usize> {
        self.0.binary_search_by_key(&label, |(label, _)| *label)
    }

    /// Those that `other` does not have.
    pub(super) fn without(&self, other: &Self) -> impl Iterator<Item = Label> {
        self.iter().filter(|label| other.place_of(*label).is_err())
    }

    /// Counts one region more, or one less. Returns whether that was the first with the label, or the last.
    pub(super) fn count(&mut self, label: Label, is_added: bool) -> bool {
        match (self.place_of(label), is_added) {
            (Err(place), true) => self.0.insert(place, (label, 1)),
            (Ok(place), false) if self.0[place].1 == 1 => _ = self.0.remove(place),
            (Ok(place), _) => {
                self.0[place].1 = if is_added { self.0[place].1 + 1 } else { self.0[place].1 - 1 };
                return false;
            }
            // A plug-in's index has missed the overlap before.
            (Err(_), false) => return false,
        }
        true
    }

    pub(super) fn remove_federate(&mut self, federate: FederateHandle) {
        self.0.drain(self.range_of(federate));
    }
}

impl FromIterator<Label> for Labels {
    fn from_iter<I: IntoIterator<Item = Label>>(labels: I) -> Self {
        let mut labels: SmallVec<[Label; 32]> = labels.into_iter().collect();
        labels.sort_unstable();
        Self(labels.chunk_by(Label::eq).map(|same| (same[0], same.len() as u32)).collect())
    }
}
