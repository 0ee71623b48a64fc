//! Object management.

use crate::federate::components::{control, declarations::Publication, objects::Instance, parts::Parts};
use crate::federate::{Federate, sending::Dispatch};
use crate::model::{
    AttributeHandle, EventRetractionHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    RegionHandle, Result, Text, Time, Topic, TransportationHandle, Values, ensure, exception,
};
use crate::port::Port;
use crate::services::call;
use crate::wire::control::{Answer, Association, Request};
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
        let owned = self.declarations.publication(class)?.attributes.clone();
        let name = name.filter(|name| !name.is_empty()).map(Text::from);
        name.iter().try_for_each(|name| self.objects.ensure_name_is_free(name))?;
        let object = ObjectHandle(self.take_handle()?);
        self.objects.begin_registration(object, Instance::announced(name.clone(), class, class), &owned);
        let request = Request::Register { object, class, name: name.clone(), regions: regions.clone() };
        let outcome = if name.is_some() { self.ask(request) } else { self.tell(request) };
        self.objects.end_registration(object, outcome.is_ok(), &mut self.inbox);
        outcome?;
        name.into_iter().for_each(|name| self.control.void_discoveries(control::Subject::Name(name)));
        regions.iter().for_each(|association| self.associate(object, association));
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
            let (attributes, instance) = this.objects.update(object, values)?;
            let (class, mut parts) = (this.model.class(instance.registered)?, Parts::new(attributes));
            instance.ownership.split(class, &mut parts, can_be_ordered);
            let (subject, topic) = (Subject::Update(object), instance.registered.into());
            this.send(&Dispatch { subject, topic, values, time, tag }, &mut parts)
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
    pub(super) fn check_interaction(&self, class: InteractionClassHandle, parameters: Values) -> Result<()> {
        self.declarations.publication(class)?;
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
        let Publication { policy, is_command, .. } = self.declarations.publication(class)?;
        let (is_command, mut parts) = (*is_command, Parts::new(whole.clone()));
        policy.split(&mut parts, can_be_ordered);
        parts.split(&whole, |part| part.region = region);
        let (subject, topic) = (Subject::Interaction(class), class.into());
        let handle = self.send(&Dispatch { subject, topic, values, time, tag }, &mut parts)?;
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
            if this.port.is_watched() {
                this.deleted = this.objects.identity(object);
            }
            let Instance { ownership, registered, .. } = this.objects.known(object)?;
            ensure!(
                ownership.owned().contains(AttributeHandle::PRIVILEGE_TO_DELETE),
                DeletePrivilegeNotHeld,
                "this federate does not own privilegeToDelete of object {:?}",
                this.objects.name_of(object)
            );
            let ordered = this.can_be_ordered(time) && ownership.has_timestamp_order(this.model.class(*registered)?);
            time.map_or(Ok(()), |time| this.time.check_send_time(time, ordered))?;

            let serial = match time {
                Some(time) if ordered => Some(this.delete_in_time(object, time, tag)?),
                _ => {
                    this.tell(Request::Delete { object, tag: tag.into() })?;
                    this.objects.delete(object, &mut this.inbox);
                    time.map(|_| this.sent.next_serial())
                }
            };
            Ok(serial.map(|serial| EventRetractionHandle { serial, sender: this.handle() }))
        })
    }

    /// It goes by the lanes like any other event. The executive ends the object once it can no longer be retracted.
    fn delete_in_time(&mut self, object: ObjectHandle, time: &Time, tag: &[u8]) -> Result<u64> {
        let receivers = self.announce_deletion(object)?;
        let stamp = Stamp { time: time.clone(), serial: self.sent.next_serial(), part: 0 };
        let record = Outgoing::bare(Subject::Delete(object), Some(&stamp), tag).to_vec();
        self.write_stamped(&receivers, &record)?;
        self.sent.log_deletion(&stamp, &receivers, object, record);
        self.objects.hide(object, &mut self.inbox);
        Ok(stamp.serial)
    }

    /// Tells the executive. Returns all who may know the object: the others pass over its deletion.
    fn announce_deletion(&mut self, object: ObjectHandle) -> Result<Vec<FederateHandle>> {
        let (&Instance { registered, is_undisputed, .. }, own) = (self.objects.known(object)?, self.handle());
        // The federate that has registered an object has heard of every subscription by which it can be discovered.
        if is_undisputed && !self.charter.time_managed_ddm {
            self.tell(Request::DeleteWithTime { object })?;
            let subscribers = self.audience.all_who_have_subscribed(self.model.lineage(registered));
            return Ok(subscribers.into_iter().filter(|&other| other != own).collect());
        }
        match self.call(Request::DeleteWithTime { object })? {
            Answer::Federates(receivers) => Ok(receivers),
            _ => Err(exception!(RTIinternalError, "the executive did not say who knows object {object}")),
        }
    }

    /// The object is discovered anew at once if a subscription matches it. The federate's pending acquisitions of it
    /// end.
    pub fn local_delete_object_instance(&mut self, object: ObjectHandle) -> Result<()> {
        self.service(call::local_delete_object_instance(object), |this| {
            this.objects.begin_local_deletion(object)?;
            this.ask(Request::Forget { object }).inspect_err(|_| this.objects.reinstate(object))?;
            this.control.void_discoveries(control::Subject::Object(object));
            // A discovery that came meanwhile may be older than the request, which has then undone it.
            let discovered = this.objects.end_local_deletion(object, &mut this.inbox);
            discovered.map_or(Ok(()), |class| this.tell(Request::Rediscover { object, class }))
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
            let attributes = this.objects.owned_attributes(object, attributes)?;
            let transportation = transportation.try_into()?;
            this.objects.policy(object)?.set_transportation(&attributes, transportation);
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
            let policy = this.declarations.policy(class)?;
            policy.set_transportation(&Topic::whole_interaction(), transportation.try_into()?);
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
            this.tell(Request::ProvideObject { object, attributes: this.objects.attributes_of(object, attributes)? })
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
}
