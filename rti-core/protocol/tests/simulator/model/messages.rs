//! Updates, interactions and time-stamped deletions: who is written to, and that each arrives once and in its turn.

use std::collections::BTreeSet;

use tactus_protocol::federate::Message;
use tactus_protocol::wire::data::{Parsed, Payload, Record, Subject};

use super::*;
use crate::call::Content;
use crate::fom::{Area, PRIVILEGE, WHOLE};
use crate::times::number;

#[derive(Clone)]
pub struct Sent {
    id: Id,
    sender_type: Text,
    content: Content,
    topic: Topic,
    pub time: Option<f64>,
    pub handle: Option<EventRetractionHandle>,
    parts: BTreeMap<Mask, Part>,
    pub is_retracted: bool,
    /// Whether its retraction may never arrive.
    may_stand: bool,
    /// Who has been written which parts, who has had any, and who has been sent its retraction or asked to undo it.
    pub(super) written: BTreeMap<FederateHandle, Mask>,
    delivered: BTreeSet<FederateHandle>,
    recalled: BTreeSet<FederateHandle>,
    undone: BTreeSet<FederateHandle>,
}

/// An attribute of an update, or the whole of another message.
#[derive(Clone)]
struct Part {
    is_stamped: bool,
    region: Option<RegionHandle>,
    area: Option<Area>,
}

/// A part on its way to one federate.
#[derive(Clone, Debug)]
pub(super) struct Letter {
    pub id: Id,
    part: Mask,
    pub object: Option<ObjectHandle>,
    /// If it was sent in time-stamp order.
    pub time: Option<f64>,
    /// Whether its receiver has been constrained ever since, so that it must come in that order.
    pub is_ordered: bool,
    /// When its sender began to look for receivers.
    since: Moment,
    /// Whether its sender knew by then of all subscriptions that had returned.
    is_informed: bool,
    /// Whether it may vanish, because it was retracted or crossed a deletion.
    pub is_excused: bool,
}

impl Sent {
    /// Orders events that have the same time.
    pub(super) fn rank(&self) -> (Text, Id) {
        (self.sender_type.clone(), self.id)
    }

    pub(super) fn is_unwritten(&self) -> bool {
        self.written.is_empty()
    }

    pub(super) fn is_stamped(&self) -> bool {
        self.parts.values().any(|part| part.is_stamped)
    }

    fn object(&self) -> Option<ObjectHandle> {
        match self.content {
            Content::Update(object, _) | Content::Delete(object) => Some(object),
            Content::Interaction(..) => None,
        }
    }
}

impl Member {
    pub(super) fn end_constraint(&mut self) {
        self.clock.closed = Cut::default();
        self.letters.iter_mut().for_each(|letter| letter.is_ordered = false);
    }
}

impl Model {
    pub fn sent_by(&self, sender: FederateHandle) -> impl DoubleEndedIterator<Item = (&Id, &Sent)> {
        self.state.sent.range(Id(sender, 0)..Id(sender, u32::MAX))
    }

    pub fn next_id(&self, sender: FederateHandle) -> Id {
        Id(sender, self.sent_by(sender).next_back().map_or(0, |(last, _)| last.1 + 1))
    }

    pub(super) fn begin_send(&mut self, id: Id, content: Content, time: Option<f64>) {
        let sender = &self.state.members[&id.0];
        let (topic, mask) = match content {
            Content::Interaction(class, _) => (class.into(), WHOLE),
            Content::Update(object, mask) => (self.state.objects[&object].class.into(), mask),
            Content::Delete(object) => (self.state.objects[&object].class.into(), PRIVILEGE),
        };
        let part = |member: Mask| {
            let region = match content {
                Content::Interaction(_, region) => region,
                Content::Update(object, _) => sender.views[&object].regions.get(&member).copied(),
                Content::Delete(_) => None,
            };
            let is_stamped = time.is_some() && sender.clock.regulation == Role::On && fom::ordered(topic) & member != 0;
            (member, Part { is_stamped, region, area: region.map(|region| sender.interest.regions[&region].clone()) })
        };
        let sent = Sent {
            id,
            sender_type: sender.federate_type.clone(),
            content,
            topic,
            time,
            handle: None,
            parts: fom::each(mask).map(part).collect(),
            is_retracted: false,
            may_stand: false,
            written: BTreeMap::new(),
            delivered: BTreeSet::new(),
            recalled: BTreeSet::new(),
            undone: BTreeSet::new(),
        };
        self.state.sent.insert(id, sent);
    }

