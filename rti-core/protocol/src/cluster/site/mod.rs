//! A federation's site. It passes its members' requests to the home, and writes the log to them. Once the federation
//! has members on other hosts, it also relays data and takes part in the reduction of times.

mod backlogs;
mod gathering;
mod members;
mod participants;
mod positions;
mod questions;
mod reduction;
mod relay;

use std::collections::BTreeMap;
use std::time::Duration;

use self::members::{Members, Occupant};
use self::{backlogs::Backlogs, positions::Positions};
use self::{gathering::Gathering, questions::Questions, reduction::Reduction, relay::Relay};
use super::board::{Agents, Backlogs as _, Entries, Relaying, Seats, Slots};
use super::host::{Address, Host, Process};
use super::router::Router;
use crate::model::{Exception, Peer};
use crate::wire::cluster::{Arrival, Batch, Bounds, CallId, NodeId, SharedNotice, SiteId, SiteNews, SiteReport};
use crate::wire::control::{Entry, Notice, Submission};
use crate::wire::inspection::{AgentAnswer, Question, SurveyId};
use crate::wire::tap::{TapId, Tapped};

/// With this much on its way to the home, what is tapped is dropped, so that the federation's messages do not wait long.
const MOST_UNDER_WAY: usize = 4 << 20;

pub(super) struct Site<H: Host> {
    pub board: H::Board,
    members: Members,
    spans_hosts: bool,
    relay: Relay,
    reduction: Reduction,
    backlogs: Backlogs,
    positions: Positions,
    gathering: Gathering,
    questions: Questions,
    /// The batches that have been written, if the home has yet to be told.
    applied: Option<u64>,
    /// For each tap, how many records have been dropped that the home has yet to hear of.
    missed: BTreeMap<TapId, u64>,
}

/// What its members ask.
impl<H: Host> Site<H> {
    pub fn submit(&mut self, peer: Peer, submission: Submission, router: &mut Router<H>) {
        // This may be the resignation that ends the site.
        self.report_missed(router);
        let ready = self.gathering.pass(peer, submission, self.members.home() != router.own);
        self.forward(ready, router);
    }

    /// Passes on what has been gathered of a federate's, since something that follows it is waiting.
    pub fn hurry(&mut self, peer: Peer, router: &mut Router<H>) {
        let ready = self.gathering.release_for(peer);
        self.forward(ready, router);
    }

    /// A request may be the answer to a batch, so it must not overtake the confirmation.
    fn forward(&mut self, submissions: Vec<(Peer, Submission)>, router: &mut Router<H>) {
        if !submissions.is_empty() {
            self.confirm_batches(router);
            self.members.report(SiteReport::Submit(submissions), router);
        }
    }

    fn confirm_batches(&mut self, router: &mut Router<H>) {
        if let Some(count) = self.applied.take() {
            self.members.report(SiteReport::Applied(count), router);
        }
    }

    /// The federate makes no more calls.
    pub fn lose(&mut self, peer: Peer, router: &mut Router<H>) {
        self.hurry(peer, router);
        if self.members.is_local(peer) {
            self.members.report(SiteReport::Lose(peer), router);
        }
    }

    /// The federate's process reads nothing any longer.
    pub fn let_go(&mut self, peer: Peer) {
        if self.members.get(peer).is_some() {
            self.members.disconnect(peer);
            self.board.let_go(peer);
        }
    }

    pub fn pass_to_tap(&mut self, tap: TapId, tapped: Tapped, router: &mut Router<H>) {
        if router.host.backlog(self.members.home()) > MOST_UNDER_WAY {
            *self.missed.entry(tap).or_default() += tapped.count();
        } else {
            self.report_missed(router);
            self.members.report(SiteReport::Tapped(tap, tapped), router);
        }
    }

    fn report_missed(&mut self, router: &mut Router<H>) {
        while let Some((tap, count)) = self.missed.pop_first() {
            self.members.report(SiteReport::Tapped(tap, Tapped::Missed(count)), router);
        }
    }

    pub fn take_answer(&mut self, peer: Peer, survey: SurveyId, answer: AgentAnswer) {
        self.questions.hear(peer, survey, answer);
    }
}

