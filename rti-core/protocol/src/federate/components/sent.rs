//! The log of time-stamped events that a federate has sent. It serves retraction and, under time-managed DDM, replay.
//! An event stays in it until time has passed it.

use std::collections::{BTreeMap, BTreeSet};

use serde_bytes::ByteBuf;
use smallvec::SmallVec;

use crate::federate::Message;
use crate::matching::Subscriptions;
use crate::model::{
    AttributeSet, Bound, Extents, FederateHandle, ObjectHandle, ObjectModel, Result, Text, Time, TimeAxis, Topic,
    ensure, exception,
};
use crate::save::{saved_as, schema::federate as schema};
use crate::wire::data::{Outgoing, Stamp, Subject};

struct Sent {
    serial: u64,
    time: Time,
    receivers: SmallVec<[FederateHandle; 4]>,
    content: Content,
}

enum Content {
    /// An update or an interaction of which no copy is needed.
    Values,
    Copy(Box<Copy>),
    Deletion {
        object: ObjectHandle,
        record: ByteBuf,
    },
    Retracted,
}

struct Copy {
    topic: Topic,
    object: Option<ObjectHandle>,
    attributes: AttributeSet,
    region: Option<Extents>,
    record: ByteBuf,
}

#[derive(Default)]
pub struct SentLog {
    last_serial: u64,
    /// In order of their serial numbers. The parts of one update have the same.
    events: Vec<Sent>,
    latest: Option<Time>,
    /// Sends and grants since the last trimming, which pay for the next.
    credit: usize,
}

saved_as!(struct Sent = schema::Sent { serial, time, receivers, content });
saved_as!(enum Content = schema::Content { Values, Copy(copy), Deletion { object, record }, Retracted });
saved_as!(struct Copy = schema::Copy { topic, object, attributes, region, record });
saved_as!(struct SentLog = schema::SentLog { last_serial, events, latest, credit });

impl SentLog {
    #[inline]
    pub fn next_serial(&mut self) -> u64 {
        self.last_serial += 1;
        self.last_serial
    }

