//! The node: one process for each host, user and domain. It lets federates meet, holds their federations' executives,
//! hands out shared memory and notices deaths. It has one thread, which never waits for a federate.

mod client;
mod daemon;
mod execution;
mod save_store;

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ffi::OsStr;
use std::io;
use std::os::fd::AsFd;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::SocketAddr;
use std::time::{Duration, Instant};

use mio::net::UnixListener;
use mio::{Events, Interest, Poll, Token};

pub use self::daemon::node_main;
use self::{client::Client, execution::Execution, save_store::SaveStore};
use super::port::SPIN;
use crate::model::*;
use crate::transport::local_socket::Read;
use crate::wire;
use crate::wire::session::{Call, Response};

const LISTENER: Token = Token(0);
const STORE: Token = Token(1);
/// Each client has two tokens from here on: its socket's, then its process's.
const FIRST_CLIENT: usize = 2;

/// How many reads one client gets before the others have their turn.
const READS_PER_TURN: usize = 64;
const HOUSEKEEPING_PERIOD: Duration = Duration::from_millis(250);

/// How long a node without clients stays: briefly, unless a federation may yet be joined.
const LINGER: Duration = Duration::from_millis(500);
const LINGER_FOR_EMPTY_FEDERATION: Duration = Duration::from_secs(5);
const LINGER_FOR_NEW_FEDERATION: Duration = Duration::from_secs(60);

type ExecutionId = u64;

pub struct Node {
    poll: Poll,
    listener: UnixListener,
    clients: BTreeMap<usize, Client>,
    next_token: usize,
    /// Clients that have more to read than their turn allowed.
    unfinished: VecDeque<usize>,
    /// A destroyed execution has no name, and stays until its last member has let go of its memory.
    executions: BTreeMap<ExecutionId, Execution>,
    names: HashMap<Text, ExecutionId>,
    next_execution: ExecutionId,
    store: SaveStore,
    log: Box<dyn FnMut(String)>,
}

impl Node {
    /// Fails with `AddrInUse` if the domain has a node.
    pub fn bind(socket_name: &str) -> io::Result<std::os::unix::net::UnixListener> {
        std::os::unix::net::UnixListener::bind_addr(&SocketAddr::from_abstract_name(socket_name)?)
    }

    /// `log` is told who comes and goes.
    pub fn new(listener: std::os::unix::net::UnixListener, log: impl FnMut(String) + 'static) -> io::Result<Self> {
        daemon::raise_descriptor_limit();
        listener.set_nonblocking(true)?;
        let (poll, mut listener) = (Poll::new()?, UnixListener::from_std(listener));
        poll.registry().register(&mut listener, LISTENER, Interest::READABLE)?;
        Ok(Self {
            store: SaveStore::new(mio::Waker::new(poll.registry(), STORE)?),
            poll,
            listener,
            clients: BTreeMap::new(),
            next_token: FIRST_CLIENT,
            unfinished: VecDeque::new(),
            executions: BTreeMap::new(),
            names: HashMap::new(),
            next_execution: 0,
            log: Box::new(log),
        })
    }