/// What its home says.
impl<H: Host> Site<H> {
    pub fn new(id: SiteId, home: Address, is_stock: bool, board: H::Board) -> Self {
        let (spans_hosts, relay, backlogs, positions, gathering, questions, applied, missed) = Default::default();
        let (members, reduction) = (Members::new(id, home), Reduction::new(id, is_stock));
        Self {
            board,
            members,
            spans_hosts,
            relay,
            reduction,
            backlogs,
            positions,
            gathering,
            questions,
            applied,
            missed,
        }
    }

    /// `joining` gives the process of a federate of this node, if it is still there.
    pub fn apply(
        &mut self,
        batch: Batch,
        mut joining: impl FnMut(CallId, Peer) -> Option<Process<H>>,
        router: &mut Router<H>,
    ) {
        batch.arrivals.into_iter().for_each(|arrival| self.seat(arrival, &mut joining, router));
        batch.departures.iter().for_each(|&peer| self.depart(peer, router));
        for &ended in &batch.ended {
            self.end_lanes(|peer, _| peer == ended);
        }
        if batch.view.is_some() && self.spans_hosts {
            self.read_bounds(router);
        }
        let has_new_roles = !batch.roles.is_empty();
        batch.roles.into_iter().for_each(|roles| self.members.set_roles(roles));
        // Before any federate is told of the change, so that none goes on by a result that it voids.
        if let Some(number) = batch.view.filter(|_| self.spans_hosts && self.has_members()) {
            self.relay.change_view(number, batch.is_restore);
            self.reduction.change_view(number, &self.members, &mut self.board, router);
            self.backlogs.change_view(&self.members, &mut self.board);
            self.read_bounds(router);
            self.positions.change_view(batch.is_restore, &self.members, &mut self.board);
        }
        self.positions.write(batch.mirrors, &self.members, &mut self.board);

        let entries = batch.notices.iter().map(|notice| notice.readers.len()).sum();
        let urgent = self.write_notices(batch.notices);
        // Pairs with the fence of a federate that has published how far it is going, and then looks for entries.
        self.board.fence();
        if !batch.departures.is_empty() || has_new_roles && self.spans_hosts {
            // Again, since one that drained just now did not know to wait for what is still crossing the network.
            self.void_conditional_bounds();
        }
        for for_site in batch.positions_for.into_iter().filter(|&site| site != self.members.id()) {
            let positions = Positions::read(&self.members, &self.board, |occupant| occupant.constrained);
            self.members.report(SiteReport::Positions { for_site, positions }, router);
        }
        batch.replies.iter().for_each(|(peer, entry)| self.board.write(*peer, entry));

        self.board.set_position(batch.position);
        let served = batch.served.into_iter().chain(batch.departures.iter().map(|&peer| (peer, u64::MAX)));
        for (peer, served) in served.filter(|(peer, _)| self.members.get(*peer).is_some()) {
            self.board.set_served(peer, served);
        }
        self.board.wake_readers();
        urgent.into_iter().for_each(|peer| self.board.summon(peer));
        self.applied = batch.number.or(self.applied);
        for (peer, reason) in self.backlogs.count_entries(entries, &self.members, &self.board) {
            self.members.report(SiteReport::Expel(peer, reason), router);
        }
    }

    /// Returns those whose agents have something to do.
    fn write_notices(&mut self, notices: Vec<SharedNotice>) -> Vec<Peer> {
        let mut urgent = Vec::new();
        for SharedNotice { notice, readers } in notices {
            self.gathering.note(&notice, readers.iter().map(|(peer, ..)| *peer));
            urgent.extend(readers.iter().map(|(peer, ..)| *peer).filter(|_| notice.is_urgent()));
            let mut entry = Entry::aside(notice);
            for (peer, position, after) in readers {
                (entry.position, entry.after) = (position, after);
                self.board.write(peer, &entry);
            }
        }
        urgent
    }

