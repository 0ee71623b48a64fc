//! Queued callbacks that the federate's own calls have cancelled. They are dropped when their turn comes, since a
//! search of the queue at each call would make a run of such calls quadratic.

use rustc_hash::FxHashMap;

use super::event::Event;
use crate::model::{AttributeSet, ObjectHandle};
use crate::wire::control::{Announcement, AttributeNews};

#[derive(Default)]
pub(super) struct Cancelled {
    /// Each set cancels the first queued divestiture notification of each of its attributes.
    hand_overs: FxHashMap<ObjectHandle, Vec<AttributeSet>>,
    /// How many [`Event::EndOfCancelledScope`] are queued for each object.
    scopes: FxHashMap<ObjectHandle, u32>,
}

impl Cancelled {
    pub fn add_hand_over(&mut self, object: ObjectHandle, attributes: AttributeSet) {
        self.hand_overs.entry(object).or_default().push(attributes);
    }

    pub fn add_scope(&mut self, object: ObjectHandle) {
        *self.scopes.entry(object).or_default() += 1;
    }

    /// For each event in its turn. Takes out of it what is cancelled, and returns whether anything is left.
    pub fn spares(&mut self, event: &mut Event) -> bool {
        match event {
            Event::HandOver(object, attributes) => {
                let mut sets = self.hand_overs.remove(object).unwrap_or_default();
                sets.retain_mut(|cancelled| {
                    let both = &*cancelled & &**attributes;
                    **attributes -= &both;
                    *cancelled -= &both;
                    !cancelled.is_empty()
                });
                self.hand_overs.extend((!sets.is_empty()).then_some((*object, sets)));
                !attributes.is_empty()
            }
            Event::EndOfCancelledScope(object) => {
                let left = self.scopes.remove(object).filter(|&count| count > 1);
                self.scopes.extend(left.map(|count| (*object, count - 1)));
                false
            }
            Event::Announcement(announcement) => !matches!(
                **announcement,
                Announcement::About { object, news: AttributeNews::InScope | AttributeNews::OutOfScope, .. }
                    if self.scopes.contains_key(&object)
            ),
            _ => true,
        }
    }
}
