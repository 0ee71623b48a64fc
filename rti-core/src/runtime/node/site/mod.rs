//! A federation's site: its board on this node, the lanes that carry the log to its members here, and, once it has
//! members on other hosts, the relaying of their data and the reduction of their times.
//!
//! Every member has a seat on every site's board. For one on another host the node sits in: it writes that member's
//! lanes, its backlog and its position.

mod gathering;
mod inspection;
mod relay;
mod taps;
mod time;

use std::collections::BTreeMap;
use std::os::fd::OwnedFd;
use std::rc::Rc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use self::{gathering::Gathering, relay::Relay, time::Times};
use super::post::{Address, Post};
use crate::runtime::agent;
use crate::runtime::calls::READER_HAS_LET_GO;
use crate::runtime::port::memory_failed;
use crate::transport::direct::DirectAddress;
use crate::transport::mesh::NodeId;
use protocol::model::*;
use protocol::wire;
use protocol::wire::cluster::*;
use protocol::wire::control::{Entry, Notice, Submission};
use shm::board::{Board, FAILURE_REGISTER, SEATS, Seat};
use shm::outbound::Outbound;
use shm::seat_of;
use shm::sync::Ordering::{Relaxed, Release, SeqCst};
use shm::sync::fence;

/// The node's own name on a board. Its seat is the first.
pub const NODE: Peer = Peer(SEATS as u64);

/// A seat is kept after its federate has left: until its process has let go, and others have read its lanes.
struct Occupant {
    site: SiteId,
    node: NodeId,
    is_member: bool,
    regulating: bool,
    constrained: bool,
    /// Set once an entry could not be written to it. It gets no later one.
    has_missed_entry: bool,
    /// The federate's own, or the one in which the node writes for it.
    arena: Option<Rc<OwnedFd>>,
    /// Wakes its agent. Only while a process on this host is connected as it.
    event: Option<OwnedFd>,
}

pub(super) struct Site {
    id: SiteId,
    home: Address,
    board: Board,
    outbound: Outbound,
    /// The board's and the node's arena's, for those who join.
    files: [Rc<OwnedFd>; 2],
    occupants: FxHashMap<Peer, Occupant>,
    /// The sites that have members, this one too.
    sites: BTreeMap<SiteId, (NodeId, usize)>,
    latest_peer: Peer,
    spans_hosts: bool,
    relay: Relay,
    times: Times,
    gathering: Gathering,
    /// The batches that have been written, if the home has yet to be told.
    applied: Option<u64>,
    entry: Vec<u8>,
    /// For each tap, how many records have been dropped that the home has yet to hear of.
    missed: BTreeMap<wire::tap::TapId, u64>,
    /// Those who cannot go on, for want of memory or because they have damaged their lanes.
    pub unreachable: Vec<Peer>,
}

impl Site {
    pub fn new(id: SiteId, home: Address, is_stock: bool) -> Result<Self> {
        let (board, board_file) = Board::create().map_err(memory_failed)?;
        let (outbound, arena_file) = Outbound::create().map_err(memory_failed)?;
        board.seat(seat_of(NODE.0)).occupancy.0.peer.store(NODE.0, Release);
        Ok(Self {
            id,
            home,
            board,
            outbound,
            files: [board_file, arena_file].map(Rc::new),
            occupants: FxHashMap::default(),
            sites: BTreeMap::new(),
            latest_peer: NODE,
            spans_hosts: false,
            relay: Relay::default(),
            times: Times::new(id, is_stock),
            gathering: Gathering::default(),
            applied: None,
            entry: Vec::new(),
            missed: BTreeMap::new(),
            unreachable: Vec::new(),
        })
    }

    fn seat(&self, peer: Peer) -> &Seat {
        self.board.seat(seat_of(peer.0))
    }

    pub fn descriptors(&self) -> Vec<Rc<OwnedFd>> {
        self.files.to_vec()
    }

    pub fn arena_of(&self, peer: Peer) -> Option<&Rc<OwnedFd>> {
        self.occupants.get(&peer)?.arena.as_ref()
    }

    /// Whether it has no members, and no former member still uses its memory.
    pub fn is_over(&self) -> bool {
        !self.sites.contains_key(&self.id) && self.occupants.values().all(|occupant| occupant.event.is_none())
    }

    /// Whether the home has told this site of that peer. Another site's news of it can come first.
    pub fn has_heard_of(&self, peer: Peer) -> bool {
        peer <= self.latest_peer
    }

    fn local_members(&self) -> impl Iterator<Item = (Peer, &Occupant)> {
        self.occupants
            .iter()
            .filter(|(_, occupant)| occupant.is_member && occupant.site == self.id)
            .map(|(peer, o)| (*peer, o))
    }

