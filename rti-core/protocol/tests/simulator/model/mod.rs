//! A plain sequential account of what a federation may and must do, by the standard's rules. It shares no logic with
//! the product. It is told of every call, record and callback, and panics at the first that breaks a rule.
//!
//! A call that the executive decides takes effect here at the moment when it is served.

mod awareness;
mod clock;
mod interest;
mod management;
mod messages;
mod objects;
mod ownership;
mod synchronization;
mod time;
mod transit;

use std::collections::{BTreeMap, BTreeSet};

use tactus_protocol::cluster::Step;
use tactus_protocol::executive::StoreJob;
use tactus_protocol::federate::Callback;
use tactus_protocol::model::*;
use tactus_protocol::wire::control::{CheckpointNotice, Entry, Notice, Request, Submission};

pub use self::clock::{Clock, Cut, Role};
pub use self::interest::Interest;
pub use self::messages::Sent;
pub use self::objects::Presence;
use self::synchronization::{News, Point, Points};
use self::{management::Managed, messages::Letter, objects::Object, objects::View, ownership::Owed};
use crate::call::{Call, Id, Returned};
use crate::fom::{self, Mask};
use crate::world::Setup;

/// How often each thing of note has happened.
pub type Tally = BTreeMap<&'static str, u64>;
type Outcome = Result<Returned, ExceptionKind>;
/// Orders all that the model is told.
type Moment = u64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Happening {
    Event(f64, Id),
    Grant(f64),
}

#[derive(Clone)]
pub struct Member {
    pub handle: FederateHandle,
    pub federate_type: Text,
    pub clock: Clock,
    pub interest: Interest,
    pub published: BTreeMap<Topic, Mask>,
    pub views: BTreeMap<ObjectHandle, View>,
    pub points: Points,
    managed: Managed,
    /// Its deliveries in time-stamp order, and its grants.
    pub history: Vec<Happening>,
    pub calls_since_grant: usize,
    /// What has been written to it and not yet delivered.
    letters: Vec<Letter>,
    owed: Vec<Owed>,
    /// Its latest call, when that began, and what the executive must have refused it with.
    call: Option<Call>,
    call_began: Moment,
    refusal: Option<ExceptionKind>,
    /// When its subscriptions last changed. Never, while a change is under way.
    interest_settled: Moment,
}

/// What a save must bring back.
#[derive(Clone, Default)]
pub struct State {
    pub members: BTreeMap<FederateHandle, Member>,
    pub sent: BTreeMap<Id, Sent>,
    objects: BTreeMap<ObjectHandle, Object>,
    points: BTreeMap<Text, Point>,
}

pub struct Model {
    pub setup: Setup,
    pub state: State,
    pub saved: Option<State>,
    pub tally: Tally,
    axis: TimeAxis,
    moment: Moment,
    handles: BTreeMap<Peer, FederateHandle>,
    /// Those whose hosts are lost. Nothing that they send need arrive.
    on_lost_hosts: BTreeSet<Peer>,
    former_regulators: BTreeSet<Peer>,
    /// See [`Call::may_wait_for`].
    pub has_disputes: bool,
    in_transit: Vec<transit::InTransit>,
    /// Those whose processes have ended. Their sites drop what comes for them, before the executive knows.
    pub ended: BTreeSet<Peer>,
    /// What each peer has last retracted. It may be resigned in the middle of that.
    retracting: BTreeMap<Peer, Id>,
    /// Those who have yet to read the last entries from before a restore.
    loading: Vec<Peer>,
    pub is_saving: bool,
    pub is_restoring: bool,
    last_new_regulator: Moment,
    awareness: awareness::Awareness,
}

