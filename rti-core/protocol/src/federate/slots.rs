//! How a federate uses the time slots: it publishes its own, and reduces the others' to its LBTS.

use super::clock::{Kind, Role};
use super::*;
use crate::lbts::host::{self, Promise, Reducer};
use crate::wire::slot::{self, COUNT_MASK, Position, Register};

pub(super) struct Slots {
    /// Every event below this is in the queue already.
    pub lbts: Bound,
    /// The count of sendings to this federate that it had read before it last drained its lanes.
    received: u32,
    published: Option<Promise<Bound>>,
    /// Whose bound was the least when it last looked. Until that one moves, there is no need to read the others.
    blocker: Option<Peer>,
    reducer: Reducer,
}

impl Slots {
    pub fn new(axis: &TimeAxis) -> Self {
        let lbts = Bound::before(axis.zero.clone());
        Self { lbts, received: 0, published: None, blocker: None, reducer: Reducer::default() }
    }
}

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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claim {
    Needless,
    Published,
    Failed,
}

struct Regulators<'a, P> {
    port: &'a mut P,
    peers: &'a [Peer],
    axis: &'a TimeAxis,
}

/// A slot that cannot be read holds everybody back, which is the safe side.
#[inline(always)]
fn read_promise(port: &mut impl Port, peer: Peer, axis: &TimeAxis) -> (Promise<Bound>, u64) {
    let (promise, version) = slot::with_room(axis, |words| {
        let (length, version) = port.read(peer, Register::Promise, words);
        (slot::unpack_promise(&words[..length], axis), version)
    });
    (promise.unwrap_or_else(|| Promise { unconditional: Bound::before(axis.zero.clone()), conditional: None }), version)
}

fn read_position(port: &mut impl Port, peer: Peer, axis: &TimeAxis) -> Option<Position> {
    slot::with_room(axis, |words| {
        let (length, _) = port.read(peer, Register::Position, words);
        slot::unpack_position(&words[..length], axis)
    })
}

impl<P: Port> host::Slots for Regulators<'_, P> {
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

impl<P: Port> Federate<P> {
    #[inline(always)]
    fn promise(&self) -> Promise<Bound> {
        self.state.clock.promise(&self.axis, self.state.inbox.next_time(), self.slots.received)
    }

    /// Publishes the promise if it has changed, after counting the sends that the old one covered.
    pub(super) fn publish_promise(&mut self) {
        let promise = self.promise();
        if self.slots.published.as_ref() == Some(&promise) {
            return;
        }
        self.roster.take_uncounted().for_each(|receiver| self.port.count_sending(receiver));
        slot::with_room(&self.axis, |words| self.port.publish(Register::Promise, slot::pack_promise(&promise, words)));
        if self.port.anybody_awaits_time() {
            self.wake_unblocked(promise.at_best());
        }
        self.slots.published = Some(promise);
    }

    /// The slot of a federate that has left never moves again. It may be why this one let others sleep on.
    pub(super) fn forget_slot(&mut self, departed: Peer) {
        self.slots.blocker.take_if(|blocker| *blocker == departed);
        if self.state.clock.regulation != Role::Off && self.port.anybody_awaits_time() {
            let published = self.slots.published.as_ref().map(Promise::at_best).cloned();
            published.inspect(|own| self.wake_unblocked(own));
        }
    }

    /// Wakes each sleeper that can now go on, or whose conditional bound needs renewing.
    fn wake_unblocked(&mut self, own: &Bound) {
        // The least bound, whose it is, and the least of the rest: nobody waits for its own.
        let (mut least, mut least_of, mut second) = (own.clone(), None, self.axis.end());
        for &peer in &self.roster.regulators {
            let (promise, _) = read_promise(&mut self.port, peer, &self.axis);
            if promise.conditional.as_ref().is_some_and(|c| c.received != self.port.sendings_to(peer) & COUNT_MASK) {
                self.port.wake(peer);
            }
            let bound = promise.at_best();
            if *bound < least {
                (second, least_of) = (std::mem::replace(&mut least, bound.clone()), Some(peer));
            } else if *bound < second {
                second = bound.clone();
            }
        }
        for &peer in &self.roster.constrained {
            let lbts = if least_of == Some(peer) { &second } else { &least };
            if self.port.awaits_time(peer)
                && read_position(&mut self.port, peer, &self.axis).and_then(|p| p.wanted).is_some_and(|w| w <= *lbts)
            {
                self.port.wake(peer);
            }
        }
    }

    pub(super) fn publish_position(&mut self, reached: Bound, wanted: Option<Bound>) {
        self.publish_position_at(self.state.clock.now.clone(), reached, wanted);
    }

    #[inline]
    fn publish_position_at(&mut self, time: Time, reached: Bound, wanted: Option<Bound>) {
        let position = Position { reached, wanted, time, lookahead: self.state.clock.lookahead.clone() };
        slot::with_room(&self.axis, |words| {
            self.port.publish(Register::Position, slot::pack_position(&position, words))
        });
    }

    /// Says in the slot what the federate waits for, before it sleeps. Returns whether it waits for time at all.
    #[doc(hidden)]
    pub fn prepare_to_sleep(&mut self) -> bool {
        let Some(wanted) = self.wanted() else { return false };
        self.publish_position(self.state.clock.reached.clone(), Some(wanted));
        true
    }