    fn report(&self, report: SiteReport, post: &mut Post) {
        post.send(self.home, Envelope::ToHome(ToHome::FromSite(self.id, report)));
    }

    fn tell_site(&self, to: SiteId, news: SiteNews, post: &mut Post) {
        if let Some(&(node, _)) = self.sites.get(&to) {
            post.send(Address { node, ..self.home }, Envelope::BetweenSites { to, from: self.id, news });
        }
    }

    fn tell_other_sites(&self, news: &SiteNews, post: &mut Post) {
        self.sites.keys().filter(|&&site| site != self.id).for_each(|&site| self.tell_site(site, news.clone(), post));
    }

    pub fn submit(&mut self, peer: Peer, submission: Submission, post: &mut Post) {
        #[cfg(test)]
        super::tests::panic_if_asked("site", &submission);
        // This may be the resignation that ends the site.
        self.report_missed(post);
        let ready = self.gathering.pass(peer, submission, self.home != post.own_address());
        self.forward(ready, post);
    }

    /// Passes on what has been gathered of a federate's, since something that follows it is waiting.
    pub fn hurry(&mut self, peer: Peer, post: &mut Post) {
        let ready = self.gathering.release_for(peer);
        self.forward(ready, post);
    }

    fn forward(&self, submissions: Vec<(Peer, Submission)>, post: &mut Post) {
        if !submissions.is_empty() {
            self.report(SiteReport::Submit(submissions), post);
        }
    }

    /// The federate makes no more calls.
    pub fn lose(&mut self, peer: Peer, post: &mut Post) {
        self.hurry(peer, post);
        if self.occupants.get(&peer).is_some_and(|occupant| occupant.is_member) {
            self.report(SiteReport::Lose(peer), post);
        }
    }

    /// The federate's process reads nothing any longer, so all that was written to it can be used again.
    pub fn let_go(&mut self, peer: Peer) {
        let Some(occupant) = self.occupants.get_mut(&peer) else { return };
        occupant.event = None;
        let has_departed = !occupant.is_member;
        self.outbound.close(peer.0);
        self.relay.close_lanes_to(peer);
        self.board.stop_watching(seat_of(peer.0));

        // Writers look at the board when they hear of a departure. Those who have heard already must look again.
        let seats = self.board.let_go(peer.0).filter(|_| has_departed);
        // Relaxed: the node wrote the names itself.
        let writers: Vec<_> = seats.map(|seat| Peer(self.board.seat(seat).occupancy.0.peer.load(Relaxed))).collect();
        let mut written_to = Vec::new();
        writers.into_iter().for_each(|writer| self.write_record(writer, READER_HAS_LET_GO, &mut written_to));
        self.wake(written_to);
    }

    /// `joining` gives the arena and the event of a federate of this node, if it is still there.
    pub fn apply(
        &mut self,
        batch: Batch,
        mut joining: impl FnMut(CallId, Peer) -> Option<[OwnedFd; 2]>,
        post: &mut Post,
    ) {
        for arrival in batch.arrivals {
            let descriptors = (arrival.site == self.id).then(|| joining(arrival.call, arrival.peer));
            self.seat_arrival(arrival, descriptors, post);
        }
        batch.departures.iter().for_each(|&peer| self.depart(peer, post));
        if batch.view.is_some() && self.spans_hosts {
            self.survey(post);
        }
        for Roles { peer, regulating, constrained } in batch.roles {
            self.occupants.entry(peer).and_modify(|o| (o.regulating, o.constrained) = (regulating, constrained));
        }
        if let Some(number) = batch.view {
            self.change_view(number, batch.is_restore, post);
        }
        batch.mirrors.into_iter().for_each(|mirror| self.mirror(mirror));

        let (mut written_to, mut urgent) = (Vec::new(), Vec::new());
        for SharedNotice { notice, readers } in batch.notices {
            self.gathering.note(&notice, readers.iter().map(|(peer, ..)| *peer));
            urgent.extend(readers.iter().map(|(peer, ..)| *peer).filter(|_| notice.is_urgent()));
            let mut entry = Entry { position: 0, after: Vec::new(), notice };
            for (peer, position, after) in readers {
                (entry.position, entry.after) = (position, after);
                self.write(peer, &entry, &mut written_to);
            }
        }
        // Pairs with the fence of a federate that has published how far it is going, and then looks for entries.
        fence(SeqCst);
        if !batch.departures.is_empty() {
            // Again, since one that drained just now did not know to wait for what is still crossing the network.
            self.void_conditional_bounds();
        }
        for for_site in batch.positions_for.into_iter().filter(|&site| site != self.id) {
            self.report(
                SiteReport::Positions { for_site, positions: self.positions(|occupant| occupant.constrained) },
                post,
            );
        }
        batch.replies.iter().for_each(|(peer, entry)| self.write(*peer, entry, &mut written_to));

        // Release: whoever reads these counts finds the entries.
        self.board.header().logged.0.store(batch.position, Release);
        let departed = batch.departures.iter().map(|&peer| (peer, u64::MAX));
        for (peer, served) in
            batch.served.into_iter().chain(departed).filter(|(peer, _)| self.occupants.contains_key(peer))
        {
            self.seat(peer).served.0.store(served, Release);
        }
        self.wake(written_to);
        urgent.iter().filter_map(|peer| self.occupants.get(peer)?.event.as_ref()).for_each(agent::summon);
        self.applied = batch.number.or(self.applied);
    }

