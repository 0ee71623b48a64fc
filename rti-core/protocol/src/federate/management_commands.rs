//! Carries out the Adjust and Service interactions that a manager has addressed to this federate.

use super::Federate;
use crate::model::{Order, OrderingHandle, Result, TransportationHandle, ensure, mom};
use crate::port::Port;
use crate::wire::control::{ManagementNotice, OwnershipRequest, Severity};
use crate::wire::mom::Parameters;

impl<P: Port> Federate<P> {
    #[inline]
    pub(super) fn obey_managers(&mut self) -> Result<()> {
        if self.mom.has_command() { self.obey_pending() } else { Ok(()) }
    }

    #[cold]
    fn obey_pending(&mut self) -> Result<()> {
        while let Some(notice) = self.mom.begin_command() {
            let outcome = match &notice {
                ManagementNotice::Command { class, parameters } => {
                    self.obey(&Parameters { model: &self.model.clone(), class: *class, values: parameters })
                }
                ManagementNotice::Describe { attributes } => self.describe(attributes),
                _ => Ok(()),
            };
            self.mom.end_command();
            if let (Err(error), ManagementNotice::Command { class, .. }) = (outcome, &notice) {
                self.raise_alert(Severity::RtiException, format!("{} threw {error}", self.model.name(*class)));
            }
        }
        Ok(())
    }

    fn obey(&mut self, given: &Parameters) -> Result<()> {
        let Some(command) = mom::command_of(given.model, given.class) else { return Ok(()) };
        let axis = self.time.axis().clone();
        let object = |this: &Self| this.objects.named(given.text("ObjectInstance")?);
        let time = || given.time("FederationTime", &axis);
        let (object_class, interaction_class) = (|| given.number("ObjectClass"), || given.number("InteractionClass"));
        let transportation = || {
            let named = |name: &str| given.model.transportation_named(name);
            given.parsed("TransportationType", r#""reliable" or "best_effort""#, named).map(TransportationHandle::from)
        };
        let order =
            || given.parsed("OrderingType", r#""receive" or "timestamp""#, Order::named).map(OrderingHandle::from);
        match command {
            "SetTiming" => given.number("ReportPeriod").map(|seconds| self.mom.set_report_period(seconds)),
            "SetExceptionLogging" => given.boolean("LoggingState").map(|on| self.mom.set_exception_logging(on)),
            "SetServiceReporting" => self.set_service_reporting(given.boolean("ReportingState")?),
            "ModifyAttributeState" => {
                let owned = given.one_of("AttributeState", &[("owned", true), ("unowned", false)])?;
                self.save.ensure_running()?;
                self.negotiate(object(self)?, &[given.number("Attribute")?], OwnershipRequest::Assign { owned })
            }

            "SynchronizationPointAchieved" => self.synchronization_point_achieved(given.text("Label")?),
            "FederateSaveBegun" => self.federate_save_begun(),
            "FederateSaveComplete" => self.federate_save_complete(given.boolean("SuccessIndicator")?),
            "FederateRestoreComplete" => self.federate_restore_complete(given.boolean("SuccessIndicator")?),

            "PublishObjectClass" => self.publish_object_class(object_class()?, &given.attributes()?),
            "UnpublishObjectClass" => self.unpublish_object_class(object_class()?),
            "PublishInteractionClass" => self.publish_interaction_class(interaction_class()?),
            "UnpublishInteractionClass" => self.unpublish_interaction_class(interaction_class()?),
            "SubscribeObjectClassAttributes" => {
                self.subscribe_object_class_attributes(object_class()?, &given.attributes()?, given.boolean("Active")?)
            }
            "UnsubscribeObjectClass" => self.unsubscribe_object_class(object_class()?),
            "SubscribeInteractionClass" => {
                self.subscribe_interaction_class(interaction_class()?, given.boolean("Active")?)
            }
            "UnsubscribeInteractionClass" => self.unsubscribe_interaction_class(interaction_class()?),

            "DeleteObjectInstance" => {
                self.delete_object_instance(object(self)?, Some(&time()?), given.text("Tag")?).map(drop)
            }
            "LocalDeleteObjectInstance" => self.local_delete_object_instance(object(self)?),
            "ChangeAttributeTransportationType" => {
                self.change_attribute_transportation_type(object(self)?, &given.attributes()?, transportation()?)
            }
            "ChangeAttributeOrderType" => {
                self.change_attribute_order_type(object(self)?, &given.attributes()?, order()?)
            }
            "ChangeInteractionTransportationType" => {
                self.change_interaction_transportation_type(interaction_class()?, transportation()?)
            }
            "ChangeInteractionOrderType" => self.change_interaction_order_type(interaction_class()?, order()?),
            "UnconditionalAttributeOwnershipDivestiture" => {
                self.unconditional_attribute_ownership_divestiture(object(self)?, &given.attributes()?)
            }

            "EnableTimeRegulation" => self.enable_time_regulation(time()?, given.time("Lookahead", &axis)?),
            "DisableTimeRegulation" => self.disable_time_regulation(),
            "EnableTimeConstrained" => self.enable_time_constrained(),
            "DisableTimeConstrained" => self.disable_time_constrained(),
            "EnableAsynchronousDelivery" => self.enable_asynchronous_delivery(),
            "DisableAsynchronousDelivery" => self.disable_asynchronous_delivery(),
            "ModifyLookahead" => self.modify_lookahead(given.time("Lookahead", &axis)?),
            "TimeAdvanceRequest" => self.time_advance_request(time()?),
            "TimeAdvanceRequestAvailable" => self.time_advance_request_available(time()?),
            "NextEventRequest" => self.next_event_request(time()?),
            "NextEventRequestAvailable" => self.next_event_request_available(time()?),
            "FlushQueueRequest" => self.flush_queue_request(time()?),

            request => self.answer(request, given),
        }
    }

    /// Each report that such a federate received would cause another.
    fn set_service_reporting(&mut self, on: bool) -> Result<()> {
        ensure!(
            !on || !self.declarations.subscribes_to(self.model.interaction_class_named(mom::SERVICE_INVOCATION)?),
            FederateLoggingServiceCalls,
            "the service calls of a federate that subscribes to their reports cannot be reported"
        );
        self.mom.set_service_reporting(on);
        Ok(())
    }
}
