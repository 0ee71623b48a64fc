//! Federation management: resigning, and synchronization points. The runtime creates, destroys and joins.

use super::*;

impl<P: Port> Federate<P> {
    /// The federate is of no further use once this has succeeded.
    #[doc(hidden)]
    pub fn resign_federation_execution(&mut self, action: ResignAction) -> Result<()> {
        self.attend()?;
        // Reported first: afterwards the executive no longer listens.
        self.report_resignation(action);
        self.ask(Request::Resign(action))
    }

    #[inline]
    pub(super) fn ensure_member(&self) -> Result<()> {
        self.management
            .expelled
            .as_ref()
            .map_or(Ok(()), |reason| Err(exception!(FederateNotExecutionMember, "{reason}")))
    }

    /// What `tick` throws if somebody else has resigned the federate, and no call has told it so. `tick` has no
    /// `FederateNotExecutionMember`.
    #[doc(hidden)]
    pub fn tell_of_expulsion(&mut self) -> Result<()> {
        let Management { expelled: Some(reason), has_told_of_expulsion: told @ false, .. } = &mut self.management
        else {
            return Ok(());
        };
        *told = true;
        let State { federate_type, handle, .. } = &self.state;
        self.port.warn(&format!("federate {federate_type:?} ({handle}): {reason}"));
        Err(exception!(RTIinternalError, "{reason}"))
    }

    /// With no `members`, or none in the list, the point is for everybody, including those who join before it is reached.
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
            let label = this.state.announced.take(label).ok_or_else(|| {
                let label = Text::from(label);
                exception!(
                    SynchronizationPointLabelWasNotAnnounced,
                    "{label:?} was not announced, or is already achieved"
                )
            })?;
            this.tell(Request::AchieveSynchronizationPoint { label })
        })
    }
}
