//! What a node's federations need of the program that runs them, and what they give it to do.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use super::board::{Board, Seats};
use super::work::{HomeId, Work};
use crate::executive::{self, StoreJob};
use crate::model::{Peer, ResignAction, Result, Text};
use crate::wire::cluster::{CallId, NodeId};
use crate::wire::control::{Submission, Welcome};
use crate::wire::inspection::Finding;

/// One of the node's meshes. It has one for each `rtiexec` that its federates name, besides [`OWN`].
pub type MeshId = usize;
/// The mesh on which this node offers the federations whose home it is. It need not have any other node.
pub const OWN: MeshId = 0;

/// A process on this host that calls the node. An id is never used again, so it also names the client's present call.
pub type ClientId = CallId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    pub mesh: MeshId,
    pub node: NodeId,
}

/// No method waits.
pub trait Host {
    type Board: Board;

    fn create_board(&mut self) -> Result<Self::Board>;

    /// Queues the message that `write` appends. It arrives once and in order, unless the node is lost.
    fn send(&mut self, to: Address, write: impl FnOnce(&mut Vec<u8>));
    /// Sends each node its own header and then `body`, which may be lost. `channel` picks a multicast group.
    fn send_best_effort(&mut self, mesh: MeshId, to: &[(NodeId, &[u8])], channel: u64, body: &[u8]);
    /// The bytes that a node has not yet acknowledged.
    fn backlog(&self, to: Address) -> usize;
    fn is_lost(&self, node: Address) -> bool;
    /// For how long a node has not been heard, if it has missed its heartbeats.
    fn silence(&self, node: Address) -> Option<Duration>;
    /// Whether an executive's task is to be given out as [`Output::Work`].
    fn does_aside(&mut self, is_long: bool) -> bool {
        is_long
    }

    /// These four are only ever shown to people.
    fn carriers(&self, mesh: MeshId) -> BTreeMap<NodeId, Carriers>;
    fn name(&self) -> Text;
    fn ip_of(&self, node: Address) -> Option<IpAddr>;
    fn time_since_1970(&self) -> Duration;

    /// The message and the place of the panic that has just been caught.
    fn describe_panic() -> String;
    /// Is shown all that an executive is given and gives, in its order.
    fn observe(&mut self, _step: Step) {}
}

/// What carries messages to a node, besides a stream.
#[derive(Clone, Copy, Default)]
pub struct Carriers {
    pub udp: bool,
    pub rdma: bool,
}

pub enum Step<'a> {
    Joined(Peer, &'a Welcome),
    Request(Peer, &'a Submission),
    Lost(Peer),
    Expelled(Peer, ResignAction),
    Output(&'a executive::Output),
}

pub enum Output<B: Seats> {
    Respond(ClientId, Result<Reply<B::Shared>>),
    /// The member cannot go on. The host stops serving it, and then reports it as lost.
    CutOff(ClientId),
    Store(Job),
    Work(Work),
    Log(String),
    /// A line for the log that tells what has come of a panic.
    Failure(String),
}

pub(super) type Process<H> = <<H as Host>::Board as Seats>::Process;
pub(super) type Outcome<H> = Result<Reply<<<H as Host>::Board as Seats>::Shared>>;

pub enum Reply<S> {
    Done,
    Joined { peer: Peer, welcome: Box<Welcome>, board: S },
    Found(Box<Finding>),
}

/// A save to write or to read.
pub struct Job {
    pub home: HomeId,
    pub directory: Text,
    pub federation: Text,
    pub work: StoreJob,
}
