//! The node's side of a connection from a federate's process.

use std::io;
use std::net::Shutdown;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::rc::Rc;

use mio::net::{UnixListener, UnixStream};
use mio::{Interest, Registry, Token, unix::SourceFd};
use rustix::event::{EventfdFlags, eventfd};
use rustix::process::{PidfdFlags, pidfd_open};

use crate::runtime::calls::Outcome;
use net::local_socket::{self, Inbound, Read, peer_credentials};
use protocol::cluster::{MeshId, OWN};
use protocol::model::{Exception, exception};
use protocol::wire;

pub(super) struct Client {
    socket: UnixStream,
    /// Readable once the process has died. Without it, the socket's closing has to do.
    _process: Option<OwnedFd>,
    pub process_id: Option<u32>,
    pub role: Role,
    pub inbound: Inbound,
    /// What the socket has yet to take of a response.
    unsent: Vec<u8>,
    unsent_descriptors: Vec<Rc<OwnedFd>>,
    /// By which its federations are reached.
    pub mesh: MeshId,
    /// Whether it waits to hear that the mesh has been reached.
    pub is_locating: bool,
    /// It is served no longer. It is kept only to learn when its process lets go of the memory that it reads.
    pub is_cut_off: bool,
}

/// Whether a client keeps the node from ending. A federation must not outlive its members for being looked at.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It has yet to call. The node waits for that, and then does not begin its time-out anew for a tool.
    Unknown,
    Tool,
    User,
}

impl Client {
    /// Only the node's own user may connect.
    pub fn admit(mut socket: UnixStream, registry: &Registry, token: usize) -> io::Result<Self> {
        let (is_own_user, pid) = peer_credentials(&socket)?;
        if !is_own_user {
            return Err(io::Error::other("it is another user's"));
        }
        registry.register(&mut socket, Token(token), Interest::READABLE | Interest::WRITABLE)?;
        let process = pid.and_then(|pid| pidfd_open(pid, PidfdFlags::empty()).ok());
        if let Some(process) = &process {
            registry.register(&mut SourceFd(&process.as_raw_fd()), Token(token + 1), Interest::READABLE)?;
        }
        Ok(Self {
            socket,
            _process: process,
            process_id: pid.map(|pid| pid.as_raw_nonzero().get() as u32),
            role: Role::Unknown,
            inbound: Inbound::default(),
            unsent: Vec::new(),
            unsent_descriptors: Vec::new(),
            mesh: OWN,
            is_locating: false,
            is_cut_off: false,
        })
    }

    /// The federate sees its connection close, and the node can still see the federate close its end.
    pub fn cut_off(&mut self) {
        self.is_cut_off = true;
        self.withdraw_response();
        _ = self.socket.shutdown(Shutdown::Write);
    }

    /// Writes what it can, and reads once.
    pub fn exchange(&mut self) -> io::Result<Read> {
        self.flush()?;
        let read = self.inbound.read(&self.socket);
        if self.is_cut_off {
            self.inbound = Inbound::default();
        }
        read
    }

    pub fn respond(&mut self, outcome: &Outcome) -> io::Result<()> {
        self.respond_with(outcome, Vec::new())
    }

    /// The response stays here for as long as its descriptors may not be passed.
    pub fn respond_with(&mut self, outcome: &Outcome, descriptors: Vec<Rc<OwnedFd>>) -> io::Result<()> {
        if !self.unsent.is_empty() {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "a call before the last one's response was read"));
        }
        local_socket::frame(&mut self.unsent, |frame| wire::encode_into(outcome, frame))?;
        self.unsent_descriptors = descriptors;
        self.flush()
    }

    /// If so, nothing of the response has been sent.
    pub fn awaits_descriptors(&self) -> bool {
        !self.unsent_descriptors.is_empty()
    }

    pub fn withdraw_response(&mut self) {
        (self.unsent, self.unsent_descriptors) = Default::default();
    }

    pub fn flush(&mut self) -> io::Result<()> {
        while !self.unsent.is_empty() {
            let descriptors: Vec<_> = self.unsent_descriptors.iter().map(AsFd::as_fd).collect();
            match local_socket::send(&self.socket, &self.unsent, &descriptors) {
                Ok(sent) => (self.unsent, self.unsent_descriptors) = (self.unsent.split_off(sent), Vec::new()),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) if local_socket::has_too_many_in_flight(&error) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

pub(super) fn too_many_files() -> Exception {
    exception!(RTIinternalError, "the node has too many open files to take another federate (see ulimit -Hn)")
}

/// A descriptor that is given up when there is no other, to tell a federate so. Else it would wait unheard.
pub(super) struct Spare(Option<OwnedFd>);

impl Spare {
    pub fn new() -> Self {
        Self(eventfd(0, EventfdFlags::CLOEXEC).ok())
    }

    /// Answers the first call of a connection that waits, and closes it. Returns whether there was one.
    pub fn turn_away(&mut self, listener: &UnixListener) -> bool {
        self.0 = None;
        let refused = listener.accept().map(|(socket, _)| {
            let mut frame = Vec::new();
            local_socket::frame(&mut frame, |frame| wire::encode_into(&Outcome::Err(too_many_files()), frame))
                .and_then(|()| local_socket::send(&socket, &frame, &[]))
        });
        *self = Self::new();
        refused.is_ok()
    }
}
