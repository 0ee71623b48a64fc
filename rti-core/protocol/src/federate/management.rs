//! A federate's part of the MOM: its counters, its Manager.Federate object, and the reports that managers request.

use std::collections::VecDeque;
use std::time::Duration;

use serde_bytes::ByteBuf;

use super::clock::Role;
use super::inbox::Event;
use super::instances::Instance;
use super::*;
use crate::wire::mom::{self as encode, Parameters};

pub(super) struct Management {
    host: Text,
    federate_class: ObjectClassHandle,
    pub service_report: InteractionClassHandle,
    /// Why the federate is no longer a member, if somebody else has resigned it.
    pub expelled: Option<String>,
    /// Whether a call has thrown that.
    pub has_told_of_expulsion: bool,
    pub alerts_wanted: bool,
    /// Commands and requests for values. They call services, so they wait until none is under way.
    pub pending: VecDeque<ManagementNotice>,
    /// Whether the service under way was called by a manager.
    pub remote: bool,
}

/// The counters and the MOM's settings, which a save holds.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Statistics {
    /// For object classes and for interaction classes, by handle.
    traffic: [Vec<Traffic>; 2],
    /// In seconds, or 0 for no periodic updates.
    pub report_period: u64,
    pub reports_services: bool,
    pub logs_exceptions: bool,
}

/// Each by transportation.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Traffic {
    sent: [u64; 2],
    received: [u64; 2],
}

const OBJECTS: usize = 0;
const INTERACTIONS: usize = 1;

fn sum<'a>(classes: impl Iterator<Item = &'a Traffic>) -> (u64, u64) {
    classes.fold((0, 0), |(sent, received), class| {
        (sent + class.sent[0] + class.sent[1], received + class.received[0] + class.received[1])
    })
}

impl Statistics {
    pub fn counts(&self) -> impl Iterator<Item = u64> {
        self.traffic.iter().flatten().flat_map(|traffic| [traffic.sent, traffic.received]).flatten()
    }

    #[inline]
    fn traffic(&mut self, topic: Topic) -> &mut Traffic {
        let (classes, index) = match topic {
            Topic::Object(class) => (&mut self.traffic[OBJECTS], class.0 as usize),
            Topic::Interaction(class) => (&mut self.traffic[INTERACTIONS], class.0 as usize),
        };
        if classes.len() <= index {
            classes.resize(index + 1, Traffic::default());
        }
        &mut classes[index]
    }

    #[inline]
    pub fn count_sent(&mut self, topic: Topic, transportation: Transportation) {
        self.traffic(topic).sent[transportation as usize] += 1;
    }

    #[inline]
    pub fn count_received(&mut self, topic: Topic, transportation: Transportation) {
        self.traffic(topic).received[transportation as usize] += 1;
    }

    /// How many messages have been sent and received: updates, then interactions.
    pub fn totals(&self) -> [(u64, u64); 2] {
        self.traffic.each_ref().map(|classes| sum(classes.iter()))
    }

    /// How many messages of these classes have been sent and received.
    pub fn of(&self, topics: &[Topic]) -> (u64, u64) {
        sum(topics.iter().filter_map(|topic| match topic {
            Topic::Object(class) => self.traffic[OBJECTS].get(class.0 as usize),
            Topic::Interaction(class) => self.traffic[INTERACTIONS].get(class.0 as usize),
        }))
    }

    fn total(&self, kind: usize, direction: fn(&Traffic) -> [u64; 2]) -> ByteBuf {
        encode::shown(self.traffic[kind].iter().flat_map(direction).sum::<u64>())
    }
}

impl Management {
    pub fn new(model: &ObjectModel, host: Text) -> Result<Self> {
        Ok(Self {
            host,
            federate_class: model.object_class_named(mom::FEDERATE)?,
            service_report: model.interaction_class_named(mom::SERVICE_INVOCATION)?,
            expelled: None,
            has_told_of_expulsion: false,
            alerts_wanted: false,
            pending: VecDeque::new(),
            remote: false,
        })
    }

    pub fn is_service_report(&self, topic: Topic) -> bool {
        topic == self.service_report.into()
    }
}

fn is_owned(instance: &Instance) -> bool {
    instance.owned.contains(AttributeHandle::PRIVILEGE_TO_DELETE)
}

fn is_updated(instance: &Instance) -> bool {
    instance.updated && !instance.owned.is_empty()
}

fn is_reflected(instance: &Instance) -> bool {
    instance.reflected
}

impl<P: Port> Federate<P> {
    pub(super) fn apply_management(&mut self, notice: ManagementNotice) {
        match notice {
            ManagementNotice::Alerts { wanted } => self.management.alerts_wanted = wanted,
            ManagementNotice::Message(record) => {
                if let Some(message) = Message::parse(FederateHandle::RTI, record.into_vec(), &self.axis) {
                    self.state.inbox.push(Event::Message(message));
                }
            }
            command => self.management.pending.push_back(command),
        }
    }

    /// How often a manager wants [`report_periodically`](Self::report_periodically) called.
    #[doc(hidden)]
    pub fn report_period(&self) -> Option<Duration> {
        Some(self.state.statistics.report_period).filter(|&seconds| seconds > 0).map(Duration::from_secs)
    }

    #[doc(hidden)]
    pub fn report_periodically(&mut self) -> Result<()> {
        self.describe(&self.model.class(self.management.federate_class)?.attributes())
    }

    /// The RID file's EnableServiceReporting.
    #[doc(hidden)]
    pub fn start_reporting_services(&mut self) {
        self.state.statistics.reports_services = self.charter.mom_available;
    }

