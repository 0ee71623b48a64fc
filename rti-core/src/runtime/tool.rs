//! A tool's way to the federations of this host, or to those of an `rtiexec`. It joins none.

use std::io;
use std::time::Duration;

use fed_parser::Settings;

use super::calls::{Call, Response, Route};
use super::connection::{Connection, Domain, has_exited};
use super::mesh::MeshConfig;
use net::random_number;
use protocol::mesh::Rendezvous;
use protocol::model::*;
use protocol::wire::inspection::{Finding, Inquiry};

/// A person is waiting, so this is shorter than a federate's.
const LONGEST_SEARCH: Duration = Duration::from_secs(3);
const LONGEST_CALL: Duration = Duration::from_secs(10);

pub struct Tool {
    domain: Domain,
    route: Option<Box<Route>>,
    connection: Option<Connection>,
}

impl Tool {
    /// Looks where a federate with these settings would join, TLS included, unless `endpoint` names another place.
    /// Nothing is connected until the first inquiry.
    pub fn new(settings: &Settings, endpoint: Option<String>) -> Self {
        let named = endpoint.or_else(|| settings.executive_endpoint.clone()).map(Rendezvous::Endpoint);
        let rendezvous = named.or_else(|| settings.discovery_endpoint.clone().map(Rendezvous::Discover));
        let mut config = MeshConfig::from_settings(settings);
        config.retry_for = config.retry_for.min(LONGEST_SEARCH);
        // A port that the RID file names is for the federates' node.
        (config.interface, config.udp.enabled, config.udp.multicast) = (None, false, None);
        let route = rendezvous.map(|rendezvous| Box::new(Route { rendezvous, config }));
        // By a node of its own, so that the federates' node neither stays nor connects anywhere for its sake.
        let domain = Domain::of(settings);
        let domain = if route.is_some() { domain.private(random_number()) } else { domain };
        Self { domain, route, connection: None }
    }

    /// Where it looks, for messages.
    pub fn place(&self) -> String {
        match self.route.as_ref().map(|route| &route.rendezvous) {
            Some(Rendezvous::Endpoint(endpoint)) => format!("at {}", Text::from(endpoint.as_str())),
            Some(Rendezvous::Discover(group)) => format!("at the rtiexec found by {}", Text::from(group.as_str())),
            None => "for this host, user and TACTUS_DOMAIN".into(),
        }
    }

    /// For a tool that waits for a federation to be created. The node stays while the result is kept.
    pub fn start_node(&self) -> Result<impl Sized + use<>> {
        Connection::open(self.domain.clone())
            .map_err(|error| exception!(RTIinternalError, "cannot start the Tactus node: {error}"))
    }

    /// Starts no node for this host: where there is none, there are no federations.
    pub fn inquire(&mut self, inquiry: Inquiry) -> Result<Finding> {
        let missing = |name: &Text, place| {
            exception!(FederationExecutionDoesNotExist, "no federation named {name:?} exists {place}")
        };
        let federation = if let Inquiry::About(name, _) = &inquiry { Some(name.clone()) } else { None };
        match (self.call(&Call::Inquire(inquiry)), federation) {
            (Ok(Some(Response::Found(finding))), _) => Ok(*finding),
            (Ok(Some(_)), _) => Err(exception!(RTIinternalError, "the node's answer makes no sense")),
            (Ok(None), None) => Ok(Finding::Federations(Vec::new())),
            (Ok(None), Some(name)) => Err(missing(&name, self.place())),
            (Err(error), Some(name)) if error.kind() == ExceptionKind::FederationExecutionDoesNotExist => {
                Err(missing(&name, self.place()))
            }
            (Err(error), _) => Err(error),
        }
    }

    /// `None` if there is no node.
    fn call(&mut self, call: &Call) -> Result<Option<Response>> {
        // A node does not stay for a tool, so it may have exited since the last call, or be exiting now.
        let outcome =
            self.try_call(call).or_else(|error| if has_exited(&error) { self.try_call(call) } else { Err(error) });
        outcome.map_err(|error| exception!(RTIinternalError, "cannot ask the Tactus node {}: {error}", self.place()))?
    }

    /// The outer error is the connection's, and the inner one the node's answer.
    fn try_call(&mut self, call: &Call) -> io::Result<Result<Option<Response>>> {
        let mut connection = match self.connection.take() {
            Some(connection) => connection,
            None => {
                let opened = match self.route {
                    Some(_) => Some(Connection::open(self.domain.clone())?),
                    None => Connection::find(self.domain.clone())?,
                };
                let Some(mut connection) = opened else { return Ok(Ok(None)) };
                if let Err(error) = connection.call_within(&Call::LocateForTool(self.route.clone()), LONGEST_CALL)? {
                    return Ok(Err(error));
                }
                connection
            }
        };
        let outcome = connection.call_within(call, LONGEST_CALL)?;
        // The route may have been lost, and is sought anew.
        if !outcome.as_ref().is_err_and(|error| error.kind() == ExceptionKind::RTIinternalError) {
            self.connection = Some(connection);
        }
        Ok(outcome.map(Some))
    }
}
