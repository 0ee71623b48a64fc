//! What a federate's process and its node say over their socket.

use serde::{Deserialize, Serialize};

use super::control::{Application, Charter, Submission, Welcome};
use crate::model::{Peer, Result, Text};

#[derive(Debug, Serialize, Deserialize)]
pub enum Call {
    Create {
        charter: Box<Charter>,
        save_directory: Text,
    },
    Destroy {
        federation: Text,
    },
    /// Comes with two descriptors: the federate's arena, and the event that wakes its agent.
    Join {
        federation: Text,
        application: Application,
        backlog_limit: u64,
    },
    /// Answered, if at all, through shared memory.
    Submit(Submission),
    ArenaOf(Peer),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Response {
    Done,
    /// Comes with two descriptors: the federation's board, and the node's arena.
    Joined {
        peer: Peer,
        welcome: Box<Welcome>,
    },
    /// Comes with the descriptor, unless the arena is gone.
    Arena,
}

pub type Outcome = Result<Response>;
