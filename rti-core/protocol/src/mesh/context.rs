//! The parts of a mesh on which all the others build.

use super::link::{Link, Links, Origin};
use super::output::{Action, LinkId, Output};
use super::{clock::Clock, members::Members};

#[derive(Default)]
pub struct Context {
    pub clock: Clock,
    pub members: Members,
    pub links: Links,
    pub output: Output,
}

impl Context {
    pub fn dial(&mut self, remote: std::net::SocketAddr, origin: Origin) {
        let link = self.links.add(origin, remote, self.clock.now());
        self.output.ask(Action::Dial(link, remote));
    }

    pub fn close(&mut self, link: LinkId) -> Option<Link> {
        self.links.close(link, false, &mut self.output)
    }

    /// An edge's open link to the hub.
    pub fn hub_link(&self) -> Option<LinkId> {
        self.links.to(self.members.hub()?)
    }
}