impl Model {
    pub fn new(setup: Setup) -> Self {
        Self {
            setup,
            state: State::default(),
            saved: None,
            tally: Tally::new(),
            axis: setup.times.axis(),
            moment: 0,
            handles: BTreeMap::new(),
            on_lost_hosts: BTreeSet::new(),
            retracting: BTreeMap::new(),
            former_regulators: BTreeSet::new(),
            has_disputes: setup.time_managed_ddm,
            in_transit: Vec::new(),
            ended: BTreeSet::new(),
            loading: Vec::new(),
            is_saving: false,
            is_restoring: false,
            last_new_regulator: 0,
            awareness: Default::default(),
        }
    }

    /// How many messages are on their way to a federate, or wait for it.
    pub fn undelivered(&self, federate: FederateHandle) -> usize {
        self.state.members[&federate].letters.len()
    }

    pub fn count(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }

    pub fn member(&self, peer: Peer) -> Option<&Member> {
        Some(&self.state.members[self.handles.get(&peer)?])
    }

    /// Whether its calls may fail, since the federation is over for it or soon will be.
    pub fn is_shut_out(&self, peer: Peer) -> bool {
        !self.handles.contains_key(&peer) || self.on_lost_hosts.contains(&peer)
    }

    fn at(&mut self, federate: FederateHandle) -> &mut Member {
        self.state.members.get_mut(&federate).expect("a member")
    }

    /// Moves on by a moment, in which `peer` does something. `None` if it is no member.
    fn enter(&mut self, peer: Peer) -> Option<FederateHandle> {
        self.moment += 1;
        self.handles.get(&peer).copied()
    }

    pub fn follow_executive(&mut self, step: Step) {
        match step {
            Step::Joined(peer, _) => self.awareness.author = Some(peer),
            Step::Request(peer, Submission { request, wants_reply, .. }) => {
                let is_awaited = match request {
                    Request::TimeRoles { regulating, .. } => {
                        *regulating && self.member(peer).is_some_and(|me| me.clock.regulation == Role::Off)
                    }
                    _ => matches!(request, Request::Subscribe { .. } | Request::MoveRegion { .. }),
                };
                self.awareness.author = (is_awaited && *wants_reply).then_some(peer);
            }
            Step::Output(output) => output.entries.iter().for_each(|(peer, entry)| self.awareness.logged(*peer, entry)),
            Step::Lost(_) | Step::Expelled(..) => self.awareness.author = None,
        }
        match step {
            Step::Joined(peer, welcome) => {
                // If all members were lost during a restore, nobody was left to be told that it had ended.
                self.is_restoring &= !self.handles.is_empty();
                let member = welcome.members.iter().find(|member| member.peer == peer).expect("itself");
                self.joined(peer, member.handle, member.federate_type.clone());
            }
            Step::Request(peer, submission) => {
                trace!("the executive serves {peer:?}: {:?}", submission.request);
                if let Request::TimeRoles { regulating, .. } = submission.request {
                    self.note_regulation(peer, regulating);
                }
                self.served(peer, submission);
            }
            Step::Lost(peer) => {
                trace!("the executive loses {peer:?}");
                self.leave(peer, ResignAction::DeleteObjectsAndReleaseAttributes);
            }
            Step::Expelled(peer, action) => {
                trace!("the executive puts {peer:?} out");
                self.leave(peer, action);
            }
            Step::Output(output) => {
                output.entries.iter().for_each(|(peer, entry)| self.logged(*peer, &entry.notice));
                if output.jobs.iter().any(|job| matches!(job, StoreJob::Write { .. })) {
                    self.saved = Some(self.state.clone());
                    self.count("saves");
                }
            }
        }
    }

    fn joined(&mut self, peer: Peer, handle: FederateHandle, federate_type: Text) {
        self.moment += 1;
        let member = Member {
            handle,
            federate_type,
            clock: Clock::default(),
            interest: Interest::default(),
            published: BTreeMap::new(),
            views: BTreeMap::new(),
            points: Points::default(),
            managed: Managed::default(),
            history: Vec::new(),
            calls_since_grant: 0,
            letters: Vec::new(),
            owed: Vec::new(),
            call: None,
            call_began: 0,
            refusal: None,
            interest_settled: self.moment,
        };
        assert!(self.state.members.insert(handle, member).is_none(), "two federates have the handle {handle}");
        self.handles.insert(peer, handle);
        self.join_points(handle);
    }

