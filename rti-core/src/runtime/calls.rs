//! What a federate's process and its node say over their socket.

use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::mesh::MeshConfig;
use protocol::mesh::Rendezvous;
use protocol::model::{Exception, Peer, Result, Text, exception};
use protocol::wire::cluster::Card;
use protocol::wire::control::{Application, Charter, Entry, Notice, Submission, Welcome};
use protocol::wire::inspection::{AgentAnswer, Finding, Inquiry};
use protocol::wire::tap::{TapId, Tapped};

/// What the node writes among a federate's entries when one who has left has let go of that federate's lane to it.
/// No entry is empty.
pub const READER_HAS_LET_GO: &[u8] = &[];

/// What an entry of this length adds to its reader's backlog. A federate's own saved state is no backlog.
pub fn entry_cost(entry: &Entry, length: usize) -> u64 {
    if matches!(entry.notice, Notice::Checkpoint(_)) { 0 } else { 8 + length.next_multiple_of(8) as u64 }
}

/// The way to an RTI executive on another node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Route {
    pub rendezvous: Rendezvous,
    pub config: MeshConfig,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Call {
    /// Where the calls that follow are to go: to this node's own federations, if there is no route.
    Locate(Option<Box<Route>>),
    /// Asks the node to take connections from this user's other nodes on this host.
    Listen(Box<MeshConfig>),
    Create {
        charter: Box<Charter>,
        save_directory: Text,
        empty_timeout: Duration,
    },
    Destroy {
        federation: Text,
    },
    /// Comes with two descriptors: the federate's arena, and the event that wakes its agent.
    Join {
        federation: Text,
        application: Application,
        card: Card,
    },

    /// Answered, if at all, through shared memory.
    Submit(Submission),
    /// Data is about to wait for a request that the node may be holding back. Not answered.
    Hurry,
    /// There is news for the node on the board. Not answered.
    Wake,
    ArenaOf(Peer),
    /// Not answered.
    Tapped(TapId, Tapped),
    /// The agent's answer to the question with this serial number. Not answered.
    Answer(u64, AgentAnswer),
    /// The federate is gone, but its process keeps the connection open while it still reads a value. Not answered.
    Leave,

    /// As `Locate`, for a tool. The node does not stay for its sake, unless there is a route to keep.
    LocateForTool(Option<Box<Route>>),
    Inquire(Inquiry),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Response {
    Done,
    /// With the address by which other hosts reach this one, if there is a network.
    Located {
        ip: Option<IpAddr>,
        has_rdma: bool,
    },
    Listening {
        rendezvous: Rendezvous,
        secret: u64,
    },
    /// Comes with two descriptors: the federation's board, and the node's arena.
    Joined {
        peer: Peer,
        welcome: Box<Welcome>,
    },
    /// Comes with the descriptor. If the arena is gone, the response is `Done`.
    Arena,
    Found(Box<Finding>),
}

pub type Outcome = Result<Response>;

#[cold]
pub fn memory_failed(error: std::io::Error) -> Exception {
    exception!(RTIinternalError, "cannot use shared memory: {error}")
}
