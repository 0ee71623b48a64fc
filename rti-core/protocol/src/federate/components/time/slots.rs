//! The time slots: the federate writes its own, reads those of the others who have a role, and wakes whom it unblocks.

use super::TimeManager;
use super::clock::Role;
use crate::federate::components::lanes::Lanes;
use crate::lbts::host::{self, Promise, Reduction};
use crate::model::{Bound, FederateHandle, Peer, Text, Time, TimeAxis};
use crate::port::TimeSlots;
use crate::wire::control::Member;
use crate::wire::slot::{self, COUNT_MASK, Position, Register};

/// The federate that holds another's grant back.
#[derive(Clone, Debug)]
pub struct Blocker {
    pub handle: FederateHandle,
    pub federate_type: Text,
    pub time: Time,
    pub lookahead: Time,
    /// The time that the waiting federate has to get past.
    pub wanted: Time,
}

struct Regulators<'a, P> {
    port: &'a mut P,
    peers: &'a [Peer],
    axis: &'a TimeAxis,
}

/// A slot that cannot be read holds everybody back, which is the safe side.
#[inline(always)]
fn read_promise(port: &mut impl TimeSlots, peer: Peer, axis: &TimeAxis) -> (Promise<Bound>, u64) {
    let (promise, version) = slot::with_room(axis, |words| {
        let (length, version) = port.read(peer, Register::Promise, words);
        (slot::unpack_promise(&words[..length], axis), version)
    });
    (promise.unwrap_or_else(|| Promise { unconditional: Bound::before(axis.zero.clone()), conditional: None }), version)
}

fn read_position(port: &mut impl TimeSlots, peer: Peer, axis: &TimeAxis) -> Option<Position> {
    slot::with_room(axis, |words| {
        let (length, _) = port.read(peer, Register::Position, words);
        slot::unpack_position(&words[..length], axis)
    })
}

impl<P: TimeSlots> host::Slots for Regulators<'_, P> {
    type Bound = Bound;

    fn count(&self) -> usize {
        self.peers.len()
    }

    #[inline]
    fn read(&mut self, index: usize) -> (Promise<Bound>, u64) {
        read_promise(self.port, self.peers[index], self.axis)
    }

    fn version(&mut self, index: usize) -> u64 {
        self.port.version(self.peers[index])
    }

    fn sent_to(&mut self, index: usize) -> u32 {
        self.port.sendings_to(self.peers[index]) & COUNT_MASK
    }
}

/// Returns whether the sorted list has changed.
fn include(list: &mut Vec<Peer>, peer: Peer, is_included: bool) -> bool {
    let found = list.binary_search(&peer);
    match (found, is_included) {
        (Ok(place), false) => _ = list.remove(place),
        (Err(place), true) => list.insert(place, peer),
        _ => {}
    }
    found.is_ok() != is_included
}

impl TimeManager {
    pub(super) fn set_members(&mut self, own: FederateHandle, members: &[Member]) {
        (self.regulators, self.constrained) = Default::default();
        for &Member { handle, peer, regulating, constrained, .. } in members {
            self.own = if handle == own { peer } else { self.own };
            include(&mut self.regulators, peer, regulating && handle != own);
            include(&mut self.constrained, peer, constrained && handle != own);
        }
        self.discard_scans();
    }

    pub fn update_member(&mut self, port: &mut impl TimeSlots, &Member { peer, regulating, constrained, .. }: &Member) {
        let is_newly_constrained = include(&mut self.constrained, peer, constrained) && constrained;
        // It may have fallen asleep just before a promise that this federate published without knowing of it.
        if is_newly_constrained && self.clock.regulation != Role::Off && port.awaits_time(peer) {
            port.wake(peer);
        }
        if include(&mut self.regulators, peer, regulating) {
            self.discard_scans();
        }
    }

    pub fn remove_member(&mut self, port: &mut impl TimeSlots, departed: Peer) {
        include(&mut self.constrained, departed, false);
        self.version += u64::from(include(&mut self.regulators, departed, false));
        self.blocker.take_if(|blocker| *blocker == departed);
        // Its slot never moves again, and may be why this federate let others sleep on.
        if self.clock.regulation != Role::Off && port.anybody_awaits_time() {
            self.published.iter().for_each(|own| self.wake_unblocked(port, own.at_best()));
        }
    }

    /// Forgets the LBTS, and one that is being worked out now.
    pub fn discard_scans(&mut self) {
        self.version += 1;
        self.forget_lbts();
    }

    pub(super) fn forget_lbts(&mut self) {
        self.lbts =
            if self.is_constrained() { self.clock.reached.clone() } else { Bound::before(self.axis.zero.clone()) };
        self.blocker = None;
    }

    /// Publishes the promise if it has changed, after counting the sends that the old one covered.
    pub fn publish_promise(&mut self, port: &mut impl TimeSlots, lanes: &mut Lanes, next_event: Option<&Time>) {
        let promise = self.clock.promise(&self.axis, next_event, self.received);
        if self.published.as_ref() == Some(&promise) {
            return;
        }
        lanes.take_uncounted().for_each(|receiver| port.count_sending(receiver));
        slot::with_room(&self.axis, |words| port.publish(Register::Promise, slot::pack_promise(&promise, words)));
        if port.anybody_awaits_time() {
            self.wake_unblocked(port, promise.at_best());
        }
        self.published = Some(promise);
    }

