//! Object management.

use super::inbox::Event;
use super::instances::{Instance, Policy, Presence};
use super::sending::{Dispatch, Passels};
use super::*;
use crate::wire::data::{Outgoing, Stamp, Subject};

impl<P: Port> Federate<P> {
    /// Without a name, the RTI makes one up, and the call does not wait for the executive.
    pub fn register_object_instance(&mut self, class: ObjectClassHandle, name: Option<&[u8]>) -> Result<ObjectHandle> {
        self.service(call::register_object_instance(class, name), |this| this.register(class, name, Vec::new()))
    }

    pub(super) fn register(
        &mut self,
        class: ObjectClassHandle,
        name: Option<&[u8]>,
        regions: Vec<Association>,
    ) -> Result<ObjectHandle> {
        let owned = self.publication(class)?.attributes.clone();
        let name = name.filter(|name| !name.is_empty()).map(Text::from);
        if let Some(name) = name.as_ref().filter(|name| self.state.instances.named(name).is_some()) {
            return Err(exception!(
                ObjectAlreadyRegistered,
                "an object named {name:?} already exists, or its removal has yet to be delivered to this federate"
            ));
        }
        let object = ObjectHandle(self.take_handle()?);
        // Known before the executive answers, since entries about it can come first.
        self.state.instances.insert(object, Instance::new(name.clone(), class, class, owned));
        let request = Request::Register { object, class, name: name.clone(), regions: regions.clone() };
        if let Err(error) = if name.is_some() { self.ask(request) } else { self.tell(request) } {
            // It never had the name, and so has none to pass on.
            self.state.instances.set_presence(object, Presence::Deleted);
            self.state.purge(object);
            return Err(error);
        }
        self.state.instances.set_presence(object, Presence::Known);
        name.inspect(|name| self.state.discard_undiscovered(name));
        regions
            .into_iter()
            .for_each(|association| self.state.associate(object, association.region, association.attributes));
        Ok(object)
    }

    /// Returns a retraction handle if it is given a time.
    #[inline]
    pub fn update_attribute_values(
        &mut self,
        object: ObjectHandle,
        values: Values,
        time: Option<&Time>,
        tag: &[u8],
    ) -> Result<Option<EventRetractionHandle>> {
        self.service(call::update_attribute_values(object, values, time, tag), |this| {
            let can_be_ordered = this.can_be_ordered(time);
            let instance = this.state.instances.known_mut(object)?;
            let attributes = this.model.attribute_set(instance.known, values.pairs.iter().map(|pair| pair.handle))?;
            if !attributes.is_subset(&instance.owned) {
                return Err(this.not_owned(object, &attributes));
            }
            instance.updated = true;

            let (class, mut passels) = (this.model.class(instance.registered)?, Passels::new(attributes));
            match &instance.policy {
                Some(policy) => passels.split_by_policy(&policy.best_effort, &policy.timestamp, can_be_ordered),
                None => passels.split_by_policy(&class.best_effort, &class.timestamp, can_be_ordered),
            }
            for (region, associated) in &instance.regions {
                passels.split(associated, |passel| passel.region = Some(*region));
            }
            let (subject, topic) = (Subject::Update(object), instance.registered.into());
            this.send(&Dispatch { subject, topic, values, time, tag }, &mut passels)
        })
    }

    /// Returns a retraction handle if it is given a time.
    #[inline]
    pub fn send_interaction(
        &mut self,
        class: InteractionClassHandle,
        parameters: Values,
        time: Option<&Time>,
        tag: &[u8],
    ) -> Result<Option<EventRetractionHandle>> {
        self.service(call::send_interaction(class, parameters, time, tag), |this| {
            this.check_interaction(class, parameters)?;
            this.interact(class, parameters, time, tag, None)
        })
    }

    #[inline]
    pub(super) fn check_interaction(&mut self, class: InteractionClassHandle, parameters: Values) -> Result<()> {
        self.publication(class)?;
        let definition = self.model.class(class)?;
        let undefined = parameters.pairs.iter().find(|pair| !definition.has_member(pair.handle));
        undefined.map_or(Ok(()), |pair| Err(self.model.no_such_member(class, pair.handle)))
    }

    #[inline]
    pub(super) fn interact(
        &mut self,
        class: InteractionClassHandle,
        values: Values,
        time: Option<&Time>,
        tag: &[u8],
        region: Option<RegionHandle>,
    ) -> Result<Option<EventRetractionHandle>> {
        let (can_be_ordered, whole) = (self.can_be_ordered(time), Topic::whole_interaction());
        let Publication { policy, is_command, .. } = self.publication(class)?;
        let (is_command, mut passels) = (*is_command, Passels::new(whole.clone()));
        passels.split_by_policy(&policy.best_effort, &policy.timestamp, can_be_ordered);
        passels.split(&whole, |passel| passel.region = region);
        let (subject, topic) = (Subject::Interaction(class), class.into());
        let handle = self.send(&Dispatch { subject, topic, values, time, tag }, &mut passels)?;
        if is_command {
            let parameters = values.iter().map(|(handle, value)| (handle, value.to_vec().into())).collect();
            self.tell(Request::Manage { class, parameters })?;
        }
        Ok(handle)
    }

