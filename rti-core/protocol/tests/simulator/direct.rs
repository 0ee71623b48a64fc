//! The direct connections between federates on different hosts.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;
use tactus_protocol::model::Peer;

#[derive(Default)]
struct Connection {
    under_way: VecDeque<Vec<u8>>,
    arrived: VecDeque<Vec<u8>>,
    /// What the sender does not know to have been taken.
    kept: VecDeque<Vec<u8>>,
    is_open: bool,
}

/// By receiver, and then by sender.
#[derive(Default)]
pub struct Direct(BTreeMap<(Peer, Peer), Connection>);

impl Direct {
    pub fn send(&mut self, sender: Peer, receiver: Peer, frame: &[u8]) {
        let connection = self.0.entry((receiver, sender)).or_default();
        connection.is_open = true;
        connection.under_way.push_back(frame.into());
        connection.kept.push_back(frame.into());
    }

    pub fn is_quiet(&self) -> bool {
        self.0.values().all(|connection| connection.under_way.is_empty())
    }

    /// Lets one frame arrive, and returns its receiver.
    pub fn step(&mut self, random: &mut Rng) -> Option<Peer> {
        let busy: Vec<_> = self.0.iter_mut().filter(|(_, connection)| !connection.under_way.is_empty()).collect();
        let ((receiver, _), connection) = random.choice(busy)?;
        connection.arrived.extend(connection.under_way.pop_front());
        Some(*receiver)
    }

    /// The sender hears late of what has been taken.
    pub fn take(&mut self, receiver: Peer) -> Vec<(Peer, Vec<u8>)> {
        let mut taken = Vec::new();
        for ((_, sender), connection) in self.0.range_mut((receiver, Peer(0))..(receiver, Peer(u64::MAX))) {
            taken.extend(connection.arrived.drain(..).map(|frame| (*sender, frame)));
            connection.kept.drain(..connection.kept.len().saturating_sub(connection.under_way.len() + 2));
        }
        taken
    }

    pub fn is_open(&self, sender: Peer, receiver: Peer) -> bool {
        let connection = self.0.get(&(receiver, sender));
        connection.is_some_and(|it| it.is_open || !it.under_way.is_empty() || !it.arrived.is_empty())
    }

    /// Breaks all of a sender's connections, and gives for each receiver what it may not have had.
    pub fn break_all_from(&mut self, sender: Peer) -> Vec<(Peer, Vec<Vec<u8>>)> {
        let own = self.0.iter_mut().filter(|((_, from), _)| *from == sender);
        let broken = own.map(|((receiver, _), connection)| {
            (connection.is_open, connection.under_way) = (false, VecDeque::new());
            (*receiver, connection.kept.drain(..).collect())
        });
        broken.collect()
    }

    /// The sender's process has ended, and its host sends what is left.
    pub fn close_all_from(&mut self, sender: Peer) {
        self.0.iter_mut().for_each(|((_, from), connection)| connection.is_open &= *from != sender);
    }

    pub fn forget(&mut self, own: Peer, other: Peer) {
        self.0.remove(&(own, other));
        self.0.entry((other, own)).and_modify(|connection| (connection.is_open, connection.kept) = (false, [].into()));
    }
}