    /// Returns only if it `exits_when_idle`, or cannot go on.
    pub fn run(mut self, exits_when_idle: bool) -> io::Result<()> {
        let mut events = Events::with_capacity(256);
        let (mut last_event, mut last_housekeeping, mut is_tidy) = (Instant::now(), Instant::now(), true);
        loop {
            let quiet = last_event.elapsed();
            let linger = self.linger().filter(|_| exits_when_idle);
            if linger.is_some_and(|linger| quiet >= linger) {
                return Ok(());
            }
            // One request is often followed by another, and waking costs more than this wait.
            let is_busy = quiet < SPIN || !self.unfinished.is_empty();
            let timeouts = [
                is_busy.then_some(Duration::ZERO),
                (!is_tidy).then_some(HOUSEKEEPING_PERIOD),
                linger.map(|l| l - quiet),
            ];
            match self.poll.poll(&mut events, timeouts.into_iter().flatten().min()) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome?,
            }

            if !events.is_empty() || !self.unfinished.is_empty() {
                std::mem::take(&mut self.unfinished).into_iter().for_each(|client| self.serve(client, READS_PER_TURN));
                events.iter().for_each(|event| self.handle(event.token()));
                (last_event, is_tidy) = (Instant::now(), false);
            } else if is_busy {
                std::thread::yield_now();
            }
            if !is_tidy && last_housekeeping.elapsed() >= HOUSEKEEPING_PERIOD {
                last_housekeeping = Instant::now();
                is_tidy = self.keep_house();
            }
        }
    }

    /// `None` while it has work.
    fn linger(&self) -> Option<Duration> {
        let for_federations = self.names.values().filter_map(|id| self.executions.get(id)).map(|execution| {
            match execution.last_departure {
                None => LINGER_FOR_NEW_FEDERATION,
                Some(execution::Departure::Resigned) => LINGER_FOR_EMPTY_FEDERATION,
                Some(execution::Departure::Died) => LINGER,
            }
        });
        (self.clients.is_empty() && self.store.is_idle()).then(|| for_federations.fold(LINGER, Duration::max))
    }

    /// Returns whether there is nothing left to free later.
    fn keep_house(&mut self) -> bool {
        // A connection that could not be accepted for want of descriptors raises no second event.
        let has_accepted_all = self.accept();
        self.executions.values_mut().fold(has_accepted_all, |is_tidy, execution| execution.free_memory() && is_tidy)
    }

    fn handle(&mut self, token: Token) {
        match token {
            LISTENER => _ = self.accept(),
            STORE => {
                while let Some((id, result)) = self.store.next_result() {
                    self.with_execution(id, |execution| execution.finish_job(result));
                }
            }
            Token(client) if client.is_multiple_of(2) => self.serve(client, READS_PER_TURN),
            // A child that it forked may hold the socket open. What it asked before it died is still served.
            Token(process) => {
                self.serve(process - 1, usize::MAX);
                self.disconnect(process - 1);
            }
        }
    }

    /// Returns false if it has to try again later.
    fn accept(&mut self) -> bool {
        loop {
            match self.listener.accept() {
                Ok((socket, _)) => match Client::admit(socket, self.poll.registry(), self.next_token) {
                    Ok(client) => {
                        self.clients.insert(self.next_token, client);
                        self.next_token += 2;
                    }
                    Err(error) => (self.log)(format!("refused a connection: {error}")),
                },
                Err(error) => return error.kind() == io::ErrorKind::WouldBlock,
            }
        }
    }

    fn serve(&mut self, token: usize, reads: usize) {
        if let Err(error) = self.try_serve(token, reads) {
            if error.kind() == io::ErrorKind::InvalidData {
                (self.log)(format!("dropped a connection: {error}"));
            }
            self.disconnect(token);
        }
    }

    fn try_serve(&mut self, token: usize, reads: usize) -> io::Result<()> {
        for _ in 0..reads {
            let Some(client) = self.clients.get_mut(&token) else { return Ok(()) };
            match client.exchange()? {
                Read::Nothing => return Ok(()),
                Read::Closed => return Err(io::ErrorKind::UnexpectedEof.into()),
                Read::Some => {}
            }
            while let Some(frame) = self.clients.get_mut(&token).and_then(|client| client.inbound.next_frame()) {
                let call = wire::decode(frame).map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))?;
                self.answer(token, call)?;
            }
        }
        self.unfinished.push_back(token);
        Ok(())
    }

    fn answer(&mut self, token: usize, call: Call) -> io::Result<()> {
        let Some(client) = self.clients.get_mut(&token) else { return Ok(()) };
        let outcome = match (call, client.membership) {
            (Call::Submit(submission), Some((id, peer))) => {
                self.with_execution(id, |execution| execution.submit(peer, submission));
                return Ok(());
            }
            (Call::ArenaOf(writer), Some((id, _))) => {
                return match self.executions.get(&id).and_then(|execution| execution.arena_of(writer)) {
                    Some(arena) => client.respond(&Ok(Response::Arena), &[arena.as_fd()]),
                    None => client.respond(&Err(exception!(RTIinternalError, "that federate has gone")), &[]),
                };
            }
            (Call::Join { federation, application, backlog_limit }, None) => {
                return self.join(token, &federation, application, backlog_limit);
            }
            (Call::Create { charter, save_directory }, _) => self.create(*charter, &save_directory),
            (Call::Destroy { federation }, _) => self.destroy(&federation),
            _ => return Err(io::Error::new(io::ErrorKind::InvalidData, "a call that does not fit its membership")),
        };
        self.clients.get_mut(&token).map_or(Ok(()), |client| client.respond(&outcome.map(|()| Response::Done), &[]))
    }

    fn create(&mut self, charter: wire::control::Charter, save_directory: &Text) -> Result<()> {
        let name = charter.name.clone();
        ensure!(
            !self.names.contains_key(&name),
            FederationExecutionAlreadyExists,
            "federation {name:?} already exists"
        );
        self.executions.insert(self.next_execution, Execution::new(charter, OsStr::from_bytes(save_directory).into())?);
        (self.log)(format!("federation {name:?} created"));
        self.names.insert(name, self.next_execution);
        self.next_execution += 1;
        Ok(())
    }

    fn find(&self, name: &Text) -> Result<ExecutionId> {
        self.names.get(name).copied().ok_or_else(|| {
            exception!(
                FederationExecutionDoesNotExist,
                "no federation named {name:?} exists for this host, user and TACTUS_DOMAIN"
            )
        })
    }

    fn destroy(&mut self, name: &Text) -> Result<()> {
        let id = self.find(name)?;
        self.executions.get(&id).map_or(Ok(()), Execution::ensure_destroyable)?;
        self.names.remove(name);
        (self.log)(format!("federation {name:?} destroyed"));
        self.drop_if_done(id);
        Ok(())
    }

    fn join(
        &mut self,
        token: usize,
        federation: &Text,
        application: wire::control::Application,
        backlog_limit: u64,
    ) -> io::Result<()> {
        let found = self.find(federation);
        let Some(client) = self.clients.get_mut(&token) else { return Ok(()) };
        let descriptors = Vec::from(std::mem::take(&mut client.inbound.descriptors));
        let (id, execution) = match found {
            Ok(id) => (id, self.executions.get_mut(&id).expect("a name stands for an execution")),
            Err(error) => return client.respond(&Err(error), &[]),
        };
        let federate_type = application.federate_type.clone();
        match execution.join(application, backlog_limit, descriptors) {
            Err(error) => client.respond(&Err(error), &[]),
            Ok((peer, welcome)) => {
                (self.log)(format!("federate {federate_type:?} ({}) joined {federation:?}", welcome.handle));
                client.membership = Some((id, peer));
                client.respond(&Ok(Response::Joined { peer, welcome: Box::new(welcome) }), &execution.descriptors())
            }
        }
    }

    fn disconnect(&mut self, token: usize) {
        if let Some((id, peer)) = self.clients.remove(&token).and_then(|client| client.membership) {
            self.with_execution(id, |execution| execution.disconnect(peer));
            self.drop_if_done(id);
        }
    }

    fn drop_if_done(&mut self, id: ExecutionId) {
        let is_destroyed = |execution: &Execution| self.names.get(execution.name()) != Some(&id);
        if self.executions.get(&id).is_some_and(|execution| is_destroyed(execution) && !execution.has_connections()) {
            self.executions.remove(&id);
        }
    }

    /// Acts on an execution, and then on what that leaves for the node to do.
    fn with_execution(&mut self, id: ExecutionId, act: impl FnOnce(&mut Execution)) {
        let Some(execution) = self.executions.get_mut(&id) else { return };
        act(execution);
        for job in execution.take_jobs() {
            self.store.start(id, execution.save_directory.clone(), execution.name().clone(), job);
        }
        execution.news.drain(..).for_each(&mut self.log);
        for peer in std::mem::take(&mut execution.unreachable) {
            let token =
                self.clients.iter().find(|(_, client)| client.membership == Some((id, peer))).map(|(token, _)| *token);
            token.inspect(|&token| self.disconnect(token));
        }
    }
}
