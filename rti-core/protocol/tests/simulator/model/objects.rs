//! Objects: each is discovered once, before all that is said of it, and removed after.

use super::ownership::Attribute;
use super::*;
use crate::call::Content;
use crate::fom::PRIVILEGE;

#[derive(Clone)]
pub(super) struct Object {
    pub class: ObjectClassHandle,
    /// Those that have ever had an owner.
    pub attributes: BTreeMap<Mask, Attribute>,
    pub exists: bool,
    /// Who has deleted it with a time stamp that can still be retracted.
    pub condemned_by: Option<FederateHandle>,
    /// Even if that was retracted.
    pub was_deleted: bool,
    name: Option<Text>,
    registered: Moment,
    /// Whether a later object has been given its name.
    pub is_replaced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Known,
    Forgotten,
    Removed,
}

/// An object as one federate knows it.
#[derive(Clone)]
pub struct View {
    pub class: ObjectClassHandle,
    pub presence: Presence,
    name: Option<Text>,
    /// By the entries that the federate has read.
    pub owned: Mask,
    pub(super) regions: BTreeMap<Mask, RegionHandle>,
    pub(super) in_scope: Mask,
}

impl View {
    fn new(class: ObjectClassHandle, name: Option<Text>, owned: Mask) -> Self {
        Self { class, presence: Presence::Known, name, owned, regions: BTreeMap::new(), in_scope: 0 }
    }
}

impl Member {
    pub(super) fn known_class(&self, object: ObjectHandle) -> Option<ObjectClassHandle> {
        self.views.get(&object).filter(|view| view.presence == Presence::Known).map(|view| view.class)
    }

    pub(super) fn known_by_name(&self, name: &Text) -> Option<ObjectHandle> {
        let has_name = |view: &View| view.presence == Presence::Known && view.name.as_ref() == Some(name);
        self.views.iter().find(|(_, view)| has_name(view)).map(|(object, _)| *object)
    }

    pub(super) fn lose_sight_of(&mut self, object: ObjectHandle, presence: Presence) {
        self.views.entry(object).and_modify(|view| view.presence = presence);
        self.letters
            .iter_mut()
            .filter(|letter| letter.object == Some(object))
            .for_each(|letter| letter.is_excused = true);
        self.owed.iter_mut().filter(|owed| owed.object == object).for_each(|owed| owed.is_excused = true);
    }

    pub(super) fn associate(&mut self, object: ObjectHandle, region: RegionHandle, mask: Mask) {
        let view = self.views.get_mut(&object).expect("a known object");
        view.regions.retain(|_, other| *other != region);
        view.regions.extend(fom::each(mask & view.owned).map(|attribute| (attribute, region)));
    }
}

impl Model {
    pub(super) fn object(&mut self, object: ObjectHandle) -> &mut Object {
        self.state.objects.get_mut(&object).expect("an object that was registered")
    }

    pub(super) fn register(
        &mut self,
        federate: FederateHandle,
        handle: ObjectHandle,
        class: ObjectClassHandle,
        name: Option<Text>,
    ) {
        let member = self.at(federate);
        let owned = member.published[&class.into()];
        member.views.insert(handle, View::new(class, name.clone(), owned));
        let attributes = fom::each(owned).map(|attribute| (attribute, Attribute::owned_by(federate))).collect();
        let registered = self.moment;
        let object = Object {
            class,
            attributes,
            exists: true,
            condemned_by: None,
            was_deleted: false,
            name,
            registered,
            is_replaced: false,
        };
        assert!(self.state.objects.insert(handle, object).is_none(), "two objects have the handle {handle}");
        self.supersede(federate, handle);
    }

    /// Once a federate knows an object, it need not hear of older ones of the same name.
    fn supersede(&mut self, federate: FederateHandle, newer: ObjectHandle) {
        let State { members, objects, .. } = &mut self.state;
        let Object { name, registered, .. } = &objects[&newer];
        let is_older = |object: &Object| name.is_some() && object.name == *name && object.registered < *registered;
        for letter in &mut members.get_mut(&federate).expect("a member").letters {
            letter.is_excused |= letter.object.is_some_and(|object| is_older(&objects[&object]));
        }
    }

    /// An object that has been deleted, even with a time, gives way.
    pub(super) fn free_name(&mut self, name: &Text) -> Result<(), ExceptionKind> {
        for object in self.state.objects.values_mut().filter(|object| object.name.as_ref() == Some(name)) {
            require(!object.exists || object.condemned_by.is_some(), ExceptionKind::ObjectAlreadyRegistered)?;
            object.is_replaced = true;
        }
        Ok(())
    }

    /// Whether the member cannot know the object for now, since it knows another of the same name.
    pub(super) fn knows_namesake(&self, member: &Member, object: ObjectHandle) -> bool {
        let name = self.state.objects[&object].name.as_ref();
        member.known_class(object).is_none() && name.is_some_and(|name| member.known_by_name(name).is_some())
    }

    /// Only what the deleter itself has sent, for no later `time`, must still be delivered.
    fn excuse_updates(&mut self, deleter: FederateHandle, object: ObjectHandle, time: Option<f64>) {
        self.object(object).was_deleted = true;
        let letters = self.state.members.values_mut().flat_map(|member| &mut member.letters);
        for letter in letters.filter(|letter| letter.object == Some(object)) {
            letter.is_excused |= letter.id.0 != deleter || time.is_some() && letter.time > time;
        }
    }

    pub(super) fn delete(&mut self, deleter: FederateHandle, object: ObjectHandle) {
        self.excuse_updates(deleter, object, None);
        self.object(object).exists = false;
    }

