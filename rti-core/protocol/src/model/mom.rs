//! The classes of the management object model, which every federation has whatever its FED file declares.

use fed_parser::{Attribute, Fom, InteractionClass, ObjectClass, Order, Transportation, fold};
use rustc_hash::FxHashSet;

use super::{AttributeHandle, AttributeSet, InteractionClassHandle, ObjectClassHandle, ObjectModel, Topic};

pub const RTI_VERSION: &str = "RTI-1.3NGv6";

pub const FEDERATE: &str = "Manager.Federate";
pub const FEDERATION: &str = "Manager.Federation";
pub const REPORT: &str = "Manager.Federate.Report";
pub const ALERT: &str = "Manager.Federate.Report.Alert";
pub const SERVICE_INVOCATION: &str = "Manager.Federate.Report.ReportServiceInvocation";

/// A line for each class: its depth in dots, its name, then its members.
const OBJECTS: &str = "\
ObjectRoot
.Manager
..Federate FederateHandle FederateType FederateHost RTIversion FEDid TimeConstrained TimeRegulating \
  AsynchronousDelivery FederateState TimeManagerState FederateTime Lookahead LBTS MinNextEventTime ROlength TSOlength \
  ReflectionsReceived UpdatesSent InteractionsReceived InteractionsSent ObjectsOwned ObjectsUpdated ObjectsReflected
..Federation FederationName FederatesInFederation RTIversion FEDid LastSaveName LastSaveTime NextSaveName NextSaveTime";

const INTERACTIONS: &str = "\
InteractionRoot
.Manager
..Federate Federate
...Adjust
....SetTiming ReportPeriod
....ModifyAttributeState ObjectInstance Attribute AttributeState
....SetServiceReporting ReportingState
....SetExceptionLogging LoggingState
...Request
....RequestPublications
....RequestSubscriptions
....RequestObjectsOwned
....RequestObjectsUpdated
....RequestObjectsReflected
....RequestUpdatesSent
....RequestInteractionsSent
....RequestReflectionsReceived
....RequestInteractionsReceived
....RequestObjectInformation ObjectInstance
...Report
....ReportObjectPublication NumberOfClasses ObjectClass AttributeList
....ReportInteractionPublication InteractionClassList
....ReportObjectSubscription NumberOfClasses ObjectClass AttributeList Active
....ReportInteractionSubscription InteractionClassList
....ReportObjectsOwned ObjectCounts
....ReportObjectsUpdated ObjectCounts
....ReportObjectsReflected ObjectCounts
....ReportUpdatesSent TransportationType UpdateCounts
....ReportReflectionsReceived TransportationType ReflectCounts
....ReportInteractionsSent TransportationType InteractionCounts
....ReportInteractionsReceived TransportationType InteractionCounts
....ReportObjectInformation ObjectInstance OwnedAttributeList RegisteredClass KnownClass
....Alert AlertSeverity AlertDescription AlertID
....ReportServiceInvocation Service Initiator SuccessIndicator SuppliedArgument1 SuppliedArgument2 SuppliedArgument3 \
    SuppliedArgument4 SuppliedArgument5 ReturnedArgument ExceptionDescription ExceptionID
...Service
....ResignFederationExecution ResignAction
....SynchronizationPointAchieved Label
....FederateSaveBegun
....FederateSaveComplete SuccessIndicator
....FederateRestoreComplete SuccessIndicator
....PublishObjectClass ObjectClass AttributeList
....UnpublishObjectClass ObjectClass
....PublishInteractionClass InteractionClass
....UnpublishInteractionClass InteractionClass
....SubscribeObjectClassAttributes ObjectClass AttributeList Active
....UnsubscribeObjectClass ObjectClass
....SubscribeInteractionClass InteractionClass Active
....UnsubscribeInteractionClass InteractionClass
....DeleteObjectInstance ObjectInstance FederationTime Tag
....LocalDeleteObjectInstance ObjectInstance
....ChangeAttributeTransportationType ObjectInstance AttributeList TransportationType
....ChangeAttributeOrderType ObjectInstance AttributeList OrderingType
....ChangeInteractionTransportationType InteractionClass TransportationType
....ChangeInteractionOrderType InteractionClass OrderingType
....UnconditionalAttributeOwnershipDivestiture ObjectInstance AttributeList
....EnableTimeRegulation FederationTime Lookahead
....DisableTimeRegulation
....EnableTimeConstrained
....DisableTimeConstrained
....EnableAsynchronousDelivery
....DisableAsynchronousDelivery
....ModifyLookahead Lookahead
....TimeAdvanceRequest FederationTime
....TimeAdvanceRequestAvailable FederationTime
....NextEventRequest FederationTime
....NextEventRequestAvailable FederationTime
....FlushQueueRequest FederationTime";

