//! The site's part in the reduction between hosts. The node surveys the slots of the regulators here, reduces that with
//! the other sites, and puts the result on the board, where it stands in for the slots of all regulators elsewhere.
//!
//! A reduction starts when the bounds of a site that the last result rests on have changed. No other site can raise it,
//! so a time step takes few reductions however many sites move, and there is no traffic while time stands still.

use std::collections::{BTreeSet, VecDeque};

use super::*;
use protocol::lbts::nodes::{self, Error, Message, Output, Reducer, Round, Tally, View};
use protocol::lbts::schedule::Schedule;
use protocol::wire::slot::{self, COUNT_MASK, POSITION_WORDS, PROMISE_WORDS, RemoteBounds};

pub(super) struct Times {
    reducer: Reducer<Bounds>,
    is_stock: bool,
    /// The members here that regulate, and whether any member anywhere does.
    regulators: Vec<Peer>,
    pub is_needed: bool,
    /// For each regulator here, a bound on all that is still in its uplink.
    floors: FxHashMap<Peer, Bounds>,
    /// What this site last gave to a reduction, unless that is known to be out of date.
    given: Option<Bounds>,
    /// Whether the result of that reduction holds one of this site's bounds. False until there is a result.
    limits_result: bool,
    /// The count of promises that the federates here had published at the last survey.
    promises: u32,
    has_news: bool,
    /// What has come from sites that are too many views ahead.
    early: VecDeque<(SiteId, Early)>,
    /// The versions of the positions that have been sent to other sites, or received from them.
    positions: FxHashMap<Peer, u64>,
}

enum Early {
    Message(Message<Tally<Bounds>>),
    Record(Round),
}

impl Times {
    pub fn new(site: SiteId, is_stock: bool) -> Self {
        let (regulators, floors, early, positions) = Default::default();
        let reducer = Reducer::new(nodes::NodeId(site));
        Self {
            reducer,
            is_stock,
            regulators,
            is_needed: false,
            floors,
            given: None,
            limits_result: false,
            promises: 0,
            has_news: false,
            early,
            positions,
        }
    }

    pub fn forget(&mut self, peer: Peer) {
        self.positions.remove(&peer);
    }

    /// Returns the colour for a time-stamped record. The result of a reduction under way allows for it, and may
    /// therefore be lower than it need be, so another follows.
    pub fn count_sent(&mut self, sender: Peer, to: SiteId) -> Option<Round> {
        (self.given, self.has_news) = (None, true);
        self.reducer.sent(nodes::NodeId(to), self.floors.get(&sender).unwrap_or(&Bounds::default())).ok()
    }

    pub fn count_received(&mut self, from: SiteId, colour: Round) {
        self.early.push_back((from, Early::Record(colour)));
        self.has_news = true;
    }

    pub fn hear(&mut self, from: SiteId, message: Message<Tally<Bounds>>) {
        self.early.push_back((from, Early::Message(message)));
        self.has_news = true;
    }

    /// Any other error is about a site that has left.
    fn take_in(&mut self) {
        let mut blocked = Vec::new();
        self.early.retain(|(from, early)| {
            if blocked.contains(from) {
                return true;
            }
            let outcome = match early {
                Early::Message(message) => self.reducer.handle(nodes::NodeId(*from), message),
                Early::Record(colour) => self.reducer.received(nodes::NodeId(*from), *colour),
            };
            let is_early = matches!(outcome, Err(Error::TooEarly(..)));
            blocked.extend(is_early.then_some(*from));
            is_early
        });
    }
}

impl Site {
    /// Before any federate is told of the change, so that none goes on by a result that it voids.
    pub(super) fn change_view(&mut self, number: u64, is_restore: bool, post: &mut Post) {
        if !self.spans_hosts || !self.sites.contains_key(&self.id) {
            return;
        }
        self.board.header().remote_bounds.write(&[]);
        self.times.regulators =
            self.local_members().filter(|(_, occupant)| occupant.regulating).map(|(peer, _)| peer).collect();
        self.times.is_needed = self.occupants.values().any(|occupant| occupant.is_member && occupant.regulating);
        self.times.floors.retain(|peer, _| self.times.regulators.contains(peer));
        let members = self.sites.keys().map(|&site| nodes::NodeId(site)).collect();
        _ = self.times.reducer.install(&View { number, members, schedule: Schedule::Butterfly });
        (self.times.given, self.times.has_news) = (None, true);
        self.survey(post);

        // A new site has none of the positions here, and after a restore nobody's are right.
        for (&peer, occupant) in &self.occupants {
            if occupant.site == self.id {
                self.times.positions.remove(&peer);
            } else if is_restore {
                self.seat(peer).long_register.write(&[]);
            }
        }
    }

