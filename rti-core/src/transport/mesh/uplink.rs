//! How an edge finds its hub, keeps to it, and gives it up.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use mio::Token;

use super::clock::Time;
use super::connections::MIN_HANDSHAKE;
use super::discovery::Seeker;
use super::link::{Link, Origin};
use super::lookup::{Lookup, POLL_PERIOD};
use super::sockets::{self, Tokens};
use super::udp::Udp;
use super::wire::{Application, Card, Fault, Signal};
use super::{Event, Mesh, Rendezvous};

const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

pub struct Uplink {
    /// The endpoint or the group, as the user wrote it.
    name: String,
    seeker: Option<Seeker>,
    ticket: u64,
    own_lookup: Option<Lookup>,
    /// Where the configuration says to listen.
    own_addresses: Vec<SocketAddr>,
    lookup: Option<Lookup>,
    /// The addresses of this round that have not been tried.
    untried: VecDeque<SocketAddr>,
    /// Where the hub has been found.
    address: Option<SocketAddr>,
    /// Whether a link to the hub is open, or being made.
    has_link: bool,
    next_round: Time,
    pause: Duration,
    failure: Option<String>,
}

impl Uplink {
    pub fn new(hub: Rendezvous, interface: Option<&str>, tokens: &Tokens) -> io::Result<Self> {
        let (seeker, name) = match hub {
            Rendezvous::Endpoint(endpoint) => (None, endpoint),
            Rendezvous::Discover(group) => (Some(Seeker::new(&group, tokens)?), group),
        };
        Ok(Self {
            name,
            seeker,
            ticket: super::tls::random()?,
            own_lookup: interface.map(Lookup::start_own),
            own_addresses: Vec::new(),
            lookup: None,
            untried: VecDeque::new(),
            address: None,
            has_link: false,
            next_round: Time::ZERO,
            pause: FIRST_PAUSE,
            failure: None,
        })
    }

    /// The next address to dial, if one is known and its time has come.
    fn next_address(&mut self, now: Time, longest_pause: Duration) -> Option<SocketAddr> {
        if self.untried.is_empty() && self.lookup.is_none() && now >= self.next_round {
            (self.next_round, self.pause) = (now + self.pause, (self.pause * 2).min(longest_pause));
            match (self.address, &self.seeker) {
                (Some(address), _) => self.untried.push_back(address),
                (None, None) => self.lookup = Some(Lookup::start(&self.name)),
                (None, Some(seeker)) => {
                    if let Err(error) = seeker.ask(self.own_addresses.first().map(SocketAddr::ip)) {
                        self.failure = Some(error.to_string());
                    }
                }
            }
        }
        if let Some(answer) = self.lookup.as_ref().and_then(Lookup::answer) {
            self.lookup = None;
            match answer {
                Ok(addresses) => self.untried = addresses.into(),
                Err(error) => self.failure = Some(error.to_string()),
            }
        }
        if let Some(seeker) = self.seeker.as_ref().filter(|_| self.untried.is_empty()) {
            self.untried = seeker.answers().into();
        }
        self.untried.pop_front()
    }

    fn note_failure(&mut self, remote: SocketAddr, fault: &Fault) {
        let is_named = self.address.is_some() || self.name == remote.to_string();
        self.failure = Some(if is_named { fault.to_string() } else { format!("{remote}: {fault}") });
    }
}

impl Mesh {
    /// Takes the next step towards a link to the hub, if there is none.
    pub(super) fn seek_hub(&mut self) {
        if let Some(reason) = self.reason_to_give_up() {
            return self.give_up(&reason);
        }
        if let Some(uplink) = &mut self.uplink
            && let Some(lookup) = &uplink.own_lookup
        {
            match lookup.answer() {
                None => return self.clock.wake_in(POLL_PERIOD),
                Some(Err(error)) => return self.cannot_listen(&error),
                Some(Ok(addresses)) => (uplink.own_lookup, uplink.own_addresses) = (None, addresses),
            }
        }
        while let Some(uplink) = self.uplink.as_mut().filter(|uplink| !uplink.has_link) {
            let Some(address) = uplink.next_address(self.clock.now(), LONGEST_PAUSE.min(self.clock.beat())) else {
                let is_looking_up = uplink.lookup.is_some();
                return self.clock.wake_at(if is_looking_up {
                    self.clock.now() + POLL_PERIOD
                } else {
                    uplink.next_round
                });
            };
            uplink.has_link = true;
            if let Err(error) = self.dial(address, Origin::ToHub) {
                self.hub_link_failed(address, error.into());
            }
        }
    }

    fn reason_to_give_up(&mut self) -> Option<String> {
        let failure = self.uplink.as_ref()?.failure.as_deref();
        if let Some(hub) = self.hub.and_then(|hub| self.peers.get(&hub)) {
            let detail = || failure.map(|failure| format!(" ({failure})")).unwrap_or_default();
            let has_timed_out = self.clock.has_timed_out(hub.heard_at);
            return has_timed_out.then(|| format!("it has been silent for {:?}{}", self.clock.timeout(), detail()));
        }
        // However short the time, one attempt is seen through.
        let limit = if failure.is_some() { self.config.retry_for } else { self.config.retry_for.max(MIN_HANDSHAKE) };
        self.clock.wake_at(limit);
        (self.clock.now() >= limit).then(|| format!("{}; tried for {limit:?}", failure.unwrap_or("no answer")))
    }

