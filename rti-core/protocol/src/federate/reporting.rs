//! The one place that every call and callback passes. From here the MOM's service reports, its alerts and exception log
//! are made, and those who watch the federate are told.

use super::*;
use crate::wire::invocation::{Initiator, words_for};
use crate::wire::mom as encode;

/// An argument or a result.
pub(super) enum Supplied<'a> {
    Federate(FederateHandle),
    ObjectClass(ObjectClassHandle),
    InteractionClass(InteractionClassHandle),
    Attribute(AttributeHandle),
    Parameter(ParameterHandle),
    Object(ObjectHandle),
    Space(SpaceHandle),
    Dimension(DimensionHandle),
    Region(RegionHandle),
    Transportation(TransportationHandle),
    Order(OrderingHandle),
    Attributes(Vec<u64>),
    Federates(Vec<u64>),
    Regions(Vec<u64>),
    Values(Values<'a>),
    Text(&'a [u8]),
    Time(&'a Time),
    Count(u64),
    Switch(bool),
    Retraction(EventRetractionHandle),
    Action(ResignAction),
}

impl Supplied<'_> {
    /// How it reads in a service report.
    fn reported(self) -> Vec<u8> {
        let text = match self {
            Self::Federate(FederateHandle(handle))
            | Self::ObjectClass(ObjectClassHandle(handle))
            | Self::InteractionClass(InteractionClassHandle(handle))
            | Self::Attribute(AttributeHandle(handle))
            | Self::Parameter(ParameterHandle(handle))
            | Self::Object(ObjectHandle(handle))
            | Self::Space(SpaceHandle(handle))
            | Self::Dimension(DimensionHandle(handle))
            | Self::Region(RegionHandle(handle))
            | Self::Transportation(TransportationHandle(handle))
            | Self::Order(OrderingHandle(handle)) => handle.to_string(),
            Self::Attributes(handles) | Self::Federates(handles) | Self::Regions(handles) => encode::joined(handles),
            Self::Values(values) => encode::joined(values.iter().map(|(handle, _)| handle)),
            Self::Text(text) => return text.to_vec(),
            Self::Time(time) => time.printable(),
            Self::Count(count) => count.to_string(),
            Self::Switch(on) => if on { "True" } else { "False" }.into(),
            Self::Retraction(handle) => format!("{},{}", handle.serial, handle.sender),
            Self::Action(action) => words_for(action).into(),
        };
        text.into()
    }
}

pub(super) trait Argument {
    /// `None` for one that the C++ method does not have.
    fn supplied(&self) -> Option<Supplied<'_>>;
}

macro_rules! supplied {
    ($($type:ty => $variant:ident),* ; |$value:ident| $content:expr) => {$(
        impl Argument for $type {
            fn supplied(&self) -> Option<Supplied<'_>> {
                let $value = self;
                Some(Supplied::$variant($content))
            }
        }
    )*};
}

supplied!(
    FederateHandle => Federate, ObjectClassHandle => ObjectClass, InteractionClassHandle => InteractionClass,
    AttributeHandle => Attribute, ParameterHandle => Parameter, ObjectHandle => Object, SpaceHandle => Space,
    DimensionHandle => Dimension, RegionHandle => Region, TransportationHandle => Transportation,
    OrderingHandle => Order, Values<'_> => Values, u64 => Count, bool => Switch, EventRetractionHandle => Retraction,
    ResignAction => Action
    ; |value| *value
);
supplied!(
    &[AttributeHandle] => Attributes, &[FederateHandle] => Federates, &[RegionHandle] => Regions
    ; |handles| handles.iter().copied().map(u64::from).collect()
);
supplied!(AttributeSet => Attributes; |set| set.iter().map(u64::from).collect());
supplied!(&str => Text, String => Text; |text| text.as_bytes());
supplied!(&[u8] => Text, Text => Text, Time => Time, &Time => Time; |value| value);

impl Argument for () {
    fn supplied(&self) -> Option<Supplied<'_>> {
        None
    }
}

impl<T: Argument> Argument for Option<T> {
    fn supplied(&self) -> Option<Supplied<'_>> {
        self.as_ref()?.supplied()
    }
}

const SUPPLIED: [&str; 5] =
    ["SuppliedArgument1", "SuppliedArgument2", "SuppliedArgument3", "SuppliedArgument4", "SuppliedArgument5"];

impl<P: Port> Federate<P> {
    /// Passes a service's outcome on, after telling whoever wants to know.
    #[inline]
    pub(super) fn observe<T: Argument>(
        &mut self,
        service: &str,
        arguments: &[&dyn Argument],
        outcome: Result<T>,
    ) -> Result<T> {
        if self.state.statistics.reports_services || self.port.is_watched() || outcome.is_err() {
            self.report_call(service, arguments, outcome.as_ref().map(|value| value as &dyn Argument));
        }
        outcome
    }

