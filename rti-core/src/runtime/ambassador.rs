//! The RTI ambassador: the services that need no membership, and the way to those that do.

use std::os::fd::AsFd;
use std::path::Path;

use fed_parser::{Lanes, Settings, Transport};

use super::calls::{Call, Response, memory_failed};
use super::files::{self, Configuration, file_name_part};
use super::joined::{FederateGuard, JoinedFederate};
use super::port::{Federate, HostPort, PortSettings, too_few_descriptors};
use super::{events, lobby::Lobby, log, memory, watchers::Watchers};
use crate::cancellation::Uncancellable;
use crate::plug_in::{self, Ddm, Filter, Instance, Source};
use net::{direct::Direct, random_number};
use protocol::federate::{Callback, PayloadFilter};
use protocol::model::{Dialect, Exception, ExceptionKind, FederateHandle, ResignAction, Result, TimeAxis, exception};
use protocol::services::call;
use protocol::wire::cluster::{Card, DirectAddress};
use protocol::wire::control::{Application, Charter};
use shm::outbound::Outbound;

/// A process's way into federations, one at a time. A process may hold many.
///
/// Dropping one that is joined counts as the federate's death: its objects are deleted and its attributes released.
pub struct Ambassador {
    axis: TimeAxis,
    pub(super) dialect: Dialect,
    /// As it was at the last join, so that a callback can go on after it has resigned.
    pub(super) calls_in_callbacks: bool,
    breaks_off_waits: bool,
    lobby: Lobby,
    pub(super) joined: Option<JoinedFederate>,
    watchers: Watchers,
}

/// One with the stock time class.
impl Default for Ambassador {
    fn default() -> Self {
        Self::new(TimeAxis::stock())
    }
}

impl Ambassador {
    /// It touches nothing outside the process until its first service is called.
    pub fn new(axis: TimeAxis) -> Self {
        Self::with_dialect(axis, Dialect::default())
    }

    #[doc(hidden)]
    pub fn with_dialect(axis: TimeAxis, dialect: Dialect) -> Self {
        log::start();
        let (lobby, watchers) = Default::default();
        Self { axis, dialect, calls_in_callbacks: false, breaks_off_waits: false, lobby, joined: None, watchers }
    }

    /// From the next join on, a send that has waited a while for room fails with an exception that
    /// [`is_broken_off`](Exception::is_broken_off). Its caller may then let its thread be cancelled, or call again.
    #[doc(hidden)]
    pub fn break_off_waits(&mut self) {
        self.breaks_off_waits = true;
    }

    /// Starts this host's node if there is none. Only the creator needs the FED file.
    pub fn create_federation_execution(&mut self, name: &[u8], fed_file: &Path) -> Result<()> {
        let outcome = self.create(name, fed_file);
        self.watchers.show_call(None, call::create_federation_execution(name, &log::shown(fed_file)), &outcome);
        outcome
    }

    fn create(&mut self, name: &[u8], fed_file: &Path) -> Result<()> {
        self.leave_lost_federation()?;
        let settings = self.settings_for(name, None)?;
        let charter = Charter {
            name: name.into(),
            designator: log::shown(fed_file),
            fom: files::read_object_model(fed_file)?,
            time_class: self.axis.signature(),
            printed_zero: self.axis.zero.printable(),
            time_managed_ddm: settings.time_managed_ddm,
            mom_available: settings.mom_available,
            salt: random_number() as u32,
        };
        // The node has another working directory. If this one has gone, it is only saves that fail.
        let save_directory = std::path::absolute(settings.save_directory.as_deref().unwrap_or(".".as_ref()));
        let save_directory = log::shown(&save_directory.unwrap_or_default());
        self.lobby.enter(&settings)?;
        let (charter, empty_timeout) = (Box::new(charter), settings.empty_federation_timeout);
        self.lobby.call(&Call::Create { charter, save_directory, empty_timeout }, &[]).map(drop)
    }

    /// Fails while any federate is joined.
    pub fn destroy_federation_execution(&mut self, name: &[u8]) -> Result<()> {
        let outcome = self.destroy(name);
        self.watchers.show_call(None, call::destroy_federation_execution(name), &outcome);
        outcome
    }

