//! What a federate tells managers: its Manager.Federate object, and the reports that they request.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_bytes::ByteBuf;

use super::Federate;
use super::components::mom::{Classes, Traffic};
use super::components::objects::Instance;
use crate::model::{AttributeHandle, AttributeSet, Result, Time, Topic, Transportation, mom};
use crate::port::Port;
use crate::wire::{control::Request, mom as encode, mom::Parameters};

fn is_owned(instance: &Instance) -> bool {
    instance.ownership.owned().contains(AttributeHandle::PRIVILEGE_TO_DELETE)
}

fn is_updated(instance: &Instance) -> bool {
    instance.updated && !instance.ownership.owned().is_empty()
}

fn is_reflected(instance: &Instance) -> bool {
    instance.reflected
}

impl<P: Port> Federate<P> {
    /// How often a manager wants [`report_periodically`](Self::report_periodically) called.
    #[doc(hidden)]
    pub fn report_period(&self) -> Option<Duration> {
        self.mom.report_period()
    }

    #[doc(hidden)]
    pub fn report_periodically(&mut self) -> Result<()> {
        self.describe(&self.model.class(self.model.object_class_named(mom::FEDERATE)?)?.attributes())
    }

    /// The RID file's EnableServiceReporting.
    #[doc(hidden)]
    pub fn start_reporting_services(&mut self) {
        self.mom.set_service_reporting(self.charter.mom_available);
    }

    /// Updates the federate's Manager.Federate object.
    pub(super) fn describe(&mut self, wanted: &AttributeSet) -> Result<()> {
        let (lbts, min_next_event_time) = (self.current_lbts()?, self.min_next_event_time()?);
        let time = |time: &Time| encode::shown(time.printable());
        let objects =
            |counts: fn(&Instance) -> bool| encode::shown(self.objects.all_known().filter(|i| counts(i)).count());
        let (receive_order, time_stamp_order) = self.inbox.lengths();
        let [(updates_sent, reflections), (interactions_sent, interactions_received)] = self.mom.totals();
        let values = [
            ("FederateHandle", encode::shown(self.handle())),
            ("FederateType", encode::text(self.membership.federate_type())),
            ("FederateHost", encode::text(self.mom.host())),
            ("RTIversion", encode::shown(mom::RTI_VERSION)),
            ("FEDid", encode::text(&self.charter.designator)),
            ("TimeConstrained", encode::boolean(self.time.is_constrained())),
            ("TimeRegulating", encode::boolean(self.time.is_regulating())),
            ("AsynchronousDelivery", encode::boolean(self.time.is_asynchronous())),
            ("FederateState", encode::shown(self.save.state_name())),
            ("TimeManagerState", encode::shown(if self.time.is_advancing() { "Advance Pending" } else { "Idle" })),
            ("FederateTime", time(self.time.now())),
            ("Lookahead", time(&self.time.lookahead())),
            ("LBTS", time(&lbts)),
            ("MinNextEventTime", time(&min_next_event_time)),
            ("ROlength", encode::shown(receive_order)),
            ("TSOlength", encode::shown(time_stamp_order)),
            ("ReflectionsReceived", encode::shown(reflections)),
            ("UpdatesSent", encode::shown(updates_sent)),
            ("InteractionsReceived", encode::shown(interactions_received)),
            ("InteractionsSent", encode::shown(interactions_sent)),
            ("ObjectsOwned", objects(is_owned)),
            ("ObjectsUpdated", objects(is_updated)),
            ("ObjectsReflected", objects(is_reflected)),
        ];
        let mut attributes = encode::named(&self.model, self.model.object_class_named(mom::FEDERATE)?, values);
        attributes.retain(|(handle, _)| wanted.contains((*handle).into()));
        self.tell(Request::Describe { attributes })
    }

