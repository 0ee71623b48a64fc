//! An ambassador's way to the executive while it is not a member: the right node, and the route from there.

use std::io;
use std::net::IpAddr;
use std::os::fd::{BorrowedFd, OwnedFd};

use fed_parser::{Settings, Transport};

use super::calls::{Call, Response, Route};
use super::connection::{Connection, Domain, has_exited};
use super::mesh::MeshConfig;
use net::random_number;
use protocol::mesh::Rendezvous;
use protocol::model::*;

#[derive(Default)]
pub(super) struct Lobby {
    /// While it is open, the node stays, and with it the federations.
    connection: Option<Connection>,
    /// Names the node that this ambassador has to itself, if it is to use a network even within one host.
    private_node: Option<u64>,
}

fn unreachable(error: io::Error) -> Exception {
    exception!(RTIinternalError, "cannot reach or start the Tactus node: {error}")
}

/// Makes the first call on a connection. A node that was idle may be exiting just now, or may have been killed since
/// `kept` was last used, so that is no failure yet.
fn greet(mut kept: Option<Connection>, domain: &Domain, call: &Call) -> Result<(Connection, Response)> {
    kept.take_if(|kept| kept.domain != *domain || !kept.is_ours());
    let mut attempts = 0;
    loop {
        let connection = kept.take().map_or_else(|| Connection::open(domain.clone()), Ok);
        let outcome = connection.and_then(|mut connection| Ok((connection.call(call, &[])?, connection)));
        attempts += 1;
        match outcome {
            Ok((answer, connection)) => return Ok((connection, answer?.0)),
            Err(error) if attempts < 4 && has_exited(&error) => {}
            Err(error) => return Err(unreachable(error)),
        }
    }
}

impl Lobby {
    /// Gets ready for `call`. Returns the address by which other hosts reach this one, if there is a network, and
    /// whether the node has RDMA for it.
    pub fn enter(&mut self, settings: &Settings) -> Result<(Option<IpAddr>, bool)> {
        let (mut domain, mut config) = (Domain::of(settings), MeshConfig::from_settings(settings));
        let named = settings.executive_endpoint.clone().map(Rendezvous::Endpoint);
        let mut rendezvous = named.or_else(|| settings.discovery_endpoint.clone().map(Rendezvous::Discover));

        // Held until the private node has reached it.
        let mut _host_node = None;
        if matches!(settings.transport, Transport::Tcp | Transport::Rdma) {
            if rendezvous.is_none()
                && let (connection, Response::Listening { rendezvous: hub, secret }) =
                    greet(None, &domain, &Call::Listen(config.clone().into()))?
            {
                (_host_node, rendezvous, config.secret) = (Some(connection), Some(hub), secret);
            }
            domain = domain.private(*self.private_node.get_or_insert_with(random_number));
        }
        let route = rendezvous.map(|rendezvous| Box::new(Route { rendezvous, config }));
        let (connection, response) = greet(self.connection.take(), &domain, &Call::Locate(route))?;
        self.connection = Some(connection);
        Ok(if let Response::Located { ip, has_rdma } = response { (ip, has_rdma) } else { (None, false) })
    }

    /// After `enter`.
    pub fn call(&mut self, call: &Call, descriptors: &[BorrowedFd]) -> Result<(Response, Vec<OwnedFd>)> {
        let connection = self.connection.as_mut().ok_or(io::ErrorKind::NotConnected.into());
        connection.and_then(|connection| connection.call(call, descriptors)).map_err(unreachable)?
    }

    /// Hands over the connection, which has become a member's.
    pub fn leave(&mut self) -> Option<Connection> {
        self.connection.take()
    }
}