    /// Returns a retraction handle if it is given a time. The deletion is in time-stamp order if any attribute that
    /// the federate owns is.
    pub fn delete_object_instance(
        &mut self,
        object: ObjectHandle,
        time: Option<&Time>,
        tag: &[u8],
    ) -> Result<Option<EventRetractionHandle>> {
        self.service(call::delete_object_instance(object, time, tag), |this| {
            this.note_doomed(object);
            let Instance { owned, policy, registered, .. } = this.state.instances.known(object)?;
            ensure!(
                owned.contains(AttributeHandle::PRIVILEGE_TO_DELETE),
                DeletePrivilegeNotHeld,
                "this federate does not own privilegeToDelete of object {:?}",
                this.name_of(object)
            );
            let timestamp =
                policy.as_ref().map_or(&this.model.class(*registered)?.timestamp, |policy| &policy.timestamp);
            let ordered = this.can_be_ordered(time) && timestamp.intersects(owned);
            this.check_send_time(time, ordered)?;

            let serial = match time {
                Some(time) if ordered => Some(this.delete_in_time(object, time, tag)?),
                _ => {
                    this.tell(Request::Delete { object, tag: tag.into() })?;
                    this.state.purge(object);
                    time.map(|_| this.state.sent.next_serial())
                }
            };
            Ok(serial.map(|serial| EventRetractionHandle { serial, sender: this.state.handle }))
        })
    }

    /// It goes by the lanes like any other event. The executive ends the object once it can no longer be retracted.
    fn delete_in_time(&mut self, object: ObjectHandle, time: &Time, tag: &[u8]) -> Result<u64> {
        let Answer::Federates(receivers) = self.call(Request::Condemn { object })? else {
            return Err(exception!(RTIinternalError, "the executive did not say who knows object {object}"));
        };
        let stamp = Stamp { time: time.clone(), serial: self.state.sent.next_serial(), passel: 0 };
        let record = Outgoing::bare(Subject::Delete(object), Some(&stamp), tag).to_vec();
        self.write_stamped(&receivers, &record)?;
        self.state.sent.log_deletion(&stamp, &receivers, object, record);
        self.state.lose_sight_of(object, Presence::Deleted);
        Ok(stamp.serial)
    }

    /// The object is discovered anew at once if a subscription matches it. The federate's pending acquisitions of it
    /// end.
    pub fn local_delete_object_instance(&mut self, object: ObjectHandle) -> Result<()> {
        self.service(call::local_delete_object_instance(object), |this| {
            this.state.instances.known(object)?;
            // First, since the executive's answer may be followed at once by a new discovery.
            this.state.instances.set_presence(object, Presence::Forgotten);
            let outcome = this.ask(Request::Forget { object });
            outcome.inspect_err(|_| this.state.instances.set_presence(object, Presence::Known))?;
            this.state.inbox.voided.add_scope(object);
            this.state.pass_name_on(object);
            // A discovery that came meanwhile may be older than the request, which has then undone it.
            match this.state.instances.get(object).filter(|instance| instance.presence() == Presence::Announced) {
                Some(instance) => this.tell(Request::Rediscover { object, class: instance.known }),
                None => {
                    // It discovers nothing, and marks the end of the void advisories.
                    this.state.inbox.push(Event::Discover(object));
                    Ok(())
                }
            }
        })
    }

    /// Holds for as long as the federate owns the attributes.
    pub fn change_attribute_transportation_type(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        transportation: TransportationHandle,
    ) -> Result<()> {
        self.service(call::change_attribute_transportation_type(object, attributes, transportation), |this| {
            let attributes = this.owned_attributes(object, attributes)?;
            let transportation = transportation.try_into()?;
            this.policy_of(object)?.set_transportation(&attributes, transportation);
            Ok(())
        })
    }

    /// Holds for what this federate sends.
    pub fn change_interaction_transportation_type(
        &mut self,
        class: InteractionClassHandle,
        transportation: TransportationHandle,
    ) -> Result<()> {
        self.service(call::change_interaction_transportation_type(class, transportation), |this| {
            this.publication(class)?.policy.set_transportation(&Topic::whole_interaction(), transportation.try_into()?);
            Ok(())
        })
    }

    /// The owners get [`AttributeNews::ProvideUpdate`].
    pub fn request_object_attribute_value_update(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Result<()> {
        self.service(call::request_object_attribute_value_update(object, attributes), |this| {
            this.tell(Request::ProvideObject { object, attributes: this.attributes_of(object, attributes)? })
        })
    }

    /// Asks the owners, for every object of the class and its subclasses.
    pub fn request_class_attribute_value_update(
        &mut self,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
    ) -> Result<()> {
        self.service(call::request_class_attribute_value_update(class, attributes), |this| {
            let attributes = this.model.attribute_set(class, attributes.iter().copied())?;
            this.tell(Request::ProvideClass { class, attributes, within: None })
        })
    }

    pub(super) fn owned_attributes(
        &self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Result<AttributeSet> {
        let attributes = self.attributes_of(object, attributes)?;
        match attributes.is_subset(&self.state.instances.known(object)?.owned) {
            true => Ok(attributes),
            false => Err(self.not_owned(object, &attributes)),
        }
    }

    pub(super) fn policy_of(&mut self, object: ObjectHandle) -> Result<&mut Policy> {
        let instance = self.state.instances.known_mut(object)?;
        let class = self.model.class(instance.registered)?;
        Ok(instance.policy.get_or_insert_with(|| Box::new(Policy::of(class))))
    }
}
