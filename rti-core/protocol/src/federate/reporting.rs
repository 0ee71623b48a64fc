//! The one place that every call and callback passes. From here the MOM's service reports, its alerts and exception log
//! are made, and those who watch the federate are told.

use super::*;
use crate::reporting::Report;
use crate::services::Argument;
use crate::wire::invocation::Initiator;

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
        let initiator = if self.management.remote { Initiator::Manager } else { Initiator::Federate };
        let report = Report { initiator, service, arguments, outcome };
        if self.port.is_watched() || outcome.is_err() && self.port.failures_are_watched() {
            self.show(report);
        }
        if self.management.remote {
            return;
        }
        self.report_to_managers(report);
        if let Err(error) = outcome {
            let internal = error.kind() == ExceptionKind::RTIinternalError;
            let severity = if internal { Severity::RtiInternalError } else { Severity::RtiException };
            self.raise_alert(severity, format!("{service} threw {error}"));
        }
    }

    /// The ambassador tells the watchers.
    pub(super) fn report_resignation(&mut self, action: ResignAction) {
        let Call { service, arguments, .. } = call::resign_federation_execution(action);
        let (initiator, outcome) = (Initiator::Federate, Ok(Argument::Absent));
        self.report_to_managers(Report { initiator, service, arguments: &arguments, outcome });
    }

    /// Tells the user, and any manager, that a callback has thrown. The callback counts as delivered.
    #[doc(hidden)]
    pub fn callback_threw(&mut self, callback: &Callback, exception: &[u8]) {
        let description = callback.describe_exception(exception);
        self.port.warn(&format!("federate {:?} ({}): {description}", self.state.federate_type, self.state.handle));
        // A manager that throws at every Alert would be sent another each time, for ever.
        if !self.model.interaction_class_named(mom::ALERT).is_ok_and(|alert| callback.is_interaction_of(alert)) {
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
        callback.describe(|service, arguments| {
            let report = Report::of_callback(service, arguments);
            if self.port.is_watched() {
                self.show(report);
            }
            // One that subscribes to a superclass of the reports would be told of each, for ever.
            if !callback.is_interaction_of(self.management.service_report) {
                self.report_to_managers(report);
            }
        });
    }

    fn report_to_managers(&mut self, report: Report) {
        if self.state.statistics.reports_services {
            _ = self.report("ReportServiceInvocation", report.for_managers());
        }
    }
}