    /// Answers one of the Request interactions.
    pub(super) fn answer(&mut self, request: &str, parameters: &Parameters) -> Result<()> {
        use Classes::{Interactions, Objects};
        match request {
            "RequestPublications" => {
                let published =
                    self.declarations.publications().map(|(topic, attributes)| (topic, attributes.clone(), None));
                self.report_declarations("ReportObjectPublication", "ReportInteractionPublication", published.collect())
            }
            "RequestSubscriptions" => {
                let declared = self.declarations.subscriptions();
                let subscribed =
                    declared.map(|(topic, d)| (topic, d.all.clone(), Some(!d.active.is_empty()))).collect();
                self.report_declarations("ReportObjectSubscription", "ReportInteractionSubscription", subscribed)
            }
            "RequestObjectsOwned" => self.report_objects("ReportObjectsOwned", is_owned),
            "RequestObjectsUpdated" => self.report_objects("ReportObjectsUpdated", is_updated),
            "RequestObjectsReflected" => self.report_objects("ReportObjectsReflected", is_reflected),
            "RequestUpdatesSent" => self.report_traffic("ReportUpdatesSent", "UpdateCounts", Objects, |t| t.sent),
            "RequestReflectionsReceived" => {
                self.report_traffic("ReportReflectionsReceived", "ReflectCounts", Objects, |t| t.received)
            }
            "RequestInteractionsSent" => {
                self.report_traffic("ReportInteractionsSent", "InteractionCounts", Interactions, |t| t.sent)
            }
            "RequestInteractionsReceived" => {
                self.report_traffic("ReportInteractionsReceived", "InteractionCounts", Interactions, |t| t.received)
            }
            _ => self.report_object(parameters.text("ObjectInstance")?),
        }
    }

    fn report_declarations(
        &mut self,
        for_objects: &str,
        for_interactions: &str,
        declared: Vec<(Topic, AttributeSet, Option<bool>)>,
    ) -> Result<()> {
        let (mut objects, mut interactions) = (Vec::new(), Vec::new());
        for (topic, attributes, active) in declared {
            match topic {
                Topic::Object(class) => objects.push((class, attributes, active)),
                Topic::Interaction(class) => interactions.push(class),
            }
        }
        self.report(for_interactions, [("InteractionClassList", encode::list(interactions))])?;
        for (class, attributes, active) in &objects {
            let parameters = [
                ("NumberOfClasses", encode::shown(objects.len())),
                ("ObjectClass", encode::shown(class)),
                ("AttributeList", encode::list(attributes.iter())),
            ];
            let active = active.map(|active| ("Active", encode::boolean(active)));
            self.report(for_objects, parameters.into_iter().chain(active))?;
        }
        Ok(())
    }

    fn report_objects(&mut self, report: &str, counts: fn(&Instance) -> bool) -> Result<()> {
        let mut by_class = BTreeMap::<u32, u64>::new();
        for instance in self.objects.all_known().filter(|instance| counts(instance)) {
            *by_class.entry(instance.registered.0).or_default() += 1;
        }
        self.report(report, [("ObjectCounts", encode::counts(by_class))])
    }

    fn report_traffic(
        &mut self,
        report: &str,
        name: &'static str,
        classes: Classes,
        direction: fn(&Traffic) -> [u64; 2],
    ) -> Result<()> {
        for transportation in [Transportation::Reliable, Transportation::BestEffort] {
            let counts = self.mom.traffic(classes).iter().map(|t| direction(t)[transportation as usize]);
            let counts = encode::counts((0..).zip(counts));
            self.report(report, [("TransportationType", encode::transportation(transportation)), (name, counts)])?;
        }
        Ok(())
    }

    fn report_object(&mut self, name: &[u8]) -> Result<()> {
        let instance = self.objects.named(name).and_then(|object| self.objects.known(object)).ok();
        let owned = instance.iter().flat_map(|instance| instance.ownership.owned().iter());
        let parameters = [
            ("ObjectInstance", encode::text(name)),
            ("OwnedAttributeList", encode::list(owned)),
            ("RegisteredClass", encode::list(instance.map(|instance| instance.registered))),
            ("KnownClass", encode::list(instance.map(|instance| instance.known))),
        ];
        self.report("ReportObjectInformation", parameters)
    }

    pub(super) fn report(
        &mut self,
        report: &str,
        parameters: impl IntoIterator<Item = (&'static str, ByteBuf)>,
    ) -> Result<()> {
        let class = self.model.interaction_class_named(&format!("{}.{report}", mom::REPORT))?;
        let subject = ("Federate", encode::shown(self.handle()));
        let parameters = encode::named(&self.model, class, [subject].into_iter().chain(parameters));
        self.tell(Request::Report { class, parameters })
    }
}