    pub fn lose_host_of(&mut self, peer: Peer) {
        self.on_lost_hosts.insert(peer);
        if let Some(federate) = self.enter(peer) {
            self.excuse_all_from(federate);
            self.count("federates on lost hosts");
        }
    }

    fn leave(&mut self, peer: Peer, action: ResignAction) {
        let Some(federate) = self.handles.remove(&peer) else { return };
        self.abandon_objects(federate, action);
        self.state.members.remove(&federate);
        self.stop_awaiting(federate, None);
        self.count("departures");
    }

    pub fn calling(&mut self, peer: Peer, call: &Call) {
        self.has_disputes |= matches!(call, Call::Negotiate(..) | Call::Restore);
        let (Some(federate), moment) = (self.enter(peer), self.moment) else { return };
        let member = self.at(federate);
        (member.call, member.call_began, member.refusal) = (Some(call.clone()), moment, None);
        match *call {
            Call::Send(id, content, time) => self.begin_send(id, content, time),
            Call::Retract(id, _) => _ = self.retracting.insert(peer, id),
            Call::DisableConstraint => member.end_constraint(),
            Call::Register(_, Some(name)) if member.known_by_name(&name.into()).is_some() => {
                member.refusal = Some(ExceptionKind::ObjectAlreadyRegistered);
            }
            _ if member.interest.is_changed_by(call) => member.interest_settled = Moment::MAX,
            _ => {}
        }
    }

    /// The send has found no room, and has done nothing.
    pub fn broken_off(&mut self, call: &Call) {
        let Call::Send(id, ..) = call else { panic!("{call:?} waits for room") };
        assert!(self.state.sent.remove(id).is_some_and(|sent| sent.is_unwritten()), "{id:?} is sent in part");
        self.count("sends that wait for room");
    }

    fn is_up_to_date(&self, federate: FederateHandle) -> bool {
        let peer = self.handles.iter().find(|(_, handle)| **handle == federate).map(|(peer, _)| *peer);
        let began = self.state.members[&federate].call_began;
        peer.is_some_and(|peer| !self.is_shut_out(peer) && self.awareness.was_up_to_date(peer, began))
    }

    pub fn submitted(&mut self, peer: Peer, request: &Request) {
        let Some(federate) = self.enter(peer) else { return };
        match request {
            &Request::Register { object, class, name: None, .. } => self.register(federate, object, class, None),
            Request::AchieveSynchronizationPoint { label } => self.achieve(federate, label),
            &Request::DeleteWithTime { object } => self.begin_deletion(federate, object),
            Request::HandedOver { object, attributes } => {
                self.at(federate).learn_ownership(*object, fom::mask_of(attributes.iter()), false);
            }
            _ => {}
        }
    }

    fn served(&mut self, peer: Peer, Submission { request, wants_reply, .. }: &Submission) {
        let Some(federate) = self.enter(peer) else { return };
        let decision = match (request, self.at(federate).call.clone().filter(|_| *wants_reply)) {
            (&Request::Resign(action), _) => return self.leave(peer, action),
            (Request::RegisterSynchronizationPoint { label, .. }, _) => return self.register_point(federate, label),
            (Request::AchieveSynchronizationPoint { label }, _) => return self.stop_awaiting(federate, Some(label)),
            (Request::Manage { class, parameters }, _) => return self.manage(federate, *class, parameters),
            (&Request::Delete { object, .. }, _) => return self.delete(federate, object),
            (Request::HandedOver { object, attributes }, _) => {
                return self.complete_hand_over(*object, fom::mask_of(attributes.iter()));
            }
            (&Request::Register { object, class, name: Some(ref name), .. }, _) => {
                self.free_name(name).map(|()| self.register(federate, object, class, Some(name.clone())))
            }
            (&Request::RetractDeletion { object, name: None }, _) => {
                return self.reprieve(object).expect("it has no name");
            }
            (&Request::RetractDeletion { object, .. }, _) => self.reprieve(object),
            (&Request::DeleteWithTime { object }, None) => return self.condemn(federate, object).unwrap_or(()),
            (&Request::DeleteWithTime { object }, _) => self.condemn(federate, object),
            (&Request::Decline { object }, _) => return self.forget(federate, object).unwrap_or(()),
            (_, Some(Call::Publish(topic, mask))) => self.publish(federate, topic, mask),
            (_, Some(Call::LocalDelete(object))) => self.forget(federate, object),
            (_, Some(Call::Negotiate(what, object, mask))) => self.negotiate(federate, what, object, mask),
            _ => return,
        };
        self.at(federate).refusal = decision.err();
    }

