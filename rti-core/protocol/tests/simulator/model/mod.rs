//! A plain sequential account of what a federation may and must do, by the standard's rules. It shares no logic with
//! the product. It is told of every call, record and callback, and panics at the first that breaks a rule.
//!
//! A call that the executive decides takes effect here at the moment when it is served.

mod clock;
mod interest;
mod messages;
mod objects;
mod ownership;
mod time;

use std::collections::BTreeMap;

use tactus_protocol::federate::Callback;
use tactus_protocol::model::*;
use tactus_protocol::wire::control::{CheckpointNotice, Notice, Request, Submission};

pub use self::clock::{Clock, Cut, Role};
pub use self::interest::Interest;
pub use self::messages::Sent;
pub use self::objects::Presence;
use self::{messages::Letter, objects::Object, objects::View, ownership::Owed};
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
    federate_type: Text,
    pub clock: Clock,
    pub interest: Interest,
    pub published: BTreeMap<Topic, Mask>,
    pub views: BTreeMap<ObjectHandle, View>,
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
}

pub struct Model {
    pub setup: Setup,
    pub state: State,
    pub saved: Option<State>,
    pub tally: Tally,
    axis: TimeAxis,
    moment: Moment,
    handles: BTreeMap<Peer, FederateHandle>,
    /// Those who have yet to read the last entries from before a restore.
    loading: Vec<Peer>,
    pub is_saving: bool,
    pub is_restoring: bool,
    last_new_regulator: Moment,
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
            loading: Vec::new(),
            is_saving: false,
            is_restoring: false,
            last_new_regulator: 0,
        }
    }

    pub fn count(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }

    pub fn member(&self, peer: Peer) -> &Member {
        &self.state.members[&self.handles[&peer]]
    }

    fn at(&mut self, federate: FederateHandle) -> &mut Member {
        self.state.members.get_mut(&federate).expect("a member")
    }

    /// Moves on by a moment, in which `peer` does something. `None` if it is no member.
    fn enter(&mut self, peer: Peer) -> Option<FederateHandle> {
        self.moment += 1;
        self.handles.get(&peer).copied()
    }

    pub fn joined(&mut self, peer: Peer, handle: FederateHandle, federate_type: Text) {
        self.moment += 1;
        let member = Member {
            handle,
            federate_type,
            clock: Clock::default(),
            interest: Interest::default(),
            published: BTreeMap::new(),
            views: BTreeMap::new(),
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
    }

    pub fn lost(&mut self, peer: Peer) {
        self.leave(peer, ResignAction::DeleteObjectsAndReleaseAttributes);
    }

    fn leave(&mut self, peer: Peer, action: ResignAction) {
        let Some(federate) = self.handles.remove(&peer) else { return };
        self.abandon_objects(federate, action);
        self.state.members.remove(&federate);
        self.count("departures");
    }

    pub fn calling(&mut self, peer: Peer, call: &Call) {
        let (Some(federate), moment) = (self.enter(peer), self.moment) else { return };
        let member = self.at(federate);
        (member.call, member.call_began, member.refusal) = (Some(call.clone()), moment, None);
        match *call {
            Call::Send(id, content, time) => self.begin_send(id, content, time),
            Call::DisableConstraint => member.end_constraint(),
            Call::Register(_, Some(name)) if member.known_by_name(&name.into()).is_some() => {
                member.refusal = Some(ExceptionKind::ObjectAlreadyRegistered);
            }
            _ if member.interest.is_changed_by(call) => member.interest_settled = Moment::MAX,
            _ => {}
        }
    }

    pub fn submitted(&mut self, peer: Peer, request: &Request) {
        let Some(federate) = self.enter(peer) else { return };
        match request {
            &Request::Register { object, class, name: None, .. } => self.register(federate, object, class, None),
            Request::HandedOver { object, attributes } => {
                self.at(federate).learn_ownership(*object, fom::mask_of(attributes.iter()), false);
            }
            _ => {}
        }
    }

    pub fn served(&mut self, peer: Peer, Submission { request, wants_reply, .. }: &Submission) {
        let Some(federate) = self.enter(peer) else { return };
        let decision = match (request, self.at(federate).call.clone().filter(|_| *wants_reply)) {
            (&Request::Resign(action), _) => return self.leave(peer, action),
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
        let Some(federate) = self.enter(peer) else { return assert_eq!(outcome, Ok(Returned::Nothing)) };
        let refusal = match *call {
            Call::Save(Some(time)) if time < self.at(federate).clock.now => Some(FederationTimeAlreadyPassed),
            Call::Save(_) | Call::Restore => outcome.err().filter(|e| matches!(e, SaveInProgress | RestoreInProgress)),
            Call::SaveBegun | Call::SaveComplete(_) | Call::RestoreComplete(_) => None,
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
    pub fn logged(&mut self, reader: Peer, notice: &Notice) {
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

    pub fn save(&mut self) {
        self.saved = Some(self.state.clone());
        self.count("saves");
    }

    pub fn called_back(&mut self, peer: Peer, callback: &Callback) {
        let federate = self.enter(peer).expect("only members get callbacks");
        match callback {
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
        for federate in attentive.iter().map(|peer| self.handles[peer]).collect::<Vec<_>>() {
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
