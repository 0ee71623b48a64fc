//! The data path's sending side: picks the receivers of each part of a message, and writes to their lanes.

use super::Federate;
use super::components::parts::{Part, Parts};
use crate::matching::Side;
use crate::model::{
    Bound, EventRetractionHandle, FederateHandle, Peer, Result, Time, Topic, Transportation, Values, ensure,
};
use crate::port::Port;
use crate::wire::control::{Member, Replay, Request};
use crate::wire::data::{MAX_RECORD, Outgoing, Stamp, Subject};

/// An update or an interaction that has passed its service's checks.
pub(super) struct Dispatch<'a> {
    pub subject: Subject,
    pub topic: Topic,
    pub values: Values<'a>,
    pub time: Option<&'a Time>,
    pub tag: &'a [u8],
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
        for (part, index) in parts.iter().zip(0..) {
            pairs.clear();
            pairs.extend(dispatch.values.pairs.iter().filter(|pair| part.attributes.contains(pair.handle.into())));
            let own = Dispatch { values: Values { pairs: &pairs, ..dispatch.values }, ..*dispatch };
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
        while let Some(slow) = self.pick_receivers(topic, parts) {
            self.wait_for_room(slow, std::mem::take(&mut first))?;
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
        self.lanes
            .write(port, mark, receivers, stamp.is_some(), record.length(), |place, copy| record.write(place, copy))?;
        if let Some(stamp) = &stamp {
            let copy = self.charter.time_managed_ddm.then_some((topic, &part.attributes, &record));
            self.sent.log(stamp, receivers, copy);
        }
        self.mom.count_sent(topic, part.transportation);
        Ok(())
    }

    /// Lists each part's receivers. Returns one that must get a part and has no room for it, if there is one.
    #[inline(always)]
    fn pick_receivers(&mut self, topic: Topic, parts: &mut [Part]) -> Option<Peer> {
        let (receivers, mut slow) = (&mut self.receivers, None);
        receivers.clear();
        for part in parts {
            let start = receivers.len();
            self.audience.recipients(&self.model, topic, &part.attributes, part.region, |receiver| {
                let Some(&Member { peer, .. }) = self.lanes.member(receiver) else { return };
                if self.port.has_room(peer) {
                    receivers.push(receiver);
                } else if part.transportation == Transportation::Reliable {
                    slow = Some(peer);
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
    fn wait_for_room(&mut self, slow: Peer, first: bool) -> Result<()> {
        self.lanes.wait_for_room(&mut self.port, slow, first)?;
        self.port.check()?;
        while !self.catch_up()? {
            self.port.wait_for_data()?;
        }
        self.control.ensure_member()
    }

    /// Writes a time-stamped record that no backlog may hold up.
    pub(super) fn write_stamped(&mut self, receivers: &[FederateHandle], record: &[u8]) -> Result<()> {
        let (port, mark) = (&mut self.port, self.control.mark());
        self.lanes.write(port, mark, receivers, true, record.len(), |place, copy| copy(place, record))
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