    pub fn returned(&mut self, peer: Peer, call: &Call, outcome: Outcome) {
        use ExceptionKind::{FederationTimeAlreadyPassed, RestoreInProgress, SaveInProgress};
        let Some(federate) = self.enter(peer) else { return };
        let refusal = match *call {
            Call::Save(Some(time)) if time < self.at(federate).clock.now => Some(FederationTimeAlreadyPassed),
            Call::Save(_) | Call::Restore => outcome.err().filter(|e| matches!(e, SaveInProgress | RestoreInProgress)),
            Call::SaveBegun | Call::SaveComplete(_) | Call::RestoreComplete(_) => None,
            Call::Achieve(_) if self.at(federate).managed.may_be_forestalled => {
                outcome.err().filter(|error| *error == ExceptionKind::SynchronizationPointLabelWasNotAnnounced)
            }
            _ => self.end_service(federate, call, outcome),
        };
        assert_eq!(outcome.err(), refusal, "federate {federate} called {call:?}");
    }

    /// Returns the exception that the call must have thrown.
    fn end_service(&mut self, federate: FederateHandle, call: &Call, outcome: Outcome) -> Option<ExceptionKind> {
        let moment = self.moment;
        let member = self.at(federate);
        member.calls_since_grant += 1;
        member.interest_settled = member.interest_settled.min(moment);
        member.interest.follow(call, outcome);
        let refusal = member.refusal;
        match (call, outcome) {
            (&Call::Send(id, ..), _) => return self.end_send(id, outcome).or(refusal),
            (&Call::Retract(id, _), _) => return refusal.or_else(|| self.retract(id).err()),
            (&Call::LocalDelete(object), Ok(_)) => member.lose_sight_of(object, Presence::Forgotten),
            (&Call::Associate(object, region, mask), Ok(_)) => member.associate(object, region, mask),
            (&Call::IsOwned(object, mask), Ok(answer)) => {
                assert_eq!(answer, Returned::Owned(self.acts_as_owner(federate, object, mask)), "{federate}: {call:?}");
            }
            (Call::QueryLbts, Ok(Returned::Time(lbts))) => self.told_lbts(federate, lbts),
            (Call::DisableConstraint, Ok(_)) => {
                member.end_constraint();
                return member.clock.follow(call).err();
            }
            _ => return member.clock.follow(call).err().or(refusal),
        }
        refusal
    }

    /// The executive has logged an entry.
    fn logged(&mut self, reader: Peer, notice: &Notice) {
        let Notice::Checkpoint(notice) = notice else { return };
        match notice {
            CheckpointNotice::SaveScheduled(_) => self.is_saving = true,
            CheckpointNotice::SaveEnded { .. } => self.is_saving = false,
            CheckpointNotice::InitiateRestore { .. } => self.is_restoring = true,
            CheckpointNotice::RestoreEnded { .. } => self.is_restoring = false,
            CheckpointNotice::LoadSnapshot { members, .. } if members[0].peer == reader => {
                self.state = self.saved.clone().expect("only what was saved is restored");
                self.handles = members.iter().map(|member| (member.peer, member.handle)).collect();
                (self.loading, self.is_saving) = (self.handles.keys().copied().collect(), false);
                self.count("restores");
            }
            _ => {}
        }
    }