    fn write(&mut self, peer: Peer, entry: &Entry, written_to: &mut Vec<Peer>) {
        let mut record = std::mem::take(&mut self.entry);
        wire::encode_into(entry, &mut record);
        self.write_record(peer, &record, written_to);
        record.clear();
        record.shrink_to(64 << 10);
        self.entry = record;
    }

    fn write_record(&mut self, peer: Peer, record: &[u8], written_to: &mut Vec<Peer>) {
        let occupant = self.occupants.get_mut(&peer).filter(|occupant| !occupant.has_missed_entry);
        let Some(occupant) = occupant.filter(|_| self.outbound.is_open(peer.0)) else { return };
        let copy = |place: &mut [u8], _| place.copy_from_slice(record);
        if self.outbound.send([peer.0].into_iter(), record.len(), copy, |_, _| {}).is_err() {
            occupant.has_missed_entry = true;
            self.unreachable.push(peer);
        }
        if written_to.last() != Some(&peer) {
            written_to.push(peer);
        }
    }

    fn wake(&self, written_to: Vec<Peer>) {
        // Pairs with the fence of a federate that is falling asleep.
        fence(SeqCst);
        written_to.into_iter().for_each(|peer| self.seat(peer).doorbell.wake());
    }

    /// `descriptors` is `None` for a federate of another host.
    fn seat_arrival(&mut self, arrival: Arrival, descriptors: Option<Option<[OwnedFd; 2]>>, post: &mut Post) {
        let Arrival { peer, site, node, card, .. } = arrival;
        self.latest_peer = self.latest_peer.max(peer);
        self.sites.entry(site).or_insert((node, 0)).1 += 1;
        self.board.clear_seat(seat_of(peer.0));
        self.seat(peer).occupancy.0.describe(
            descriptors.is_none(),
            card.backlog_limit,
            card.direct.map_or([0; 4], DirectAddress::to_words),
        );
        // Release: whoever finds the name finds the seat as it is for this occupant.
        self.seat(peer).occupancy.0.peer.store(peer.0, Release);

        let is_local = descriptors.is_some();
        let (arena, event) = descriptors.flatten().map(|[arena, event]| (Rc::new(arena), event)).unzip();
        let is_connected = event.is_some();
        self.occupants.insert(
            peer,
            Occupant {
                site,
                node,
                is_member: true,
                regulating: false,
                constrained: false,
                has_missed_entry: false,
                arena,
                event,
            },
        );
        if is_local {
            self.board.header().members.0.fetch_add(1, Relaxed);
            if !is_connected {
                self.report(SiteReport::Lose(peer), post);
                self.let_go(peer);
            } else if self.outbound.open(peer.0).is_err() {
                self.unreachable.push(peer);
            }
        } else if !std::mem::replace(&mut self.spans_hosts, true) {
            // SeqCst: a federate that does not see this has published its promise before the first survey.
            self.board.header().spans_hosts.0.store(1, SeqCst);
        }
    }

    fn depart(&mut self, peer: Peer, post: &mut Post) {
        let Some(site) = self.occupants.get(&peer).filter(|occupant| occupant.is_member).map(|occupant| occupant.site)
        else {
            return;
        };
        if site == self.id {
            self.board.header().members.0.fetch_sub(1, Relaxed);
            self.end_relaying(peer, post);
            let ready = self.gathering.remove(peer);
            self.forward(ready, post);
        }
        self.occupants.entry(peer).and_modify(|occupant| occupant.is_member = false);
        self.sites.entry(site).and_modify(|(_, members)| *members -= 1);
        self.sites.retain(|_, (_, members)| *members > 0);
        self.void_conditional_bounds();
        // The news of a node's loss can overtake that of its members.
        let mesh = post.meshes.get(&self.home.mesh);
        self.end_lanes(|other, occupant| other == peer && mesh.is_some_and(|mesh| mesh.is_lost(occupant.node)));
    }

