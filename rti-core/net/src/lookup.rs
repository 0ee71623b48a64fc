//! Resolves a host name on a thread of its own.

use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{io, thread};

/// How often to look for the answer. A poll can have only one waker, and that is its owner's.
pub const POLL_PERIOD: Duration = Duration::from_millis(2);

type Answer = io::Result<Vec<SocketAddr>>;

pub struct Lookup(Receiver<Answer>);

impl Lookup {
    /// Takes `host:port`.
    pub fn start(endpoint: &str) -> Self {
        let (sender, receiver) = mpsc::channel();
        if let Ok(address) = endpoint.parse() {
            _ = sender.send(Ok(vec![address]));
            return Self(receiver);
        }
        let (endpoint, answer) = (endpoint.to_owned(), sender.clone());
        let resolve = move || _ = answer.send(endpoint.to_socket_addrs().map(Iterator::collect));
        if let Err(error) = thread::Builder::new().name("tactus-lookup".into()).spawn(resolve) {
            _ = sender.send(Err(error));
        }
        Self(receiver)
    }

    /// Also takes a host alone, which stands for any of its ports.
    pub fn start_own(endpoint: &str) -> Self {
        match endpoint.parse::<IpAddr>() {
            Ok(ip) => Self::start(&SocketAddr::new(ip, 0).to_string()),
            Err(_) if endpoint.ends_with(']') || !endpoint.contains(':') => Self::start(&format!("{endpoint}:0")),
            Err(_) => Self::start(endpoint),
        }
    }

    /// Gives the answer once.
    pub fn answer(&self) -> Option<Answer> {
        self.0.try_recv().ok()
    }

    /// Ends the lookup if it has an answer.
    pub fn take_answer(lookup: &mut Option<Self>) -> Option<Answer> {
        lookup.as_ref()?.answer().inspect(|_| *lookup = None)
    }
}
