//! Numbered rounds, each of which leaves every member of a view with the merged values of all.
//!
//! No node can finish a round before all have begun it. So a peer is at most one round ahead, and in a view that this
//! node has yet to install it is at most in the first: this bounds what is kept, and tells nonsense from haste.

use std::collections::BTreeMap;
use std::mem;

use serde::{Deserialize, Serialize};

use super::{Error, Participant, Round, View, view::MAX_STRANGERS};
use crate::lbts::schedule::Action;

/// A value that rounds can reduce.
pub trait Merge: Clone {
    /// Must be commutative and associative. Each node's value is merged exactly once, so it may be a sum.
    fn merge(&mut self, other: Self);
}

/// What one node's rounds say to another's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message<V> {
    /// The round, which the sender has begun.
    pub round: Round,
    /// What the sender has merged so far, or `None` in a mere call to begin.
    pub value: Option<V>,
}

/// What [`Rounds`] have for their owner.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress<V> {
    /// Pass this to that node's [`Rounds::handle`].
    Send(Participant, Message<V>),
    /// The round has ended here, with the values of all members merged.
    Done(V),
}

/// One node's part in the rounds. The owner calls [`Self::begin`] when it wants a result or [`Self::is_called`].
#[derive(Debug, Default)]
pub struct Rounds<V> {
    me: Participant,
    /// Sorted, and empty unless the view names this node.
    members: Vec<Participant>,
    steps: Vec<(Action, Participant)>,
    /// The round under way, or else the last to have ended.
    latest: Round,
    running: Option<Running<V>>,
    /// What partners have sent for the round under way, and for the next.
    inbox: BTreeMap<Participant, Heard<V>>,
    next_inbox: BTreeMap<Participant, Heard<V>>,
    /// Each node's last message from a view that is yet to be installed. It makes those before it needless.
    early: BTreeMap<Participant, Message<V>>,
}

#[derive(Debug)]
struct Running<V> {
    value: V,
    to_call: Vec<Participant>,
    step: usize,
}

#[derive(Debug)]
enum Heard<V> {
    Call,
    /// `None` once it has been used, so that a repeat is still noticed.
    Value(Option<V>),
}

impl<V: Merge> Rounds<V> {
    /// The rounds of the node `me`, which takes part once a view names it.
    pub fn new(me: Participant) -> Self {
        let (members, steps, latest, running, inbox, next_inbox, early) = Default::default();
        Self { me, members, steps, latest, running, inbox, next_inbox, early }
    }

    /// Moves to a later view, abandoning the round under way. Other members may have seen that round end.
    pub fn install(&mut self, view: &View) -> Result<(), Error> {
        if view.number <= self.latest.view {
            return Err(Error::StaleView(view.number));
        }
        let early = mem::take(&mut self.early);
        *self = Self { latest: Round { view: view.number, number: 0 }, ..Self::new(self.me) };
        if let Some(rank) = view.members.iter().position(|&member| member == self.me) {
            self.members.extend(&view.members);
            let steps = view.schedule.steps(rank, self.members.len());
            self.steps.extend(steps.into_iter().map(|(action, peer)| (action, self.members[peer])));
        }
        for (from, message) in early {
            // What only now proves to be nonsense is no fault of the view, and is dropped.
            let _ = self.handle(from, &message);
        }
        Ok(())
    }

    /// Whether this node has begun a round that has not ended here.
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Whether this node is a member, and between rounds.
    pub fn can_begin(&self) -> bool {
        !self.members.is_empty() && !self.is_running()
    }

    /// Whether a peer has begun the next round, and waits for this node to do so.
    pub fn is_called(&self) -> bool {
        !self.next_inbox.is_empty()
    }

    /// Enters the next round with this node's value, and calls the others to it. Does nothing unless
    /// [`Self::can_begin`].
    pub fn begin(&mut self, value: V) {
        // Calling all partners at once spreads a lone start in O(log n) hops; the values alone would take O(log² n).
        // Those to whom the first steps send need no call, nor do those who have written.
        let later = self.steps.iter().skip_while(|(action, _)| *action == Action::Send);
        let unaware = later.filter(|(action, peer)| *action == Action::Send && !self.next_inbox.contains_key(peer));
        self.enter(value, unaware.map(|&(_, peer)| peer).collect());
    }