    /// One who has left may have sent without counting, so everybody must drain again.
    fn void_conditional_bounds(&self) {
        self.local_members().for_each(|(member, _)| _ = self.seat(member).sendings.0.fetch_add(1, SeqCst));
    }

    pub fn hear(&mut self, from: SiteId, news: SiteNews) {
        match news {
            SiteNews::End(peer) => self.end_lanes(|other, occupant| other == peer && occupant.site == from),
            SiteNews::Backlog(peer, bytes)
                if self.occupants.get(&peer).is_some_and(|occupant| occupant.site == from) =>
            {
                self.seat(peer).backlog.0.queued.store(bytes, Relaxed);
            }
            SiteNews::Backlog(..) => {}
            SiteNews::Positions(mirrors) => mirrors.into_iter().for_each(|mirror| self.mirror(mirror)),
            SiteNews::Reduction(message) => self.times.hear(from, message),
        }
    }

    pub fn lose_node(&mut self, node: NodeId) {
        self.end_lanes(|_, occupant| occupant.node == node);
    }

    /// Nothing more will come from these peers on other hosts.
    fn end_lanes(&self, has_ended: impl Fn(Peer, &Occupant) -> bool) {
        for (&peer, _) in self.occupants.iter().filter(|(peer, o)| o.site != self.id && has_ended(**peer, o)) {
            // Release: whoever sees this finds the last record.
            self.seat(peer).occupancy.0.has_ended.store(1, Release);
        }
    }

    /// The home is lost, so the federation is over for the members here.
    pub fn sever(&mut self, reason: &str) {
        let entry = Entry { position: 0, after: Vec::new(), notice: Notice::Severed { reason: reason.into() } };
        let mut written_to = Vec::new();
        for peer in self.occupants.keys().copied().collect::<Vec<_>>() {
            self.write(peer, &entry, &mut written_to);
        }
        self.wake(written_to);
        self.occupants.values_mut().for_each(|occupant| occupant.is_member = false);
        self.sites.clear();
        self.spans_hosts = false;
    }

    pub fn report_failure(&self, failure: &Exception, post: &mut Post) {
        self.report(SiteReport::Failed(failure.clone()), post);
    }

    /// For a site that has failed, and whose lanes may be half written. Its members find the board given up at their
    /// next call, as when a node dies, and read why.
    pub fn end(self, failure: &Exception) {
        let words = wire::slot::words_of(failure.reason().as_bytes());
        self.board.header().failure.write(&words[..words.len().min(FAILURE_REGISTER)]);
    }

    /// Does what is due once for each turn of the node's loop. Returns whether there was anything.
    pub fn turn(&mut self, now: Instant, post: &mut Post) -> bool {
        if let Some(count) = self.applied.take() {
            self.report(SiteReport::Applied(count), post);
        }
        if !self.spans_hosts {
            return false;
        }
        self.share_state(now, post);
        self.relay_uplinks(post) | self.reduce(post)
    }

    /// Tells federates to use the socket to wake the node. It then takes one more turn before it sleeps.
    pub fn prepare_to_sleep(&self) {
        if self.spans_hosts {
            self.seat(NODE).doorbell.prepare_to_sleep();
        }
    }

    pub fn stay_awake(&self) {
        if self.spans_hosts {
            self.seat(NODE).doorbell.stay_awake();
        }
    }

    /// Frees what nobody needs any longer. Returns whether there is nothing left to free later.
    pub fn keep_house(&mut self, post: &mut Post) -> bool {
        let readers: Vec<_> =
            self.occupants.iter().filter(|(_, o)| o.event.is_some()).map(|(peer, _)| self.seat(*peer)).collect();
        let is_unused = |(peer, occupant): &(&Peer, &Occupant)| {
            let has_ended = occupant.site == self.id || self.seat(**peer).occupancy.0.has_ended.load(Relaxed) != 0;
            let is_unread = readers.iter().any(|reader| reader.writers.contains(seat_of(peer.0)));
            !occupant.is_member && occupant.event.is_none() && has_ended && !is_unread
        };
        for peer in self.occupants.iter().filter(is_unused).map(|(peer, _)| *peer).collect::<Vec<_>>() {
            self.occupants.remove(&peer);
            self.relay.forget(peer);
            self.times.forget(peer);
            self.report(SiteReport::SeatFreed(peer), post);
        }
        self.report_missed(post);
        self.relay.reclaim();
        self.outbound.reclaim() && !self.spans_hosts && self.occupants.values().all(|occupant| occupant.is_member)
    }
}