    /// Moves `reached` up to `bound`, which the LBTS covers, unless a new regulator has appeared. That one announces
    /// itself and then reads the slots, and this writes its slot and then looks for announcements: one sees the other.
    ///
    /// A claim `for_grant` shows the time of the grant, which then need not publish again.
    #[inline]
    pub(super) fn claim(&mut self, bound: Bound, for_grant: bool) -> Result<Claim> {
        if bound <= self.state.clock.reached {
            return Ok(Claim::Needless);
        }
        let time = if for_grant { &bound.time } else { &self.state.clock.now };
        self.publish_position_at(time.clone(), bound.clone(), None);
        if !self.arrivals.is_quiet() || self.port.has_entry() {
            self.publish_position(bound, None);
            self.attend()?;
            return Ok(Claim::Failed);
        }
        self.state.clock.reached = bound;
        Ok(Claim::Published)
    }

    /// How far each of the other constrained federates has got.
    pub(super) fn reached_by_others(&mut self) -> impl Iterator<Item = Bound> {
        // The position of one on another host may not have been copied here yet.
        self.roster.constrained.iter().map(|&peer| match read_position(&mut self.port, peer, &self.axis) {
            Some(position) => position.reached,
            None => Bound::before(self.axis.zero.clone()),
        })
    }

    /// After the regulators have changed, or a restore.
    pub(super) fn forget_lbts(&mut self) {
        let clock = &self.state.clock;
        self.slots.lbts =
            if clock.constraint == Role::On { clock.reached.clone() } else { Bound::before(self.axis.zero.clone()) };
        self.slots.blocker = None;
    }

    /// Brings the LBTS and the federate's own promise up to date, if that can do any good.
    #[inline]
    pub(super) fn refresh_lbts(&mut self) -> Result<()> {
        if self.awaits_grant() { self.refresh_awaited_lbts() } else { Ok(()) }
    }

    fn refresh_awaited_lbts(&mut self) -> Result<()> {
        let is_open = self.state.clock.likely_grant(None).is_some();
        if is_open {
            self.publish_promise();
        }
        let must_drain = is_open && self.own_sendings() != self.slots.received;
        let can_gain = match self.needed() {
            None => self.state.clock.advance.as_ref().is_some_and(|advance| advance.kind == Kind::Flush),
            Some(needed) => {
                let wanted = needed.cloned();
                wanted > self.slots.lbts
                    && (self.slots.blocker)
                        .is_none_or(|peer| *read_promise(&mut self.port, peer, &self.axis).0.at_best() >= wanted)
            }
        };
        if must_drain || can_gain { self.reduce() } else { Ok(()) }
    }

    fn own_sendings(&mut self) -> u32 {
        self.port.sendings_to(self.roster.own) & COUNT_MASK
    }

    /// Returns false if something that has arrived could not be taken in yet.
    fn drain_and_count(&mut self) -> Result<bool> {
        let sendings = self.own_sendings();
        let drained = self.drain()?;
        if drained {
            self.slots.received = sendings;
        }
        Ok(drained)
    }

    /// Publishes a promise that takes account of all that has been sent to this federate.
    pub(super) fn renew_promise(&mut self) -> Result<()> {
        if self.own_sendings() != self.slots.received {
            self.drain_and_count()?;
        }
        self.publish_promise();
        Ok(())
    }

    /// Reads the bounds, and then drains the lanes: whatever was sent under an earlier bound is then in the queue.
    pub(super) fn reduce(&mut self) -> Result<()> {
        let version = self.roster.version;
        let mut regulators = Regulators { port: &mut self.port, peers: &self.roster.regulators, axis: &self.axis };
        let reduction = self.slots.reducer.reduce(&mut regulators, self.axis.end());
        self.slots.blocker = reduction.least.map(|index| self.roster.regulators[index]);

        if !self.drain_and_count()? {
            return Ok(());
        }
        // The promise that it had during the scan covered sends that were not counted yet. A higher one does not.
        let during_scan = self.slots.published.as_ref().map(Promise::at_best).cloned();
        self.publish_promise();
        let own = self.slots.published.as_ref().map(Promise::at_best);
        if self.roster.version != version || during_scan.is_some_and(|before| Some(&before) < own) {
            self.slots.blocker = None;
            return self.reduce();
        }
        self.slots.lbts = reduction.bound(own).max(self.slots.lbts.clone());
        Ok(())
    }

    /// Who keeps the pending advance from being granted, if anybody does.
    #[doc(hidden)]
    pub fn blocker(&mut self) -> Option<Blocker> {
        let wanted = self.wanted().filter(|wanted| *wanted > self.slots.lbts)?;
        // Those on other hosts share one promise, so it is their positions that tell them apart.
        let least = read_promise(&mut self.port, self.slots.blocker?, &self.axis).0;
        let alike = self.roster.regulators.iter().filter_map(|&peer| {
            (read_promise(&mut self.port, peer, &self.axis).0 == least).then_some(())?;
            let position = read_position(&mut self.port, peer, &self.axis)?;
            Some((self.axis.add(&position.time, &position.lookahead), peer, position))
        });
        let (_, peer, Position { time, lookahead, .. }) = alike.min_by(|a, b| a.0.cmp(&b.0))?;
        let Member { handle, federate_type, .. } = self.roster.member(peer)?.clone();
        Some(Blocker { handle, federate_type, time, lookahead, wanted: wanted.time })
    }
}
