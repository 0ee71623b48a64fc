//! The data path's sending side: picks the receivers of each part of a message, and writes to their lanes.

use rustc_hash::FxHashMap;

use super::components::lanes::Size;
use super::components::parts::{Part, Parts};
use super::{Federate, Reach};
use crate::backlog::Demand;
use crate::matching::Side;
use crate::model::{
    Bound, EventRetractionHandle, FederateHandle, Pair, Peer, Result, Time, Topic, Transportation, Values, ensure,
};
use crate::port::Port;
use crate::wire::control::{Replay, Request};
use crate::wire::data::{self, MAX_RECORD, Outgoing, Stamp, Subject};

/// An update or an interaction that has passed its service's checks.
pub(super) struct Dispatch<'a> {
    pub subject: Subject,
    pub topic: Topic,
    pub values: Values<'a>,
    pub time: Option<&'a Time>,
    pub tag: &'a [u8],
}

/// Lists the pairs part by part. Those of one part keep their order.
fn sort_by_part(pairs: &[Pair], parts: &[Part], sorted: &mut Vec<Pair>) {
    /// For so few, a pass for each is quicker than a table.
    const FEW: usize = 8;
    sorted.clear();
    if parts.len() <= FEW {
        for part in parts {
            sorted.extend(pairs.iter().filter(|pair| part.attributes.contains(pair.handle.into())));
        }
        return;
    }
    let places = parts.iter().enumerate().flat_map(|(place, part)| part.attributes.iter().map(move |it| (it, place)));
    let places: FxHashMap<_, _> = places.collect();
    sorted.extend_from_slice(pairs);
    sorted.sort_by_key(|pair| places.get(&pair.handle.into()));
}

impl<P: Port> Federate<P> {
    /// Whether a send with this time goes in time-stamp order where its order type says so.
    #[inline]
    pub(super) fn can_be_ordered(&self, time: Option<&Time>) -> bool {
        time.is_some() && self.time.is_regulating()
    }

    /// Sends every part, or none. The handle is that of a send with a time.
    #[inline(always)]
    pub(super) fn send(&mut self, dispatch: &Dispatch, parts: &mut Parts) -> Result<Option<EventRetractionHandle>> {
        if self.filter.is_some() { self.send_encoded(dispatch, parts) } else { self.dispatch(dispatch, parts) }
    }

    #[cold]
    fn send_encoded(&mut self, dispatch: &Dispatch, parts: &mut Parts) -> Result<Option<EventRetractionHandle>> {
        let Some(filter) = &mut self.filter else { return self.dispatch(dispatch, parts) };
        let (pairs, bytes) = filter.encode(dispatch.values, dispatch.topic, &self.model)?;
        self.dispatch(&Dispatch { values: Values { pairs: &pairs, bytes: &bytes }, ..*dispatch }, parts)
    }

    #[inline]
    fn dispatch(&mut self, dispatch: &Dispatch, parts: &mut Parts) -> Result<Option<EventRetractionHandle>> {
        let Parts { first, rest } = parts;
        let serial = if rest.is_empty() {
            let serial = self.prepare(dispatch, std::slice::from_mut(first))?;
            self.send_part(dispatch, serial, first, 0, 0)?;
            serial
        } else {
            rest.insert(0, Part { attributes: std::mem::take(&mut first.attributes), ..*first });
            self.dispatch_split(dispatch, rest)?
        };
        Ok(serial.map(|serial| EventRetractionHandle { serial, sender: self.handle() }))
    }

    #[inline(never)]
    fn dispatch_split(&mut self, dispatch: &Dispatch, parts: &mut [Part]) -> Result<Option<u64>> {
        let (serial, mut start) = (self.prepare(dispatch, parts)?, 0);
        let mut pairs = std::mem::take(&mut self.pairs);
        sort_by_part(dispatch.values.pairs, parts, &mut pairs);
        let mut rest = &pairs[..];
        for (part, index) in parts.iter().zip(0..) {
            let count = rest.iter().take_while(|pair| part.attributes.contains(pair.handle.into())).count();
            let pairs = rest.split_off(..count).unwrap_or_default();
            let own = Dispatch { values: Values { pairs, ..dispatch.values }, ..*dispatch };
            self.send_part(&own, serial, part, index, std::mem::replace(&mut start, part.receivers_end))?;
        }
        self.pairs = pairs;
        Ok(serial)
    }

    /// Makes the last checks, and picks the receivers once all have room. Returns the serial of a send with a time.
    #[inline(always)]
    fn prepare(&mut self, dispatch: &Dispatch, parts: &mut [Part]) -> Result<Option<u64>> {
        let Dispatch { topic, values, time, tag, .. } = *dispatch;
        if let Some(time) = time {
            self.time.check_send_time(time, parts.iter().any(|part| part.ordered))?;
        }
        // A tighter sum would have to be made for each part. The margin covers the header, the time and the tag.
        let size =
            values.pairs.iter().fold(tag.len(), |size, pair| size.saturating_add(pair.length).saturating_add(16));
        ensure!(size <= MAX_RECORD, RTIinternalError, "a message of {size} bytes is over the limit of {MAX_RECORD}");

        let mut first = true;
        while let Some(slow) = self.pick_receivers(topic, parts, size) {
            self.wait_for_room(slow, size, &mut first)?;
        }
        Ok(time.map(|_| self.sent.next_serial()))
    }