    /// As [`Self::begin`] without the calls, for when the last result has told every member to go on.
    pub fn repeat(&mut self, value: V) {
        self.enter(value, Vec::new());
    }

    /// Takes in a message of another node's rounds. One from an earlier view is ignored.
    pub fn handle(&mut self, from: Participant, message: &Message<V>) -> Result<(), Error> {
        let round = message.round;
        if round.view < self.latest.view {
            return Ok(());
        }
        self.check_origin(from, round)?;
        if round.view > self.latest.view {
            return self.keep_early(from, message);
        }
        let unexpected = Err(Error::Unexpected(from, round));
        let is_partner = self.steps.iter().any(|&(_, peer)| peer == from);
        let is_current = self.is_running() && round == self.latest;
        if !is_partner || !(is_current || round == self.latest.next()) {
            return unexpected;
        }
        let inbox = if is_current { &mut self.inbox } else { &mut self.next_inbox };
        match (inbox.get(&from), &message.value) {
            (None, None) => inbox.insert(from, Heard::Call),
            (None | Some(Heard::Call), Some(value)) => inbox.insert(from, Heard::Value(Some(value.clone()))),
            _ => return unexpected,
        };
        Ok(())
    }

    /// Takes the schedule's steps up to the next thing to do, or up to a value that has yet to come.
    pub fn poll(&mut self) -> Option<Progress<V>> {
        let round = self.latest;
        let running = self.running.as_mut()?;
        if let Some(peer) = running.to_call.pop() {
            return Some(Progress::Send(peer, Message { round, value: None }));
        }
        while let Some(&(action, peer)) = self.steps.get(running.step) {
            match action {
                Action::Send => {
                    running.step += 1;
                    return Some(Progress::Send(peer, Message { round, value: Some(running.value.clone()) }));
                }
                Action::Merge => running.value.merge(self.inbox.get_mut(&peer)?.take()?),
                Action::Adopt => running.value = self.inbox.get_mut(&peer)?.take()?,
            }
            running.step += 1;
        }
        self.running.take().map(|running| Progress::Done(running.value))
    }

    pub(super) fn latest(&self) -> Round {
        self.latest
    }

    pub(super) fn is_peer(&self, node: Participant) -> bool {
        node != self.me && self.members.binary_search(&node).is_ok()
    }

    pub(super) fn check_peer(&self, node: Participant) -> Result<(), Error> {
        if self.is_peer(node) { Ok(()) } else { Err(Error::NotAPeer(node)) }
    }

    /// Checks that a node which has not left can have reached this round.
    pub(super) fn check_origin(&self, from: Participant, round: Round) -> Result<(), Error> {
        let is_early = round.view > self.latest.view;
        if !is_early || from == self.me {
            self.check_peer(from)?;
        }
        let furthest = if is_early { Round { number: 1, ..round } } else { self.latest.next() };
        if round <= furthest { Ok(()) } else { Err(Error::Unexpected(from, round)) }
    }

    fn enter(&mut self, value: V, to_call: Vec<Participant>) {
        if self.can_begin() {
            self.latest = self.latest.next();
            self.inbox = mem::take(&mut self.next_inbox);
            self.running = Some(Running { value, to_call, step: 0 });
        }
    }

    fn keep_early(&mut self, from: Participant, message: &Message<V>) -> Result<(), Error> {
        if message.round.number == 0 {
            return Err(Error::Unexpected(from, message.round));
        }
        if !self.is_peer(from) && self.early.len() >= MAX_STRANGERS && !self.early.contains_key(&from) {
            return Err(Error::TooEarly(from, message.round));
        }
        self.early.insert(from, message.clone());
        Ok(())
    }
}

impl<V> Heard<V> {
    fn take(&mut self) -> Option<V> {
        match self {
            Self::Call => None,
            Self::Value(value) => value.take(),
        }
    }
}