    /// Wakes each sleeper that can now go on, or whose conditional bound needs renewing.
    fn wake_unblocked(&self, port: &mut impl TimeSlots, own: &Bound) {
        // The least bound, whose it is, and the least of the rest: nobody waits for its own.
        let (mut least, mut least_of, mut second) = (own.clone(), None, self.axis.end());
        for &peer in &self.regulators {
            let promise = self.promise_of(port, peer);
            if promise.conditional.as_ref().is_some_and(|c| c.received != port.sendings_to(peer) & COUNT_MASK) {
                port.wake(peer);
            }
            let bound = promise.at_best();
            if *bound < least {
                (second, least_of) = (std::mem::replace(&mut least, bound.clone()), Some(peer));
            } else if *bound < second {
                second = bound.clone();
            }
        }
        for &peer in &self.constrained {
            let lbts = if least_of == Some(peer) { &second } else { &least };
            if port.awaits_time(peer)
                && read_position(port, peer, &self.axis).and_then(|p| p.wanted).is_some_and(|w| w <= *lbts)
            {
                port.wake(peer);
            }
        }
    }

    /// `wanted` is the LBTS that the federate is going to sleep for.
    pub fn publish_position(&self, port: &mut impl TimeSlots, wanted: Option<Bound>) {
        self.write_position(port, &self.clock.now, &self.clock.reached, wanted);
    }

    #[inline]
    pub(super) fn write_position(
        &self,
        port: &mut impl TimeSlots,
        time: &Time,
        reached: &Bound,
        wanted: Option<Bound>,
    ) {
        let (reached, time, lookahead) = (reached.clone(), time.clone(), self.clock.lookahead.clone());
        let position = Position { reached, wanted, time, lookahead };
        slot::with_room(&self.axis, |words| port.publish(Register::Position, slot::pack_position(&position, words)));
    }

    #[inline(always)]
    pub(super) fn promise_of(&self, port: &mut impl TimeSlots, peer: Peer) -> Promise<Bound> {
        read_promise(port, peer, &self.axis).0
    }

    #[inline]
    pub(super) fn reduce(&mut self, port: &mut impl TimeSlots) -> Reduction<Bound> {
        self.reducer.reduce(&mut Regulators { port, peers: &self.regulators, axis: &self.axis }, self.axis.end())
    }

    /// How far each of the other constrained federates has got.
    pub fn reached_by_others(&self, port: &mut impl TimeSlots) -> impl Iterator<Item = Bound> {
        // The position of one on another host may not have been copied here yet.
        self.constrained.iter().map(|&peer| match read_position(port, peer, &self.axis) {
            Some(position) => position.reached,
            None => Bound::before(self.axis.zero.clone()),
        })
    }

    /// Whether this federate is the regulator that is furthest behind, of those that a `receiver` waits for.
    pub fn is_needed_by(&self, port: &mut impl TimeSlots, receiver: Peer) -> bool {
        let own = self.axis.add(&self.clock.now, &self.clock.lookahead);
        let is_behind = |&peer: &Peer| {
            read_position(port, peer, &self.axis).is_some_and(|it| self.axis.add(&it.time, &it.lookahead) < own)
        };
        self.is_regulating()
            && self.constrained.contains(&receiver)
            && !self.regulators.iter().filter(|peer| **peer != receiver).any(is_behind)
    }

    /// The count of sendings to this federate. It goes to `count_arrivals` once the lanes have been drained.
    pub fn sendings(&self, port: &mut impl TimeSlots) -> u32 {
        port.sendings_to(self.own) & COUNT_MASK
    }

    #[inline]
    pub fn count_arrivals(&mut self, sendings: u32) {
        self.received = sendings;
    }

    pub fn has_uncounted_arrivals(&self, port: &mut impl TimeSlots) -> bool {
        self.sendings(port) != self.received
    }

    /// Who keeps the pending advance from being granted, if anybody does.
    pub fn blocker(&self, port: &mut impl TimeSlots, lanes: &Lanes, next_event: Option<&Time>) -> Option<Blocker> {
        let wanted = self.wanted(next_event).filter(|wanted| *wanted > self.lbts)?;
        // Those on other hosts share one promise, so it is their positions that tell them apart.
        let least = self.promise_of(port, self.blocker?);
        let alike = self.regulators.iter().filter_map(|&peer| {
            (self.promise_of(port, peer) == least).then_some(())?;
            let position = read_position(port, peer, &self.axis)?;
            Some((self.axis.add(&position.time, &position.lookahead), peer, position))
        });
        let (_, peer, Position { time, lookahead, .. }) = alike.min_by(|a, b| a.0.cmp(&b.0))?;
        let Member { handle, federate_type, .. } = lanes.member_at(peer)?.clone();
        Some(Blocker { handle, federate_type, time, lookahead, wanted: wanted.time })
    }
}
