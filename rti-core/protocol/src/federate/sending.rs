//! The data path's sending side: splits an update into passels, picks the receivers of each, and writes to their lanes.

use smallvec::SmallVec;

use super::clock::Role;
use super::roster::Other;
use super::*;
use crate::matching::Side;
use crate::wire::data::{self, Copier, MARK_LENGTH, MAX_RECORD, Outgoing, Stamp, Subject};

/// Values that travel together, since they have the same transportation, order and region.
pub(super) struct Passel {
    pub attributes: AttributeSet,
    pub transportation: Transportation,
    pub ordered: bool,
    pub region: Option<RegionHandle>,
    /// Where its receivers end in the list of all passels' receivers.
    receivers_end: usize,
}

impl Passel {
    /// Applies `change` to the attributes in `set`. Returns them as a passel of their own, if they are not all.
    #[inline(always)]
    fn split(&mut self, set: &AttributeSet, change: impl Fn(&mut Self)) -> Option<Self> {
        if !self.attributes.intersects(set) {
            return None;
        }
        if self.attributes.is_subset(set) {
            change(self);
            return None;
        }
        let mut part = Self { attributes: &self.attributes & set, ..*self };
        self.attributes -= set;
        change(&mut part);
        Some(part)
    }
}

/// Most sends are one passel, and take a shorter way.
pub(super) struct Passels {
    first: Passel,
    rest: SmallVec<[Passel; 3]>,
}

impl Passels {
    #[inline]
    pub fn new(attributes: AttributeSet) -> Self {
        let transportation = Transportation::Reliable;
        let first = Passel { attributes, transportation, ordered: false, region: None, receivers_end: 0 };
        Self { first, rest: SmallVec::new() }
    }

    /// Applies `change` to the attributes in `set`, which become passels of their own where they have to.
    #[inline(always)]
    pub fn split(&mut self, set: &AttributeSet, change: impl Fn(&mut Passel)) {
        let earlier = self.rest.len();
        if let Some(part) = self.first.split(set, &change) {
            self.rest.push(part);
        }
        for index in 0..earlier {
            let part = self.rest[index].split(set, &change);
            self.rest.extend(part);
        }
    }

    /// As in RTI-NG, order types split an update even when all of it goes in receive order.
    #[inline(always)]
    pub fn split_by_policy(&mut self, best_effort: &AttributeSet, timestamp: &AttributeSet, can_be_ordered: bool) {
        self.split(best_effort, |passel| passel.transportation = Transportation::BestEffort);
        self.split(timestamp, |passel| passel.ordered = can_be_ordered);
    }
}

/// An update or an interaction that has passed its service's checks.
pub(super) struct Dispatch<'a> {
    pub subject: Subject,
    pub topic: Topic,
    pub values: Values<'a>,
    pub time: Option<&'a Time>,
    pub tag: &'a [u8],
}

/// Lists that every send needs, kept so that none allocates.
#[derive(Default)]
pub(super) struct Scratch {
    receivers: Vec<FederateHandle>,
    peers: Vec<Peer>,
    pairs: Vec<Pair>,
    /// The receiver of the last wait for room that was broken off, and how many records it had been sent by then.
    broken_off: Option<(Peer, u64)>,
}

impl<P: Port> Federate<P> {
    /// Whether a send with this time goes in time-stamp order where its order type says so.
    #[inline]
    pub(super) fn can_be_ordered(&self, time: Option<&Time>) -> bool {
        time.is_some() && self.state.clock.regulation == Role::On
    }

    pub(super) fn check_send_time(&self, time: Option<&Time>, ordered: bool) -> Result<()> {
        let Some(time) = time else { return Ok(()) };
        self.check_time(time)?;
        let (clock, bound) = (&self.state.clock, self.state.clock.send_bound(&self.axis));
        ensure!(
            !ordered || bound.admits(time),
            InvalidFederationTime,
            "cannot send at {time}: this federate is {} {} with lookahead {}, so it must send {} {}",
            if clock.advance.is_some() { "advancing to" } else { "at time" },
            clock.advance.as_ref().map_or(&clock.now, |advance| &advance.requested),
            clock.effective_lookahead(&self.axis),
            if bound.strict { "later than" } else { "no earlier than" },
            bound.time
        );
        Ok(())
    }