    /// Failing to report must not change what the service did; a lost node shows at the next call.
    #[cold]
    fn report_call(&mut self, service: &str, arguments: &[&dyn Argument], outcome: Result<&dyn Argument, &Exception>) {
        if outcome.is_err_and(Exception::is_broken_off) {
            return;
        }
        self.management.has_told_of_expulsion |= !self.management.remote
            && outcome.is_err_and(|error| error.kind() == ExceptionKind::FederateNotExecutionMember);
        if self.port.is_watched() || outcome.is_err() && self.port.failures_are_watched() {
            let initiator = if self.management.remote { Initiator::Manager } else { Initiator::Federate };
            self.show(initiator, service, arguments, outcome);
        }
        self.report_to_managers(service, arguments, outcome);
    }

    pub(super) fn report_to_managers(
        &mut self,
        service: &str,
        arguments: &[&dyn Argument],
        outcome: Result<&dyn Argument, &Exception>,
    ) {
        if self.management.remote {
            return;
        }
        if self.state.statistics.reports_services {
            _ = self.report_invocation(service, "FED", arguments, outcome);
        }
        if let Err(error) = outcome {
            let internal = error.kind() == ExceptionKind::RTIinternalError;
            let severity = if internal { Severity::RtiInternalError } else { Severity::RtiException };
            self.raise_alert(severity, format!("{service} threw {error}"));
        }
    }

    /// Tells the user, and any manager, that a callback has thrown. The callback counts as delivered.
    #[doc(hidden)]
    pub fn callback_threw(&mut self, callback: &Callback, exception: &[u8]) {
        let description = callback.describe_exception(exception);
        self.port.warn(&format!("federate {:?} ({}): {description}", self.state.federate_type, self.state.handle));
        // A manager that throws at every Alert would be sent another each time, for ever.
        let alert = self.model.interaction_class_named(mom::ALERT).map(Topic::from);
        if !matches!((callback, alert), (Callback::ReceiveInteraction { message, .. }, Ok(alert)) if message.is_a(alert))
        {
            self.raise_alert(Severity::FederateInternalError, description);
        }
    }

    pub(super) fn raise_alert(&mut self, severity: Severity, description: String) {
        if self.state.statistics.logs_exceptions {
            self.port.log_exception(&description);
        }
        if self.management.alerts_wanted {
            _ = self.tell(Request::Alert { severity, description });
        }
    }

    #[inline]
    pub(super) fn observe_callback(&mut self, callback: &Callback) {
        if self.state.statistics.reports_services || self.port.is_watched() {
            self.report_callback(callback);
        }
    }

    #[cold]
    fn report_callback(&mut self, callback: &Callback) {
        if self.port.is_watched() {
            callback.with_description(|name, arguments| self.show(Initiator::Rti, name, arguments, Ok(&())));
        }
        // One that subscribes to a superclass of the reports would be told of each, for ever.
        let report = Topic::from(self.management.service_report);
        if self.state.statistics.reports_services
            && !matches!(callback, Callback::ReceiveInteraction { message, .. } if message.is_a(report))
        {
            _ = callback.with_description(|name, arguments| self.report_invocation(name, "RTI", arguments, Ok(&())));
        }
    }

    fn report_invocation(
        &mut self,
        service: &str,
        initiator: &str,
        arguments: &[&dyn Argument],
        outcome: Result<&dyn Argument, &Exception>,
    ) -> Result<()> {
        let describe = |argument: &dyn Argument| argument.supplied().map(Supplied::reported);
        let mut described = arguments.iter().copied().filter_map(describe);
        let supplied = SUPPLIED.map(|name| (name, encode::text(&described.next().unwrap_or_default())));
        let parameters = [
            ("Service", encode::shown(service)),
            ("Initiator", encode::shown(initiator)),
            ("SuccessIndicator", encode::boolean(outcome.is_ok())),
            ("ReturnedArgument", encode::text(&outcome.ok().and_then(describe).unwrap_or_default())),
            ("ExceptionDescription", encode::list(outcome.err())),
            ("ExceptionID", encode::list(outcome.err().map(|_| 0))),
        ];
        self.report("ReportServiceInvocation", parameters.into_iter().chain(supplied))
    }
}

impl Message {
    fn is_a(&self, topic: Topic) -> bool {
        matches!(self.record.subject, crate::wire::data::Subject::Interaction(class) if topic == class.into())
    }
}

impl Callback {
    #[doc(hidden)]
    pub fn describe_exception(&self, exception: &[u8]) -> String {
        format!("the callback {} threw {}", self.with_description(|name, _| name), Text::from(exception))
    }

