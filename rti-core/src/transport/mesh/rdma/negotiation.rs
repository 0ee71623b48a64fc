//! How the two ends of an open link agree to move it to RDMA, and what they do if they cannot.
//!
//! The end that dialled offers a queue pair's address, and the other answers with its own. The dialler makes one empty
//! write. If that completes, it says that it has moved, and so does the other. Either end may decline instead.

use std::fmt::Display;
use std::io;
use std::time::Duration;

use mio::Token;
use mio::unix::SourceFd;
use serde::{Deserialize, Serialize};

use super::bypass::{Bypass, Stage};
use super::queue_pair::{Address, QueuePair};
use super::stream::Stream;
use super::{device, no_queue_pair, unmet};
use crate::transport::mesh::clock::Time;
use crate::transport::mesh::direct::Courtship;
use crate::transport::mesh::link::Origin;
use crate::transport::mesh::wire::{Card, Fault, Signal, printable};
use crate::transport::mesh::{Mesh, RdmaUse};

/// Longer than a device tries, so that it is mostly the device that says why the first write has failed.
const PROBE_PATIENCE: Duration = Duration::from_secs(10);

#[derive(Debug, Serialize, Deserialize)]
pub enum Step {
    Offer(Address),
    /// The sender's last bytes on the connection.
    Moved,
    /// The link stays where it is, for this reason.
    Decline(String),
    /// The sender will not have the link without RDMA.
    Insist(String),
    /// For the hub's log: what has become of a link between edges, whose own logs nobody may read.
    Report(String),
}

/// Whether links to a peer have used RDMA.
#[derive(Clone, Copy, Default)]
pub enum History {
    #[default]
    Never,
    LastLink,
    SoughtSince(Time),
}

impl Mesh {
    pub(in crate::transport::mesh) fn enrol_hub(&mut self, hub: Card) {
        match self.requires_rdma() && self.peer_or_new(hub.node).is_some_and(|peer| peer.card.is_none()) {
            true => self.rdma.awaited_hub = Some(hub),
            false => self.enrol(hub),
        }
    }

    /// Starts on a link that has just been opened.
    pub(in crate::transport::mesh) fn propose_rdma(&mut self, token: Token) {
        let is_held = self.requires_rdma();
        let Some(link) = self.links.get_mut(&token) else { return };
        link.is_held = is_held;
        if let Some(peer) = link.peer.and_then(|node| self.peers.get_mut(&node))
            && let History::LastLink = peer.rdma
        {
            peer.rdma = History::SoughtSince(self.clock.now());
        }
        if link.origin != Origin::Accepted
            && let Err(reason) = self.offer(token, None)
        {
            self.decline(token, &reason);
        }
    }

    pub(in crate::transport::mesh) fn take_step(&mut self, token: Token, step: Step) -> Result<(), Fault> {
        let is_dialler = self.links[&token].origin != Origin::Accepted;
        match (step, self.bypass(token).map(|bypass| bypass.stage)) {
            (Step::Offer(peer), None) if !is_dialler => {
                self.offer(token, Some(peer)).unwrap_or_else(|reason| self.decline(token, &reason));
            }
            (Step::Offer(peer), Some(Stage::Offered)) => {
                self.probe(token, peer).unwrap_or_else(|reason| self.decline(token, &reason));
            }
            // The answer to an offer that we have given up.
            (Step::Offer(_), None) => {}
            (Step::Moved, Some(stage @ (Stage::Connected | Stage::Moved { .. }))) => {
                self.bypass(token).into_iter().for_each(Bypass::start_receiving);
                if stage == Stage::Connected {
                    self.move_over(token);
                }
            }
            (Step::Decline(reason), None | Some(Stage::Offered | Stage::Connected)) => {
                self.do_without(token, &format!("at {}, {}", self.links[&token].remote.ip(), printable(&reason)));
            }
            (Step::Insist(reason), _) => self.end_link(token, &format!("at the other end, {}", printable(&reason))),
            (Step::Report(line), _) if self.is_hub() => {
                self.log(format!("{} {}", self.name_at(token), printable(&line)));
            }
            _ => return Err(Fault::malformed()),
        }
        Ok(())
    }

    /// Makes a queue pair, connects it if the peer's is known, and sends its address.
    fn offer(&mut self, token: Token, peer: Option<Address>) -> Result<(), String> {
        let Some(link) = self.links.get_mut(&token) else { return Ok(()) };
        let ports = self.rdma.ports(&self.config)?;
        let local = link.carrier.connected().ok().flatten().map(|address| address.ip().to_canonical());
        let port = device::best(ports, local, peer.map(|peer| peer.is_ethernet));
        let make = || {
            let mut pair = QueuePair::new(port)?;
            peer.map_or(Ok(()), |peer| pair.connect(peer))?;
            self.tokens.watch(&mut SourceFd(&pair.channel()), token).map(|()| pair)
        };
        let pair = make().map_err(|error| no_queue_pair(port, &error))?;
        let (address, stage) = (pair.address(), if peer.is_some() { Stage::Connected } else { Stage::Offered });
        link.bypass = Some(Box::new(Bypass::new(Stream::new(pair), stage, self.clock.now())));
        if !self.rdma.links.contains(&token) {
            self.rdma.links.push(token);
        }
        self.signal(token, &Signal::Rdma(Step::Offer(address)));
        Ok(())
    }