    /// Returns the exception that the sender itself must have thrown.
    pub(super) fn end_send(&mut self, id: Id, outcome: Outcome) -> Option<ExceptionKind> {
        use ExceptionKind::*;
        let (sent, sender) = (&self.state.sent[&id], &self.state.members[&id.0]);
        let (content, clock) = (sent.content, &sender.clock);
        let is_late = sent.time.filter(|_| sent.is_stamped()).is_some_and(|time| {
            !clock.send_floor().is_below(time) || clock.disputed == Some(time) && outcome == Err(InvalidFederationTime)
        });
        let Ok(Returned::Event(handle)) = outcome else {
            assert!(sent.written.is_empty(), "{id:?} was refused, and yet sent");
            let lacks = |object, mask: Mask| mask & !sender.views[&object].owned != 0;
            let refusal = match content {
                _ if sender.refusal.is_some() => None,
                Content::Update(object, mask) if lacks(object, mask) => Some(AttributeNotOwned),
                Content::Delete(object) if lacks(object, PRIVILEGE) => Some(DeletePrivilegeNotHeld),
                _ => is_late.then_some(InvalidFederationTime),
            };
            self.state.sent.remove(&id);
            return refusal;
        };
        self.state.sent.entry(id).and_modify(|sent| sent.handle = handle);
        match content {
            Content::Delete(object) => {
                self.check_deletion_reaches_all(id, object);
                self.at(id.0).lose_sight_of(object, Presence::Removed);
            }
            Content::Update(object, mask) => {
                self.check_is_sole_owner(id.0, object, mask);
                self.check_receivers(id);
            }
            Content::Interaction(..) => self.check_receivers(id),
        }
        is_late.then_some(InvalidFederationTime)
    }

    /// One in time-stamp order goes to all who know the object, unless they have only just subscribed.
    fn check_deletion_reaches_all(&self, id: Id, object: ObjectHandle) {
        let (sent, began) = (&self.state.sent[&id], self.state.members[&id.0].call_began);
        let others = self.state.members.values().filter(|other| other.handle != id.0 && other.interest_settled < began);
        for other in others.filter(|other| sent.is_stamped() && other.known_class(object).is_some()) {
            let is_told = sent.written.contains_key(&other.handle);
            assert!(is_told || !self.is_up_to_date(id.0), "{} is not told of {id:?}", other.handle);
        }
    }

    /// Parts with the same order type and region go to just those who want one of them.
    fn check_receivers(&mut self, id: Id) {
        let (sent, began) = (&self.state.sent[&id], self.state.members[&id.0].call_began);
        let mut filtered = false;
        assert!(!sent.written.contains_key(&id.0), "{id:?} is written to its sender");
        let group_of = |(member, part): (&Mask, &Part)| (fom::ordered(sent.topic) & member != 0, part.region);
        let others = self.state.members.values().filter(|receiver| receiver.handle != id.0);
        for receiver in others.filter(|receiver| receiver.interest_settled < began && self.is_up_to_date(id.0)) {
            let wants = |(member, part): (&Mask, &Part)| {
                receiver.interest.wants_at_any_class(sent.topic, part.area.as_ref()) & member != 0
            };
            let written = sent.written.get(&receiver.handle).copied().unwrap_or(0);
            for (member, part) in &sent.parts {
                let is_wanted =
                    sent.parts.iter().filter(|other| group_of(*other) == group_of((member, part))).any(wants);
                // Best effort passes over a receiver whose backlog is full.
                let is_written = written & member != 0 || is_wanted && sent.topic == fom::RUMOUR.into();
                assert_eq!(is_written, is_wanted, "whether {id:?} is written to {}", receiver.handle);
                filtered |= !is_wanted && receiver.interest.wants_at_any_class(sent.topic, None) & member != 0;
            }
        }
        if filtered {
            self.count("sends filtered by region");
        }
    }

