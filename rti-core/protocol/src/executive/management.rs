//! The executive's part of the MOM: it owns the management objects, carries managers' commands to the federates that
//! they address, and sends the answers on. Federates know their own state, so they supply the values.

use serde_bytes::ByteBuf;

use super::{Executive, object::Object};
use crate::model::{
    AttributeSet, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, ObjectModel, Result, Text,
    Topic, Transportation, mom,
};
use crate::wire::control::{ManagementNotice, Notice, OwnedValues, Severity};
use crate::wire::data::{Outgoing, Subject};
use crate::wire::mom::{self as encode, Parameters};

const RESIGN_COMMAND: &str = "ResignFederationExecution";

pub(super) struct Management {
    pub federate_class: ObjectClassHandle,
    pub federation_class: ObjectClassHandle,
    alert_class: InteractionClassHandle,
    pub alerts_wanted: bool,
    alerts_sent: u64,
}

impl Management {
    pub fn new(model: &ObjectModel) -> Result<Self> {
        Ok(Self {
            federate_class: model.object_class_named(mom::FEDERATE)?,
            federation_class: model.object_class_named(mom::FEDERATION)?,
            alert_class: model.interaction_class_named(mom::ALERT)?,
            alerts_wanted: false,
            alerts_sent: 0,
        })
    }
}

impl Executive {
    pub(super) fn register_management_object(&mut self, class: ObjectClassHandle) -> Result<Option<ObjectHandle>> {
        if !self.charter.mom_available {
            return Ok(None);
        }
        // Attributes that the FED file adds are left unowned, for federates to acquire.
        let standard = mom::standard_attributes(&self.model, class);
        let handle = ObjectHandle(self.take_handles(1)?.start);
        self.state.objects.insert(handle, Object::new(class, None, FederateHandle::RTI, standard));
        self.refresh_object(handle);
        Ok(Some(handle))
    }

    pub(super) fn provide_management_object(&mut self, object: ObjectHandle, attributes: AttributeSet) {
        match self.state.federates.iter().find(|(_, joined)| joined.management_object == Some(object)) {
            Some((&federate, _)) => {
                self.log.tell(federate, Notice::Management(ManagementNotice::Describe { attributes }))
            }
            None => {
                let mut values = self.describe_federation();
                values.retain(|(handle, _)| attributes.contains((*handle).into()));
                self.reflect(object, &values);
            }
        }
    }

    fn describe_federation(&self) -> OwnedValues {
        let none = (Text::default(), self.charter.printed_zero.clone());
        let last = self.checkpoint.last_save.as_ref().unwrap_or(&none);
        let next = self.checkpoint.scheduled_save().map(|save| (save.label.clone(), save.printed_time.clone()));
        let next = next.as_ref().unwrap_or(&none);
        let values = [
            ("FederationName", encode::text(&self.charter.name)),
            ("FederatesInFederation", encode::list(self.state.federates.keys())),
            ("RTIversion", encode::shown(mom::RTI_VERSION)),
            ("FEDid", encode::text(&self.charter.designator)),
            ("LastSaveName", encode::text(&last.0)),
            ("LastSaveTime", encode::shown(&last.1)),
            ("NextSaveName", encode::text(&next.0)),
            ("NextSaveTime", encode::shown(&next.1)),
        ];
        encode::named(&self.model, self.management.federation_class, values)
    }

    pub(super) fn describe_federate(&mut self, federate: FederateHandle, values: &OwnedValues) {
        if let Some(object) = self.state.federates.get(&federate).and_then(|joined| joined.management_object) {
            self.reflect(object, values);
        }
    }

    fn reflect(&mut self, handle: ObjectHandle, values: &OwnedValues) {
        let Some(object) = self.state.objects.get(handle) else { return };
        let notice = message(Subject::Update(handle), values);
        for discovery in &object.discoveries {
            let wanted = object.wanted_by(discovery.federate, discovery.class, &self.state.subscriptions, false, None);
            if values.iter().any(|(handle, _)| wanted.contains((*handle).into())) {
                self.log.tell(discovery.federate, notice.clone());
            }
        }
    }