    /// Asks the hub for admission, on a link that has just connected from `local`.
    pub(super) fn apply(&mut self, token: Token, local: SocketAddr) {
        let address = match self.listen_as_edge(local) {
            Ok(address) => address,
            Err(error) => return self.cannot_listen(&error),
        };
        let Some(uplink) = &self.uplink else { return };
        let application = Application {
            node: self.id,
            secret: self.config.secret,
            ticket: uplink.ticket,
            resumes: self.hub.map(|_| self.key),
            address,
            udp_port: self.udp.as_ref().map(Udp::port),
            compression: self.config.compression,
        };
        self.signal(token, &Signal::Join(application));
    }

    /// Returns the address to advertise. By default, an edge listens only where it has reached the hub from.
    fn listen_as_edge(&mut self, mut local: SocketAddr) -> io::Result<SocketAddr> {
        // Until the hub has answered, an attempt may leave from another address than the last one did.
        let is_settled = self.hub.is_some() || self.config.interface.is_some();
        if let Some(address) = self.address.filter(|address| is_settled || address.ip() == local.ip()) {
            return Ok(address);
        }
        local.set_port(0);
        let chosen = self.uplink.iter().flat_map(|uplink| uplink.own_addresses.clone());
        let fallback = self.config.interface.is_none().then_some(local);
        let mut address =
            self.listen(sockets::listen_on_first(chosen.chain(fallback), |at| self.medium.listen(at))?)?;
        if address.ip().is_unspecified() {
            address.set_ip(local.ip());
        }
        Ok(*self.address.insert(address))
    }

    fn cannot_listen(&mut self, error: &io::Error) {
        let endpoint = self.config.interface.as_deref().unwrap_or("any port");
        self.go_down(format!("cannot listen on {endpoint}: {error}"));
    }

    pub(super) fn welcomed(&mut self, token: Token, hub: Card, key: u64, compression: bool) -> Result<(), Fault> {
        if hub.node == self.id || self.hub.is_some_and(|known| known != hub.node) {
            return Err(Fault::malformed());
        }
        let Some(uplink) = &mut self.uplink else { return Ok(()) };
        (uplink.address, uplink.seeker) = (Some(self.links[&token].remote), None);
        (uplink.pause, uplink.failure) = (FIRST_PAUSE, None);
        uplink.untried.clear();
        (self.key, self.hub_link) = (key, Some(token));
        if self.hub.replace(hub.node).is_some() {
            self.log(format!("connected to {} again", self.hub_name()));
        }
        self.enrol_hub(hub);
        self.open(token, hub.node, compression);
        self.peers.values_mut().filter(|peer| peer.link.is_none()).for_each(|peer| peer.resend(&mut self.to_send));
        self.read_again(self.tokens.listener());
        Ok(())
    }

    pub(super) fn hub_link_failed(&mut self, remote: SocketAddr, fault: Fault) {
        let Some(uplink) = &mut self.uplink else { return };
        uplink.has_link = false;
        uplink.note_failure(remote, &fault);
        self.clock.wake_in(Duration::ZERO);
        let is_final = match fault {
            Fault::Refused(_) => true,
            Fault::Mismatch(_) => self.hub.is_none() && uplink.untried.is_empty(),
            _ => false,
        };
        if let Some(failure) = uplink.failure.take_if(|_| is_final) {
            self.give_up(&failure);
        } else if self.hub_link.take().is_some() {
            self.log(format!("lost the connection to {}: {fault}; trying again", self.hub_name()));
        }
    }

    /// Whether loopback addresses on cards are this host's.
    pub(super) fn is_on_hubs_host(&self) -> bool {
        self.uplink.as_ref().is_none_or(|uplink| uplink.address.is_some_and(|address| address.ip().is_loopback()))
    }

    fn hub_name(&self) -> String {
        match &self.uplink {
            Some(Uplink { address: Some(address), name, .. }) if *name != address.to_string() => {
                format!("rtiexec at {address} ({name})")
            }
            Some(Uplink { seeker: Some(_), name, .. }) => format!("rtiexec by discovery on {name}"),
            Some(Uplink { name, .. }) => format!("rtiexec at {name}"),
            None => "rtiexec".into(),
        }
    }

    pub(super) fn give_up(&mut self, reason: &str) {
        let verb = if self.hub.is_some() { "lost" } else { "cannot reach" };
        self.go_down(format!("{verb} {}: {reason}", self.hub_name()));
    }

    fn go_down(&mut self, reason: String) {
        // The hub first, since it introduces the others.
        self.hub.into_iter().for_each(|hub| self.deliver_rest(hub));
        self.peers.keys().copied().collect::<Vec<_>>().into_iter().for_each(|node| self.deliver_rest(node));
        if !self.is_down() {
            self.shut_down();
            self.emit(Event::Down(reason));
        }
    }

    pub(super) fn shut_down(&mut self) {
        (self.uplink, self.hub_link, self.listener, self.udp) = (None, None, None, None);
        self.links.drain().map(|(_, link)| link).for_each(Link::say_goodbye);
        self.peers.clear();
    }
}