    pub(super) fn retract(&mut self, id: Id) -> Result<(), ExceptionKind> {
        let now = self.at(id.0).clock.now;
        let sent = self.state.sent.get_mut(&id).expect("a message");
        let can_retract = sent.is_stamped() && !sent.is_retracted && sent.time >= Some(now);
        require(can_retract, ExceptionKind::InvalidRetractionHandle)?;
        sent.is_retracted = true;
        let stamped = sent.parts.iter().filter(|(_, part)| part.is_stamped).fold(0, |mask, (member, _)| mask | member);
        let mut receivers = sent.written.iter().filter(|(_, written)| *written & stamped != 0).map(|(to, _)| to);
        let forgotten = receivers.find(|to| self.state.members.contains_key(to) && !sent.recalled.contains(to));
        assert_eq!(forgotten, None, "a receiver is not told of the retraction of {id:?}");
        if let Content::Delete(object) = sent.content {
            self.at(id.0).views.entry(object).and_modify(|view| view.presence = Presence::Known);
        }
        self.count("retractions");
        Ok(())
    }

    /// A record has been appended to a lane.
    pub fn posted(&mut self, from: Peer, to: Peer, bytes: &[u8], may_be_lost: bool) {
        let mut record = Record::default();
        record.payload = Payload { copy: bytes.to_vec(), loan: None };
        let parsed = record.parse(&self.axis).expect("a sound record");
        let (Parsed::Message, Some(federate)) = (parsed, self.enter(to)) else { return };
        // A federate that has resigned may replay until it hears so. Nobody has to read that.
        let sender = self.handles.get(&from).map(|sender| &self.state.members[sender]);
        let has_left = sender.is_none();
        let mask = match record.subject {
            Subject::Retract(_) => {
                let id = self.retracting.get(&from).expect("only a retraction writes one");
                return self.recall(federate, *id, self.is_shut_out(from));
            }
            Subject::Update(_) => fom::mask_of(record.pairs.iter().map(|pair| pair.handle)),
            Subject::Delete(_) => PRIVILEGE,
            _ => WHOLE,
        };
        let id = Id::from_tag(record.tag()).expect("a tag");
        let time = record.stamp.as_ref().map(|stamp| number(&stamp.time));
        trace!("{from:?} writes {id:?} {mask:#b} at {time:?} to {to:?}");

        let sent = self.state.sent.get_mut(&id).expect("only what was sent is written");
        let written = sent.written.entry(federate).or_default();
        assert_eq!(*written & mask, 0, "{id:?} is written to {federate} twice");
        *written |= mask;
        let is_replay = sent.handle.is_some();
        let (since, object) = (sender.filter(|_| !is_replay).map_or(self.moment, |s| s.call_began), sent.object());
        let is_informed = self.awareness.was_up_to_date(from, since) && !self.on_lost_hosts.contains(&from);
        let is_unsure = has_left || may_be_lost || self.on_lost_hosts.contains(&from);
        let is_excused = is_unsure || object.is_some_and(|object| self.state.objects[&object].was_deleted);

        let Member { clock, letters, .. } = self.state.members.get_mut(&federate).expect("a member");
        if let Some(time) = time.filter(|_| !has_left) {
            let is_past = clock.constraint == Role::On && !clock.closed.is_below(time);
            assert!(
                !is_past,
                "{id:?} at {time} is sent into the past of {federate}, which has closed {:?}",
                clock.closed
            );
            assert!(time >= clock.told_lbts, "{id:?} at {time} is below the LBTS of {federate}, {}", clock.told_lbts);
        }
        let is_ordered = time.is_some() && clock.constraint == Role::On;
        for part in fom::each(mask) {
            assert_eq!(time, sent.time.filter(|_| sent.parts[&part].is_stamped), "the stamp of {id:?}");
            letters.push(Letter { id, part, object, time, is_ordered, since, is_informed, is_excused });
        }
        if is_replay {
            self.count("events replayed");
        }
        if may_be_lost {
            self.count("best effort between hosts");
        }
    }

