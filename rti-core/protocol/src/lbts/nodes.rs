//! The level between nodes of the reduction over ⟨least bound, sent − received⟩.
//!
//! Each node owns a [`Reducer`]. It reports the *counted* messages that its host sends and receives, hands over the
//! reducer's own [`Message`]s and each new [`View`], and after any of these, or a [`Reducer::start`], calls
//! [`Reducer::poll`] until that returns `None`.
//!
//! # What the owner promises
//! 1. The host's *least bound* is at most the bound of anything that it may yet send, if it receives nothing more.
//! 2. That bound falls only when a counted message arrives, and not below the message's bound; or with a view, by the
//!    time that it is installed. A node that joins brings its bound in the second way, and any host can lower its own
//!    so, with a view of the same members.
//! 3. A message is reported as received once, and only when the least bound allows for it. One that
//!    [`Reducer::received`] refuses is not delivered.
//! 4. Between two members nothing is lost. The reducer's messages keep their order; counted ones need not.
//! 5. All nodes install the same views in the same order, each when it can. An id that has left never returns.
//!
//! # What it gets
//! An [`Output::Bound`] is at most the bound of every counted message that has yet to arrive at a member of the
//! current view, or at a node that joins later. The one exception is what stems from a lower bound that a *later* view
//! brings: whoever proposes that view must fit the bound to the use that has been made of earlier results.
//! If nothing was sent, received or changed during the reduction, the result is exactly the least bound of all hosts.
//!
//! # Why it is safe
//! A reduction is one or more [`Rounds`] in one view. On entering the first, a node makes a *cut*: it takes that round
//! as the colour of all that it sends from then on. Messages of earlier colours are *old*. To each round it gives
//! - the old messages that it sent to members, less those that it has received from them; and
//! - the least of its host's bound and the bounds of all that it has sent since the cut.
//!
//! Every node's old sends are final before it gives anything, so no link adds less than zero to the sum, and counts
//! cannot cancel. A sum of zero thus means that each old message arrived before its receiver gave its bound, which
//! allows for it (3). Any other message either left before its sender gave its bound, and is in that bound; or left
//! after, and then is no less than that bound, or than a message that arrived since (1, 2), and so on by induction.
//!
//! A node that installs a view abandons its round, forgets its counts with those who left, and refuses their messages
//! from then on. A round ends only if all members are in its view, so whatever a departed node's messages will ever
//! do is in the bounds given to that round, wherever they were cut off. So that a node which leaves in good order
//! loses nothing, the owner takes in its last messages before installing the view.
//!
//! # Why it ends
//! The old messages are finite in number, however many new ones flow, and rounds repeat only until they have arrived.
//! A dead node holds a round up until a view removes it; whoever was in that round then starts afresh.
//!
//! # Memory
//! A node keeps the view, a few counts for each peer, and two rounds' values from its partners in the schedule. What
//! comes from views that it has yet to install is kept up to a limit, and beyond it is [`Error::TooEarly`].

mod counts;
mod error;
mod rounds;
mod view;

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use counts::Counts;
pub use error::Error;
pub use rounds::{Merge, Message, Progress, Rounds};
pub use view::{Participant, Round, View};

/// What is reduced: ⟨least bound, sent − received⟩.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally<B> {
    /// The least bound of the hosts, and of what they have sent since their cuts.
    pub least: B,
    /// The old messages that they sent, less those that they received.
    pub in_transit: i64,
}

/// A bound. It need not be ordered: bounds that cannot be compared can be kept side by side.
pub trait Least: Clone {
    /// Makes `self` hold for whatever `other` holds for, too.
    fn lower(&mut self, other: &Self);
}

impl<B: Ord + Clone> Least for B {
    fn lower(&mut self, other: &Self) {
        if other < self {
            self.clone_from(other);
        }
    }
}