    /// Reads the slots here, and then relays the uplinks: whatever was sent under an earlier bound has then been counted.
    pub(super) fn survey(&mut self, post: &mut Post) -> Bounds {
        let is_stock = self.times.is_stock;
        let mut first_scan = Vec::with_capacity(self.times.regulators.len());
        for &peer in &self.times.regulators {
            let (seat, mut words) = (self.seat(peer), [0; PROMISE_WORDS]);
            let (length, version) = seat.short_register.read(&mut words);
            let Some(promise) = slot::unpack_raw_promise(&words[..length]) else { continue };
            let conditional = promise.conditional.filter(|c| c.received == seat.sendings.0.load(SeqCst) & COUNT_MASK);
            first_scan.push((peer, version, promise.unconditional, conditional));
        }
        let agrees = first_scan.iter().all(|(peer, version, _, conditional)| {
            let seat = self.seat(*peer);
            seat.short_register.version() == *version
                && conditional.as_ref().is_none_or(|c| c.received == seat.sendings.0.load(SeqCst) & COUNT_MASK)
        });
        self.relay_uplinks(post);

        let mut bounds = Bounds { is_stock, ..Bounds::default() };
        for (peer, _, unconditional, conditional) in first_scan {
            let floor = self.times.floors.entry(peer).or_default();
            if floor.counted.first().is_none_or(|(_, cut)| *cut != unconditional) {
                *floor = Bounds {
                    is_stock,
                    unconditional: vec![(self.id, unconditional.clone())],
                    counted: vec![(self.id, unconditional.clone())],
                };
            }
            let counted = conditional.filter(|_| agrees).map_or_else(|| unconditional.clone(), |c| c.bound);
            bounds.counted.push((self.id, counted));
            bounds.unconditional.push((self.id, unconditional));
        }
        bounds.reduce();
        bounds
    }

    /// Returns whether there was anything to do.
    pub(super) fn reduce(&mut self, post: &mut Post) -> bool {
        let promises = self.seat(NODE).sendings.0.load(SeqCst);
        if (std::mem::replace(&mut self.times.promises, promises) == promises)
            & !std::mem::take(&mut self.times.has_news)
        {
            return false;
        }
        self.times.take_in();
        let bounds = self.survey(post);
        loop {
            let Times { reducer, is_needed, given, limits_result, .. } = &mut self.times;
            if *is_needed && given.as_ref().is_none_or(|given| *limits_result && *given != bounds) {
                reducer.start();
            }
            let give = || {
                *limits_result = false;
                given.insert(bounds.clone()).clone()
            };
            match reducer.poll(give) {
                Some(Output::Send(to, message)) => self.tell_site(to.0, SiteNews::Reduction(message), post),
                Some(Output::Bound(result)) => {
                    *limits_result = result.rest_on(self.id);
                    self.show(result);
                }
                Some(Output::Miscounted) => *limits_result = true,
                None => return true,
            }
        }
    }

    fn show(&self, Bounds { unconditional, counted, .. }: Bounds) {
        let unconditional =
            unconditional.into_iter().filter(|(site, _)| *site != self.id).map(|(_, cut)| cut).collect();
        let counted = counted.into_iter().map(|(_, cut)| cut).collect::<BTreeSet<_>>().into_iter().collect();
        self.board.header().remote_bounds.write(&RemoteBounds { unconditional, counted }.to_words());
        // Pairs with the fence of a federate that is falling asleep.
        fence(SeqCst);
        if self.board.header().watcher_count.0.load(SeqCst) != 0 {
            self.board.header().watchers.iter().for_each(|seat| self.board.seat(seat).doorbell.wake());
        }
    }

    pub(super) fn positions(&self, include: impl Fn(&Occupant) -> bool) -> Vec<Mirror> {
        let read = |(peer, _)| {
            let mut words = [0; POSITION_WORDS];
            let (length, version) = self.seat(peer).long_register.read(&mut words);
            Mirror { peer, version, words: words[..length].to_vec() }
        };
        self.local_members().filter(|(_, occupant)| include(occupant)).map(read).collect()
    }

    /// Others use them to say who holds a grant back, and to trim the logs of time-managed DDM. Neither needs haste.
    pub(super) fn share_positions(&mut self, post: &mut Post) {
        let mut positions = self.positions(|occupant| occupant.regulating || occupant.constrained);
        positions.retain(|mirror| self.times.positions.insert(mirror.peer, mirror.version) != Some(mirror.version));
        if !positions.is_empty() {
            self.tell_other_sites(&SiteNews::Positions(positions), post);
        }
    }

    /// Copies come by two ways, so an older one can follow a newer.
    pub(super) fn mirror(&mut self, Mirror { peer, version, words }: Mirror) {
        if self.occupants.get(&peer).is_some_and(|occupant| occupant.site != self.id)
            && words.len() <= POSITION_WORDS
            && self.times.positions.get(&peer).is_none_or(|&latest| latest <= version)
        {
            self.times.positions.insert(peer, version);
            self.seat(peer).long_register.write(&words);
        }
    }
}