    /// Whatever it has sent may have been lost with its host.
    pub(super) fn excuse_all_from(&mut self, sender: FederateHandle) {
        let letters = self.state.members.values_mut().flat_map(|member| &mut member.letters);
        letters.for_each(|letter| letter.is_excused |= letter.id.0 == sender);
        self.state.sent.values_mut().for_each(|sent| sent.may_stand |= sent.id.0 == sender);
    }

    fn recall(&mut self, federate: FederateHandle, id: Id, may_be_lost: bool) {
        let sent = self.state.sent.get_mut(&id).expect("a message");
        sent.recalled.insert(federate);
        sent.may_stand |= may_be_lost;
        self.at(federate)
            .letters
            .iter_mut()
            .filter(|letter| letter.id == id && letter.time.is_some())
            .for_each(|letter| letter.is_excused = true);
    }

    pub(super) fn is_deletion_recalled(&self, federate: FederateHandle, object: ObjectHandle) -> bool {
        self.state
            .sent
            .values()
            .any(|sent| sent.content == Content::Delete(object) && sent.recalled.contains(&federate))
    }

    pub(super) fn asked_to_undo(&mut self, federate: FederateHandle, handle: EventRetractionHandle) {
        let sent = self.state.sent.values_mut().find(|sent| sent.handle == Some(handle)).expect("an event");
        let is_due = sent.recalled.contains(&federate) && sent.undone.insert(federate);
        assert!(is_due, "{federate} is asked to undo {:?} again, or though it stands", sent.id);
        self.count("requests for retraction");
    }

    pub(super) fn reflected(&mut self, federate: FederateHandle, object: ObjectHandle, message: &Message) {
        let class = self.at(federate).known_class(object);
        let class = class.unwrap_or_else(|| panic!("{federate} reflects object {object}, which it does not know"));
        assert!(message.values().iter().all(|(_, value)| value == message.tag()), "a value is damaged");
        let mask = fom::mask_of(message.values().iter().map(|(handle, _)| handle));
        self.deliver(federate, message.tag(), mask, Some(class.into()), message.stamp().map(|(time, _)| time));
    }

    pub(super) fn received(&mut self, federate: FederateHandle, class: InteractionClassHandle, message: &Message) {
        self.deliver(federate, message.tag(), WHOLE, Some(class.into()), message.stamp().map(|(time, _)| time));
    }