    /// Sends every passel, or none. The handle is that of a send with a time.
    #[inline]
    pub(super) fn dispatch(
        &mut self,
        dispatch: &Dispatch,
        passels: &mut Passels,
    ) -> Result<Option<EventRetractionHandle>> {
        let Passels { first, rest } = passels;
        let serial = if rest.is_empty() {
            let serial = self.prepare(dispatch, std::slice::from_mut(first))?;
            self.send_passel(dispatch, serial, first, 0, 0)?;
            serial
        } else {
            rest.insert(0, Passel { attributes: std::mem::take(&mut first.attributes), ..*first });
            self.dispatch_split(dispatch, rest)?
        };
        Ok(serial.map(|serial| EventRetractionHandle { serial, sender: self.state.handle }))
    }

    #[inline(never)]
    fn dispatch_split(&mut self, dispatch: &Dispatch, passels: &mut [Passel]) -> Result<Option<u64>> {
        let (serial, mut start) = (self.prepare(dispatch, passels)?, 0);
        let mut pairs = std::mem::take(&mut self.scratch.pairs);
        for (passel, index) in passels.iter().zip(0..) {
            pairs.clear();
            pairs.extend(dispatch.values.pairs.iter().filter(|pair| passel.attributes.contains(pair.handle.into())));
            let part = Dispatch { values: Values { pairs: &pairs, ..dispatch.values }, ..*dispatch };
            self.send_passel(&part, serial, passel, index, std::mem::replace(&mut start, passel.receivers_end))?;
        }
        self.scratch.pairs = pairs;
        Ok(serial)
    }

    /// Makes the last checks, and picks the receivers once all have room. Returns the serial of a send with a time.
    #[inline(always)]
    fn prepare(&mut self, dispatch: &Dispatch, passels: &mut [Passel]) -> Result<Option<u64>> {
        let Dispatch { topic, values, time, tag, .. } = *dispatch;
        if time.is_some() {
            self.check_send_time(time, passels.iter().any(|passel| passel.ordered))?;
        }
        // A tighter sum would have to be made for each passel. The margin covers the header, the time and the tag.
        let size =
            values.pairs.iter().fold(tag.len(), |size, pair| size.saturating_add(pair.length).saturating_add(16));
        ensure!(size <= MAX_RECORD, RTIinternalError, "a message of {size} bytes is over the limit of {MAX_RECORD}");

        let mut first = true;
        while let Some(slow) = self.pick_receivers(topic, passels) {
            self.wait_for_room(slow, std::mem::take(&mut first))?;
        }
        Ok(time.map(|_| self.state.sent.next_serial()))
    }

    /// `dispatch` has this passel's values alone. Its receivers begin at `start` in the list of all passels'.
    #[inline(never)]
    fn send_passel(
        &mut self,
        dispatch: &Dispatch,
        serial: Option<u64>,
        passel: &Passel,
        index: u64,
        start: usize,
    ) -> Result<()> {
        let Dispatch { subject, topic, values, time, tag } = *dispatch;
        let stamp = time.zip(serial).filter(|_| passel.ordered);
        let stamp = stamp.map(|(time, serial)| Stamp { time: time.clone(), serial, passel: index });
        // From the index, which picking the receivers has just brought into the cache.
        let region = passel.region.and_then(|region| self.state.audience.overlaps.get(Side::Update, region));
        let record = Outgoing {
            subject,
            transportation: passel.transportation,
            stamp: stamp.as_ref(),
            region: region.map(|region| &region.extents),
            tag,
            values: values.iter(),
        };
        if passel.transportation == Transportation::BestEffort {
            self.port.set_channel((topic, passel.region));
        }
        let receivers = &self.scratch.receivers[start..passel.receivers_end];
        let mut lanes = Lanes { port: &mut self.port, roster: &mut self.roster, peers: &mut self.scratch.peers };
        lanes.write(self.arrivals.mark, receivers, stamp.is_some(), record.length(), |place, copy| {
            record.write(place, copy)
        })?;
        if let Some(stamp) = &stamp {
            let copy = self.charter.time_managed_ddm.then_some((topic, &passel.attributes, &record));
            self.state.sent.log(stamp, receivers, copy);
        }
        self.state.statistics.count_sent(topic, passel.transportation);
        Ok(())
    }