    #[inline]
    pub fn log<'v, V: ExactSizeIterator<Item = (u64, &'v [u8])> + Clone>(
        &mut self,
        stamp: &Stamp,
        receivers: &[FederateHandle],
        copy: Option<(Topic, &AttributeSet, &Outgoing<V>)>,
    ) {
        let content = copy.map_or(Content::Values, |(topic, attributes, record)| {
            Content::Copy(Box::new(Copy {
                topic,
                object: if let Subject::Update(object) = record.subject { Some(object) } else { None },
                attributes: attributes.clone(),
                region: record.region.cloned(),
                record: record.to_vec().into(),
            }))
        });
        self.push(stamp, receivers, content);
    }

    pub fn log_deletion(&mut self, stamp: &Stamp, receivers: &[FederateHandle], object: ObjectHandle, record: Vec<u8>) {
        self.push(stamp, receivers, Content::Deletion { object, record: record.into() });
    }

    #[inline]
    fn push(&mut self, Stamp { time, serial, .. }: &Stamp, receivers: &[FederateHandle], content: Content) {
        if self.latest.as_ref().is_none_or(|latest| time > latest) {
            self.latest = Some(time.clone());
        }
        self.credit += 1;
        let receivers = SmallVec::from_slice(receivers);
        self.events.push(Sent { serial: *serial, time: time.clone(), receivers, content });
    }

    pub fn counts(&self) -> [u64; 2] {
        [self.last_serial, self.credit as u64]
    }

    fn parts_of(&mut self, serial: u64) -> impl Iterator<Item = &mut Sent> {
        let start = self.events.partition_point(|event| event.serial < serial);
        self.events[start..].iter_mut().take_while(move |event| event.serial == serial)
    }

    /// The time of an event that can be retracted `now`, and the object that it deletes, if any.
    pub fn retractable(&mut self, serial: u64, now: &Time) -> Result<(Time, Option<ObjectHandle>)> {
        let Some(event) = self.parts_of(serial).next() else {
            return Err(exception!(
                InvalidRetractionHandle,
                "event {serial} was not sent in time-stamp order, or lies before this federate's time, {now}"
            ));
        };
        let (time, is_retracted) = (&event.time, matches!(event.content, Content::Retracted));
        ensure!(!is_retracted, InvalidRetractionHandle, "event {serial} at {time} is already retracted");
        let is_ahead = time >= now;
        ensure!(is_ahead, InvalidRetractionHandle, "event {serial} at {time} lies before this federate's time, {now}");
        Ok((time.clone(), event.deleted()))
    }

    /// Returns how many of the event's parts each receiver got.
    pub fn retract(&mut self, serial: u64) -> BTreeMap<FederateHandle, u64> {
        let mut counts = BTreeMap::new();
        for part in self.parts_of(serial) {
            part.receivers.drain(..).for_each(|receiver| *counts.entry(receiver).or_default() += 1);
            part.content = Content::Retracted;
        }
        counts
    }

    /// Counts a grant, and returns whether to trim. A pass over the log costs no more than the work since the last one.
    #[inline]
    pub fn note_grant(&mut self, now: &Time, serves_replays: bool) -> bool {
        let Some(latest) = &self.latest else { return false };
        self.credit += 1;
        latest < now && !serves_replays || self.credit >= self.events.len() / 2
    }

    /// Drops the events below `horizon`. Returns the objects that they deleted, each with its tag.
    #[inline]
    pub fn trim(&mut self, horizon: &Bound, axis: &TimeAxis) -> Vec<(ObjectHandle, Text)> {
        let deletion = |event: Sent| {
            let Content::Deletion { object, record } = event.content else { return None };
            let message = Message::parse(FederateHandle::RTI, record.into_vec(), axis);
            Some((object, message.map(|message| message.tag().into()).unwrap_or_default()))
        };
        let deleted = self.events.extract_if(.., |e| !horizon.admits(&e.time)).filter_map(deletion).collect();
        self.events.shrink_to((4 * self.events.len()).max(256));
        self.credit = 0;
        self.latest.take_if(|_| self.events.is_empty());
        deleted
    }

    /// The events from `from` on that the subscriptions of `to` cover now: their objects, and the records of those that
    /// it has not had. It counts as a receiver of them from now on.
    pub fn replay(
        &mut self,
        to: FederateHandle,
        from: &Bound,
        audience: &Subscriptions,
        model: &ObjectModel,
    ) -> (BTreeSet<ObjectHandle>, Vec<ByteBuf>) {
        let (mut objects, mut records) = (BTreeSet::new(), Vec::new());
        for event in self.events.iter_mut().filter(|event| from.admits(&event.time)) {
            let record = match &event.content {
                Content::Copy(copy) if copy.is_wanted_by(to, audience, model) => {
                    objects.extend(copy.object);
                    &copy.record
                }
                Content::Deletion { object, record } if objects.contains(object) => record,
                _ => continue,
            };
            if !event.receivers.contains(&to) {
                event.receivers.push(to);
                records.push(record.clone());
            }
        }
        (objects, records)
    }
}

impl Sent {
    #[inline]
    fn deleted(&self) -> Option<ObjectHandle> {
        if let Content::Deletion { object, .. } = self.content { Some(object) } else { None }
    }
}

impl Copy {
    fn is_wanted_by(&self, federate: FederateHandle, audience: &Subscriptions, model: &ObjectModel) -> bool {
        let within = self.region.as_ref().map(|region| audience.overlaps.labels_at(region));
        let wanted = |class: Topic| audience.wanted(class, federate, within.as_ref(), false);
        model.lineage(self.topic).any(|class| wanted(class).intersects(&self.attributes))
    }
}
