//! All that a node knows of one other node.

use std::collections::VecDeque;
use std::mem;
use std::net::{IpAddr, SocketAddr};

use mio::Token;

use super::clock::Time;
use super::direct::Courtship;
use super::session::{Inbox, Outbox, Record};
use super::wire::{self, Card, Notice};
use super::{NodeId, PeerCounters, rdma, udp};

#[derive(Default)]
pub struct Peer {
    pub id: NodeId,
    /// `None` until the hub has said that it is a member. Until then, nothing is sent to it or delivered from it.
    pub card: Option<Card>,
    /// On the hub: see [`wire::Application::ticket`].
    pub ticket: u64,
    /// The open link that ends at this peer.
    pub link: Option<Token>,
    pub had_link: bool,
    pub rdma: rdma::History,
    pub heard_at: Time,
    pub outbox: Outbox,
    pub inbox: Inbox,
    pub must_acknowledge: bool,
    /// Whether its stream has stopped making sense.
    pub is_garbled: bool,
    /// Between edges, from their first traffic.
    pub courtship: Option<Courtship>,
    pub outbound: udp::Outbound,
    pub inbound: udp::Inbound,
    pub counters: PeerCounters,
    pub is_to_send: bool,
    pub is_to_deliver: bool,
}

impl Peer {
    pub fn new(id: NodeId) -> Self {
        Self { id, ..Self::default() }
    }

    pub fn push_message(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        if mem::take(&mut self.outbound.has_unannounced) {
            self.outbox.push(Record::Notice, |buffer| wire::put_value(buffer, &Notice::Datagrams));
        }
        self.outbox.push(Record::Message, write);
        self.counters.messages.sent += 1;
    }

    pub fn notify(&mut self, notice: &Notice, to_send: &mut VecDeque<NodeId>) {
        self.outbox.push(Record::Notice, |buffer| wire::put_value(buffer, notice));
        self.schedule(to_send);
    }

    /// The path has changed or had a break, so pieces and acknowledgements may have been lost.
    pub fn resend(&mut self, to_send: &mut VecDeque<NodeId>) {
        self.outbox.rewind();
        self.must_acknowledge |= self.inbox.taken() > 0;
        self.schedule(to_send);
    }

    pub fn schedule(&mut self, to_send: &mut VecDeque<NodeId>) {
        if !mem::replace(&mut self.is_to_send, true) {
            to_send.push_back(self.id);
        }
    }

    pub fn schedule_delivery(&mut self, to_deliver: &mut VecDeque<NodeId>) {
        if !mem::replace(&mut self.is_to_deliver, true) {
            to_deliver.push_back(self.id);
        }
    }

    /// Where a port of this peer may be. Loopback means something only to nodes on the hub's host.
    pub fn addresses(&self, port: impl Fn(&Card) -> Option<u16>, is_on_hubs_host: bool) -> Vec<SocketAddr> {
        let Some((card, port)) = self.card.and_then(|card| Some((card, port(&card)?))) else { return Vec::new() };
        let is_usable = |ip: &IpAddr| !ip.is_unspecified() && (is_on_hubs_host || !ip.is_loopback());
        let mut addresses: Vec<_> =
            [card.address.ip(), card.observed].into_iter().filter(is_usable).map(|ip| (ip, port).into()).collect();
        addresses.dedup();
        addresses
    }
}
