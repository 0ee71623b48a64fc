//! When an edge dials its hub, and when it gives up.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::clock::{MIN_HANDSHAKE, Time};
use super::link::{Link, Origin};
use super::{context::Context, output::Action, wire::Fault};

const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

/// How an edge finds its hub.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Rendezvous {
    /// `host:port`.
    Endpoint(String),
    /// Asks a multicast `group:port`.
    Discover(String),
}

#[derive(Default)]
pub struct WayToHub {
    /// The endpoint or the group, as the user wrote it.
    name: String,
    is_by_discovery: bool,
    ticket: u64,
    retry_for: Duration,
    /// The addresses that have been found, and not yet tried.
    untried: VecDeque<SocketAddr>,
    /// Where the hub has answered.
    address: Option<SocketAddr>,
    /// Whether a link to the hub is open, or being made.
    has_link: bool,
    next_attempt: Time,
    pause: Duration,
    failure: Option<String>,
}

impl WayToHub {
    pub fn new(hub: Rendezvous, ticket: u64, retry_for: Duration) -> Self {
        let is_by_discovery = matches!(hub, Rendezvous::Discover(_));
        let (Rendezvous::Endpoint(name) | Rendezvous::Discover(name)) = hub;
        Self { name, is_by_discovery, ticket, retry_for, pause: FIRST_PAUSE, ..Self::default() }
    }

    pub fn ticket(&self) -> u64 {
        self.ticket
    }

    pub fn found(&mut self, answer: Result<Vec<SocketAddr>, String>) {
        match answer {
            Ok(mut addresses) => {
                addresses.retain(|address| self.address.is_none() && !self.untried.contains(address));
                self.untried.extend(addresses);
            }
            Err(failure) => self.failure = Some(failure),
        }
    }

    /// Takes the next step towards a link, if there is none. An error is the reason to give up.
    pub fn tend(&mut self, cx: &mut Context) -> Result<(), String> {
        self.check_time(cx)?;
        if self.has_link {
            return Ok(());
        }
        if self.untried.is_empty() && cx.clock.now() >= self.next_attempt {
            self.next_attempt = cx.clock.now() + self.pause;
            self.pause = (self.pause * 2).min(LONGEST_PAUSE).min(cx.clock.beat());
            match self.address {
                Some(address) => self.untried.push_back(address),
                None => cx.output.ask(Action::SeekHub),
            }
        }
        match self.untried.pop_front() {
            Some(address) => {
                self.has_link = true;
                cx.dial(address, Origin::ToHub);
            }
            None => cx.clock.wake_at(self.next_attempt),
        }
        Ok(())
    }

    fn check_time(&self, cx: &mut Context) -> Result<(), String> {
        let failure = self.failure.as_deref();
        // However short the time, one attempt is seen through.
        let limit = if failure.is_some() { self.retry_for } else { self.retry_for.max(MIN_HANDSHAKE) };
        match cx.members.hub() {
            Some(hub) if cx.links.timed_out(&cx.clock).any(|node| node == hub) => {
                let detail = failure.map(|failure| format!(" ({failure})")).unwrap_or_default();
                return Err(format!("it has been silent for {:?}{detail}", cx.clock.timeout()));
            }
            Some(_) => {}
            None if cx.clock.now() < limit => cx.clock.wake_at(limit),
            None => return Err(format!("{}; tried for {limit:?}", failure.unwrap_or("no answer"))),
        }
        Ok(())
    }

    pub fn welcomed(&mut self, remote: SocketAddr, cx: &mut Context) {
        (self.pause, self.failure) = (FIRST_PAUSE, None);
        self.untried.clear();
        if self.address.replace(remote).is_some() {
            cx.output.log(format!("connected to {} again", self.hub_name()));
        }
    }

    /// An error is the reason to give up.
    pub fn link_failed(&mut self, link: &Link, fault: &Fault, cx: &mut Context) -> Result<(), String> {
        let is_named = self.address.is_some() || self.name == link.remote.to_string();
        let failure = if is_named { fault.to_string() } else { format!("{}: {fault}", link.remote) };
        match fault {
            Fault::Refused(_) => return Err(failure),
            Fault::Mismatch(_) if self.address.is_none() && self.untried.is_empty() => return Err(failure),
            _ => (self.has_link, self.failure) = (false, Some(failure)),
        }
        cx.clock.wake_in(Duration::ZERO);
        if link.node().is_some() {
            cx.output.log(format!("lost the connection to {}: {fault}; trying again", self.hub_name()));
        }
        Ok(())
    }

    pub fn hub_name(&self) -> String {
        let name = &self.name;
        match self.address {
            Some(address) if *name != address.to_string() => format!("rtiexec at {address} ({name})"),
            None if self.is_by_discovery => format!("rtiexec by discovery on {name}"),
            _ => format!("rtiexec at {name}"),
        }
    }
}
