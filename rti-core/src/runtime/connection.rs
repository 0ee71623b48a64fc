//! A process's connection to its node.

use std::io;
use std::mem::ManuallyDrop;
use std::net::Shutdown;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::{SocketAddr, UnixStream};
use std::sync::Arc;
use std::time::Duration;

use fed_parser::Settings;
use rustix::event::{PollFd, PollFlags};
use rustix::net::SendFlags;

use super::calls::{Call, Outcome, Response};
use super::files::{file_name_part, shortened};
use super::{fork::Process, launch::launch_node};
use crate::cancellation::Uncancellable;
use net::local_socket::{self, Inbound, Read, peer_credentials};
use protocol::model::*;
use protocol::wire::{self, PROTOCOL_VERSION};
use shm::arena::Lease;

const SPARE_NAMES: u32 = 100_000;
const MOST_LAUNCHES: u64 = 20;

/// Federates meet if they have the same user and domain.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Domain(Text);

impl Domain {
    /// `TACTUS_DOMAIN`, else the RID file's.
    pub fn of(settings: &Settings) -> Self {
        let from_environment = std::env::var_os("TACTUS_DOMAIN").filter(|name| !name.is_empty());
        let from_file = || settings.domain.as_deref().map(Text::from);
        Self(from_environment.map(|name| name.as_bytes().into()).or_else(from_file).unwrap_or_default())
    }

    /// Another domain, for a node that one ambassador has to itself.
    pub fn private(&self, number: u64) -> Self {
        Self([&self.0[..], format!("-{number:x}").as_bytes()].concat()[..].into())
    }

    /// In the abstract namespace, so that no file is needed or left behind.
    pub fn socket_name(&self) -> String {
        let user = rustix::process::geteuid().as_raw();
        format!("tactus/{PROTOCOL_VERSION}/{user}/{}", shortened(file_name_part(&self.0), 80))
    }
}

/// Starts a node if nothing has the name, if it `may_launch`. `None` if it is another user's.
fn connect_to_own_node(name: &str, may_launch: bool) -> io::Result<Option<UnixStream>> {
    let address = SocketAddr::from_abstract_name(name)?;
    for launches in 0..MOST_LAUNCHES {
        // Without blocking, since a stranger's queue may be full for ever. Ours holds more than there can be federates.
        match mio::net::UnixStream::connect_addr(&address).map(UnixStream::from) {
            Ok(socket) if peer_credentials(&socket)?.0 => return socket.set_nonblocking(false).map(|()| Some(socket)),
            Err(error) if error.kind() == io::ErrorKind::ConnectionRefused && may_launch => {
                // Another federate's node may have the name, and be about to listen.
                std::thread::sleep(Duration::from_millis(launches * launches));
                launch_node(name)?;
            }
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error),
            _ => break,
        }
    }
    Ok(None)
}

/// Whether a call has failed because the node has ended.
pub fn has_exited(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset)
}

pub struct Connection {
    pub domain: Domain,
    end: Arc<End>,
    inbound: Inbound,
    frame: Vec<u8>,
}

/// This process's end of the socket. Its closing tells the node that nothing here reads other processes' arenas any
/// longer, so a value that outlives the connection keeps it open.
struct End {
    socket: ManuallyDrop<Arc<UnixStream>>,
    process: Process,
}

impl Drop for End {
    fn drop(&mut self) {
        // A forked child may have a copy of the descriptor.
        if self.process.is_current() {
            _ = self.socket.shutdown(Shutdown::Both);
        }
        // The last value may be dropped by any tick.
        let _uncancellable = Uncancellable::begin();
        // SAFETY: the field is not used again.
        unsafe { ManuallyDrop::drop(&mut self.socket) };
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let is_held_open = self.is_ours() && Arc::strong_count(&self.end) > 1;
        if is_held_open && local_socket::frame(&mut self.frame, |frame| wire::encode_into(&Call::Leave, frame)).is_ok()
        {
            // Without waiting for a node that is stopped. If there is no room, the closing has to do.
            _ = rustix::net::send(self.socket(), &self.frame, SendFlags::DONTWAIT | SendFlags::NOSIGNAL);
        }
    }
}

impl Connection {
    /// Starts the domain's node if there is none.
    pub fn open(domain: Domain) -> io::Result<Self> {
        Self::connect(domain, true)
    }

    /// `None` if the domain has no node.
    pub fn find(domain: Domain) -> io::Result<Option<Self>> {
        match Self::connect(domain, false) {
            Err(error) if error.kind() == io::ErrorKind::ConnectionRefused => Ok(None),
            connection => connection.map(Some),
        }
    }

    fn connect(domain: Domain, may_launch: bool) -> io::Result<Self> {
        let name = domain.socket_name();
        // Anybody can take an abstract name, so there are others to fall back on.
        let mut names = [name.clone()].into_iter().chain((1..SPARE_NAMES).map(|spare| format!("{name}/{spare}")));
        let socket = names.find_map(|name| connect_to_own_node(&name, may_launch).transpose());
        let socket = socket
            .ok_or_else(|| io::Error::other(format!("another user holds the socket @{name} and all its spares")))??;
        let end = Arc::new(End { socket: ManuallyDrop::new(Arc::new(socket)), process: Process::current() });
        Ok(Self { domain, end, inbound: Inbound::default(), frame: Vec::new() })
    }

    /// False in the child of a fork, which must make a connection of its own.
    pub fn is_ours(&self) -> bool {
        self.end.process.is_current()
    }

    pub fn socket(&self) -> &Arc<UnixStream> {
        &self.end.socket
    }

    /// While this is kept, no writer uses again what it has written to this federate.
    pub fn lease(&self) -> Lease {
        self.end.clone()
    }

    pub fn send(&mut self, call: &Call, descriptors: &[BorrowedFd]) -> io::Result<()> {
        local_socket::frame(&mut self.frame, |frame| wire::encode_into(call, frame))?;
        let sent = local_socket::send_all(self.socket(), &self.frame, descriptors);
        self.frame.clear();
        self.frame.shrink_to(64 << 10);
        sent
    }

    /// The outer error is the connection's, and the inner one the node's answer.
    pub fn call(&mut self, call: &Call, descriptors: &[BorrowedFd]) -> io::Result<Result<(Response, Vec<OwnedFd>)>> {
        match self.send(call, descriptors) {
            // A node that has turned this connection away has said why.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
            sent => sent?,
        }
        self.receive()
    }

    /// For a tool, which must not hang on a node that is stopped. After an error, the connection is of no more use.
    pub fn call_within(&mut self, call: &Call, longest: Duration) -> io::Result<Result<Response>> {
        self.send(call, &[])?;
        let (mut watched, timeout) = ([PollFd::new(self.socket(), PollFlags::IN)], longest.try_into().ok());
        if rustix::io::retry_on_intr(|| rustix::event::poll(&mut watched, timeout.as_ref()))? == 0 {
            return Err(io::Error::new(io::ErrorKind::TimedOut, format!("no answer has come in {longest:?}")));
        }
        Ok(self.receive()?.map(|(response, _)| response))
    }

    fn receive(&mut self) -> io::Result<Result<(Response, Vec<OwnedFd>)>> {
        loop {
            if let Some(frame) = self.inbound.next_frame() {
                let outcome = wire::decode::<Outcome>(frame).and_then(|outcome| outcome);
                return Ok(outcome.map(|response| (response, self.inbound.descriptors.drain(..).collect())));
            }
            if let Read::Closed = self.inbound.read(&*self.end.socket)? {
                return Err(io::Error::new(io::ErrorKind::BrokenPipe, "it closed the connection"));
            }
        }
    }
}
