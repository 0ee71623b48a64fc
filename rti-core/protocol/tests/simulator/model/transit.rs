//! The reduction between hosts: no result is above an event that has yet to reach its receiver's host. A grant would
//! show such a fault only if that event were also slow to come.

use tactus_protocol::wire::data::{Parsed, Record, Subject};
use tactus_protocol::wire::decode;
use tactus_protocol::wire::slot::{RemoteBounds, bytes_of};

use super::*;
use crate::times::number;

/// The sender, the receiver and the time.
pub(super) type InTransit = (Peer, Peer, f64);

impl Model {
    /// A retraction bears its event's time, which the sender's promise may have passed.
    fn time_of_event(&self, bytes: &[u8]) -> Option<f64> {
        let mut record = Record::default();
        record.payload.copy = bytes.to_vec();
        let is_message = matches!(record.parse(&self.axis)?, Parsed::Message);
        let stamp = record.stamp.as_ref().filter(|_| is_message && !matches!(record.subject, Subject::Retract(_)));
        stamp.map(|stamp| number(&stamp.time))
    }

    pub fn left_host(&mut self, sender: Peer, receiver: Peer, record: &[u8]) {
        self.in_transit.extend(self.time_of_event(record).map(|time| (sender, receiver, time)));
    }

    pub fn reached_host(&mut self, sender: Peer, receiver: Peer, record: &[u8]) {
        let Some(time) = self.time_of_event(record) else { return };
        let place = self.in_transit.iter().position(|event| *event == (sender, receiver, time));
        self.in_transit.remove(place.unwrap_or_else(|| panic!("an event of {sender:?} reaches {receiver:?} again")));
    }

    /// The last events of a former regulator are not counted. Receivers wait for them by the entry that tells of it.
    pub(super) fn note_regulation(&mut self, peer: Peer, regulates: bool) {
        if !regulates && self.member(peer).is_some_and(|member| member.clock.regulation != Role::Off) {
            self.former_regulators.insert(peer);
        } else if regulates && self.in_transit.iter().all(|(sender, ..)| *sender != peer) {
            self.former_regulators.remove(&peer);
        }
    }

    /// A site shows a result to the federates `here`.
    pub fn check_bounds(&mut self, words: &[u64], here: &BTreeSet<Peer>) {
        // Replays go below bounds, and a restore voids them. Both make federates wait in other ways.
        if self.setup.time_managed_ddm || self.saved.is_some() || here.iter().all(|&peer| self.is_shut_out(peer)) {
            return;
        }
        let RemoteBounds { counted, .. } = decode(&bytes_of(words)).expect("a result");
        let everywhere = RemoteBounds { unconditional: counted.clone(), counted }.to_words();
        // Other hosts do not wait for one whose federates only listen.
        let regulates = |peer| {
            self.member(peer).is_some_and(|member| member.clock.regulation == Role::On)
                && !self.former_regulators.contains(&peer)
        };
        let counts = |receiver| !self.ended.contains(&receiver) && (here.contains(&receiver) || regulates(receiver));
        for &(sender, receiver, time) in self.in_transit.iter().filter(|(_, receiver, _)| counts(*receiver)) {
            let bound = RemoteBounds::bound(if here.contains(&receiver) { words } else { &everywhere }, &self.axis);
            let bound = bound.map(|bound| Cut { time: number(&bound.time), after: bound.strict }).expect("a bound");
            let is_sound = bound.is_below(time)
                || self.former_regulators.contains(&sender)
                || self.is_shut_out(sender)
                || self.is_shut_out(receiver);
            assert!(
                is_sound,
                "{bound:?} is shown while an event at {time} is on its way from {sender:?} to {receiver:?}"
            );
        }
        self.count("results of reductions");
    }
}
