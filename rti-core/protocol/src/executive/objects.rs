//! Object management: registration, deletion, and requests for values.

use super::{Executive, object::Object};
use crate::matching::Side;
use crate::model::{
    AttributeHandle, AttributeSet, Extents, FederateHandle, ObjectClassHandle, ObjectHandle, Result, Text, ensure,
};
use crate::wire::control::{Announcement, Association, AttributeNews, Notice, object_with_made_up_name};

impl Executive {
    pub(super) fn register(
        &mut self,
        registrant: FederateHandle,
        handle: ObjectHandle,
        class: ObjectClassHandle,
        name: Option<Text>,
        regions: Vec<Association>,
    ) -> Result<()> {
        let published = self.published(registrant, class);
        ensure!(!published.is_empty(), ObjectClassNotPublished, "{} is not published", self.model.name(class));
        ensure!(self.state.objects.get(handle).is_none(), RTIinternalError, "object handle {handle} is in use");
        if let Some(name) = &name {
            let made_up = object_with_made_up_name(self.charter.salt, name)
                .filter(|&other| self.state.objects.get(other).is_some());
            let is_free = made_up.is_none() && self.state.objects.free_name(name);
            ensure!(is_free, ObjectAlreadyRegistered, "an object named {name:?} already exists");
        }
        let mut object = Object::new(class, name, registrant, published);
        object.make_known(registrant, class);
        self.state.objects.insert(handle, object);
        regions.into_iter().for_each(|association| _ = self.associate(registrant, handle, association));
        self.refresh_object(handle);
        Ok(())
    }

    /// The deleter has checked its privilege, and has already let go of the object.
    pub(super) fn delete(&mut self, deleter: FederateHandle, handle: ObjectHandle, tag: &Text) {
        let removed =
            self.state.objects.remove(handle, |region| self.state.subscriptions.overlaps.remove_update(region));
        for discovery in removed.iter().flat_map(|object| &object.discoveries) {
            if discovery.federate != deleter {
                self.log.tell(discovery.federate, Notice::Remove { object: handle, tag: tag.clone() });
            }
        }
    }

    pub(super) fn delete_with_time(
        &mut self,
        deleter: FederateHandle,
        handle: ObjectHandle,
    ) -> Result<Vec<FederateHandle>> {
        let object = self.state.objects.existing(handle)?;
        ensure!(
            object.owned_by(deleter).contains(AttributeHandle::PRIVILEGE_TO_DELETE),
            DeletePrivilegeNotHeld,
            "another federate has just acquired the privilege to delete object {handle}"
        );
        object.deleted_by = Some(deleter);
        let owned = object.owned_by(deleter);
        let others =
            object.discoveries.iter().map(|discovery| discovery.federate).filter(|&other| other != deleter).collect();
        // Else the privilege could pass on, and the object be deleted twice.
        self.cancel_divestiture(handle, &owned);
        Ok(others)
    }

    pub(super) fn retract_deletion(&mut self, handle: ObjectHandle, name: Option<Text>) -> Result<()> {
        if let Some(name) = name {
            ensure!(
                self.state.objects.by_name.get(&name) == Some(&handle),
                InvalidRetractionHandle,
                "the deletion of {name:?} cannot be retracted, since another object has been registered by that name"
            );
        }
        self.state.objects.existing(handle)?.deleted_by = None;
        self.refresh_object(handle);
        Ok(())
    }

    /// The federate discovers the object anew at once, if it still subscribes to it, but never as a class that it has
    /// just `declined`.
    pub(super) fn forget(&mut self, federate: FederateHandle, handle: ObjectHandle, declined: bool) -> Result<()> {
        let Some(object) = self.state.objects.get_mut(handle) else { return Ok(()) };
        let owned = object.owned_by(federate);
        ensure!(
            owned.is_empty(),
            FederateOwnsAttributes,
            "this federate owns {} of object {:?}",
            self.model.attribute_names(object.class, &owned),
            self.charter.name_of(handle, object.name.as_ref())
        );
        object.drop_acquisitions_of(federate);
        let Some(discovery) = object.discovery_mut(federate) else { return Ok(()) };
        discovery.forgotten = true;
        if !declined || self.state.subscriptions.declared(discovery.class, federate).is_none() {
            self.refresh_discovery(handle, federate, None);
        }
        self.advise_owners(handle, None);
        Ok(())
    }

    /// The federate has discovered the object anew, by an update.
    pub(super) fn rediscover(
        &mut self,
        federate: FederateHandle,
        handle: ObjectHandle,
        class: ObjectClassHandle,
    ) -> Result<()> {
        let object = self.state.objects.existing(handle)?;
        // It may have crossed the executive's own new discovery, whose advisories the federate then gets.
        match object.discovery_mut(federate).filter(|discovery| !discovery.forgotten) {
            Some(discovery) => discovery.class = class,
            None => self.state.objects.make_known(handle, federate, class),
        }
        self.refresh_for(handle, federate, None);
        Ok(())
    }

    /// Discovery without regard to where the object is now: it was in the federate's region at some time to come.
    pub(super) fn introduce(&mut self, handle: ObjectHandle, federate: FederateHandle) {
        let unknown = self.state.objects.get(handle).filter(|object| object.discovery(federate).is_none());
        if let Some(class) = unknown.and_then(|object| self.subscribed_class(object, federate)) {
            self.discover(handle, federate, class);
        }
    }

    pub(super) fn provide(&mut self, requester: FederateHandle, handle: ObjectHandle, attributes: &AttributeSet) {
        let Some(object) = self.state.objects.get(handle).filter(|it| it.deleted_by.is_none()) else {
            return;
        };
        for (owner, attributes) in object.owners_of(attributes) {
            if owner == FederateHandle::RTI {
                self.provide_management_object(handle, attributes);
            } else if owner != requester {
                self.tell_about(owner, handle, attributes, AttributeNews::ProvideUpdate);
            }
        }
    }

    pub(super) fn provide_class(
        &mut self,
        requester: FederateHandle,
        class: ObjectClassHandle,
        attributes: &AttributeSet,
        within: Option<Extents>,
    ) {
        let Some(extents) = within else {
            let family = self.state.objects.of_family(&self.model, class);
            return family.into_iter().for_each(|handle| self.provide(requester, handle, attributes));
        };
        let overlapping = self.state.subscriptions.overlaps.overlapping(Side::Update, &extents);
        for handle in self.state.objects.reached_by(&self.model, class, attributes, overlapping.iter().copied()) {
            let (Some(object), mut asked) = (self.state.objects.get(handle), attributes.clone()) else { continue };
            object.regions.visit(&mut asked, AttributeSet::clone, |asked, region, associated| {
                if overlapping.binary_search(&region).is_err() {
                    *asked -= associated;
                }
            });
            self.provide(requester, handle, &asked);
        }
    }

    /// Says nothing of an empty set.
    pub(super) fn tell_about(
        &mut self,
        to: FederateHandle,
        object: ObjectHandle,
        attributes: AttributeSet,
        news: AttributeNews,
    ) {
        if !attributes.is_empty() {
            self.log.announce(to, Announcement::About { object, attributes, news });
        }
    }
}