impl<B: Least> Merge for Tally<B> {
    fn merge(&mut self, other: Self) {
        self.least.lower(&other.least);
        // A peer may claim any count.
        self.in_transit = self.in_transit.wrapping_add(other.in_transit);
    }
}

/// What a [`Reducer`] has for its owner.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output<B> {
    /// Pass this to that node's [`Reducer::handle`].
    Send(Participant, Message<Tally<B>>),
    /// A reduction in the current view has ended, with this result at every member.
    Bound(B),
    /// A reduction has ended without a result, because more messages were reported received than sent.
    /// Later ones cannot be trusted until an end of the link at fault has left.
    Miscounted,
}

/// One node's part in finding a lower bound, of type `B`, on all messages that have yet to arrive.
#[derive(Debug, Default)]
pub struct Reducer<B> {
    rounds: Rounds<Tally<B>>,
    counts: Counts,
    least_sent_since_cut: Option<B>,
    wanted: bool,
}

impl<B: Least> Reducer<B> {
    /// The reducer of the node `me`, which takes part once a view names it.
    pub fn new(me: Participant) -> Self {
        Self { rounds: Rounds::new(me), counts: Counts::default(), least_sent_since_cut: None, wanted: false }
    }

    /// Moves to a later view. A reduction under way starts afresh in it.
    pub fn install(&mut self, view: &View) -> Result<(), Error> {
        let interrupted = self.rounds.is_running();
        self.rounds.install(view)?;
        self.wanted |= interrupted;
        self.cut(self.rounds.latest());
        Ok(())
    }

    /// Asks for a reduction that reads this host's bound after this call; every member gets its result.
    ///
    /// Starts merge: those of all nodes that have yet to enter a reduction share it, and those made during it share
    /// the next. Another host may thus have been read before this call.
    pub fn start(&mut self) {
        self.wanted = true;
    }

    /// Counts a message to a peer, and returns the colour that must travel with it.
    /// The colour changes only in [`Self::install`] and [`Self::poll`].
    pub fn sent(&mut self, to: Participant, bound: &B) -> Result<Round, Error> {
        self.rounds.check_peer(to)?;
        self.least_sent_since_cut.get_or_insert_with(|| bound.clone()).lower(bound);
        Ok(self.counts.sent(to))
    }

    /// Counts a message from a peer. From now on the host's least bound must allow for it.
    pub fn received(&mut self, from: Participant, colour: Round) -> Result<(), Error> {
        self.rounds.check_origin(from, colour)?;
        self.counts.received(from, colour, self.rounds.is_peer(from))
    }

    /// Takes in a message of another node's reducer.
    pub fn handle(&mut self, from: Participant, message: &Message<Tally<B>>) -> Result<(), Error> {
        self.rounds.handle(from, message)
    }

    /// The next thing to do, if any. `least` gives the host's least bound, and is called once for each round.
    pub fn poll(&mut self, mut least: impl FnMut() -> B) -> Option<Output<B>> {
        if self.rounds.can_begin() && (self.wanted || self.rounds.is_called()) {
            self.wanted = false;
            self.cut(self.rounds.latest().next());
            self.rounds.begin(self.tally(least()));
        }
        loop {
            match self.rounds.poll()? {
                Progress::Send(to, message) => return Some(Output::Send(to, message)),
                // All members see the same sum, so all make the same choice.
                Progress::Done(total) => match total.in_transit.cmp(&0) {
                    Ordering::Greater => self.rounds.repeat(self.tally(least())),
                    Ordering::Equal => return Some(Output::Bound(total.least)),
                    Ordering::Less => return Some(Output::Miscounted),
                },
            }
        }
    }

    fn cut(&mut self, colour: Round) {
        self.counts.cut(colour, |node| self.rounds.is_peer(node));
        self.least_sent_since_cut = None;
    }

    fn tally(&self, mut least: B) -> Tally<B> {
        self.least_sent_since_cut.iter().for_each(|sent| least.lower(sent));
        Tally { least, in_transit: self.counts.old_balance() }
    }
}