    fn seat(
        &mut self,
        arrival: Arrival,
        joining: impl FnOnce(CallId, Peer) -> Option<Process<H>>,
        router: &mut Router<H>,
    ) {
        let Arrival { peer, site, node, card, call } = arrival;
        if site != self.members.id() {
            self.spans_hosts = true;
            self.members.add(peer, site, node, false);
            return self.board.seat_remote(peer, card);
        }
        let process = joining(call, peer);
        let is_connected = process.is_some();
        self.members.add(peer, site, node, is_connected);
        self.board.seat_local(peer, card, process);
        if !is_connected {
            self.members.report(SiteReport::Lose(peer), router);
            self.board.let_go(peer);
        }
    }

    fn depart(&mut self, peer: Peer, router: &mut Router<H>) {
        let Some(&Occupant { site, node, has_left: false, .. }) = self.members.get(peer) else { return };
        if site == self.members.id() {
            self.relay.send(peer, &mut self.reduction, &self.members, &mut self.board, router);
            backlogs::hand_over_shares(peer, &self.members, &mut self.board, router);
            self.members.tell_other_sites(&SiteNews::End(peer), router);
            self.board.depart(peer);
            self.relay.forget(peer);
            let ready = self.gathering.remove(peer);
            self.forward(ready, router);
        }
        self.members.depart(peer);
        self.void_conditional_bounds();
        // The news of a node's loss can overtake that of its members.
        if router.host.is_lost(Address { node, ..self.members.home() }) {
            self.end_lanes(|other, _| other == peer);
        }
    }

    /// One who has left, or has ceased to regulate, may have sent what is not counted, so everybody must drain again.
    fn void_conditional_bounds(&mut self) {
        self.members.local().for_each(|(member, _)| self.board.count_sending(member));
    }

    pub fn ask(&mut self, survey: SurveyId, whom: Option<&[Peer]>, question: Question, now: Duration) {
        let connected = self.members.local().filter(|(_, occupant)| occupant.is_connected).map(|(peer, _)| peer);
        let asked = connected.filter(|peer| whom.is_none_or(|whom| whom.contains(peer)));
        self.questions.add(survey, question, asked.collect(), now);
    }

    /// The home is lost, so the federation is over for the members here.
    pub fn sever(&mut self, reason: &str) {
        let entry = Entry::aside(Notice::Severed { reason: reason.into() });
        for peer in self.members.all().map(|(peer, _)| peer).collect::<Vec<_>>() {
            self.board.write(peer, &entry);
            self.members.depart(peer);
        }
        self.board.wake_readers();
        self.spans_hosts = false;
    }

    /// For a site that has failed, and whose lanes may be half written. The home then ends the other sites.
    pub fn report_failure(&self, failure: &Exception, router: &mut Router<H>) {
        self.members.report(SiteReport::Failed(failure.clone()), router);
    }
}

/// What comes from other sites.
impl<H: Host> Site<H> {
    /// `None` if the message is damaged.
    pub fn deliver(&mut self, from: NodeId, message: &[u8]) -> Option<()> {
        self.relay.receive(from, message, &mut self.reduction, &self.members, &mut self.board)
    }

    /// The home tells a site with no members of nobody.
    pub fn has_yet_to_hear_of(&self, peer: Peer) -> bool {
        !self.members.has_heard_of(peer) && self.has_members()
    }

    /// Whether it is about a peer that the home has yet to tell this site of.
    pub fn is_early(&self, news: &SiteNews) -> bool {
        match news {
            SiteNews::End(peer) | SiteNews::LastShare { sender: peer, .. } => self.has_yet_to_hear_of(*peer),
            SiteNews::Backlogs(parts) => parts.iter().any(|(peer, _)| self.has_yet_to_hear_of(*peer)),
            SiteNews::Positions(copies) => copies.iter().any(|copy| self.has_yet_to_hear_of(copy.peer)),
            SiteNews::Released { .. } | SiteNews::Reduction(_) | SiteNews::Counting(_) | SiteNews::Result(..) => false,
        }
    }

