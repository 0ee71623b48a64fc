//! The site's part in the reduction between hosts. The node reads the promises of the regulators here, reduces them with
//! the other sites that have any, and puts the result on the board, where it stands in for the promises of all regulators elsewhere.
//!
//! A reduction starts when the bounds of a site that the last result rests on have changed. No other site can raise it,
//! so a time step takes few reductions however many sites move, and there is no traffic while time stands still.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::{members::Members, participants::Participants};
use crate::cluster::board::{NODE, Slots};
use crate::cluster::{host::Host, router::Router};
use crate::lbts::nodes::{Error, Message, Output, Participant, Reducer, Round, Tally, View};
use crate::lbts::schedule::Schedule;
use crate::model::Peer;
use crate::wire::cluster::{Bounds, SiteId, SiteNews};
use crate::wire::slot::{self, COUNT_MASK, EncodedBound, PROMISE_WORDS, Register, RemoteBounds};

#[derive(Default)]
pub(super) struct Reduction {
    site: SiteId,
    reducer: Reducer<Bounds>,
    is_stock: bool,
    participants: Participants,
    /// The members here that regulate.
    regulators: Vec<Peer>,
    /// The result that is on the board.
    shown: Option<Bounds>,
    /// For each regulator here, a bound on all that is still in its uplink.
    floors: FxHashMap<Peer, Bounds>,
    /// What this site last gave to a reduction, unless that is known to be out of date.
    given: Option<Bounds>,
    /// Whether the result of that reduction holds one of this site's bounds. False until there is a result.
    limits_result: bool,
    /// The count of promises that the federates here had published when they were last read.
    promises: u32,
    has_news: bool,
    /// What has come from other sites. It stays here while its sender is too many views ahead.
    received: VecDeque<(SiteId, Received)>,
}

enum Received {
    Message(Message<Tally<Bounds>>),
    Record(Round),
}

/// For each regulator here, its unconditional bound and the best that counts.
pub(super) struct Promises(Vec<(Peer, EncodedBound, EncodedBound)>);

impl Reduction {
    pub fn new(site: SiteId, is_stock: bool) -> Self {
        let (reducer, participants) = (Reducer::new(Participant(site)), Participants::new(site));
        Self { site, reducer, participants, is_stock, ..Self::default() }
    }

    /// Whether any member anywhere regulates.
    pub fn is_needed(&self) -> bool {
        !self.participants.is_empty()
    }

    /// Returns the colour for a time-stamped record. The result of a reduction under way allows for it, and may
    /// therefore be lower than it need be, so another follows.
    pub fn count_sent(&mut self, sender: Peer, to: SiteId) -> Round {
        let colour = self.reducer.sent(Participant(to), self.floors.get(&sender).unwrap_or(&Bounds::default()));
        colour.inspect(|_| (self.given, self.has_news) = (None, true)).unwrap_or_default()
    }

    pub fn count_received(&mut self, from: SiteId, colour: Round) {
        if colour != Round::default() {
            self.received.push_back((from, Received::Record(colour)));
            self.has_news = true;
        }
    }

    pub fn hear(&mut self, from: SiteId, message: Message<Tally<Bounds>>) {
        self.received.push_back((from, Received::Message(message)));
        self.has_news = true;
    }

    pub fn hear_counting(&mut self, from: SiteId, view: u64) {
        self.participants.hear_counting(from, view);
        self.has_news = true;
    }

    pub fn hear_result(&mut self, from: SiteId, view: u64, result: Bounds) {
        self.participants.hear_result(from, view, result);
        self.has_news = true;
    }

    /// Withdraws the last result, and starts afresh without the counts of sites that no longer take part.
    pub fn change_view<H: Host>(
        &mut self,
        number: u64,
        members: &Members,
        board: &mut H::Board,
        router: &mut Router<H>,
    ) {
        board.write_bounds(&[]);
        self.shown = None;
        self.regulators = members.local().filter(|(_, occupant)| occupant.regulating).map(|(peer, _)| peer).collect();
        self.floors.retain(|peer, _| self.regulators.contains(peer));
        let regulators = members.all().filter(|(_, occupant)| !occupant.has_left && occupant.regulating);
        let sites: BTreeSet<_> = regulators.map(|(_, occupant)| occupant.site).collect();
        for new in self.participants.change_view(number, &sites) {
            members.tell_site(new, SiteNews::Counting(number), router);
        }
        let members = sites.into_iter().map(Participant).collect();
        _ = self.reducer.install(&View { number, members, schedule: Schedule::Butterfly });
        (self.given, self.has_news) = (None, true);
    }

