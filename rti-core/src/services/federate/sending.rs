//! The data path's sending side: splits an update into passels, picks the receivers of each, and writes to their lanes.

use smallvec::SmallVec;

use super::clock::Role;
use super::*;
use crate::services::matching::Side;
use crate::wire::data::{self, MARK_LENGTH, MAX_RECORD, Outgoing, Stamp, Subject};

/// Values that travel together, since they have the same transportation, order and region.
pub(super) struct Passel {
    pub attributes: AttributeSet,
    pub transportation: Transportation,
    pub ordered: bool,
    pub region: Option<RegionHandle>,
    /// Where its receivers end in the list of all passels' receivers.
    receivers_end: usize,
}

pub(super) struct Passels(SmallVec<[Passel; 1]>);

impl Passels {
    #[inline]
    pub fn new(attributes: AttributeSet) -> Self {
        let passel = Passel {
            attributes,
            transportation: Transportation::Reliable,
            ordered: false,
            region: None,
            receivers_end: 0,
        };
        Self([passel].into())
    }

    /// Applies `change` to the attributes in `set`, which become passels of their own where they have to.
    #[inline]
    pub fn split(&mut self, set: &AttributeSet, change: impl Fn(&mut Passel)) {
        for index in 0..self.0.len() {
            let passel = &mut self.0[index];
            if !passel.attributes.intersects(set) {
                continue;
            }
            if passel.attributes.is_subset(set) {
                change(passel);
            } else {
                let mut part = Passel { attributes: &passel.attributes & set, ..*passel };
                passel.attributes -= set;
                change(&mut part);
                self.0.push(part);
            }
        }
    }

    /// As in RTI-NG, order types split an update even when all of it goes in receive order.
    #[inline]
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
}

impl<P: Port> Federate<P> {
    /// Whether a send with this time goes in time-stamp order where its order type says so.
    #[inline]
    pub(super) fn can_be_ordered(&self, time: Option<&Time>) -> bool {
        time.is_some() && self.state.clock.regulation == Role::On
    }

    #[inline]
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
        dispatch: Dispatch,
        mut passels: Passels,
    ) -> Result<Option<EventRetractionHandle>> {
        let Dispatch { subject, topic, values, time, tag } = dispatch;
        self.check_send_time(time, passels.0.iter().any(|passel| passel.ordered))?;
        // A tighter sum would have to be made for each passel. The margin covers the header, the time and the tag.
        let size =
            values.pairs.iter().fold(tag.len(), |size, pair| size.saturating_add(pair.length).saturating_add(16));
        ensure!(size <= MAX_RECORD, RTIinternalError, "a message of {size} bytes is over the limit of {MAX_RECORD}");

        let mut first = true;
        while let Some(slow) = self.pick_receivers(topic, &mut passels) {
            self.wait_for_room(slow, std::mem::take(&mut first))?;
        }

        let serial = time.map(|_| self.state.sent.next_serial());
        let (mut start, is_split) = (0, passels.0.len() > 1);
        for (passel, index) in passels.0.iter().zip(0..) {
            let stamp = time.zip(serial).filter(|_| passel.ordered);
            let stamp = stamp.map(|(time, serial)| Stamp { time: time.clone(), serial, passel: index });
            let mut pairs = values.pairs;
            if is_split {
                self.scratch.pairs.clear();
                self.scratch.pairs.extend(pairs.iter().filter(|pair| passel.attributes.contains(pair.handle.into())));
                pairs = &self.scratch.pairs;
            }
            // From the index, which picking the receivers has just brought into the cache.
            let region = passel.region.and_then(|region| self.state.audience.overlaps.get(Side::Update, region));
            let record = Outgoing {
                subject,
                transportation: passel.transportation,
                stamp: stamp.as_ref(),
                region: region.map(|region| &region.extents),
                tag,
                values: Values { pairs, ..values }.iter(),
            };
            if passel.transportation == Transportation::BestEffort {
                self.port.set_channel(topic, passel.region);
            }
            let receivers = &self.scratch.receivers[start..passel.receivers_end];
            start = passel.receivers_end;
            let mut lanes = Lanes { port: &mut self.port, roster: &mut self.roster, peers: &mut self.scratch.peers };
            lanes
                .write(self.arrivals.mark, receivers, stamp.is_some(), record.length(), |place| record.write(place))?;
            if let Some(stamp) = &stamp {
                let copy = self.charter.time_managed_ddm.then_some((topic, &passel.attributes, &record));
                self.state.sent.log(stamp, receivers, copy);
            }
            self.state.statistics.count_sent(topic, passel.transportation);
        }
        Ok(serial.map(|serial| EventRetractionHandle { serial, sender: self.state.handle }))
    }

    /// Lists each passel's receivers. Returns one that must get a passel and has no room for it, if there is one.
    #[inline]
    fn pick_receivers(&mut self, topic: Topic, passels: &mut Passels) -> Option<Peer> {
        let (receivers, mut slow) = (&mut self.scratch.receivers, None);
        receivers.clear();
        for passel in &mut passels.0 {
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
        if let Err(reason) = self.port.wait_for_room(slow, first) {
            let member =
                self.roster.member(slow).map(|member| format!("{:?} ({})", member.federate_type, member.handle));
            let name = member.unwrap_or_default();
            return Err(exception!(
                RTIinternalError,
                "nothing was sent, because federate {name} is too slow: {reason}"
            ));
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
        lanes.write(self.arrivals.mark, receivers, true, record.len(), |place| place.copy_from_slice(record))
    }
}

/// The parts of a federate that writing needs, so that a record can borrow from the rest.
struct Lanes<'a, P> {
    port: &'a mut P,
    roster: &'a mut Roster,
    peers: &'a mut Vec<Peer>,
}

impl<P: Port> Lanes<'_, P> {
    #[inline]
    fn write(
        &mut self,
        mark: Mark,
        receivers: &[FederateHandle],
        stamped: bool,
        length: usize,
        write: impl FnOnce(&mut [u8]),
    ) -> Result<()> {
        self.peers.clear();
        for &receiver in receivers {
            let Some(other) = self.roster.address(receiver, stamped) else { continue };
            if other.marked != mark {
                self.port.send(&[other.member.peer], MARK_LENGTH, |place| data::write_mark(mark, place))?;
                (other.marked, other.sent, other.marks) = (mark, other.sent + 1, other.marks + 1);
            }
            self.peers.push(other.member.peer);
        }
        if !self.peers.is_empty() {
            self.port.send(self.peers, length, write)?;
        }
        for receiver in receivers {
            if let Some(other) = self.roster.others.get_mut(receiver) {
                other.sent += 1;
                other.bytes += length as u64;
            }
        }
        Ok(())
    }
}
