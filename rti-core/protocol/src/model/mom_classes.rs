//! The classes of the management object model, which every federation has whatever its FED file declares.

use fed_parser::{Attribute, Fom, InteractionClass, ObjectClass, Order, Transportation, fold};
use rustc_hash::FxHashSet;

/// A line for each class: its depth in dots, its name, then its members.
pub(super) const OBJECTS: &str = "\
ObjectRoot
.Manager
..Federate FederateHandle FederateType FederateHost RTIversion FEDid TimeConstrained TimeRegulating \
  AsynchronousDelivery FederateState TimeManagerState FederateTime Lookahead LBTS MinNextEventTime ROlength TSOlength \
  ReflectionsReceived UpdatesSent InteractionsReceived InteractionsSent ObjectsOwned ObjectsUpdated ObjectsReflected
..Federation FederationName FederatesInFederation RTIversion FEDid LastSaveName LastSaveTime NextSaveName NextSaveTime";

pub(super) const INTERACTIONS: &str = "\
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
    let class =
        |(name, parent, parameters)| InteractionClass { name, parent, transportation, order, space, parameters };
    let (object_classes, interaction_classes) = (object_classes.collect(), outline(INTERACTIONS).map(class).collect());
    fom.merge(&Fom { spaces: Vec::new(), object_classes, interaction_classes, transportations: Default::default() });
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
pub(super) fn outline(text: &str) -> impl Iterator<Item = (String, Option<usize>, Vec<String>)> {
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
