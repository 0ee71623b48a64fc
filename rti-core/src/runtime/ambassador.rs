//! The RTI ambassador: the services that need no membership, and the way to those that do.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use fed_parser::{Settings, Transport};

use super::connection::{Connection, Domain};
use super::files::{self, Configuration, file_name_part};
use super::port::{HostPort, PortSettings, memory_failed, too_few_descriptors};
use super::session::{FederateGuard, Session};
use super::{Federate, agent};
use crate::model::*;
use crate::transport::shm::outbound::Outbound;
use crate::wire::control::{Application, Charter};
use crate::wire::session::{Call, Response};

/// A process's way into federations, one at a time. A process may hold many.
///
/// Dropping one that is joined counts as the federate's death: its objects are deleted and its attributes released.
pub struct Ambassador {
    axis: TimeAxis,
    /// A connection that is not a member's. While it is open, the node stays, and with it the federations.
    lobby: Option<Connection>,
    pub(super) session: Option<Session>,
}

impl Ambassador {
    pub fn new(axis: TimeAxis) -> Self {
        Self { axis, lobby: None, session: None }
    }

    /// Starts this host's node if there is none. Only the creator needs the FED file.
    pub fn create_federation_execution(&mut self, name: &[u8], fed_file: &Path) -> Result<()> {
        self.leave_lost_federation()?;
        let settings = settings_for(name, None)?;
        let charter = Charter {
            name: name.into(),
            designator: files::shown(fed_file),
            fom: files::read_object_model(fed_file)?,
            time_class: self.axis.signature(),
            printed_zero: self.axis.zero.printable(),
            time_managed_ddm: settings.time_managed_ddm,
            mom_available: settings.mom_available,
            salt: RandomState::new().hash_one(name) as u32,
        };
        // The node has another working directory. If this one has gone, it is only saves that fail.
        let save_directory = std::path::absolute(settings.save_directory.as_deref().unwrap_or(".".as_ref()));
        let save_directory = files::shown(&save_directory.unwrap_or_default());
        self.call_node(&settings, &Call::Create { charter: Box::new(charter), save_directory }, &[]).map(drop)
    }

    pub fn destroy_federation_execution(&mut self, name: &[u8]) -> Result<()> {
        self.leave_lost_federation()?;
        self.call_node(&settings_for(name, None)?, &Call::Destroy { federation: name.into() }, &[]).map(drop)
    }

    /// Any number of federates may join with the same type.
    pub fn join_federation_execution(&mut self, federate_type: &[u8], federation: &[u8]) -> Result<FederateHandle> {
        self.leave_lost_federation()?;
        if let Some(session) = &self.session {
            return Err(exception!(
                FederateAlreadyExecutionMember,
                "this ambassador is joined to {:?}",
                session.federation
            ));
        }
        let settings = settings_for(federation, Some(federate_type))?;
        let (outbound, arena) = Outbound::create().map_err(memory_failed)?;
        let event =
            agent::create_event().map_err(|error| exception!(RTIinternalError, "cannot create an eventfd: {error}"))?;

        let Settings {
            class_relevance,
            interaction_relevance,
            attribute_relevance,
            attribute_scope,
            backlog_limit,
            ..
        } = settings;
        let application = Application {
            federate_type: federate_type.into(),
            time_class: self.axis.signature(),
            switches: [class_relevance, interaction_relevance, attribute_relevance, attribute_scope],
        };
        let call = Call::Join { federation: federation.into(), application, backlog_limit };
        let (response, descriptors) = self.call_node(&settings, &call, &[arena.as_fd(), event.as_fd()])?;
        // From here on a failure closes the connection, which undoes the join.
        let (Response::Joined { peer, welcome }, Some(connection)) = (response, self.lobby.take()) else {
            return Err(exception!(RTIinternalError, "the node's answer to a join makes no sense"));
        };
        let descriptors = descriptors.try_into().map_err(|_| too_few_descriptors())?;

        let port_settings = PortSettings {
            backlog_limit,
            backlog_timeout: settings.backlog_timeout,
            exception_log: format!("{}_{}", settings.exception_log_prefix, file_name_part(federate_type)).into(),
        };
        let port = HostPort::new(connection, peer, outbound, descriptors, port_settings).map_err(memory_failed)?;
        let host = rustix::system::uname().nodename().to_bytes().into();
        let mut federate = Federate::new(port, *welcome, self.axis.clone(), host)?;
        if settings.service_reporting {
            federate.start_reporting_services();
        }
        let handle = federate.handle();
        self.session = Some(Session::start(federate, event, federation.into(), &settings)?);
        Ok(handle)
    }

    /// Whether it succeeds or finds the federation lost, the ambassador is free to join again afterwards.
    pub fn resign_federation_execution(&mut self, action: ResignAction) -> Result<()> {
        let outcome = self.federate().and_then(|mut federate| federate.resign_federation_execution(action));
        if let Some(session) = self.session.take()
            && outcome.is_ok()
            && self.lobby.is_none()
        {
            self.lobby = Connection::open(session.domain.clone()).ok();
        }
        outcome
    }

    /// The joined federate, which has all the other services.
    #[inline]
    pub fn federate(&mut self) -> Result<FederateGuard<'_>> {
        let session = self.session.as_mut();
        let session = session
            .ok_or_else(|| exception!(FederateNotExecutionMember, "this ambassador has not joined a federation"))?;
        let (federate, pace) = session.lock()?;
        pace.is_active = true;
        Ok(federate)
    }

    /// A federate that has lost its node, or has been resigned by a manager, may start afresh. A lost node is told of
    /// once, if no other call has done so.
    fn leave_lost_federation(&mut self) -> Result<()> {
        let Some(session) = &mut self.session else { return Ok(()) };
        let mut has_told = false;
        let Err(loss) = session.lock().and_then(|(mut federate, _)| {
            has_told = federate.port().has_told_of_loss;
            federate.attend()
        }) else {
            return Ok(());
        };
        self.session = None;
        if has_told || loss.kind() == ExceptionKind::FederateNotExecutionMember { Ok(()) } else { Err(loss) }
    }

    fn call_node(
        &mut self,
        settings: &Settings,
        call: &Call,
        descriptors: &[BorrowedFd],
    ) -> Result<(Response, Vec<OwnedFd>)> {
        let domain = Domain::of(settings);
        let mut attempt = || -> io::Result<_> {
            let kept = self.lobby.take().filter(|lobby| lobby.domain == domain && lobby.is_ours());
            let mut lobby = kept.map_or_else(|| Connection::open(domain.clone()), Ok)?;
            let outcome = lobby.call(call, descriptors)?;
            self.lobby = Some(lobby);
            Ok(outcome)
        };
        // A node that was idle may be exiting just now, or may have been killed since the last call.
        let is_gone =
            |error: &io::Error| matches!(error.kind(), io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset);
        let mut outcome = attempt();
        for _ in 0..3 {
            if outcome.as_ref().is_err_and(is_gone) {
                outcome = attempt();
            }
        }
        outcome.map_err(|error| exception!(RTIinternalError, "cannot reach or start the Tactus node: {error}"))?
    }
}

fn settings_for(federation: &[u8], federate: Option<&[u8]>) -> Result<Settings> {
    let settings = Configuration::find()?.settings(federation, federate);
    ensure!(
        matches!(settings.transport, Transport::Auto | Transport::Shm) && settings.executive_endpoint.is_none(),
        RTIinternalError,
        "the RID file asks for a network (by Transport or RtiExecutiveEndpoint), and Tactus runs federations on one host only"
    );
    Ok(settings)
}