    fn destroy(&mut self, name: &[u8]) -> Result<()> {
        self.leave_lost_federation()?;
        let settings = self.settings_for(name, None)?;
        self.lobby.enter(&settings)?;
        self.lobby.call(&Call::Destroy { federation: name.into() }, &[]).map(drop)
    }

    /// Any number of federates may join with the same type.
    pub fn join_federation_execution(&mut self, federate_type: &[u8], federation: &[u8]) -> Result<FederateHandle> {
        let outcome = self.join(federate_type, federation);
        let call = call::join_federation_execution(federate_type, federation);
        self.watchers.show_call(outcome.clone().ok(), call, &outcome);
        outcome
    }

    fn join(&mut self, federate_type: &[u8], federation: &[u8]) -> Result<FederateHandle> {
        self.leave_lost_federation()?;
        if let Some(JoinedFederate { federation, .. }) = &self.joined {
            return Err(exception!(FederateAlreadyExecutionMember, "this ambassador is joined to {federation:?}"));
        }
        let settings = self.settings_for(federation, Some(federate_type))?;
        // Each is tried before the others hear of the join.
        plug_in::check(&settings).into_iter().try_for_each(|(.., name)| name.map(drop))?;
        let filter = Source::of(&settings.filter_plug_in).as_ref().map(Instance::<Filter>::open).transpose()?;
        let strategy = Source::of(&settings.ddm_plug_in).map(Ddm::strategy);
        strategy.iter().try_for_each(|new_index| new_index().map(drop))?;
        let (outbound, arena) = Outbound::create().map_err(memory_failed)?;
        let event = events::create_event()
            .map_err(|error| exception!(RTIinternalError, "cannot create an eventfd: {error}"))?;

        let Settings { class_relevance, interaction_relevance, attribute_relevance, attribute_scope, .. } = settings;
        let application = Application {
            federate_type: federate_type.into(),
            time_class: self.axis.signature(),
            switches: [class_relevance, interaction_relevance, attribute_relevance, attribute_scope],
            payload_filter: filter.as_ref().map(|filter| filter.name().clone()),
        };
        let (ip, has_rdma) = self.lobby.enter(&settings)?;
        let (most_direct_receivers, most_direct_peers) = direct_limits(&settings);
        let prefers_rdma = has_rdma && settings.lanes != Lanes::Direct;
        // Without a listener, all that others send to it is relayed.
        let direct = ip
            .filter(|_| most_direct_peers > 0)
            .and_then(|ip| Direct::listen(ip, random_number(), prefers_rdma, most_direct_peers).ok());
        let (address, (backlog_limit, best_effort_limit)) =
            (direct.as_ref().map(Direct::address), memory::backlog_limits(&settings));
        let address = address.map(|(address, key, has_rdma)| DirectAddress { address, key, has_rdma });
        let card = Card { backlog_limit, best_effort_limit, direct: address };
        let call = Call::Join { federation: federation.into(), application, card };
        let (response, descriptors) = self.lobby.call(&call, &[arena.as_fd(), event.as_fd()])?;
        // From here on a failure closes the connection, which undoes the join.
        let (Response::Joined { peer, welcome }, Some(connection)) = (response, self.lobby.leave()) else {
            return Err(exception!(RTIinternalError, "the node's answer to a join makes no sense"));
        };
        let descriptors = descriptors.try_into().map_err(|_| too_few_descriptors())?;

        let port_settings = PortSettings {
            backlog_limit,
            is_networked: ip.is_some(),
            most_direct_receivers,
            axis: self.axis.clone(),
            watchers: self.watchers.clone(),
            has_payload_filter: filter.is_some(),
            backlog_timeout: settings.backlog_timeout,
            // A filter is promised each value once.
            breaks_off_waits: self.breaks_off_waits && filter.is_none(),
            exception_log: format!("{}_{}", settings.exception_log_prefix, file_name_part(federate_type)).into(),
        };
        let port =
            HostPort::new(connection, peer, outbound, descriptors, direct, port_settings).map_err(memory_failed)?;
        let host = rustix::system::uname().nodename().to_bytes().into();
        let mut federate = Federate::new(port, *welcome, self.axis.clone(), host)?;
        federate.set_dialect(self.dialect);
        federate.set_best_effort_limit(best_effort_limit);
        if settings.service_reporting {
            federate.start_reporting_services();
        }
        filter.into_iter().for_each(|filter| federate.set_payload_filter(Box::new(filter)));
        strategy.into_iter().try_for_each(|strategy| federate.set_ddm_strategy(strategy))?;
        let handle = federate.handle();
        self.joined = Some(JoinedFederate::start(federate, event, federation.into(), &settings)?);
        self.calls_in_callbacks = settings.calls_in_callbacks;
        Ok(handle)
    }

