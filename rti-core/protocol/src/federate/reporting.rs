//! The one place that every call and callback passes. From here the MOM's service reports, its alerts and exception log
//! are made, and those who watch the federate are told.

use super::*;
use crate::services::Argument;
use crate::wire::invocation::{Initiator, words_for};
use crate::wire::mom as encode;

/// How an argument reads in a service report.
fn reported(argument: Argument) -> Option<Vec<u8>> {
    let text = match argument {
        Argument::Absent => return None,
        Argument::Handle(_, handle) => handle.to_string(),
        Argument::Attributes(handles) => encode::joined(handles.iter().copied().map(u64::from)),
        Argument::AttributeSet(handles) => encode::joined(handles.iter().map(u64::from)),
        Argument::Federates(handles) => encode::joined(handles.iter().copied().map(u64::from)),
        Argument::Regions(handles) => encode::joined(handles.iter().copied().map(u64::from)),
        Argument::Values(values) => encode::joined(values.iter().map(|(handle, _)| handle)),
        Argument::Text(text) => return Some(text.to_vec()),
        Argument::Time(time) => time.printable(),
        Argument::Count(count) => count.to_string(),
        Argument::Switch(on) => if on { "True" } else { "False" }.into(),
        Argument::Retraction(handle) => format!("{},{}", handle.serial, handle.sender),
        Argument::ResignAction(action) => words_for(action).into(),
    };
    Some(text.into())
}

const SUPPLIED: [&str; 5] =
    ["SuppliedArgument1", "SuppliedArgument2", "SuppliedArgument3", "SuppliedArgument4", "SuppliedArgument5"];

impl<P: Port> Federate<P> {
    /// Passes a service's outcome on, after telling whoever wants to know.
    #[inline]
    pub(super) fn observe<T: Returned, const N: usize>(&mut self, call: Call<T, N>, outcome: Result<T>) -> Result<T> {
        if self.state.statistics.reports_services || self.port.is_watched() || outcome.is_err() {
            self.report_call(call.service, &{ call.arguments }, outcome.as_ref().map(T::as_argument));
        }
        outcome
    }

