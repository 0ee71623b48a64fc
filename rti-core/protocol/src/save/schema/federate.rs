//! What a save holds of a federate.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::shared::{Attributes, Extents, Handle, Subscriptions, Text, Topic};

/// As its class encodes it.
pub type Time = ByteBuf;
/// A time, and whether the bound lies just after it.
pub type Bound = (Time, bool);
/// An update, interaction, deletion or retraction, laid out as in a lane. The tests of saves pin that layout.
pub type Record = ByteBuf;
/// The sender, and what it sent.
pub type Message = (Handle, Record);

#[derive(Serialize, Deserialize)]
pub struct State {
    pub membership: Membership,
    pub declarations: Declarations,
    pub audience: Subscriptions,
    pub objects: Objects,
    pub regions: Vec<(Handle, Region)>,
    pub clock: Clock,
    pub inbox: Inbox,
    pub sent: SentLog,
    pub statistics: Statistics,
}

#[derive(Serialize, Deserialize)]
pub struct Membership {
    pub handle: Handle,
    pub federate_type: Text,
    /// The first, and the one after the last.
    pub free_handles: (Handle, Handle),
    pub announced: Vec<Text>,
}

#[derive(Serialize, Deserialize)]
pub struct Declarations {
    pub published: Vec<(Topic, Publication)>,
    pub subscribed: Subscriptions,
}

#[derive(Serialize, Deserialize)]
pub struct Publication {
    pub attributes: Attributes,
    pub policy: Policy,
    pub is_command: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Policy {
    pub best_effort: Attributes,
    pub timestamp: Attributes,
}

#[derive(Serialize, Deserialize)]
pub struct Objects {
    pub instances: Vec<(Handle, Instance)>,
    /// Of the known instances that were given one.
    pub names: Vec<(Text, Handle)>,
}

#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub name: Option<Text>,
    pub registered: Handle,
    pub known: Handle,
    pub presence: Presence,
    pub ownership: Ownership,
    pub removal: Option<Text>,
    pub updated: bool,
    pub reflected: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Ownership {
    pub owned: Attributes,
    pub policy: Option<Policy>,
    pub regions: Vec<(Handle, Attributes)>,
}

#[derive(Serialize, Deserialize)]
pub enum Presence {
    Announced,
    Known,
    Forgotten,
    Deleted,
}

#[derive(Serialize, Deserialize)]
pub struct Region {
    pub extents: Extents,
    pub associations: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Clock {
    pub now: Time,
    pub lookahead: Time,
    pub next_lookahead: Option<Time>,
    pub regulation: Role,
    pub constraint: Role,
    pub asynchronous: bool,
    pub advance: Option<Advance>,
    pub promised: Bound,
    pub reached: Bound,
    pub awaits_replays: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Role {
    Off,
    Pending,
    On,
}

#[derive(Serialize, Deserialize)]
pub struct Advance {
    pub kind: AdvanceKind,
    pub available: bool,
    pub requested: Time,
    pub to: Time,
}

#[derive(Serialize, Deserialize)]
pub enum AdvanceKind {
    Fixed,
    NextEvent,
    Flush,
    Regulation { waits: bool },
}

#[derive(Serialize, Deserialize)]
pub struct Inbox {
    pub events: Vec<Event>,
    pub held: Vec<Event>,
    pub ordered: Vec<(Place, Message)>,
    pub ordered_per_object: Vec<(Handle, u32)>,
    pub bytes: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Place {
    pub time: Time,
    pub sender_type: Text,
    pub sender: Handle,
    pub serial: u64,
    pub part: u64,
}

#[derive(Serialize, Deserialize)]
pub enum Event {
    Announcement(Announcement),
    Discover(Handle),
    Retraction(RetractionHandle),
    Message(Message),
    Remove(Handle),
    HandOver(Handle, Attributes),
    Undelete(Handle),
}

#[derive(Serialize, Deserialize)]
pub struct RetractionHandle {
    pub serial: u64,
    pub sender: Handle,
}

#[derive(Serialize, Deserialize)]
pub enum Announcement {
    SynchronizationPointRegistration { label: Text, succeeded: bool },
    SynchronizationPoint { label: Text, tag: Text },
    Synchronized { label: Text },
    Relevance { topic: Topic, relevant: bool },
    About { object: Handle, attributes: Attributes, news: AttributeNews },
    Owner { object: Handle, attribute: Handle, owner: Option<Handle> },
}

#[derive(Serialize, Deserialize)]
pub enum AttributeNews {
    InScope,
    OutOfScope,
    ProvideUpdate,
    TurnUpdatesOn,
    TurnUpdatesOff,
    RequestAssumption { tag: Text },
    Divested,
    Acquired,
    Unavailable,
    RequestRelease { tag: Text },
    AcquisitionCancelled,
}

#[derive(Serialize, Deserialize)]
pub struct SentLog {
    pub last_serial: u64,
    pub events: Vec<Sent>,
    pub latest: Option<Time>,
    pub credit: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Sent {
    pub serial: u64,
    pub time: Time,
    pub receivers: Vec<Handle>,
    pub content: Content,
}

#[derive(Serialize, Deserialize)]
pub enum Content {
    Values,
    Copy(Copy),
    Deletion { object: Handle, record: Record },
    Retracted,
}

#[derive(Serialize, Deserialize)]
pub struct Copy {
    pub topic: Topic,
    pub object: Option<Handle>,
    pub attributes: Attributes,
    pub region: Option<Extents>,
    pub record: Record,
}

#[derive(Serialize, Deserialize)]
pub struct Statistics {
    /// For object classes and for interaction classes, by handle.
    pub traffic: [Vec<Traffic>; 2],
    pub report_period: u64,
    pub reports_services: bool,
    pub logs_exceptions: bool,
}

/// Reliable, and best effort.
#[derive(Serialize, Deserialize)]
pub struct Traffic {
    pub sent: [u64; 2],
    pub received: [u64; 2],
}
