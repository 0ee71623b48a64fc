//! What a tool asks about a federation that it has not joined, and what it is told.
//!
//! An *inquiry* goes to the federation's home. What the executive does not know takes a *survey*: the home asks each
//! site, which reads its board and puts a *question* to its federates' agents. None of this passes through the log.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use fed_parser::Fom;
use serde::{Deserialize, Serialize};

use super::control::{EncodedTime, Member, ScheduledSave};
use super::slot::EncodedBound;
use super::tap::{Fetched, Tap, TapId};
use crate::model::*;

/// Unique among all that one home's node has ever made.
pub type SurveyId = u64;

/// How long a site waits for answers to a question.
pub const LONGEST_WAIT_FOR_AGENTS: Duration = Duration::from_millis(1500);

#[derive(Debug, Serialize, Deserialize)]
pub enum Inquiry {
    Federations,
    About(Text, Query),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Query {
    /// With no list, everybody is asked.
    Survey {
        whom: Option<Vec<Peer>>,
        question: Question,
    },
    Classes,
    Objects(ObjectQuery),
    Route {
        from: FederateHandle,
        to: FederateHandle,
        topic: Topic,
    },
    Resign(Peer, ResignAction),
    /// Resigns everybody first.
    Destroy,
    /// Sets or renews a tap, and empties it. For these two, the federation need not exist.
    Tap(Tap),
    Untap(TapId),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Finding {
    Federations(Vec<(Text, Vec<Member>)>),
    Survey(Survey),
    Classes(Classes),
    Objects(ObjectPage),
    Route(Route),
    /// Who has been resigned.
    Resigned(Vec<Member>),
    Fetched(Fetched),
    Untapped,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Survey {
    /// Tells this execution from an earlier one of the same name.
    pub execution: (u64, u64),
    pub overview: Overview,
    /// Those on a host that has not answered in time are missing.
    pub observations: Vec<Observation>,
    pub hosts: Vec<HostStatus>,
}

/// A host with members, as the home sees it.
#[derive(Debug, Serialize, Deserialize)]
pub struct HostStatus {
    pub name: Text,
    pub address: Option<IpAddr>,
    pub site: u64,
    pub members: Vec<Peer>,
    /// For how long it has not answered the home, if that is too long.
    pub silence: Option<Duration>,
    /// The bytes that have yet to cross from it to each other site.
    pub unsent: Vec<(u64, u64)>,
}

/// A site's answer to a survey.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct SiteView {
    /// Their backlogs hold only what this host has added to them.
    pub observations: Vec<Observation>,
    /// What it has added to the backlogs of members on other hosts.
    pub backlogs: Vec<(Peer, u64)>,
    pub unsent: Vec<(u64, u64)>,
}

impl Survey {
    pub fn new(
        execution: (u64, u64),
        overview: Overview,
        mut hosts: Vec<HostStatus>,
        mut views: BTreeMap<u64, SiteView>,
    ) -> Self {
        for host in &mut hosts {
            host.unsent = views.get_mut(&host.site).map(|view| std::mem::take(&mut view.unsent)).unwrap_or_default();
        }
        let mut added = BTreeMap::<Peer, u64>::new();
        for &(peer, bytes) in views.values().flat_map(|view| &view.backlogs) {
            added.entry(peer).and_modify(|sum| *sum = sum.saturating_add(bytes)).or_insert(bytes);
        }
        let mut observations: Vec<_> = views.into_values().flat_map(|view| view.observations).collect();
        for seen in &mut observations {
            seen.backlog = seen.backlog.saturating_add(added.get(&seen.peer).copied().unwrap_or(0));
        }
        Self { execution, overview, observations, hosts }
    }
}

/// What the executive knows of who waits for whom.
#[derive(Debug, Serialize, Deserialize)]
pub struct Overview {
    pub designator: Text,
    pub has_stock_time: bool,
    /// Changes whenever a declaration, an object or an owner does.
    pub position: u64,
    pub members: Vec<Member>,
    pub objects: u64,
    pub points: Vec<Point>,
    pub checkpoint: Option<Checkpoint>,
    /// Each receiver that awaits a replay, with the sender.
    pub replays: Vec<(FederateHandle, FederateHandle)>,
}

/// A synchronization point that has not been reached.
#[derive(Debug, Serialize, Deserialize)]
pub struct Point {
    pub label: Text,
    pub members: BTreeSet<FederateHandle>,
    /// Some of these may have achieved it, and [`Observation::achieved`] then says so.
    pub awaited: BTreeSet<FederateHandle>,
}

/// A save or a restore that has not ended.
#[derive(Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    pub label: Text,
    pub step: CheckpointStep,
    pub awaited: Vec<FederateHandle>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum CheckpointStep {
    ReachingTime(ScheduledSave),
    Saving,
    Collecting,
    Writing,
    Reading,
    Restoring,
    Loading,
}

/// A federate as its node sees it. Only the answer needs the federate's help.
#[derive(Debug, Serialize, Deserialize)]
pub struct Observation {
    pub peer: Peer,
    /// The same for all federates of one host.
    pub site: u64,
    pub host: Text,
    pub process: Option<u32>,
    /// By a signal or a debugger.
    pub is_stopped: bool,
    pub backlog: u64,
    pub backlog_limit: u64,
    /// The receiver whose backlog keeps it inside a send.
    pub awaits_room: Option<Peer>,
    pub slot: Slot,
    /// The points whose achievement its site has yet to pass on.
    pub achieved: Vec<Text>,
    pub answer: Option<AgentAnswer>,
}

/// What a federate has published of its time state.
#[derive(Debug, Serialize, Deserialize)]
pub struct Slot {
    pub time: Option<EncodedBound>,
    pub lookahead: Option<EncodedBound>,
    /// The bound that counts: the conditional one, if that holds.
    pub promise: Option<EncodedBound>,
    /// Whether its conditional bound is void until it has read what was sent to it.
    pub is_stale: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Question {
    Status,
    /// Only a federate can compare and print the times of a user's class.
    Times(Vec<EncodedTime>),
    /// About the messages of these classes, and those of them that are queued from `other`.
    Traffic {
        topics: Vec<Topic>,
        other: FederateHandle,
    },
}

#[derive(Debug, Serialize, Deserialize)]
pub enum AgentAnswer {
    Status(Box<Status>),
    /// For each time that could be decoded, how many distinct ones are less, and how it prints.
    Times(Vec<Option<(u32, Text)>>),
    Traffic(Traffic),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Status {
    pub time: EncodedTime,
    pub lookahead: EncodedTime,
    pub has_zero_lookahead: bool,
    /// The service that awaits its callback, with the time that was asked for.
    pub pending: Option<(String, EncodedTime)>,
    /// The LBTS that it needs for its next step.
    pub wanted: Option<EncodedBound>,
    /// Whether a save or a restore keeps its time still.
    pub is_suspended: bool,
    pub checkpoint: CheckpointPart,
    /// Whether it is given messages in receive order just now.
    pub takes_receive_order: bool,
    pub receive_order_queue: u64,
    pub time_stamp_queue: u64,
    pub updates_sent: u64,
    pub interactions_sent: u64,
    pub updates_received: u64,
    pub interactions_received: u64,
    /// Counted for each receiver.
    pub bytes_sent: u64,
    pub grants: u64,
    /// How often `tick` has looked for callbacks.
    pub passes: u64,
    /// The sender whose data, still on its way, its next callback from the executive has to follow.
    pub awaits_data: Option<Peer>,
    /// For how long at least it has been outside `tick`. Nobody watches between looks.
    pub unticked: Duration,
    pub lanes: Vec<LaneStatus>,
}

/// How far a federate has got with its part of a save or a restore.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CheckpointPart {
    Untold,
    Initiated,
    Begun,
    Complete,
}

/// A lane on which something has been sent.
#[derive(Debug, Serialize, Deserialize)]
pub struct LaneStatus {
    pub to: Peer,
    pub messages: u64,
    pub bytes: u64,
    pub way: Way,
}

/// An agent says `Udp` of a lane that has been mostly best effort, and its node then says what the network made of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Way {
    SharedMemory,
    /// It has a connection of its own, though bursts and time-stamped messages are relayed.
    Direct,
    Relayed,
    Rdma,
    Udp,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Traffic {
    pub sent: u64,
    /// From any sender.
    pub delivered: u64,
    pub in_receive_order: u64,
    pub in_time_stamp_order: u64,
    pub earliest: Option<Text>,
    /// Records of any class that it has written to the other, and read from it.
    pub written: u64,
    pub read: u64,
    /// Those that it has made, whatever for.
    pub regions: Vec<Extents>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Classes {
    pub fom: Fom,
    /// Those classes that are in use.
    pub uses: Vec<(Topic, ClassUse)>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct ClassUse {
    pub publishers: Vec<FederateHandle>,
    pub subscribers: Vec<FederateHandle>,
    pub objects: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ObjectQuery {
    /// Part of an object's name or its class's, in either case.
    pub text: Text,
    pub owner: Option<FederateHandle>,
    pub skip: u64,
    pub most: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ObjectPage {
    pub matches: u64,
    pub objects: Vec<ObjectRow>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ObjectRow {
    pub handle: ObjectHandle,
    pub name: Text,
    pub class: String,
    /// Each with the names of its attributes. `None` is the RTI.
    pub owners: Vec<(Option<FederateHandle>, String)>,
    pub known_to: u32,
}

/// What the executive knows of the way from one federate to another, for a class and those above and below it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Route {
    pub published: Vec<(Topic, AttributeSet)>,
    /// Each with its region, if it has one.
    pub subscribed: Vec<(Topic, AttributeSet, Option<Extents>)>,
    /// The objects of the class and its subclasses, whoever owns them.
    pub objects: Vec<(Reach, ObjectGroup)>,
}

/// How much of an object gets from the sender to the receiver.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Reach {
    pub registered: ObjectClassHandle,
    /// The class that the receiver knows it as, or else the nearest that it subscribes to.
    pub received_as: Option<ObjectClassHandle>,
    /// The sender's attributes, those of them that are subscribed to, and those of these whose regions overlap.
    pub owned: AttributeSet,
    pub subscribed: AttributeSet,
    pub in_scope: AttributeSet,
}

/// The objects that have one reach.
#[derive(Debug, Serialize, Deserialize)]
pub struct ObjectGroup {
    pub count: u64,
    /// The first of them, with the update regions of its attributes that are out of scope.
    pub example: Text,
    pub regions: Vec<Extents>,
}