    /// Failing to report must not change what the service did; a lost node shows at the next call.
    #[cold]
    fn report_call(&mut self, service: Service, arguments: &[Argument], outcome: Result<Argument, &Exception>) {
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
        service: Service,
        arguments: &[Argument],
        outcome: Result<Argument, &Exception>,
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
            callback
                .with_description(|name, arguments| self.show(Initiator::Rti, name, arguments, Ok(Argument::Absent)));
        }
        // One that subscribes to a superclass of the reports would be told of each, for ever.
        let report = Topic::from(self.management.service_report);
        if self.state.statistics.reports_services
            && !matches!(callback, Callback::ReceiveInteraction { message, .. } if message.is_a(report))
        {
            _ = callback.with_description(|name, arguments| {
                self.report_invocation(name, "RTI", arguments, Ok(Argument::Absent))
            });
        }
    }

    fn report_invocation(
        &mut self,
        service: Service,
        initiator: &str,
        arguments: &[Argument],
        outcome: Result<Argument, &Exception>,
    ) -> Result<()> {
        let mut described = arguments.iter().copied().filter_map(reported);
        let supplied = SUPPLIED.map(|name| (name, encode::text(&described.next().unwrap_or_default())));
        let parameters = [
            ("Service", encode::shown(service.name())),
            ("Initiator", encode::shown(initiator)),
            ("SuccessIndicator", encode::boolean(outcome.is_ok())),
            ("ReturnedArgument", encode::text(&outcome.ok().and_then(reported).unwrap_or_default())),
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
    fn with_description<T>(&self, tell: impl FnOnce(Service, &[Argument]) -> T) -> T {
        match self {
            Self::SynchronizationPointRegistrationSucceeded { label } => {
                call::synchronization_point_registration_succeeded(label).tell(tell)
            }
            Self::SynchronizationPointRegistrationFailed { label } => {
                call::synchronization_point_registration_failed(label).tell(tell)
            }
            Self::AnnounceSynchronizationPoint { label, tag } => {
                call::announce_synchronization_point(label, tag).tell(tell)
            }
            Self::FederationSynchronized { label } => call::federation_synchronized(label).tell(tell),
            Self::InitiateFederateSave { label } => call::initiate_federate_save(label).tell(tell),
            Self::FederationSaved => call::federation_saved().tell(tell),
            Self::FederationNotSaved => call::federation_not_saved().tell(tell),
            Self::RequestFederationRestoreSucceeded { label } => {
                call::request_federation_restore_succeeded(label).tell(tell)
            }
            Self::RequestFederationRestoreFailed { label, reason } => {
                call::request_federation_restore_failed(label, reason).tell(tell)
            }
            Self::FederationRestoreBegun => call::federation_restore_begun().tell(tell),
            Self::InitiateFederateRestore { label, handle } => {
                call::initiate_federate_restore(label, *handle).tell(tell)
            }
            Self::FederationRestored => call::federation_restored().tell(tell),
            Self::FederationNotRestored => call::federation_not_restored().tell(tell),
            Self::StartRegistrationForObjectClass(class) => {
                call::start_registration_for_object_class(*class).tell(tell)
            }
            Self::StopRegistrationForObjectClass(class) => call::stop_registration_for_object_class(*class).tell(tell),
            Self::TurnInteractionsOn(class) => call::turn_interactions_on(*class).tell(tell),
            Self::TurnInteractionsOff(class) => call::turn_interactions_off(*class).tell(tell),
            Self::DiscoverObjectInstance { object, class, name } => {
                call::discover_object_instance(*object, *class, name).tell(tell)
            }
            Self::ReflectAttributeValues { object, message } => {
                let (time, handle) = message.stamp().unzip();
                call::reflect_attribute_values(*object, message.values(), time, message.tag(), handle).tell(tell)
            }
            Self::ReceiveInteraction { class, message } => {
                let (time, handle) = message.stamp().unzip();
                call::receive_interaction(*class, message.values(), time, message.tag(), handle).tell(tell)
            }
            Self::RemoveObjectInstance { object, tag, stamp } => {
                let (time, handle) = stamp.as_ref().map(|(time, handle)| (time, *handle)).unzip();
                call::remove_object_instance(*object, time, tag, handle).tell(tell)
            }
            Self::Attributes { object, attributes, news } => match news {
                AttributeNews::InScope => call::attributes_in_scope(*object, attributes).tell(tell),
                AttributeNews::OutOfScope => call::attributes_out_of_scope(*object, attributes).tell(tell),
                AttributeNews::ProvideUpdate => call::provide_attribute_value_update(*object, attributes).tell(tell),
                AttributeNews::TurnUpdatesOn => {
                    call::turn_updates_on_for_object_instance(*object, attributes).tell(tell)
                }
                AttributeNews::TurnUpdatesOff => {
                    call::turn_updates_off_for_object_instance(*object, attributes).tell(tell)
                }
                AttributeNews::RequestAssumption { tag } => {
                    call::request_attribute_ownership_assumption(*object, attributes, tag).tell(tell)
                }
                AttributeNews::Divested => {
                    call::attribute_ownership_divestiture_notification(*object, attributes).tell(tell)
                }
                AttributeNews::Acquired => {
                    call::attribute_ownership_acquisition_notification(*object, attributes).tell(tell)
                }
                AttributeNews::Unavailable => call::attribute_ownership_unavailable(*object, attributes).tell(tell),
                AttributeNews::RequestRelease { tag } => {
                    call::request_attribute_ownership_release(*object, attributes, tag).tell(tell)
                }
                AttributeNews::AcquisitionCancelled => {
                    call::confirm_attribute_ownership_acquisition_cancellation(*object, attributes).tell(tell)
                }
            },
            Self::InformAttributeOwnership { object, attribute, owner } => {
                call::inform_attribute_ownership(*object, *attribute, *owner).tell(tell)
            }
            Self::AttributeIsNotOwned { object, attribute } => {
                call::attribute_is_not_owned(*object, *attribute).tell(tell)
            }
            Self::AttributeOwnedByRti { object, attribute } => {
                call::attribute_owned_by_rti(*object, *attribute).tell(tell)
            }
            Self::TimeRegulationEnabled(time) => call::time_regulation_enabled(time).tell(tell),
            Self::TimeConstrainedEnabled(time) => call::time_constrained_enabled(time).tell(tell),
            Self::TimeAdvanceGrant(time) => call::time_advance_grant(time).tell(tell),
            Self::RequestRetraction(handle) => call::request_retraction(*handle).tell(tell),
        }
    }
}
