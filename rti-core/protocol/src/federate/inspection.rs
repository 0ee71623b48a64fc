//! What a federate tells tools. It reads, and takes in nothing, so a look leaves the federate as it was.

use std::time::Duration;

use super::clock::{Kind, Role};
use super::*;
use crate::wire::data::Subject;
use crate::wire::inspection::{LaneStatus, Status, Traffic, Way};
use crate::wire::slot::Cut;

/// What is counted for no other purpose. A restore leaves it alone.
#[derive(Default)]
pub(super) struct Activity {
    pub rounds: u64,
    pub grants: u64,
}

impl<P: Port> Federate<P> {
    /// The caller knows the lanes' ways, and for how long the federate has not ticked.
    #[doc(hidden)]
    pub fn status(&self, way_to: impl Fn(&P, Peer, u64) -> Way) -> Status {
        let State { clock, inbox, statistics, .. } = &self.state;
        let lookahead = clock.effective_lookahead(&self.axis);
        let used = self.roster.others.values().filter(|other| other.sent > other.marks);
        let lanes = used.map(|other| LaneStatus {
            to: other.member.peer,
            messages: other.sent - other.marks,
            bytes: other.bytes,
            way: way_to(&self.port, other.member.peer, other.sent),
        });
        let [(updates_sent, updates_received), (interactions_sent, interactions_received)] = statistics.totals();
        let (receive_order_queue, time_stamp_queue) = inbox.events_and_ordered();
        Status {
            time: clock.now.encode(),
            has_zero_lookahead: lookahead == self.axis.zero,
            lookahead: lookahead.encode(),
            pending: self.pending_service().map(|(service, time)| (service.name().into(), time.encode())),
            wanted: self.wanted().map(|Bound { time, strict }| Cut { time: time.encode().into(), strict }),
            is_suspended: self.checkpoint.holds_time(),
            checkpoint: self.checkpoint.part(),
            takes_receive_order: clock.takes_receive_order(),
            receive_order_queue: receive_order_queue as u64,
            time_stamp_queue: time_stamp_queue as u64,
            updates_sent,
            interactions_sent,
            updates_received,
            interactions_received,
            bytes_sent: self.roster.departed_bytes + self.roster.others.values().map(|other| other.bytes).sum::<u64>(),
            grants: self.activity.grants,
            rounds: self.activity.rounds,
            unticked: Duration::ZERO,
            lanes: lanes.collect(),
        }
    }

    fn pending_service(&self) -> Option<(Service, &Time)> {
        let clock = &self.state.clock;
        let Some(advance) = &clock.advance else {
            return (clock.constraint == Role::Pending).then_some((Service::enableTimeConstrained, &clock.now));
        };
        let service = match (advance.kind, advance.available) {
            (Kind::Regulation { .. }, _) => Service::enableTimeRegulation,
            (Kind::Flush, _) => Service::flushQueueRequest,
            (Kind::Fixed, false) => Service::timeAdvanceRequest,
            (Kind::Fixed, true) => Service::timeAdvanceRequestAvailable,
            (Kind::NextEvent, false) => Service::nextEventRequest,
            (Kind::NextEvent, true) => Service::nextEventRequestAvailable,
        };
        Some((service, if advance.kind == Kind::Fixed { &advance.to } else { &advance.requested }))
    }

    #[doc(hidden)]
    pub fn rank_times(&self, encoded: &[EncodedTime]) -> Vec<Option<(u32, Text)>> {
        let times: Vec<_> = encoded.iter().map(|time| self.axis.decode(time)).collect();
        let mut distinct: Vec<_> = times.iter().flatten().collect();
        distinct.sort();
        distinct.dedup();
        let rank = |time: &Time| (distinct.partition_point(|other| *other < time) as u32, time.to_string().into());
        times.iter().map(|time| time.as_ref().map(rank)).collect()
    }

    #[doc(hidden)]
    pub fn traffic(&self, topics: &[Topic], other: FederateHandle) -> Traffic {
        let State { inbox, instances, statistics, regions, .. } = &self.state;
        let is_concerned = |message: &&Message| {
            let topic = match message.record.subject {
                Subject::Update(object) => instances.get(object).map(|instance| instance.registered.into()),
                Subject::Interaction(class) => Some(class.into()),
                Subject::Delete(_) | Subject::Retract(_) => None,
            };
            message.sender == other && topic.is_some_and(|topic| topics.contains(&topic))
        };
        let (unordered, ordered) = inbox.messages();
        let ordered: Vec<_> = ordered.filter(is_concerned).collect();
        let (sent, delivered) = statistics.of(topics);
        let lane = self.roster.others.get(&other);
        Traffic {
            sent,
            delivered,
            in_receive_order: unordered.filter(is_concerned).count() as u64,
            in_time_stamp_order: ordered.len() as u64,
            earliest: ordered.first().and_then(|first| Some(first.record.stamp.as_ref()?.time.to_string().into())),
            written: lane.map_or(0, |lane| lane.sent),
            read: lane.map_or(0, |lane| lane.received),
            regions: regions.values().map(|region| region.extents.clone()).collect(),
        }
    }
}