    /// Lists each passel's receivers. Returns one that must get a passel and has no room for it, if there is one.
    #[inline(always)]
    fn pick_receivers(&mut self, topic: Topic, passels: &mut [Passel]) -> Option<Peer> {
        let (receivers, mut slow) = (&mut self.scratch.receivers, None);
        receivers.clear();
        for passel in passels {
            let start = receivers.len();
            self.state.audience.recipients(&self.model, topic, &passel.attributes, passel.region, |receiver| {
                let Some(other) = self.roster.others.get(&receiver) else { return };
                if self.port.has_room(other.member.peer) {
                    receivers.push(receiver);
                } else if passel.transportation == Transportation::Reliable {
                    slow = Some(other.member.peer);
                }
            });
            if passel.region.is_some() && receivers.len() > start + 1 {
                receivers[start..].sort_unstable();
                let mut seen = (0, None);
                receivers.retain(|&receiver| {
                    let is_repeat = seen.0 > start && seen.1 == Some(receiver);
                    seen = (seen.0 + 1, Some(receiver));
                    !is_repeat
                });
            }
            passel.receivers_end = receivers.len();
        }
        slow
    }

    /// The receiver may leave or unsubscribe meanwhile, so the caller picks again.
    #[cold]
    fn wait_for_room(&mut self, slow: Peer, first: bool) -> Result<()> {
        let other = self.roster.handle_of(slow).and_then(|handle| self.roster.others.get(&handle));
        let wait = other.map(|other| (slow, other.sent));
        let is_resumed = self.scratch.broken_off.take() == wait;
        if let Err(reason) = self.port.wait_for_room(slow, first && !is_resumed) {
            let member =
                self.roster.member(slow).map(|member| format!("{:?} ({})", member.federate_type, member.handle));
            let name = member.unwrap_or_default();
            return Err(exception!(
                RTIinternalError,
                "nothing was sent, because federate {name} is too slow: {reason}"
            ));
        }
        if self.port.breaks_off_wait() {
            self.scratch.broken_off = wait;
            return Err(Exception::broken_off());
        }
        self.port.check()?;
        while !self.catch_up()? {
            self.port.wait_for_data()?;
        }
        self.ensure_member()
    }

    /// Writes a time-stamped record that no backlog may hold up.
    pub(super) fn write_stamped(&mut self, receivers: &[FederateHandle], record: &[u8]) -> Result<()> {
        let mut lanes = Lanes { port: &mut self.port, roster: &mut self.roster, peers: &mut self.scratch.peers };
        lanes.write(self.arrivals.mark, receivers, true, record.len(), |place, copy| copy(place, record))
    }
}

/// The parts of a federate that writing needs, so that a record can borrow from the rest.
struct Lanes<'a, P> {
    port: &'a mut P,
    roster: &'a mut Roster,
    peers: &'a mut Vec<Peer>,
}

impl<P: Port> Lanes<'_, P> {
    #[inline(always)]
    fn write(
        &mut self,
        mark: Mark,
        receivers: &[FederateHandle],
        stamped: bool,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
    ) -> Result<()> {
        // With one receiver, every loop from here down to the lane folds away.
        if let [receiver] = *receivers {
            let Some(other) = self.roster.address(receiver, stamped) else { return Ok(()) };
            mark_lane(self.port, other, mark)?;
            self.port.send(&[other.member.peer], length, write)?;
            other.count(length);
            return Ok(());
        }
        self.write_to_many(mark, receivers, stamped, length, write)
    }

    #[inline(never)]
    fn write_to_many(
        &mut self,
        mark: Mark,
        receivers: &[FederateHandle],
        stamped: bool,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
    ) -> Result<()> {
        self.peers.clear();
        for &receiver in receivers {
            let Some(other) = self.roster.address(receiver, stamped) else { continue };
            mark_lane(self.port, other, mark)?;
            self.peers.push(other.member.peer);
        }
        if !self.peers.is_empty() {
            self.port.send(self.peers, length, write)?;
        }
        for receiver in receivers {
            self.roster.others.get_mut(receiver).into_iter().for_each(|other| other.count(length));
        }
        Ok(())
    }
}

/// Writes the mark unless it is the lane's latest.
#[inline]
fn mark_lane(port: &mut impl Port, other: &mut Other, mark: Mark) -> Result<()> {
    if other.marked == mark { Ok(()) } else { write_mark(port, other, mark) }
}

#[cold]
fn write_mark(port: &mut impl Port, other: &mut Other, mark: Mark) -> Result<()> {
    port.send(&[other.member.peer], MARK_LENGTH, |place, _| data::write_mark(mark, place))?;
    (other.marked, other.sent, other.marks) = (mark, other.sent + 1, other.marks + 1);
    Ok(())
}