    pub fn hear(&mut self, from: SiteId, news: SiteNews) {
        match news {
            SiteNews::End(peer) => self.end_lanes(|other, occupant| other == peer && occupant.site == from),
            SiteNews::Backlogs(parts) => {
                for (peer, bytes) in parts {
                    self.backlogs.hear(from, peer, bytes, &self.members, &mut self.board);
                }
            }
            SiteNews::Released { sender, receiver, bytes } => {
                let is_there = self.members.get(receiver).is_some_and(|it| it.site == from && !it.has_left);
                if is_there && self.members.is_local(sender) {
                    self.board.release(sender, receiver, bytes);
                }
            }
            SiteNews::LastShare { sender, receiver, bytes } => {
                let is_open = self.members.get(sender).is_some_and(|it| it.site == from && !it.has_ended);
                if is_open && self.members.is_local(receiver) {
                    self.board.charge(sender, receiver, bytes.min(u64::MAX >> 16));
                    self.backlogs.note_activity();
                }
            }
            SiteNews::Positions(copies) => self.positions.write(copies, &self.members, &mut self.board),
            SiteNews::Reduction(message) => self.reduction.hear(from, message),
            SiteNews::Counting(view) => self.reduction.hear_counting(from, view),
            SiteNews::Result(view, result) => self.reduction.hear_result(from, view, result),
        }
    }

    pub fn lose_node(&mut self, node: NodeId) {
        self.end_lanes(|_, occupant| occupant.node == node);
    }

    fn end_lanes(&mut self, has_ended: impl Fn(Peer, &Occupant) -> bool) {
        self.members.end(has_ended, |peer| self.board.end_lanes(peer));
    }
}

/// What it does unasked.
impl<H: Host> Site<H> {
    /// Once for each turn of the node's loop. Returns whether there was anything to relay or to reduce.
    pub fn turn(&mut self, router: &mut Router<H>) -> bool {
        self.confirm_batches(router);
        self.questions.turn(&self.gathering, &self.members, &mut self.board, router);
        if !self.spans_hosts {
            return false;
        }
        self.backlogs.turn(&self.members, &mut self.board, router);
        self.positions.turn(&self.members, &self.board, router);
        let to_relay = self.board.to_relay();
        let has_relayed = self.relay.send_all(&mut self.reduction, &self.members, &mut self.board, router);
        if to_relay > 0 {
            self.backlogs.count_unsent(to_relay, &self.members, &mut self.board, router);
        }
        if has_relayed {
            self.backlogs.note_activity();
        }
        if !self.reduction.take_news(&self.board) {
            return has_relayed;
        }
        let bounds = self.read_bounds(router);
        self.reduction.reduce(&bounds, &self.members, &mut self.board, router);
        true
    }

    /// Reads the promises, and then relays the uplinks: whatever was sent under an earlier bound has then been counted.
    fn read_bounds(&mut self, router: &mut Router<H>) -> Bounds {
        let promises = self.reduction.read_promises(&self.board);
        self.relay.send_all(&mut self.reduction, &self.members, &mut self.board, router);
        self.reduction.bounds(promises)
    }

    /// When the next turn is due, if sooner than for housekeeping.
    pub fn deadline(&self) -> Option<Duration> {
        let positions = self.reduction.is_needed().then(|| self.positions.deadline());
        let copies = self.backlogs.deadline().into_iter().chain(positions).filter(|_| self.spans_hosts);
        copies.chain(self.questions.deadline()).min()
    }

    /// Frees what nobody needs any longer. Returns whether there is nothing left to free later.
    pub fn keep_house(&mut self, router: &mut Router<H>) -> bool {
        let is_unused = |&(peer, occupant): &(Peer, &Occupant)| {
            let has_ended = occupant.site == self.members.id() || occupant.has_ended;
            occupant.has_left && !occupant.is_connected && has_ended && !self.board.is_unread(peer)
        };
        for peer in self.members.all().filter(is_unused).map(|(peer, _)| peer).collect::<Vec<_>>() {
            self.members.remove(peer);
            self.positions.forget(peer);
            self.board.free(peer);
            self.members.report(SiteReport::SeatFreed(peer), router);
        }
        self.report_missed(router);
        self.board.reclaim() && !self.spans_hosts && self.members.all().all(|(_, occupant)| !occupant.has_left)
    }

    fn has_members(&self) -> bool {
        self.members.address_of(self.members.id()).is_some()
    }

    /// Whether it has no members, no former member still uses its memory, and no tool waits for it.
    pub fn is_over(&self) -> bool {
        let is_used = self.members.all().any(|(_, occupant)| occupant.is_connected);
        !self.has_members() && !is_used && self.questions.deadline().is_none()
    }
}
