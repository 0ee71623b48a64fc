//! The control path: requests from a federate to the executive, and notices back.

use fed_parser::Fom;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::tap::Tap;
use crate::model::{
    Advisory, AttributeHandle, AttributeSet, Extents, FederateHandle, InteractionClassHandle, ObjectClassHandle,
    ObjectHandle, ObjectModel, Peer, RegionHandle, ResignAction, Result, Text, Topic, mom,
};

/// A time as its class encodes it. The executive passes these on unread: only federates run users' code.
pub type EncodedTime = Vec<u8>;

/// How many records have been written to a lane, named by its other end.
pub type LaneCount = (Peer, u64);

/// What is the same for every member of a federation execution. Its creator decides it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Charter {
    pub name: Text,
    /// The FED file as the creator named it.
    pub designator: Text,
    pub fom: Fom,
    pub time_class: String,
    /// Time zero as that class prints it, for the MOM.
    pub printed_zero: String,
    pub time_managed_ddm: bool,
    pub mom_available: bool,
    /// Part of every name that the RTI makes up, so that none equals a name that a federate chose.
    pub salt: u32,
}

impl Charter {
    /// Whether the RTI itself takes interactions of this class.
    pub fn is_command(&self, model: &ObjectModel, topic: Topic) -> bool {
        matches!(topic, Topic::Interaction(class) if self.mom_available && mom::command_of(model, class).is_some())
    }

    pub fn name_of(&self, object: ObjectHandle, given: Option<&Text>) -> Text {
        object_name(self.salt, object, given)
    }
}

/// The name that an object was given, or else one made from its handle and the charter's salt.
pub fn object_name(salt: u32, object: ObjectHandle, given: Option<&Text>) -> Text {
    given.cloned().unwrap_or_else(|| format!("HLA{salt:08x}_{object}").into())
}

pub fn object_with_made_up_name(salt: u32, name: &[u8]) -> Option<ObjectHandle> {
    let number = str::from_utf8(name.strip_prefix(b"HLA")?).ok()?.rsplit('_').next()?;
    number.parse().ok().map(ObjectHandle).filter(|&object| *object_name(salt, object, None) == *name)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Application {
    pub federate_type: Text,
    pub time_class: String,
    /// Indexed by [`Advisory`].
    pub switches: [bool; 4],
    /// The name that the plug-in gives itself.
    pub payload_filter: Option<Text>,
}

pub fn filter_in_words(name: Option<&Text>) -> String {
    name.map_or("no payload filter".into(), |name| format!("the payload filter {name:?}"))
}

/// A member of the federation, as the others know it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    pub handle: FederateHandle,
    pub peer: Peer,
    pub federate_type: Text,
    pub regulating: bool,
    pub constrained: bool,
}

/// Numbers that one federate alone may use, as handles of objects and regions.
pub type HandleBlock = std::ops::Range<u32>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Welcome {
    pub charter: Charter,
    pub handle: FederateHandle,
    pub members: Vec<Member>,
    pub handles: HandleBlock,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Interest {
    /// Empty for a subscription that is withdrawn.
    pub attributes: AttributeSet,
    pub active: bool,
}

/// Replaces the federate's earlier subscription to the same class in the same region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Subscription {
    pub federate: FederateHandle,
    pub topic: Topic,
    pub region: Option<(RegionHandle, Extents)>,
    pub interest: Interest,
}

/// Under time-managed DDM, asks senders for the logged events that a change of subscription now covers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Replay {
    pub from: EncodedTime,
    pub strict: bool,
}

