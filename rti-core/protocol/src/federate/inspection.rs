//! What a federate tells tools. It reads, and takes in nothing, so a look leaves the federate as it was.

use std::time::Duration;

use super::{Federate, Message};
use crate::model::{Bound, FederateHandle, Peer, Text, Time, Topic};
use crate::port::Port;
use crate::wire::inspection::{Status, Traffic, Way};
use crate::wire::{control::EncodedTime, data::Subject, slot::EncodedBound};

impl<P: Port> Federate<P> {
    /// The caller knows the lanes' ways, and for how long the federate has not ticked.
    #[doc(hidden)]
    pub fn status(&self, way_to: impl Fn(&P, Peer, u64) -> Way) -> Status {
        let lookahead = self.time.lookahead();
        let [(updates_sent, updates_received), (interactions_sent, interactions_received)] = self.mom.totals();
        let (receive_order_queue, time_stamp_queue) = self.inbox.events_and_ordered();
        Status {
            time: self.time.now().encode(),
            has_zero_lookahead: lookahead == self.time.axis().zero,
            lookahead: lookahead.encode(),
            pending: self.time.pending_service().map(|(service, time)| (service.name().into(), time.encode())),
            wanted: self.wanted().map(|Bound { time, strict }| EncodedBound { time: time.encode().into(), strict }),
            is_suspended: self.save.holds_time(),
            checkpoint: self.save.part(),
            takes_receive_order: self.time.takes_receive_order(),
            receive_order_queue: receive_order_queue as u64,
            time_stamp_queue: time_stamp_queue as u64,
            updates_sent,
            interactions_sent,
            updates_received,
            interactions_received,
            bytes_sent: self.lanes.bytes_written(),
            grants: self.time.grants(),
            passes: self.passes,
            awaits_data: self.lanes.awaited_sender().filter(|_| self.control.first_deferred().is_some()),
            unticked: Duration::ZERO,
            lanes: self.lanes.status(|peer, records| way_to(&self.port, peer, records)),
        }
    }

    #[doc(hidden)]
    pub fn rank_times(&self, encoded: &[EncodedTime]) -> Vec<Option<(u32, Text)>> {
        let times: Vec<_> = encoded.iter().map(|time| self.time.axis().decode(time)).collect();
        let mut distinct: Vec<_> = times.iter().flatten().collect();
        distinct.sort();
        distinct.dedup();
        let rank = |time: &Time| (distinct.partition_point(|other| *other < time) as u32, time.to_string().into());
        times.iter().map(|time| time.as_ref().map(rank)).collect()
    }

    #[doc(hidden)]
    pub fn traffic(&self, topics: &[Topic], other: FederateHandle) -> Traffic {
        let is_concerned = |message: &&Message| {
            let topic = match message.record.subject {
                Subject::Update(object) => self.objects.get(object).map(|instance| instance.registered.into()),
                Subject::Interaction(class) => Some(class.into()),
                Subject::Delete(_) | Subject::Retract(_) => None,
            };
            message.sender == other && topic.is_some_and(|topic| topics.contains(&topic))
        };
        let (unordered, ordered) = self.inbox.messages();
        let ordered: Vec<_> = ordered.filter(is_concerned).collect();
        let (sent, delivered) = self.mom.totals_of(topics);
        let (written, read) = self.lanes.records(other);
        Traffic {
            sent,
            delivered,
            in_receive_order: unordered.filter(is_concerned).count() as u64,
            in_time_stamp_order: ordered.len() as u64,
            earliest: ordered.first().and_then(|first| Some(first.record.stamp.as_ref()?.time.to_string().into())),
            written,
            read,
            regions: self.regions.all().map(|(_, extents)| extents.clone()).collect(),
        }
    }
}