    /// Counts what has come from other sites. Returns false if nothing has changed, there or here.
    pub fn take_news(&mut self, board: &impl Slots) -> bool {
        let promises = board.sendings_to(NODE);
        if (std::mem::replace(&mut self.promises, promises) == promises) & !std::mem::take(&mut self.has_news) {
            return false;
        }
        let mut blocked = Vec::new();
        self.received.retain(|(from, received)| {
            if blocked.contains(from) {
                return true;
            }
            let outcome = match received {
                Received::Message(message) => self.reducer.handle(Participant(*from), message),
                Received::Record(colour) if !self.participants.is_counted(*from, colour.view) => Ok(()),
                Received::Record(colour) => self.reducer.received(Participant(*from), *colour),
            };
            // Any other error is about a site that has left.
            let is_early = matches!(outcome, Err(Error::TooEarly(..)));
            blocked.extend(is_early.then_some(*from));
            is_early
        });
        true
    }

    /// Conditional bounds count only if a second scan finds nothing changed.
    pub fn read_promises(&self, board: &impl Slots) -> Promises {
        let is_current = |peer, received| received == board.sendings_to(peer) & COUNT_MASK;
        let read = |&peer: &Peer| {
            let mut words = [0; PROMISE_WORDS];
            let (length, version) = board.read(peer, Register::Promise, &mut words);
            let promise = slot::unpack_raw_promise(&words[..length])?;
            Some((peer, version, promise.unconditional, promise.conditional.filter(|c| is_current(peer, c.received))))
        };
        let first_scan: Vec<_> = self.regulators.iter().filter_map(read).collect();
        let agrees = first_scan.iter().all(|(peer, version, _, conditional)| {
            board.version(*peer) == *version && conditional.as_ref().is_none_or(|c| is_current(*peer, c.received))
        });
        let promises = first_scan.into_iter().map(|(peer, _, unconditional, conditional)| {
            let counted = conditional.filter(|_| agrees).map_or_else(|| unconditional.clone(), |c| c.bound);
            (peer, unconditional, counted)
        });
        Promises(promises.collect())
    }

    /// This host's bounds. All that was in the uplinks when the promises were read must have been relayed since.
    pub fn bounds(&mut self, promises: Promises) -> Bounds {
        let (site, is_stock) = (self.site, self.is_stock);
        let mut bounds = Bounds { is_stock, ..Bounds::default() };
        for (peer, unconditional, counted) in promises.0 {
            let floor = self.floors.entry(peer).or_default();
            if floor.counted.first().is_none_or(|(_, cut)| *cut != unconditional) {
                let list = vec![(site, unconditional.clone())];
                *floor = Bounds { is_stock, unconditional: list.clone(), counted: list };
            }
            bounds.counted.push((site, counted));
            bounds.unconditional.push((site, unconditional));
        }
        bounds.reduce();
        bounds
    }

    /// Goes as far as it can without hearing from another site.
    pub fn reduce<H: Host>(&mut self, own: &Bounds, members: &Members, board: &mut H::Board, router: &mut Router<H>) {
        if !self.participants.contains(self.site) {
            return self.participants.result().into_iter().for_each(|result| self.show(result, board));
        }
        while self.participants.may_reduce() {
            if self.given.as_ref().is_none_or(|given| self.limits_result && given != own) {
                self.reducer.start();
            }
            let give = || {
                self.limits_result = false;
                self.given.insert(own.clone()).clone()
            };
            match self.reducer.poll(give) {
                Some(Output::Send(to, message)) => members.tell_site(to.0, SiteNews::Reduction(message), router),
                Some(Output::Bound(result)) => {
                    self.limits_result = result.rest_on(self.site);
                    if self.shown.as_ref() != Some(&result) {
                        for listener in members.sites().filter(|&site| !self.participants.contains(site)) {
                            members.tell_site(
                                listener,
                                SiteNews::Result(self.participants.view(), result.clone()),
                                router,
                            );
                        }
                    }
                    self.show(result, board);
                }
                Some(Output::Miscounted) => self.limits_result = true,
                None => return,
            }
        }
    }

    fn show(&mut self, result: Bounds, board: &mut impl Slots) {
        if self.shown.as_ref() == Some(&result) {
            return;
        }
        let Bounds { unconditional, counted, .. } = self.shown.insert(result).clone();
        let unconditional =
            unconditional.into_iter().filter(|(site, _)| *site != self.site).map(|(_, cut)| cut).collect();
        let counted = counted.into_iter().map(|(_, cut)| cut).collect::<BTreeSet<_>>().into_iter().collect();
        board.write_bounds(&RemoteBounds { unconditional, counted }.to_words());
        board.wake_those_awaiting_time();
    }
}
