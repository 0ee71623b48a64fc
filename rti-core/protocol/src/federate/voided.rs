//! Queued callbacks that the federate's own calls have made void. They are dropped when their turn comes, since a
//! search of the queue at each call would make a run of such calls quadratic.

use super::inbox::Event;
use super::*;

#[derive(Default)]
pub(super) struct Voided {
    /// Each set voids the first queued divestiture notification of each of its attributes.
    hand_overs: FxHashMap<ObjectHandle, Vec<AttributeSet>>,
    /// An object's scope advisories are void up to this many of its queued discoveries.
    scopes: FxHashMap<ObjectHandle, u32>,
}

impl Voided {
    pub fn add_hand_over(&mut self, object: ObjectHandle, attributes: AttributeSet) {
        self.hand_overs.entry(object).or_default().push(attributes);
    }

    /// A discovery of the object must be queued.
    pub fn add_scope(&mut self, object: ObjectHandle) {
        *self.scopes.entry(object).or_default() += 1;
    }

    /// For each event in its turn. Takes out of it what is void, and returns whether anything is left.
    pub fn spares(&mut self, event: &mut Event) -> bool {
        match event {
            Event::HandOver(object, attributes) => {
                let mut sets = self.hand_overs.remove(object).unwrap_or_default();
                sets.retain_mut(|void| {
                    let both = &*void & &**attributes;
                    **attributes -= &both;
                    *void -= &both;
                    !void.is_empty()
                });
                self.hand_overs.extend((!sets.is_empty()).then_some((*object, sets)));
                !attributes.is_empty()
            }
            Event::Discover(object) => {
                let left = self.scopes.remove(object).filter(|&count| count > 1);
                self.scopes.extend(left.map(|count| (*object, count - 1)));
                true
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