    /// Calls `tell` with the name and the arguments of the C++ method.
    fn with_description<T>(&self, tell: impl FnOnce(&'static str, &[&dyn Argument]) -> T) -> T {
        match self {
            Self::SynchronizationPointRegistrationSucceeded { label } => {
                tell("synchronizationPointRegistrationSucceeded", &[label])
            }
            Self::SynchronizationPointRegistrationFailed { label } => {
                tell("synchronizationPointRegistrationFailed", &[label])
            }
            Self::AnnounceSynchronizationPoint { label, tag } => tell("announceSynchronizationPoint", &[label, tag]),
            Self::FederationSynchronized { label } => tell("federationSynchronized", &[label]),
            Self::InitiateFederateSave { label } => tell("initiateFederateSave", &[label]),
            Self::FederationSaved => tell("federationSaved", &[]),
            Self::FederationNotSaved => tell("federationNotSaved", &[]),
            Self::RequestFederationRestoreSucceeded { label } => tell("requestFederationRestoreSucceeded", &[label]),
            Self::RequestFederationRestoreFailed { label, reason } => {
                tell("requestFederationRestoreFailed", &[label, reason])
            }
            Self::FederationRestoreBegun => tell("federationRestoreBegun", &[]),
            Self::InitiateFederateRestore { label, handle } => tell("initiateFederateRestore", &[label, handle]),
            Self::FederationRestored => tell("federationRestored", &[]),
            Self::FederationNotRestored => tell("federationNotRestored", &[]),
            Self::StartRegistrationForObjectClass(class) => tell("startRegistrationForObjectClass", &[class]),
            Self::StopRegistrationForObjectClass(class) => tell("stopRegistrationForObjectClass", &[class]),
            Self::TurnInteractionsOn(class) => tell("turnInteractionsOn", &[class]),
            Self::TurnInteractionsOff(class) => tell("turnInteractionsOff", &[class]),
            Self::DiscoverObjectInstance { object, class, name } => {
                tell("discoverObjectInstance", &[object, class, name])
            }
            Self::ReflectAttributeValues { object, message } => {
                let (time, handle) = message.stamp().unzip();
                tell("reflectAttributeValues", &[object, &message.values(), &time, &message.tag(), &handle])
            }
            Self::ReceiveInteraction { class, message } => {
                let (time, handle) = message.stamp().unzip();
                tell("receiveInteraction", &[class, &message.values(), &time, &message.tag(), &handle])
            }
            Self::RemoveObjectInstance { object, tag, stamp } => {
                let (time, handle) = stamp.clone().unzip();
                tell("removeObjectInstance", &[object, &time, tag, &handle])
            }
            Self::Attributes { object, attributes, news } => {
                let (name, tag) = match news {
                    AttributeNews::InScope => ("attributesInScope", None),
                    AttributeNews::OutOfScope => ("attributesOutOfScope", None),
                    AttributeNews::ProvideUpdate => ("provideAttributeValueUpdate", None),
                    AttributeNews::TurnUpdatesOn => ("turnUpdatesOnForObjectInstance", None),
                    AttributeNews::TurnUpdatesOff => ("turnUpdatesOffForObjectInstance", None),
                    AttributeNews::RequestAssumption { tag } => {
                        ("requestAttributeOwnershipAssumption", Some(tag.clone()))
                    }
                    AttributeNews::Divested => ("attributeOwnershipDivestitureNotification", None),
                    AttributeNews::Acquired => ("attributeOwnershipAcquisitionNotification", None),
                    AttributeNews::Unavailable => ("attributeOwnershipUnavailable", None),
                    AttributeNews::RequestRelease { tag } => ("requestAttributeOwnershipRelease", Some(tag.clone())),
                    AttributeNews::AcquisitionCancelled => ("confirmAttributeOwnershipAcquisitionCancellation", None),
                };
                tell(name, &[object, attributes, &tag])
            }
            Self::InformAttributeOwnership { object, attribute, owner } => {
                tell("informAttributeOwnership", &[object, attribute, owner])
            }
            Self::AttributeIsNotOwned { object, attribute } => tell("attributeIsNotOwned", &[object, attribute]),
            Self::AttributeOwnedByRti { object, attribute } => tell("attributeOwnedByRTI", &[object, attribute]),
            Self::TimeRegulationEnabled(time) => tell("timeRegulationEnabled", &[time]),
            Self::TimeConstrainedEnabled(time) => tell("timeConstrainedEnabled", &[time]),
            Self::TimeAdvanceGrant(time) => tell("timeAdvanceGrant", &[time]),
            Self::RequestRetraction(handle) => tell("requestRetraction", &[handle]),
        }
    }
}