/// Adds whatever part of the MOM `fom` lacks, and keeps the file's own additions to it.
pub fn add_to(fom: &mut Fom) {
    let (transportation, order, space) = (Transportation::Reliable, Order::Receive, None);
    let object_classes = outline(OBJECTS).map(|(name, parent, members)| ObjectClass {
        name,
        parent,
        attributes: members.into_iter().map(|name| Attribute { name, transportation, order, space }).collect(),
    });
    let interaction_classes = outline(INTERACTIONS).map(|(name, parent, parameters)| InteractionClass {
        name,
        parent,
        transportation,
        order,
        space,
        parameters,
    });
    fom.merge(&Fom {
        spaces: Vec::new(),
        object_classes: object_classes.collect(),
        interaction_classes: interaction_classes.collect(),
        transportations: Default::default(),
    });
}

/// The qualified names of the standard's classes of both kinds, folded.
pub(super) fn standard_classes() -> FxHashSet<String> {
    let of_kind = |text| {
        let mut paths = Vec::<String>::new();
        for (name, parent, _) in outline(text) {
            paths.push(parent.map_or_else(|| fold(&name), |parent| format!("{}.{}", paths[parent], fold(&name))));
        }
        paths
    };
    [OBJECTS, INTERACTIONS].into_iter().flat_map(of_kind).collect()
}

/// The name, the parent's index and the members of each class.
fn outline(text: &str) -> impl Iterator<Item = (String, Option<usize>, Vec<String>)> {
    let mut path = Vec::new();
    text.lines().enumerate().map(move |(index, line)| {
        let words = line.trim_start_matches('.');
        path.truncate(line.len() - words.len());
        let parent = path.last().copied();
        path.push(index);
        let mut words = words.split_whitespace().map(String::from);
        (words.next().unwrap_or_default(), parent, words.collect())
    })
}

/// The attributes of a management object that the RTI owns: all but those that a FED file adds.
pub fn standard_attributes(model: &ObjectModel, class: ObjectClassHandle) -> AttributeSet {
    let lines = outline(OBJECTS).filter(|(name, ..)| name.eq_ignore_ascii_case(leaf(model, class.into())));
    let handles = lines.flat_map(|(.., members)| members).filter_map(|name| model.member_named(class, &name).ok());
    AttributeSet::of(handles.map(AttributeHandle::from).chain([AttributeHandle::PRIVILEGE_TO_DELETE]))
}

/// The standard's name for the Adjust, Request or Service interaction that `class` is, or is a subclass of.
pub fn command_of(model: &ObjectModel, class: InteractionClassHandle) -> Option<&'static str> {
    let federate = model.interaction_class_named(FEDERATE).ok()?;
    let lineage: Vec<_> = model.lineage(class).collect();
    let depth = lineage.iter().position(|&class| class == federate.into())?;
    let name = leaf(model, lineage[depth.checked_sub(2)?]);
    let names = INTERACTIONS.lines().filter_map(|line| line.strip_prefix("....")?.split(' ').next());
    names.filter(|name| !name.starts_with("Report") && *name != "Alert").find(|known| known.eq_ignore_ascii_case(name))
}

fn leaf(model: &ObjectModel, class: Topic) -> &str {
    model.name(class).rsplit('.').next().unwrap_or_default()
}
