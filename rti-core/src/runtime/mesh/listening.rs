//! Where a node listens, whom it accepts, and what it looks up.

use std::io;
use std::net::{IpAddr, SocketAddr};

use net::{Finder, Purpose, Udp};
use protocol::mesh::{GroupRange, LinkId, UdpSettings};

use super::Mesh;

const ACCEPTS_PER_TURN: usize = 64;

impl Mesh {
    /// Returns the address to advertise, which has `own_ip` if the node listens on all interfaces.
    pub(super) fn listen(&mut self, addresses: &[SocketAddr], own_ip: Option<IpAddr>) -> io::Result<SocketAddr> {
        let mut address = self.connections.listen(addresses, &self.tokens)?;
        let udp = self.open_udp(address);
        if let Some(ip) = own_ip.filter(|_| address.ip().is_unspecified()) {
            address.set_ip(ip);
        }
        self.state.listening(address, udp);
        Ok(*self.address.insert(address))
    }

    /// Without UDP, lossy messages still arrive, so a failure is only logged.
    fn open_udp(&mut self, address: SocketAddr) -> Option<UdpSettings> {
        let (config, state) = (&self.config, &mut self.state);
        self.udp = None;
        (config.udp.enabled && config.tls.is_none() && config.plug_in.is_none()).then_some(())?;
        let (udp, port) = Udp::bind(address, &config.udp.destinations, &self.tokens)
            .map_err(|error| state.log(format!("cannot use UDP on {address}: {error}; best effort goes by TCP")))
            .ok()?;
        let udp = self.udp.insert(udp);
        // Any user could join a group, and so read what a secret is to keep from them.
        let groups = config.udp.multicast.as_ref().filter(|_| config.secret == 0).and_then(|multicast| {
            let log =
                |error| state.log(format!("cannot use multicast: {error}; best effort goes to each host by itself"));
            udp.use_multicast(multicast, address.ip()).map_err(log).ok()?;
            Some(GroupRange { first: multicast.base_address, last: multicast.max_address, port: multicast.port })
        });
        let (fragment_size, reassembly_timeout) = (config.udp.fragment_size, config.udp.reassembly_timeout);
        Some(UdpSettings { port, fragment_size, reassembly_timeout, groups })
    }

    /// By default, an edge listens only where it has reached the hub from. Until the hub has answered, an attempt may
    /// leave from another address than the last one did.
    pub(super) fn connected(&mut self, link: LinkId, mut local: SocketAddr) {
        let is_chosen = self.config.interface.is_some();
        if let Some(finder) = self.finder.as_mut()
            && !self.address.is_some_and(|address| is_chosen || address.ip() == local.ip())
        {
            local.set_port(0);
            let addresses = if is_chosen { finder.own_addresses().map(Vec::from) } else { Ok(vec![local]) };
            if let Err(error) = addresses.and_then(|addresses| self.listen(&addresses, Some(local.ip()))) {
                return self.cannot_listen(&error);
            }
        }
        self.state.connected(link);
    }

    fn cannot_listen(&mut self, error: &io::Error) {
        let endpoint = self.config.interface.as_deref().unwrap_or("any port");
        self.state.go_down(format!("cannot listen on {endpoint}: {error}"));
    }

    /// The state asks for this as soon as the hub has admitted an edge, whose search is then over.
    pub(super) fn accept(&mut self) {
        if self.local_address().is_none() {
            return;
        }
        self.finder = None;
        for _ in 0..ACCEPTS_PER_TURN {
            let Some((stream, remote)) = self.connections.accept() else { return };
            let link = self.state.accepted(remote);
            match self.connections.add(link.0, stream, None, &self.tokens) {
                Ok(()) => self.serve_link(link),
                Err(error) => self.fail(link, &error),
            }
        }
        self.read_again(Purpose::Listener);
    }

    pub(super) fn is_looking_up(&self) -> bool {
        self.finder.as_ref().is_some_and(Finder::is_looking_up) || self.udp.as_ref().is_some_and(Udp::is_looking_up)
    }

    /// From name servers and discovery.
    pub(super) fn take_answers(&mut self) {
        if let Some(finder) = &mut self.finder {
            if let Err(error) = finder.own_addresses() {
                return self.cannot_listen(&error);
            } else if let Some(answer) = finder.answer() {
                self.state.found_hub(answer.map_err(|error| error.to_string()));
            }
        }
        if let Some(udp) = &mut self.udp {
            udp.take_destinations(|name, answer| match answer {
                Ok(addresses) => self.state.add_destinations(&addresses),
                Err(error) => self.state.log(format!("cannot find the UDP destination {name}: {error}")),
            });
        }
    }
}