    /// A federate has read an entry.
    pub fn read(&mut self, peer: Peer, notice: &Notice) {
        trace!("{peer:?} reads {notice:?}");
        let Some(federate) = self.enter(peer) else { return };
        match notice {
            Notice::Checkpoint(CheckpointNotice::LoadSnapshot { .. }) => self.loading.retain(|other| *other != peer),
            Notice::Owns { object, attributes, owned } if !self.loading.contains(&peer) => {
                self.at(federate).learn_ownership(*object, fom::mask_of(attributes.iter()), *owned);
            }
            _ => {}
        }
    }

    pub fn called_back(&mut self, peer: Peer, callback: &Callback) {
        // One that somebody else has resigned gets callbacks until it hears so.
        let Some(federate) = self.enter(peer) else { return };
        match callback {
            Callback::SynchronizationPointRegistrationSucceeded { label } => {
                self.told_of_point(federate, label, News::Registered(true))
            }
            Callback::SynchronizationPointRegistrationFailed { label } => {
                self.told_of_point(federate, label, News::Registered(false))
            }
            Callback::AnnounceSynchronizationPoint { label, .. } => {
                self.told_of_point(federate, label, News::Announced)
            }
            Callback::FederationSynchronized { label } => self.told_of_point(federate, label, News::Synchronized),
            Callback::ReceiveInteraction { class, message } if *class > fom::RUMOUR => self.reported(federate, message),
            Callback::DiscoverObjectInstance { object, class, name } => {
                self.discovered(federate, *object, *class, name)
            }
            Callback::ReflectAttributeValues { object, message } => self.reflected(federate, *object, message),
            Callback::ReceiveInteraction { class, message } => self.received(federate, *class, message),
            Callback::RemoveObjectInstance { object, tag, stamp } => self.removed(federate, *object, tag, stamp),
            Callback::RequestRetraction(handle) => self.asked_to_undo(federate, *handle),
            Callback::Attributes { object, attributes, news } => {
                self.told_about(federate, *object, fom::mask_of(attributes.iter()), news);
            }
            &Callback::InformAttributeOwnership { object, attribute, owner } => {
                self.told_owner(federate, object, attribute, Some(owner));
            }
            &Callback::AttributeIsNotOwned { object, attribute } => self.told_owner(federate, object, attribute, None),
            Callback::TimeRegulationEnabled(time) => self.regulation_enabled(federate, time),
            Callback::TimeConstrainedEnabled(time) => self.constraint_enabled(federate, time),
            Callback::TimeAdvanceGrant(time) => self.granted(federate, time),
            _ => {}
        }
    }

    /// Nothing more will happen unless somebody calls. The `attentive` federates have ticked and are asleep.
    pub fn check_quiet(&mut self, attentive: &[Peer]) {
        assert!(
            self.handles.keys().all(|&peer| !self.is_shut_out(peer)),
            "a federate of a lost host is still a member"
        );
        self.check_points_are_awaited();
        self.check_commands_are_obeyed();
        for peer in attentive {
            let federate = *self.handles.get(peer).unwrap_or_else(|| panic!("{peer:?} never hears that it is out"));
            self.check_points_are_told(federate);
            self.check_reports_have_come(federate);
            self.check_nothing_is_undelivered(federate);
            self.check_objects_are_known(federate);
            self.check_requests_are_answered(federate);
            if !self.is_saving && !self.is_restoring {
                self.check_is_rightly_waiting(federate);
            }
        }
    }
}

fn require(condition: bool, refusal: ExceptionKind) -> Result<(), ExceptionKind> {
    if condition { Ok(()) } else { Err(refusal) }
}