    /// `class` is what the message is delivered as, unless it is a deletion.
    pub(super) fn deliver(
        &mut self,
        federate: FederateHandle,
        tag: &[u8],
        mask: Mask,
        class: Option<Topic>,
        time: Option<&Time>,
    ) {
        let (id, time) = (Id::from_tag(tag).expect("a tag"), time.map(number));
        let member = self.state.members.get_mut(&federate).expect("a member");
        let sent = self.state.sent.get_mut(&id).expect("only what was sent is delivered");
        let letters: Vec<_> =
            member.letters.extract_if(.., |letter| letter.id == id && letter.part & mask != 0).collect();
        assert_eq!(letters.len(), mask.count_ones() as usize, "{federate} gets {id:?} twice, or after its time");
        if letters.iter().any(|letter| letter.time.is_some()) {
            assert!(!sent.undone.contains(&federate), "{federate} gets {id:?} after it was asked to undo it");
            sent.delivered.insert(federate);
        }
        for letter in &letters {
            let may_be_early = letter.object.is_some_and(|object| self.state.objects[&object].is_replaced);
            assert!(
                time == letter.time || time.is_none() && (!letter.is_ordered || may_be_early),
                "{federate} gets {letter:?} at {time:?}"
            );
            let Some(class) = class else { continue };
            // What has been sent to a region may still come after the region has moved.
            let is_exact = member.interest_settled < letter.since && letter.is_informed || self.setup.time_managed_ddm;
            let area = sent.parts[&letter.part].area.as_ref().filter(|_| is_exact);
            let wants = |class: &Topic| member.interest.wants(*class, area) & letter.part != 0;
            assert!(wants(&class), "{federate} gets {letter:?}, which it does not subscribe to");
            if is_exact && letter.object.is_none() {
                assert_eq!(fom::lineage(sent.topic).find(wants), Some(class), "the class of {id:?} at {federate}");
            }
        }
        if let Some(time) = time {
            return self.delivered_in_order(federate, id, time);
        }
        assert!(member.clock.takes_receive_order(), "{federate} gets {id:?} while it is not advancing");
        if letters.iter().all(|letter| letter.time.is_none()) {
            self.check_none_lost(federate, "a later message", |l| l.time.is_none() && l.id.0 == id.0 && l.id < id);
            let Letter { object, since, .. } = letters[0];
            self.check_none_lost(federate, "the next owner's update", |l| {
                l.time.is_none() && l.object.is_some() && l.object == object && l.part & mask != 0 && l.since < since
            });
        }
        if letters.iter().any(|letter| letter.is_ordered) {
            self.count("events delivered early for a name's sake");
        }
        self.count("messages in receive order");
    }

    /// Only an event in time-stamp order makes the older object of a name give way.
    fn is_postponed(&self, member: &Member, letter: &Letter) -> bool {
        !letter.is_ordered && letter.object.is_some_and(|object| self.knows_namesake(member, object))
    }

    pub(super) fn must_deliver(&self, member: &Member, letter: &Letter) -> bool {
        if letter.is_excused || member.interest_settled >= letter.since || self.is_postponed(member, letter) {
            return false;
        }
        let sent = &self.state.sent[&letter.id];
        let area = sent.parts[&letter.part].area.as_ref();
        let wanted = match letter.object.and_then(|object| member.views.get(&object)) {
            Some(view) if view.presence == Presence::Known => member.interest.wants(view.class, area),
            Some(view) if view.presence == Presence::Removed => 0,
            _ => member.interest.wants_at_any_class(sent.topic, area),
        };
        wanted & letter.part != 0
    }

    pub(super) fn check_none_lost(&self, federate: FederateHandle, at: &str, is_due: impl Fn(&Letter) -> bool) {
        let member = &self.state.members[&federate];
        for letter in member.letters.iter().filter(|letter| is_due(letter)) {
            assert!(!self.must_deliver(member, letter), "{federate} has come to {at} without {letter:?}");
        }
    }

    /// What is due can no longer be delivered.
    pub(super) fn expire_letters(&mut self, federate: FederateHandle, at: &str, is_due: impl Fn(&Letter) -> bool) {
        self.check_none_lost(federate, at, &is_due);
        let member = &self.state.members[&federate];
        let kept = member.letters.iter().filter(|letter| !is_due(letter) || self.is_postponed(member, letter));
        self.at(federate).letters = kept.cloned().collect();
    }

    pub(super) fn check_nothing_is_undelivered(&mut self, federate: FederateHandle) {
        let clock = self.at(federate).clock.clone();
        if clock.takes_receive_order() {
            self.expire_letters(federate, "rest", |letter| letter.time.is_none() || clock.constraint == Role::Off);
        }
        for sent in self.state.sent.values().filter(|sent| sent.recalled.contains(&federate) && !sent.may_stand) {
            let is_owed = sent.delivered.contains(&federate) && !sent.undone.contains(&federate);
            assert!(!is_owed, "{federate} has had {:?}, and is not asked to undo it", sent.id);
        }
    }
}
