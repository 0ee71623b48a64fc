//! The one place that every call and callback passes. From here the MOM's service reports, its alerts and exception log
//! are made, and those who watch the federate are told.

use super::components::objects::{Identity, Objects};
use super::components::{lanes::Lanes, membership::Membership, regions::Regions};
use super::{Callback, Federate};
use crate::model::{
    Exception, ExceptionKind, Extents, FederateHandle, ObjectClassHandle, ObjectHandle, ObjectModel, RegionHandle,
    ResignAction, Result, Text, mom,
};
use crate::port::Port;
use crate::reporting::{Names, Report};
use crate::services::{Argument, Call, Returned, Service, call};
use crate::wire::{control::Severity, invocation::Initiator};

/// The names that those who watch a federate are shown for its handles.
struct Known<'a> {
    model: &'a ObjectModel,
    membership: &'a Membership,
    objects: &'a Objects,
    regions: &'a Regions,
    lanes: &'a Lanes,
    deleted: Option<Identity>,
}

impl Names for Known<'_> {
    fn model(&self) -> &ObjectModel {
        self.model
    }

    fn object(&self, object: ObjectHandle) -> Option<(Text, ObjectClassHandle)> {
        let deleted = self.deleted.clone().filter(|deleted| deleted.object == object);
        deleted.or_else(|| self.objects.identity(object)).map(|it| (it.name, it.class))
    }

    fn federate_type(&self, federate: FederateHandle) -> Option<&Text> {
        let other = self.lanes.member(federate).map(|member| &member.federate_type);
        other.or((federate == self.membership.handle()).then_some(self.membership.federate_type()))
    }

    fn region(&self, region: RegionHandle) -> Option<&Extents> {
        self.regions.get(region).ok()
    }
}

impl<P: Port> Federate<P> {
    /// Passes a service's outcome on, after telling whoever wants to know.
    #[inline]
    pub(super) fn observe<T: Returned, const N: usize>(&mut self, call: Call<T, N>, outcome: Result<T>) -> Result<T> {
        if self.mom.reports_services() || self.port.is_watched() || outcome.is_err() {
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
        let initiator = if self.mom.is_obeying() { Initiator::Manager } else { Initiator::Federate };
        let report = Report { initiator, service, arguments, outcome };
        if self.port.is_watched() || outcome.is_err() && self.port.failures_are_watched() {
            self.show(report);
        }
        if self.mom.is_obeying() {
            return;
        }
        self.report_to_managers(report);
        if let Err(error) = outcome {
            if error.kind() == ExceptionKind::FederateNotExecutionMember {
                self.control.take_news_of_expulsion();
            }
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
        self.port.warn(&format!("{}: {description}", self.membership));
        // A manager that throws at every Alert would be sent another each time, for ever.
        if !self.is_interaction_of(callback, mom::ALERT) {
            self.raise_alert(Severity::FederateInternalError, description);
        }
    }

    pub(super) fn raise_alert(&mut self, severity: Severity, description: String) {
        if let Some(alert) = self.mom.alert(&mut self.port, severity, description) {
            _ = self.tell(alert);
        }
    }

    #[inline]
    pub(super) fn observe_callback(&mut self, callback: &Callback) {
        if self.mom.reports_services() || self.port.is_watched() {
            self.report_callback(callback);
        }
    }

    #[cold]
    fn report_callback(&mut self, callback: &Callback) {
        callback.describe(|service, arguments| {
            let report = Report { initiator: Initiator::Rti, service, arguments, outcome: Ok(Argument::Absent) };
            if self.port.is_watched() {
                self.show(report);
            }
            // One that subscribes to a superclass of the reports would be told of each, for ever.
            if self.mom.reports_services() && !self.is_interaction_of(callback, mom::SERVICE_INVOCATION) {
                self.report_to_managers(report);
            }
        });
    }

    fn is_interaction_of(&self, callback: &Callback, name: &str) -> bool {
        self.model.interaction_class_named(name).is_ok_and(|class| callback.is_interaction_of(class))
    }

    fn report_to_managers(&mut self, report: Report) {
        if self.mom.reports_services() {
            _ = self.report("ReportServiceInvocation", report.for_managers());
        }
    }

    /// Tells whoever watches.
    fn show(&mut self, report: Report) {
        let live = (&self.membership, &self.objects, &self.regions);
        let (membership, objects, regions) =
            self.save.visible().map_or(live, |it| (&it.membership, &it.objects, &it.regions));
        let (model, lanes, deleted) = (&*self.model, &self.lanes, self.deleted.take());
        let known = Known { model, membership, objects, regions, lanes, deleted };
        self.port.show(&report.for_watchers(Some(self.membership.handle()), Some(&known)));
    }
}