    /// `dispatch` has this part's values alone. Its receivers begin at `start` in the list of all parts'.
    #[inline(never)]
    fn send_part(
        &mut self,
        dispatch: &Dispatch,
        serial: Option<u64>,
        part: &Part,
        index: u64,
        start: usize,
    ) -> Result<()> {
        let Dispatch { subject, topic, values, time, tag } = *dispatch;
        let stamp = time.zip(serial).filter(|_| part.ordered);
        let stamp = stamp.map(|(time, serial)| Stamp { time: time.clone(), serial, part: index });
        // From the index, which picking the receivers has just brought into the cache.
        let region = part.region.and_then(|region| self.audience.overlaps.get(Side::Update, region));
        let record = Outgoing {
            subject,
            transportation: part.transportation,
            stamp: stamp.as_ref(),
            region: region.map(|region| &region.extents),
            tag,
            values: values.iter(),
        };
        if part.transportation == Transportation::BestEffort {
            self.port.set_channel((topic, part.region));
        }
        let receivers = &self.receivers[start..part.receivers_end];
        let (port, mark) = (&mut self.port, self.control.mark());
        let length = record.length();
        let size = Size { length, charge: record.charge(length) };
        self.lanes.write(port, mark, receivers, stamp.is_some(), size, |place, copy| record.write(place, copy))?;
        if let Some(stamp) = &stamp {
            let copy = self.charter.time_managed_ddm.then_some((topic, &part.attributes, &record));
            self.sent.log(stamp, receivers, copy);
        }
        self.mom.count_sent(topic, part.transportation);
        Ok(())
    }

    /// Lists each part's receivers. Returns one that must get a part and has no room for it, if there is one.
    #[inline(always)]
    fn pick_receivers(&mut self, topic: Topic, parts: &mut [Part], size: usize) -> Option<Peer> {
        let (receivers, mut slow) = (&mut self.receivers, None);
        receivers.clear();
        for part in parts {
            let start = receivers.len();
            let demand = match (part.transportation, part.ordered) {
                (Transportation::Reliable, _) => Demand::Reliable,
                (Transportation::BestEffort, true) => Demand::Stamped,
                (Transportation::BestEffort, false) => Demand::Lossy,
            };
            self.audience.recipients(&self.model, topic, &part.attributes, part.region, |receiver| {
                match self.lanes.find_room(&mut self.port, receiver, demand, size) {
                    Some(Ok(())) => receivers.push(receiver),
                    Some(Err(peer)) if demand == Demand::Reliable => slow = Some(peer),
                    _ => {}
                }
            });
            if part.region.is_some() && receivers.len() > start + 1 {
                receivers[start..].sort_unstable();
                let mut seen = (0, None);
                receivers.retain(|&receiver| {
                    let is_repeat = seen.0 > start && seen.1 == Some(receiver);
                    seen = (seen.0 + 1, Some(receiver));
                    !is_repeat
                });
            }
            part.receivers_end = receivers.len();
        }
        slow
    }

    /// The receiver may leave or unsubscribe meanwhile, so the caller picks again.
    #[cold]
    fn wait_for_room(&mut self, slow: Peer, size: usize, first: &mut bool) -> Result<()> {
        if self.time.is_needed_by(&mut self.port, slow) && self.lanes.take_reserve(&mut self.port, slow, size) {
            return Ok(());
        }
        self.lanes.wait_for_room(&mut self.port, slow, std::mem::take(first))?;
        self.port.check()?;
        self.catch_up(Reach::Present)?;
        self.control.ensure_member()
    }

    /// Writes a time-stamped record that no backlog may hold up.
    pub(super) fn write_stamped(&mut self, receivers: &[FederateHandle], record: &[u8]) -> Result<()> {
        let (port, mark) = (&mut self.port, self.control.mark());
        let size = Size { length: record.len(), charge: data::charge_for(record) };
        self.lanes.write(port, mark, receivers, true, size, |place, copy| copy(place, record))
    }

    /// Sends `to` the logged events that its subscriptions cover now, and that it has not had.
    pub(super) fn replay(&mut self, to: FederateHandle, Replay { from, strict }: &Replay) -> Result<()> {
        let axis = self.time.axis();
        let from = Bound { time: axis.decode(from).unwrap_or_else(|| axis.infinity.clone()), strict: *strict };
        let (objects, records) = self.sent.replay(to, &from, &self.audience, &self.model);
        objects.into_iter().try_for_each(|object| self.tell(Request::Introduce { object, to }))?;
        records.iter().try_for_each(|record| self.write_stamped(&[to], record))?;
        self.tell(Request::Replayed { to })
    }
}