    /// Whether it succeeds or finds the federation lost, the ambassador is free to join again afterwards.
    pub fn resign_federation_execution(&mut self, action: ResignAction) -> Result<()> {
        let mut handle = None;
        let outcome = self.federate().and_then(|mut federate| {
            handle = Some(federate.handle());
            federate.resign_federation_execution(action)
        });
        self.watchers.show_call(handle, call::resign_federation_execution(action), &outcome);
        if let Some(joined) = self.joined.take().filter(|_| outcome.is_ok()) {
            // The federation stays while this process might still destroy it.
            _ = self.lobby.enter(&joined.settings);
        }
        outcome
    }

    /// The joined federate, which has all the other services.
    #[inline]
    pub fn federate(&mut self) -> Result<FederateGuard<'_>> {
        let joined = self.joined.as_mut().ok_or_else(not_joined)?;
        let (federate, pace) = joined.lock()?;
        pace.is_active = true;
        Ok(federate)
    }

    /// Tells the user, and any manager, that a callback has thrown. It may have resigned before it did.
    #[doc(hidden)]
    pub fn callback_threw(&mut self, callback: &Callback, exception: &[u8]) {
        match self.joined.as_mut().and_then(|joined| joined.lock().ok()) {
            Some((mut federate, _)) => federate.callback_threw(callback, exception),
            None => log::warn(&callback.describe_exception(exception)),
        }
    }

    /// A federate that has lost its node, or has been resigned by a manager, may start afresh. A lost node is told of
    /// once, if no other call has done so.
    fn leave_lost_federation(&mut self) -> Result<()> {
        let Some(joined) = &mut self.joined else { return Ok(()) };
        let has_told = joined.has_told_of_loss();
        let Err(loss) = joined.lock().and_then(|(mut federate, _)| federate.attend()) else { return Ok(()) };
        self.joined = None;
        if has_told || loss.kind() == ExceptionKind::FederateNotExecutionMember { Ok(()) } else { Err(loss) }
    }

    /// Also readies the watchers, unless they are a member's.
    fn settings_for(&mut self, federation: &[u8], federate: Option<&[u8]>) -> Result<Settings> {
        let settings = Configuration::find()?.settings(federation, federate);
        if self.joined.is_none() {
            self.watchers.turn_to(federation, federate, &settings)?;
        }
        Ok(settings)
    }
}

#[cold]
fn not_joined() -> Exception {
    let _uncancellable = Uncancellable::begin();
    let exception = exception!(FederateNotExecutionMember, "this ambassador has not joined a federation");
    tracing::info!(target: log::TARGET, "an ambassador calls a member's service, which throws {exception}");
    exception
}

/// For how many receivers at most a record goes by direct connections, and how many of those a federate opens.
fn direct_limits(settings: &Settings) -> (usize, usize) {
    match settings.lanes {
        // Only the nodes speak TLS and RDMA, and load a transport plug-in.
        _ if settings.tls_certificate.is_some() || settings.transport == Transport::Rdma => (0, 0),
        _ if settings.transport_plug_in.path.is_some() => (0, 0),
        Lanes::Relayed => (0, 0),
        Lanes::Auto => (2, 32),
        Lanes::Direct => (256, 256),
    }
}