    pub(super) fn begin_deletion(&mut self, deleter: FederateHandle, object: ObjectHandle) {
        let Some(Call::Send(_, Content::Delete(_), time)) = self.at(deleter).call else { panic!("nothing is deleted") };
        self.excuse_updates(deleter, object, time);
    }

    pub(super) fn condemn(&mut self, deleter: FederateHandle, handle: ObjectHandle) -> Result<(), ExceptionKind> {
        let object = self.object(handle);
        require(object.exists, ExceptionKind::ObjectNotKnown)?;
        require(object.owned_by(deleter) & PRIVILEGE != 0, ExceptionKind::DeletePrivilegeNotHeld)?;
        object.condemned_by = Some(deleter);
        fom::each(object.owned_by(deleter)).for_each(|one| self.cancel_offer(handle, one));
        self.count("deletions with a time");
        Ok(())
    }

    pub(super) fn reprieve(&mut self, object: ObjectHandle) -> Result<(), ExceptionKind> {
        let object = self.object(object);
        require(!object.is_replaced, ExceptionKind::InvalidRetractionHandle)?;
        object.condemned_by = None;
        Ok(())
    }

    pub(super) fn abandon_objects(&mut self, federate: FederateHandle, action: ResignAction) {
        let deletes = matches!(action, ResignAction::DeleteObjects | ResignAction::DeleteObjectsAndReleaseAttributes);
        for handle in self.at(federate).views.keys().copied().collect::<Vec<_>>() {
            let object = self.object(handle);
            let owned = object.owned_by(federate);
            object.withdraw_bids(federate, Mask::MAX);
            if object.condemned_by == Some(federate) || deletes && owned & PRIVILEGE != 0 {
                self.delete(federate, handle);
            } else if object.exists {
                self.release(handle, owned);
            }
        }
    }

    pub(super) fn discovered(
        &mut self,
        federate: FederateHandle,
        handle: ObjectHandle,
        class: ObjectClassHandle,
        name: &Text,
    ) {
        self.supersede(federate, handle);
        let registered = self.object(handle).class;
        let is_recalled = self.is_deletion_recalled(federate, handle);
        let member = self.at(federate);
        let is_subscribed =
            fom::lineage(registered).any(|c| c == class.into()) && member.interest.wants(class, None) != 0;
        assert!(is_subscribed, "{federate} discovers object {handle} as class {class}");
        assert_eq!(member.known_by_name(name), None, "{federate} discovers object {handle}, and knows a {name}");
        let Some(view) = member.views.get_mut(&handle) else {
            let is_used_again = member.views.values().any(|view| view.name.as_ref() == Some(name));
            member.views.insert(handle, View::new(class, Some(name.clone()), 0));
            return self.count(if is_used_again { "discoveries of a name used again" } else { "discoveries" });
        };
        let is_new = view.presence == Presence::Forgotten || view.presence == Presence::Removed && is_recalled;
        assert!(is_new, "{federate} discovers object {handle}, which is {:?}", view.presence);
        (view.class, view.presence, view.name, view.in_scope) = (class, Presence::Known, Some(name.clone()), 0);
        self.count("rediscoveries");
    }

    pub(super) fn removed(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        tag: &[u8],
        stamp: &Option<(Time, EventRetractionHandle)>,
    ) {
        assert!(
            self.at(federate).known_class(object).is_some(),
            "{federate} removes object {object}, which it does not know"
        );
        // One whose subscription has crossed a deletion is told only when that is final.
        let sent = Id::from_tag(tag).and_then(|id| self.state.sent.get(&id));
        let is_letter = sent.is_some_and(|sent| sent.is_stamped() && sent.written.contains_key(&federate));
        if is_letter {
            self.deliver(federate, tag, PRIVILEGE, None, stamp.as_ref().map(|(time, _)| time));
        } else {
            let Object { exists, is_replaced, .. } = *self.object(object);
            assert!(!exists || is_replaced, "{federate} removes object {object}, which exists");
        }
        self.check_none_lost(federate, "a removal", |letter| letter.object == Some(object));
        self.at(federate).lose_sight_of(object, Presence::Removed);
        self.count("removals");
    }

    /// The attributes that `member` subscribes to at `class`, in the regions where their owners have them.
    fn wanted_of(&self, member: &Member, handle: ObjectHandle, class: Topic) -> Mask {
        self.state.objects[&handle].attributes.iter().fold(0, |wanted, (mask, attribute)| {
            let area = attribute
                .owner
                .map(|owner| &self.state.members[&owner])
                .and_then(|owner| Some(&owner.interest.regions[owner.views[&handle].regions.get(mask)?]));
            wanted | member.interest.wants(class, area) & mask
        })
    }

    pub(super) fn check_objects_are_known(&self, federate: FederateHandle) {
        let member = &self.state.members[&federate];
        for (&handle, object) in &self.state.objects {
            match member.views.get(&handle).filter(|view| view.presence != Presence::Forgotten) {
                None if object.exists && object.condemned_by.is_none() && !self.knows_namesake(member, handle) => {
                    let is_wanted = fom::lineage(object.class).any(|class| self.wanted_of(member, handle, class) != 0);
                    assert!(!is_wanted, "{federate} has not discovered object {handle}");
                }
                Some(view) if view.presence == Presence::Known && !object.exists => {
                    let has_updates = member.letters.iter().any(|letter| letter.object == Some(handle));
                    assert!(
                        has_updates || !member.clock.takes_receive_order(),
                        "{federate} has not removed object {handle}"
                    );
                }
                Some(view) if view.presence == Presence::Known && !object.was_deleted => {
                    let others = object.owned(|owner| owner != federate);
                    let in_scope = self.wanted_of(member, handle, view.class.into()) & others;
                    assert_eq!(view.in_scope, in_scope, "what {federate} has in scope of object {handle}");
                }
                _ => {}
            }
        }
    }
}
