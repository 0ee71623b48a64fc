//! What a mesh tells its owner, and what it asks of its driver.

use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddr};

use bytes::BytesMut;

use crate::wire::cluster::NodeId;

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// An edge has been admitted. If `hub` is its own id, it has dialled itself, and this mesh does nothing more.
    Up {
        hub: NodeId,
    },
    /// An edge could not reach its hub, or lost it, or was declared dead. Nothing follows.
    Down(String),
    /// Another edge, and where it listens. This comes before its first message.
    Joined(NodeId, SocketAddr),
    /// Decided by the hub, and told to all. Nothing from that node follows.
    Lost(NodeId, String),
    Message(NodeId),
    Log(String),
}

/// Counts from 0, and is never used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId(pub usize);

/// The driver carries these out in order, before it reads or writes any more.
#[derive(Debug)]
pub enum Action {
    /// Look up the hub's endpoint, or ask its group. The answer goes to `found_hub`.
    SeekHub,
    /// Accept the connections that wait, although the listener has raised no event.
    Accept,
    /// The outcome goes to `connected` or `link_failed`.
    Dial(LinkId, SocketAddr),
    /// Write as much of `last` as the connection takes at once, and close it.
    Close {
        link: LinkId,
        last: BytesMut,
        is_goodbye: bool,
    },
    /// Read all that has come on this link and by UDP, and then call `caught_up`. Delivery waits for that.
    CatchUp(Option<LinkId>),
    /// A failure goes to `join_failed`.
    JoinGroup(Ipv4Addr, u16),
    LeaveGroup(Ipv4Addr),
    Rdma(LinkId, RdmaAction),
    /// Close the listener and the UDP sockets.
    Stop,
}

/// Only the driver can read the address of a queue pair.
#[derive(Debug)]
pub enum RdmaAction {
    /// Make a queue pair, and connect it to the other end's if that is known. The outcome goes to `rdma_prepared`.
    Prepare(Option<Vec<u8>>),
    /// Connect to this queue pair, and make one empty write. The outcome goes to `rdma_probed`.
    Probe(Vec<u8>),
    /// The other end's next bytes come by the queue pair.
    Receive,
    /// Ours go by it, after so many more on the connection.
    SendAfter(usize),
    Discard,
}

#[derive(Default)]
pub struct Output {
    /// These come before whatever is still in a session.
    events: VecDeque<(Event, Vec<u8>)>,
    actions: VecDeque<Action>,
}

impl Output {
    pub fn emit(&mut self, event: Event) {
        self.events.push_back((event, Vec::new()));
    }

    pub fn deliver(&mut self, from: NodeId, message: Vec<u8>) {
        self.events.push_back((Event::Message(from), message));
    }

    pub fn log(&mut self, line: String) {
        self.emit(Event::Log(line));
    }

    pub fn ask(&mut self, action: Action) {
        self.actions.push_back(action);
    }

    #[inline]
    pub fn next_event(&mut self, message: &mut Vec<u8>) -> Option<Event> {
        let (event, bytes) = self.events.pop_front()?;
        if let Event::Message(_) = event {
            *message = bytes;
        }
        Some(event)
    }

    #[inline]
    pub fn next_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    pub fn is_empty(&self) -> bool {
        self.events.is_empty() && self.actions.is_empty()
    }
}