/// Attribute or parameter values in management traffic, where speed does not matter.
pub type OwnedValues = Vec<(u64, ByteBuf)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScheduledSave {
    /// Tells this request from one that replaces it.
    pub serial: u64,
    pub label: Text,
    pub time: Option<EncodedTime>,
    /// The time as its class prints it, for the MOM.
    pub printed_time: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum OwnershipRequest {
    DivestUnconditionally,
    DivestByNegotiation {
        tag: Text,
    },
    CancelDivestiture,
    Acquire {
        tag: Text,
    },
    AcquireIfAvailable,
    CancelAcquisition,
    Release,
    Query,
    /// The MOM's ModifyAttributeState, which causes no callback.
    Assign {
        owned: bool,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Request {
    Resign(ResignAction),
    RegisterSynchronizationPoint {
        label: Text,
        tag: Text,
        members: Option<Vec<FederateHandle>>,
    },
    AchieveSynchronizationPoint {
        label: Text,
    },
    Switch {
        advisory: Advisory,
        on: bool,
    },

    /// An empty set withdraws the publication.
    Publish {
        topic: Topic,
        attributes: AttributeSet,
    },
    Subscribe {
        subscription: Subscription,
        replay: Option<Replay>,
    },

    MoreHandles,
    Register {
        object: ObjectHandle,
        class: ObjectClassHandle,
        name: Option<Text>,
        regions: Vec<Association>,
    },
    Delete {
        object: ObjectHandle,
        tag: Text,
    },
    /// Hides an object whose time-stamped deletion can still be retracted. Answered with those who know it.
    DeleteWithTime {
        object: ObjectHandle,
    },
    /// Refused if another object has been given the name since.
    RetractDeletion {
        object: ObjectHandle,
        name: Option<Text>,
    },
    Forget {
        object: ObjectHandle,
    },
    /// The federate no longer subscribes to the class that it was to discover the object as.
    Decline {
        object: ObjectHandle,
    },
    Rediscover {
        object: ObjectHandle,
        class: ObjectClassHandle,
    },
    /// Makes an object known to a federate to which its updates are about to be replayed.
    Introduce {
        object: ObjectHandle,
        to: FederateHandle,
    },
    ProvideObject {
        object: ObjectHandle,
        attributes: AttributeSet,
    },
    ProvideClass {
        class: ObjectClassHandle,
        attributes: AttributeSet,
        within: Option<Extents>,
    },

    Ownership {
        object: ObjectHandle,
        attributes: AttributeSet,
        request: OwnershipRequest,
    },
    /// The owner has been given its divestiture notification, and has sent its last update.
    HandedOver {
        object: ObjectHandle,
        attributes: AttributeSet,
    },

    /// An empty set ends the association.
    Associate {
        object: ObjectHandle,
        association: Association,
    },
    MoveRegion {
        region: RegionHandle,
        extents: Extents,
        replay: Option<Replay>,
    },
    Replayed {
        to: FederateHandle,
    },

    TimeRoles {
        regulating: bool,
        constrained: bool,
    },

    Save(ScheduledSave),
    ReachedSaveTime {
        serial: u64,
    },
    SaveComplete {
        serial: u64,
        success: bool,
    },
    Snapshot {
        serial: u64,
        state: ByteBuf,
    },
    Restore {
        label: Text,
    },
    RestoreComplete {
        serial: u64,
        success: bool,
    },
    SnapshotLoaded {
        serial: u64,
    },

    /// A MOM interaction that a manager sent.
    Manage {
        class: InteractionClassHandle,
        parameters: OwnedValues,
    },
    /// A MOM interaction that the RTI sends about the requester.
    Report {
        class: InteractionClassHandle,
        parameters: OwnedValues,
    },
    /// Values of the requester's own Manager.Federate object.
    Describe {
        attributes: OwnedValues,
    },
    Alert {
        severity: Severity,
        description: String,
    },
}

impl Request {
    /// Whether other hosts are to have seen it by the time that it is answered.
    pub fn is_to_be_seen(&self, time_managed_ddm: bool) -> bool {
        match self {
            Self::Subscribe { .. } | Self::MoveRegion { .. } => true,
            // Constrained federates must not advance past its time.
            Self::Save(save) => save.time.is_some(),
            // Senders keep events for replay only for the constrained federates that they know of.
            Self::TimeRoles { constrained, .. } => *constrained && time_managed_ddm,
            _ => false,
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Severity {
    RtiException,
    RtiInternalError,
    FederateInternalError,
}

/// Attributes of an object that are updated within a region.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Association {
    pub region: RegionHandle,
    pub extents: Extents,
    pub attributes: AttributeSet,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Submission {
    pub request: Request,
    pub wants_reply: bool,
    /// The lanes that the author has written to since its last request. Notices to their readers wait for that data.
    pub sent: Vec<LaneCount>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Answer {
    Done,
    Handles(HandleBlock),
    Federates(Vec<FederateHandle>),
    /// For a new regulator: a silent host has yet to say how far its members have got. [`Notice::PositionsKnown`] follows.
    PositionsToFollow,
}

/// A callback that the executive decides, and that the federate has only to queue.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Announcement {
    SynchronizationPointRegistration {
        label: Text,
        succeeded: bool,
    },
    SynchronizationPoint {
        label: Text,
        tag: Text,
    },
    Synchronized {
        label: Text,
    },
    Relevance {
        topic: Topic,
        relevant: bool,
    },
    About {
        object: ObjectHandle,
        attributes: AttributeSet,
        news: AttributeNews,
    },
    /// `FederateHandle::RTI` for an attribute of the RTI's own.
    Owner {
        object: ObjectHandle,
        attribute: AttributeHandle,
        owner: Option<FederateHandle>,
    },
}

/// The callbacks whose subject is a set of attributes of one object.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AttributeNews {
    /// `attributesInScope`
    InScope,
    /// `attributesOutOfScope`
    OutOfScope,
    /// `provideAttributeValueUpdate`
    ProvideUpdate,
    /// `turnUpdatesOnForObjectInstance`
    TurnUpdatesOn,
    /// `turnUpdatesOffForObjectInstance`
    TurnUpdatesOff,
    /// `requestAttributeOwnershipAssumption`
    RequestAssumption { tag: Text },
    /// `attributeOwnershipDivestitureNotification`
    Divested,
    /// `attributeOwnershipAcquisitionNotification`
    Acquired,
    /// `attributeOwnershipUnavailable`
    Unavailable,
    /// `requestAttributeOwnershipRelease`
    RequestRelease { tag: Text },
    /// `confirmAttributeOwnershipAcquisitionCancellation`
    AcquisitionCancelled,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum CheckpointNotice {
    /// Constrained federates say when they have reached its time.
    SaveScheduled(ScheduledSave),
    InitiateSave {
        serial: u64,
        label: Text,
    },
    TakeSnapshot {
        serial: u64,
    },
    /// The standard gives federates no way to learn why, so they log it.
    NotWritten {
        reason: String,
    },
    SaveEnded {
        success: bool,
    },
    RestoreRefused {
        label: Text,
        reason: Text,
    },
    RestoreAccepted {
        label: Text,
    },
    InitiateRestore {
        serial: u64,
        label: Text,
        handle: FederateHandle,
        state: ByteBuf,
        salt: u32,
    },
    LoadSnapshot {
        serial: u64,
        members: Vec<Member>,
    },
    RestoreEnded {
        success: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ManagementNotice {
    /// An Adjust, Request or Service interaction addressed to this federate.
    Command { class: InteractionClassHandle, parameters: OwnedValues },
    /// Somebody wants these attributes of this federate's Manager.Federate object.
    Describe { attributes: AttributeSet },
    /// Whether anybody subscribes to alerts.
    Alerts { wanted: bool },
    /// A reflection or interaction from the RTI itself, as a data record.
    Message(ByteBuf),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Notice {
    Reply(Result<Answer>),
    /// A federate has joined, or has changed its part in time management.
    Member(Member),
    Departed {
        federate: FederateHandle,
        peer: Peer,
        /// By a request of its own, which counted all that it had sent.
        has_resigned: bool,
    },
    PositionsKnown,
    /// This federate has been resigned by somebody else.
    Expelled {
        reason: String,
    },
    /// From the federate's own node, which has lost the executive.
    Severed {
        reason: String,
    },
    /// Nothing but the wait for the data that its entry names.
    Nothing,
    Announcement(Announcement),

    Subscription(Subscription),
    RegionMoved {
        region: RegionHandle,
        extents: Extents,
    },
    Replay {
        to: FederateHandle,
        replay: Replay,
    },
    /// Whether senders have yet to replay for this federate, which may not go on in time until they have.
    AwaitReplays(bool),

    Discover {
        object: ObjectHandle,
        registered: ObjectClassHandle,
        known: ObjectClassHandle,
        name: Option<Text>,
    },
    Remove {
        object: ObjectHandle,
        tag: Text,
    },
    /// This federate has gained these attributes, or lost them.
    Owns {
        object: ObjectHandle,
        attributes: AttributeSet,
        owned: bool,
    },
    /// Somebody takes what this federate is divesting by negotiation, once its tick has come to the notification.
    HandOver {
        object: ObjectHandle,
        attributes: AttributeSet,
    },
    /// A call of the federate's own has made that notification void.
    NoHandOver {
        object: ObjectHandle,
        attributes: AttributeSet,
    },

    Checkpoint(CheckpointNotice),
    Management(ManagementNotice),
    /// All the taps on the federation. This is for the port, and has no place in the log.
    Taps(Vec<Tap>),
}

impl Notice {
    /// Whether others wait for the federate to act on this, so that it must not wait for the next `tick`.
    pub fn is_urgent(&self) -> bool {
        use {CheckpointNotice::*, ManagementNotice::*};
        matches!(
            self,
            Self::Replay { .. }
                | Self::Checkpoint(TakeSnapshot { .. } | LoadSnapshot { .. })
                | Self::Management(Command { .. } | Describe { .. })
        )
    }
}

/// An entry of the executive's log, as one federate gets it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    /// The place in the log of the event that caused it.
    pub position: u64,
    /// Data that must have arrived first.
    pub after: Vec<LaneCount>,
    pub notice: Notice,
}

impl Entry {
    /// For news that has no place in the log.
    pub fn aside(notice: Notice) -> Self {
        Self { position: 0, after: Vec::new(), notice }
    }
}

/// The control events that a sender had seen and caused. Its later data waits for them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    /// A position in the log.
    pub seen: u64,
    /// A count of the sender's requests.
    pub caused: u64,
}
