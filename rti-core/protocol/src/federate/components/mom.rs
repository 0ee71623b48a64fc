//! What the MOM counts of a federate, and what managers have asked of it.

use std::collections::VecDeque;
use std::time::Duration;

use crate::model::{Text, Topic, Transportation};
use crate::port::Diagnostics;
use crate::save::{Saved, saved_as, schema::federate as schema};
use crate::wire::control::{ManagementNotice, Request, Severity};

pub struct Mom {
    host: Text,
    statistics: Statistics,
    alerts_wanted: bool,
    /// Commands and requests for values. They call services, so they wait until none is under way.
    pending: VecDeque<ManagementNotice>,
    /// Whether the service under way was called by a manager.
    is_obeying: bool,
}

/// The counters and the settings, which a save holds.
#[derive(Default)]
pub struct Statistics {
    /// For object classes and for interaction classes, by handle.
    traffic: [Vec<Traffic>; 2],
    /// In seconds, or 0 for no periodic updates.
    report_period: u64,
    reports_services: bool,
    logs_exceptions: bool,
}

/// Each by transportation.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub sent: [u64; 2],
    pub received: [u64; 2],
}

saved_as!(struct Statistics = schema::Statistics { traffic, report_period, reports_services, logs_exceptions });
saved_as!(struct Traffic = schema::Traffic { sent, received });

#[derive(Clone, Copy)]
pub enum Classes {
    Objects,
    Interactions,
}

fn sum<'a>(classes: impl Iterator<Item = &'a Traffic>) -> (u64, u64) {
    classes.fold((0, 0), |(sent, received), class| {
        (sent + class.sent[0] + class.sent[1], received + class.received[0] + class.received[1])
    })
}

#[inline]
fn place_of(topic: Topic) -> (usize, usize) {
    match topic {
        Topic::Object(class) => (Classes::Objects as usize, class.0 as usize),
        Topic::Interaction(class) => (Classes::Interactions as usize, class.0 as usize),
    }
}

impl Statistics {
    pub fn counts(&self) -> impl Iterator<Item = u64> {
        self.traffic.iter().flatten().flat_map(|traffic| [traffic.sent, traffic.received]).flatten()
    }
}

impl Mom {
    pub fn new(host: Text) -> Self {
        let (statistics, pending) = Default::default();
        Self { host, statistics, alerts_wanted: false, pending, is_obeying: false }
    }

    pub fn save(&self) -> schema::Statistics {
        self.statistics.save()
    }

    pub fn load(&mut self, statistics: Statistics) {
        self.statistics = statistics;
    }

    pub fn host(&self) -> &Text {
        &self.host
    }

    #[inline]
    fn traffic_mut(&mut self, topic: Topic) -> &mut Traffic {
        let (classes, index) = place_of(topic);
        let classes = &mut self.statistics.traffic[classes];
        if classes.len() <= index {
            classes.resize(index + 1, Traffic::default());
        }
        &mut classes[index]
    }

    #[inline]
    pub fn count_sent(&mut self, topic: Topic, transportation: Transportation) {
        self.traffic_mut(topic).sent[transportation as usize] += 1;
    }

    #[inline]
    pub fn count_received(&mut self, topic: Topic, transportation: Transportation) {
        self.traffic_mut(topic).received[transportation as usize] += 1;
    }

    /// By the handle of each class.
    pub fn traffic(&self, classes: Classes) -> &[Traffic] {
        &self.statistics.traffic[classes as usize]
    }

    /// How many messages have been sent and received: updates, then interactions.
    pub fn totals(&self) -> [(u64, u64); 2] {
        self.statistics.traffic.each_ref().map(|classes| sum(classes.iter()))
    }

    /// How many messages of these classes have been sent and received.
    pub fn totals_of(&self, topics: &[Topic]) -> (u64, u64) {
        let places = topics.iter().copied().map(place_of);
        sum(places.filter_map(|(classes, index)| self.statistics.traffic[classes].get(index)))
    }

    pub fn report_period(&self) -> Option<Duration> {
        Some(self.statistics.report_period).filter(|&seconds| seconds > 0).map(Duration::from_secs)
    }

    pub fn set_report_period(&mut self, seconds: u64) {
        self.statistics.report_period = seconds;
    }

    #[inline]
    pub fn reports_services(&self) -> bool {
        self.statistics.reports_services
    }

    pub fn set_service_reporting(&mut self, on: bool) {
        self.statistics.reports_services = on;
    }

    pub fn set_exception_logging(&mut self, on: bool) {
        self.statistics.logs_exceptions = on;
    }

    pub fn set_alerts_wanted(&mut self, wanted: bool) {
        self.alerts_wanted = wanted;
    }

    /// Writes to the exception log if that is on. Returns the alert to send, if anybody subscribes to alerts.
    pub fn alert(&self, port: &mut impl Diagnostics, severity: Severity, description: String) -> Option<Request> {
        if self.statistics.logs_exceptions {
            port.log_exception(&description);
        }
        self.alerts_wanted.then_some(Request::Alert { severity, description })
    }

    pub fn queue_command(&mut self, command: ManagementNotice) {
        self.pending.push_back(command);
    }

    #[inline]
    pub fn has_command(&self) -> bool {
        !self.pending.is_empty() && !self.is_obeying
    }

    /// The federate is obeying it until `end_command`.
    pub fn begin_command(&mut self) -> Option<ManagementNotice> {
        self.pending.pop_front().inspect(|_| self.is_obeying = true)
    }

    pub fn end_command(&mut self) {
        self.is_obeying = false;
    }

    pub fn is_obeying(&self) -> bool {
        self.is_obeying
    }
}
