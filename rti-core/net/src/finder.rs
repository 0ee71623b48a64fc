//! Finds where a hub listens, and where the node that seeks it is to listen. Nothing here blocks.

use std::net::SocketAddr;
use std::{io, mem};

use crate::discovery::Seeker;
use crate::lookup::Lookup;
use crate::sockets::Tokens;

enum Way {
    Endpoint(String, Option<Lookup>),
    Discovery(Seeker),
}

pub struct Finder {
    way: Way,
    is_asked: bool,
    own_lookup: Option<Lookup>,
    own_addresses: Vec<SocketAddr>,
}

impl Finder {
    /// `name` is a `host:port`, or else a multicast `group:port` to ask. `own` is a `host` or a `host:port`.
    pub fn new(name: &str, is_group: bool, own: Option<&str>, tokens: &Tokens) -> io::Result<Self> {
        let way = if is_group { Way::Discovery(Seeker::new(name, tokens)?) } else { Way::Endpoint(name.into(), None) };
        Ok(Self { way, is_asked: false, own_lookup: own.map(Lookup::start_own), own_addresses: Vec::new() })
    }

    /// The next call of [`Self::answer`] that can starts a search.
    pub fn ask(&mut self) {
        self.is_asked = true;
    }

    /// Whether it waits for a name server, whose answer raises no event.
    pub fn is_looking_up(&self) -> bool {
        self.own_lookup.is_some() || matches!(self.way, Way::Endpoint(_, Some(_)))
    }

    /// What `own` stands for. Until this has found that out, there is no answer.
    pub fn own_addresses(&mut self) -> io::Result<&[SocketAddr]> {
        if let Some(answer) = Lookup::take_answer(&mut self.own_lookup) {
            self.own_addresses = answer?;
        }
        Ok(&self.own_addresses)
    }

    pub fn answer(&mut self) -> Option<io::Result<Vec<SocketAddr>>> {
        let is_asked = self.own_lookup.is_none() && mem::take(&mut self.is_asked);
        match &mut self.way {
            Way::Endpoint(endpoint, lookup) => {
                if is_asked {
                    lookup.get_or_insert_with(|| Lookup::start(endpoint));
                }
                Lookup::take_answer(lookup)
            }
            Way::Discovery(seeker) => {
                if is_asked && let Err(error) = seeker.ask(self.own_addresses.first().map(SocketAddr::ip)) {
                    return Some(Err(error));
                }
                Some(seeker.answers()).filter(|addresses| !addresses.is_empty()).map(Ok)
            }
        }
    }
}