    fn subscribers_of(&mut self, class: InteractionClassHandle) -> Vec<FederateHandle> {
        let (mut found, whole) = (Vec::new(), Topic::whole_interaction());
        self.state.subscriptions.recipients(&self.model, class.into(), &whole, None, |federate| found.push(federate));
        found
    }

    pub(super) fn report(&mut self, class: InteractionClassHandle, parameters: &OwnedValues) {
        let notice = message(Subject::Interaction(class), parameters);
        for federate in self.subscribers_of(class) {
            self.log.tell(federate, notice.clone());
        }
    }

    pub(super) fn alert(&mut self, subject: FederateHandle, severity: Severity, description: &str) {
        self.management.alerts_sent += 1;
        let severity = match severity {
            Severity::RtiException => "RTI exception",
            Severity::RtiInternalError => "RTI internal error",
            Severity::FederateInternalError => "Federate internal error",
        };
        let parameters = [
            ("Federate", encode::shown(subject)),
            ("AlertSeverity", encode::shown(severity)),
            ("AlertDescription", encode::shown(description)),
            ("AlertID", encode::shown(self.management.alerts_sent)),
        ];
        let class = self.management.alert_class;
        self.report(class, &encode::named(&self.model, class, parameters));
    }

    /// Federates report their exceptions only while somebody listens.
    pub(super) fn refresh_alerts(&mut self) {
        let wanted = self.charter.mom_available && !self.subscribers_of(self.management.alert_class).is_empty();
        if std::mem::replace(&mut self.management.alerts_wanted, wanted) != wanted {
            self.log.tell_all(&Notice::Management(ManagementNotice::Alerts { wanted }));
        }
    }

    /// The federate that a manager's interaction tells the RTI to resign, if it is one of those.
    pub(super) fn resigned_by(&self, class: InteractionClassHandle, values: &OwnedValues) -> Option<FederateHandle> {
        let target = Parameters { model: &self.model, class, values }.number("Federate").ok();
        target.filter(|_| mom::command_of(&self.model, class) == Some(RESIGN_COMMAND))
    }

    pub(super) fn manage(&mut self, manager: FederateHandle, class: InteractionClassHandle, values: OwnedValues) {
        let model = self.model.clone();
        let parameters = Parameters { model: &model, class, values: &values };
        if parameters.bytes("Federate").is_err() {
            return; // Addressed to nobody.
        }
        let target = match parameters.number("Federate") {
            Ok(target) if self.state.federates.contains_key(&target) => target,
            Ok(target) => {
                let description = format!("{} names federate {target}, which is not joined", model.name(class));
                return self.alert(manager, Severity::RtiException, &description);
            }
            Err(error) => return self.alert(manager, Severity::RtiException, error.reason()),
        };
        if mom::command_of(&model, class) != Some(RESIGN_COMMAND) {
            return self.log.tell(target, Notice::Management(ManagementNotice::Command { class, parameters: values }));
        }
        // Done here, so that it works on a federate that has stopped.
        match parameters.one_of("ResignAction", &mom::RESIGN_ACTIONS) {
            Ok(action) => {
                let reason = format!("federate {manager} has resigned this federate through the MOM");
                self.log.tell(target, Notice::Expelled { reason });
                self.resign(target, action);
            }
            Err(error) => self.alert(target, Severity::RtiException, error.reason()),
        }
    }
}

fn message(subject: Subject, values: &OwnedValues) -> Notice {
    let values = values.iter().map(|(handle, value)| (*handle, &value[..]));
    let record =
        Outgoing { subject, transportation: Transportation::Reliable, stamp: None, region: None, tag: b"", values };
    Notice::Management(ManagementNotice::Message(ByteBuf::from(record.to_vec())))
}
