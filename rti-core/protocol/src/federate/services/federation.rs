//! Federation management: resigning, synchronization points, saves and restores. The runtime creates, destroys and
//! joins.

use crate::federate::Federate;
use crate::model::{FederateHandle, ResignAction, Result, Time, exception};
use crate::port::Port;
use crate::services::call;
use crate::wire::control::{Request, ScheduledSave};

impl<P: Port> Federate<P> {
    /// The federate is of no further use once this has succeeded.
    #[doc(hidden)]
    pub fn resign_federation_execution(&mut self, action: ResignAction) -> Result<()> {
        self.attend()?;
        // Reported first: afterwards the executive no longer listens.
        self.report_resignation(action);
        self.ask(Request::Resign(action))
    }

    /// What `tick` throws if somebody else has resigned the federate, and no call has told it so. `tick` has no
    /// `FederateNotExecutionMember`.
    #[doc(hidden)]
    pub fn tell_of_expulsion(&mut self) -> Result<()> {
        let Some(reason) = self.control.take_news_of_expulsion() else { return Ok(()) };
        self.port.warn(&format!("{}: {reason}", self.membership));
        Err(exception!(RTIinternalError, "{reason}"))
    }

    /// With no `members`, or none in the list, the point is for everybody, including those who join before it is
    /// reached.
    pub fn register_federation_synchronization_point(
        &mut self,
        label: &[u8],
        tag: &[u8],
        members: Option<&[FederateHandle]>,
    ) -> Result<()> {
        self.service(call::register_federation_synchronization_point(label, tag, members), |this| {
            let members = members.map(<[_]>::to_vec);
            this.ask(Request::RegisterSynchronizationPoint { label: label.into(), tag: tag.into(), members })
        })
    }

    /// `FederationSynchronized` follows once every member of the point has said so.
    pub fn synchronization_point_achieved(&mut self, label: &[u8]) -> Result<()> {
        self.service(call::synchronization_point_achieved(label), |this| {
            let label = this.membership.achieve(label)?;
            this.tell(Request::AchieveSynchronizationPoint { label })
        })
    }

    /// With a time, each constrained federate saves once it has had every event up to that time and none later.
    pub fn request_federation_save(&mut self, label: &[u8], time: Option<&Time>) -> Result<()> {
        self.service(call::request_federation_save(label, time), |this| {
            time.map_or(Ok(()), |time| this.time.check_not_passed(time))?;
            let printed_time = time.unwrap_or(&this.time.axis().zero).printable();
            let (label, time) = (label.into(), time.map(Time::encode));
            this.ask(Request::Save(ScheduledSave { serial: 0, label, time, printed_time }))
        })
    }

    /// The first answer to `InitiateFederateSave`.
    pub fn federate_save_begun(&mut self) -> Result<()> {
        self.unsuspended_service(call::federate_save_begun(), |this| this.save.begin_save())
    }

    /// `federateSaveComplete`, or `federateSaveNotComplete` if it had no `success`.
    pub fn federate_save_complete(&mut self, success: bool) -> Result<()> {
        let call = if success { call::federate_save_complete() } else { call::federate_save_not_complete() };
        self.unsuspended_service(call, |this| {
            let serial = this.save.complete_save(success)?;
            this.tell(Request::SaveComplete { serial, success })
        })
    }

    /// `RequestFederationRestoreSucceeded` or `RequestFederationRestoreFailed` follows.
    pub fn request_federation_restore(&mut self, label: &[u8]) -> Result<()> {
        self.service(call::request_federation_restore(label), |this| this.ask(Request::Restore { label: label.into() }))
    }

    /// `federateRestoreComplete`, or `federateRestoreNotComplete` if it had no `success`.
    pub fn federate_restore_complete(&mut self, success: bool) -> Result<()> {
        let call = if success { call::federate_restore_complete() } else { call::federate_restore_not_complete() };
        self.unsuspended_service(call, |this| {
            let serial = this.save.complete_restore()?;
            this.tell(Request::RestoreComplete { serial, success })
        })
    }
}
