//! The log of time-stamped events that a federate has sent. It serves retraction and, under time-managed DDM, replay.
//! An event stays in it until time has passed it.

use serde_bytes::ByteBuf;
use smallvec::SmallVec;

use super::instances::Presence;
use super::*;
use crate::matching::Side;
use crate::wire::data::{Outgoing, Stamp, Subject};

#[derive(Serialize, Deserialize)]
struct Sent {
    serial: u64,
    time: Time,
    receivers: SmallVec<[FederateHandle; 4]>,
    content: Content,
}

#[derive(Serialize, Deserialize)]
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

#[derive(Serialize, Deserialize)]
struct Copy {
    topic: Topic,
    object: Option<ObjectHandle>,
    attributes: AttributeSet,
    region: Option<Extents>,
    record: ByteBuf,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct SentLog {
    last_serial: u64,
    /// In order of their serial numbers. The passels of one update have the same.
    events: Vec<Sent>,
    latest: Option<Time>,
    /// Sends and grants since the last trimming, which pay for the next.
    credit: usize,
}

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
        self.events.push(Sent {
            serial: *serial,
            time: time.clone(),
            receivers: SmallVec::from_slice(receivers),
            content,
        });
    }

    pub fn counts(&self) -> [u64; 2] {
        [self.last_serial, self.credit as u64]
    }

    /// The objects whose deletion can still be retracted.
    pub fn condemned(&self) -> impl Iterator<Item = ObjectHandle> {
        self.events.iter().filter_map(Sent::deleted)
    }
}

impl Sent {
    fn deleted(&self) -> Option<ObjectHandle> {
        if let Content::Deletion { object, .. } = self.content { Some(object) } else { None }
    }
}

impl<P: Port> Federate<P> {
    /// An event can be retracted until its sender's time has passed it.
    pub fn retract(&mut self, handle: EventRetractionHandle) -> Result<()> {
        self.service(call::retract(handle), |this| {
            let EventRetractionHandle { serial, sender } = handle;
            let State { sent, clock: Clock { now, .. }, handle: own, .. } = &this.state;
            ensure!(sender == *own, InvalidRetractionHandle, "event {serial} is federate {sender}'s to retract");
            let start = sent.events.partition_point(|event| event.serial < serial);
            let end = sent.events.partition_point(|event| event.serial <= serial);
            let passels = &sent.events[start..end];
            let Some(Sent { time, content, .. }) = passels.first() else {
                return Err(exception!(
                    InvalidRetractionHandle,
                    "event {serial} was not sent in time-stamp order, or lies before this federate's time, {now}"
                ));
            };
            ensure!(
                !matches!(content, Content::Retracted),
                InvalidRetractionHandle,
                "event {serial} at {time} is already retracted"
            );
            ensure!(
                time >= now,
                InvalidRetractionHandle,
                "event {serial} at {time} lies before this federate's time, {now}"
            );

            let (time, deleted) = (time.clone(), passels[0].deleted());
            // Only the executive knows whether a name has been used again.
            let name = deleted.and_then(|object| this.state.instances.get(object)?.name.clone());
            if let (Some(object), Some(_)) = (deleted, &name) {
                this.ask(Request::Reprieve { object, name: name.clone() })?;
            }

            // Each receiver is told how many passels it got, so that it knows whether any has been delivered.
            let mut counts = BTreeMap::<FederateHandle, u64>::new();
            for passel in &mut this.state.sent.events[start..end] {
                passel.receivers.drain(..).for_each(|receiver| *counts.entry(receiver).or_default() += 1);
                passel.content = Content::Retracted;
            }
            for (receiver, passel) in counts {
                let stamp = Stamp { time: time.clone(), serial, passel };
                this.write_stamped(
                    &[receiver],
                    &Outgoing::bare(Subject::Retract(deleted), Some(&stamp), b"").to_vec(),
                )?;
            }
            let Some(object) = deleted else { return Ok(()) };
            this.state.instances.set_presence(object, Presence::Known);
            if name.is_some() { Ok(()) } else { this.tell(Request::Reprieve { object, name }) }
        })
    }

    /// Drops the events that time has passed. A pass over the log costs no more than the work since the last one.
    #[inline]
    pub(super) fn trim_sent_log(&mut self) -> Result<()> {
        let State { sent, clock, .. } = &mut self.state;
        let Some(latest) = &sent.latest else { return Ok(()) };
        sent.credit += 1;
        let all_past = *latest < clock.now && !self.charter.time_managed_ddm;
        if !all_past && sent.credit < sent.events.len() / 2 {
            return Ok(());
        }
        let mut horizon = Bound::before(clock.now.clone());
        if self.charter.time_managed_ddm {
            horizon = self.reached_by_others().fold(horizon, Bound::min);
        }
        let sent = &mut self.state.sent;
        let deleted: Vec<_> =
            sent.events.extract_if(.., |e| !horizon.admits(&e.time)).filter_map(|e| e.deleted()).collect();
        sent.events.shrink_to((4 * sent.events.len()).max(256));
        sent.credit = 0;
        sent.latest.take_if(|_| sent.events.is_empty());
        for object in deleted {
            self.state.purge(object);
            self.tell(Request::Delete { object, tag: Text::default() })?;
        }
        Ok(())
    }

    /// Sends `to` the logged events that its subscriptions cover now, and that it has not had.
    pub(super) fn replay(&mut self, to: FederateHandle, Replay { from, strict }: &Replay) -> Result<()> {
        let from =
            Bound { time: self.axis.decode(from).unwrap_or_else(|| self.axis.infinity.clone()), strict: *strict };
        let State { sent, audience, .. } = &mut self.state;
        let (mut objects, mut records) = (BTreeSet::new(), Vec::new());
        for event in sent.events.iter_mut().filter(|event| from.admits(&event.time)) {
            let record = match &event.content {
                Content::Copy(copy) if copy.is_wanted_by(to, audience, &self.model) => {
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
        for object in objects {
            self.tell(Request::Introduce { object, to })?;
        }
        for record in records {
            self.write_stamped(&[to], &record)?;
        }
        self.tell(Request::Replayed { to })
    }
}

impl Copy {
    fn is_wanted_by(&self, federate: FederateHandle, audience: &Subscriptions, model: &ObjectModel) -> bool {
        let within = self.region.as_ref().map(|region| audience.overlaps.overlapping(Side::Subscription, region));
        let wanted = |class: Topic| audience.wanted(class, federate, within.as_deref(), false);
        model.lineage(self.topic).any(|class| wanted(class).intersects(&self.attributes))
    }
}