    fn probe(&mut self, token: Token, peer: Address) -> Result<(), String> {
        let now = self.clock.now();
        let Some(Bypass { stream, stage, began_at, .. }) = self.bypass(token) else { return Ok(()) };
        (*stage, *began_at) = (Stage::Probing, now);
        stream.pair.connect(peer).and_then(|()| stream.probe()).map_err(|error| unreachable(stream, &error))
    }

    pub(super) fn follow_probe(&mut self, token: Token) {
        let now = self.clock.now();
        let Some(bypass) = self.bypass(token).filter(|bypass| bypass.stage == Stage::Probing) else { return };
        let is_late = now > bypass.began_at + PROBE_PATIENCE;
        if bypass.stream.has_arrived() {
            self.move_over(token);
        } else if let Some(fault) = bypass.take_fault().or(is_late.then_some(Fault::Silent)) {
            let reason = unreachable(&bypass.stream, &fault);
            self.decline(token, &reason);
        }
    }

    fn move_over(&mut self, token: Token) {
        self.signal(token, &Signal::Rdma(Step::Moved));
        let Some(link) = self.links.get_mut(&token) else { return };
        let Some(bypass) = &mut link.bypass else { return };
        (bypass.stage, link.is_held) = (Stage::Moved { left: link.output.len() }, false);
        let why = format!("both ends have a device, here {}", bypass.stream.pair.port);
        if let Some(peer) = link.peer.and_then(|node| self.peers.get_mut(&node)) {
            peer.rdma = History::LastLink;
        }
        if link.origin == Origin::ToHub {
            self.rdma.awaited_hub.take().into_iter().for_each(|hub| self.enrol(hub));
        } else if let Some(node) = link.peer.filter(|_| link.has_withheld) {
            self.announce_return(node);
        }
        self.report(token, &format!("uses RDMA to {}: {why}", self.name_at(token)));
    }

    fn decline(&mut self, token: Token, reason: &str) {
        if !self.requires_rdma() || self.may_try_again(token) {
            self.signal(token, &Signal::Rdma(Step::Decline(reason.into())));
        }
        self.do_without(token, reason);
    }

    fn do_without(&mut self, token: Token, reason: &str) {
        self.links.entry(token).and_modify(|link| link.bypass = None);
        match self.config.rdma.usage {
            RdmaUse::Never => {}
            RdmaUse::IfPossible => self.report(token, &format!("uses TCP to {}: {reason}", self.name_at(token))),
            RdmaUse::Required if self.may_try_again(token) => {
                self.rdma.retries.push((token, self.clock.now() + self.clock.beat(), unmet(reason)));
            }
            RdmaUse::Required => {
                self.signal(token, &Signal::Rdma(Step::Insist(unmet(reason))));
                self.end_link(token, &unmet(reason));
            }
        }
    }

    /// Between an edge and the hub, RDMA that has failed has as long to come back as a connection has.
    fn may_try_again(&self, token: Token) -> bool {
        let Some(peer) = self.links.get(&token).and_then(|link| self.peers.get(&link.peer?)) else { return false };
        let is_recent = matches!(peer.rdma, History::SoughtSince(time) if !self.clock.has_timed_out(time));
        is_recent && (self.is_hub() || self.hub == Some(peer.id))
    }

    /// Drops the links whose pause is over. The edge then dials again.
    pub(in crate::transport::mesh) fn tend_rdma(&mut self) {
        let now = self.clock.now();
        for (token, _, reason) in self.rdma.retries.extract_if(.., |(_, due, _)| now >= *due).collect::<Vec<_>>() {
            self.drop_link(token, io::Error::other(reason).into());
        }
    }

    /// One end requires RDMA, and it is not to be had.
    fn end_link(&mut self, token: Token, reason: &str) {
        let Some(node) = self.links.get(&token).and_then(|link| link.peer) else { return };
        if self.hub == Some(node) {
            self.hub = self.hub.filter(|_| self.rdma.awaited_hub.is_none());
            return self.give_up(reason);
        }
        if !self.is_hub() {
            self.report(token, &format!("goes through rtiexec to {}: {reason}", self.name_of(node)));
        }
        self.links.remove(&token).into_iter().for_each(|link| link.hang_up());
        if self.is_hub() {
            self.lose(node, format!("{} was dropped: {reason}", self.name_of(node)));
        } else {
            self.direct_link_ended(node, None);
            let courtship = Courtship::postponed(self.clock.now());
            self.peers.entry(node).and_modify(|peer| peer.courtship = Some(courtship));
        }
    }

    /// Logs what carries a link. Hosts with no device spare the hub a line for every pair of them.
    fn report(&mut self, token: Token, line: &str) {
        let is_call = self.links.get(&token).is_some_and(|link| matches!(link.origin, Origin::ToEdge(_)));
        if let Some(hub_link) = self.hub_link.filter(|_| is_call && !self.rdma.ports.is_empty()) {
            self.signal(hub_link, &Signal::Rdma(Step::Report(line.into())));
        }
        self.log(format!("this node {line}"));
    }

    fn name_at(&self, token: Token) -> String {
        self.links.get(&token).and_then(|link| link.peer).map_or_else(String::new, |node| self.name_of(node))
    }
}

fn unreachable(stream: &Stream, cause: &dyn Display) -> String {
    format!("the other end cannot be reached from {}: {cause}", stream.pair.port)
}