    /// Updates the federate's Manager.Federate object.
    pub(super) fn describe(&mut self, wanted: &AttributeSet) -> Result<()> {
        let (lbts, min_next_event_time) = (self.current_lbts()?, self.min_next_event_time()?);
        let State { handle, federate_type, clock, inbox, instances, statistics, .. } = &self.state;
        let time = |time: &Time| encode::shown(time.printable());
        let objects =
            |counts: fn(&Instance) -> bool| encode::shown(instances.all_known().filter(|i| counts(i)).count());
        let (receive_order, time_stamp_order) = inbox.lengths();
        let values = [
            ("FederateHandle", encode::shown(handle)),
            ("FederateType", encode::text(federate_type)),
            ("FederateHost", encode::text(&self.management.host)),
            ("RTIversion", encode::shown(mom::RTI_VERSION)),
            ("FEDid", encode::text(&self.charter.designator)),
            ("TimeConstrained", encode::boolean(clock.constraint == Role::On)),
            ("TimeRegulating", encode::boolean(clock.regulation == Role::On)),
            ("AsynchronousDelivery", encode::boolean(clock.asynchronous)),
            ("FederateState", encode::shown(self.checkpoint.state_name())),
            ("TimeManagerState", encode::shown(if clock.advance.is_some() { "Advance Pending" } else { "Idle" })),
            ("FederateTime", time(&clock.now)),
            ("Lookahead", time(&clock.effective_lookahead(&self.axis))),
            ("LBTS", time(&lbts)),
            ("MinNextEventTime", time(&min_next_event_time)),
            ("ROlength", encode::shown(receive_order)),
            ("TSOlength", encode::shown(time_stamp_order)),
            ("ReflectionsReceived", statistics.total(OBJECTS, |traffic| traffic.received)),
            ("UpdatesSent", statistics.total(OBJECTS, |traffic| traffic.sent)),
            ("InteractionsReceived", statistics.total(INTERACTIONS, |traffic| traffic.received)),
            ("InteractionsSent", statistics.total(INTERACTIONS, |traffic| traffic.sent)),
            ("ObjectsOwned", objects(is_owned)),
            ("ObjectsUpdated", objects(is_updated)),
            ("ObjectsReflected", objects(is_reflected)),
        ];
        let mut attributes = encode::named(&self.model, self.management.federate_class, values);
        attributes.retain(|(handle, _)| wanted.contains((*handle).into()));
        self.tell(Request::Describe { attributes })
    }

    /// Answers one of the Request interactions.
    pub(super) fn answer(&mut self, request: &str, parameters: &Parameters) -> Result<()> {
        match request {
            "RequestPublications" => {
                let published = self.state.published.iter().map(|(topic, p)| (*topic, p.attributes.clone(), None));
                self.report_declarations("ReportObjectPublication", "ReportInteractionPublication", published.collect())
            }
            "RequestSubscriptions" => {
                let declared = self.state.subscribed.of(self.state.handle);
                let subscribed =
                    declared.map(|(topic, d)| (topic, d.all.clone(), Some(!d.active.is_empty()))).collect();
                self.report_declarations("ReportObjectSubscription", "ReportInteractionSubscription", subscribed)
            }
            "RequestObjectsOwned" => self.report_objects("ReportObjectsOwned", is_owned),
            "RequestObjectsUpdated" => self.report_objects("ReportObjectsUpdated", is_updated),
            "RequestObjectsReflected" => self.report_objects("ReportObjectsReflected", is_reflected),
            "RequestUpdatesSent" => self.report_traffic("ReportUpdatesSent", "UpdateCounts", OBJECTS, |t| t.sent),
            "RequestReflectionsReceived" => {
                self.report_traffic("ReportReflectionsReceived", "ReflectCounts", OBJECTS, |t| t.received)
            }
            "RequestInteractionsSent" => {
                self.report_traffic("ReportInteractionsSent", "InteractionCounts", INTERACTIONS, |t| t.sent)
            }
            "RequestInteractionsReceived" => {
                self.report_traffic("ReportInteractionsReceived", "InteractionCounts", INTERACTIONS, |t| t.received)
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
            self.report(
                for_objects,
                parameters.into_iter().chain(active.map(|active| ("Active", encode::boolean(active)))),
            )?;
        }
        Ok(())
    }

    fn report_objects(&mut self, report: &str, counts: fn(&Instance) -> bool) -> Result<()> {
        let mut by_class = BTreeMap::<u32, u64>::new();
        for instance in self.state.instances.all_known().filter(|instance| counts(instance)) {
            *by_class.entry(instance.registered.0).or_default() += 1;
        }
        self.report(report, [("ObjectCounts", encode::counts(by_class))])
    }

    fn report_traffic(
        &mut self,
        report: &str,
        name: &'static str,
        kind: usize,
        direction: fn(&Traffic) -> [u64; 2],
    ) -> Result<()> {
        for transportation in [Transportation::Reliable, Transportation::BestEffort] {
            let counts = self.state.statistics.traffic[kind].iter().map(|t| direction(t)[transportation as usize]);
            let counts = encode::counts((0..).zip(counts));
            self.report(report, [("TransportationType", encode::transportation(transportation)), (name, counts)])?;
        }
        Ok(())
    }

    fn report_object(&mut self, name: &[u8]) -> Result<()> {
        let instance = self.object_named(name).and_then(|object| self.state.instances.known(object)).ok();
        let parameters = [
            ("ObjectInstance", encode::text(name)),
            ("OwnedAttributeList", encode::list(instance.iter().flat_map(|instance| instance.owned.iter()))),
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
        let subject = ("Federate", encode::shown(self.state.handle));
        self.tell(Request::Report {
            class,
            parameters: encode::named(&self.model, class, [subject].into_iter().chain(parameters)),
        })
    }
}
