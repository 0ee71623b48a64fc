//! The node: one process for each host, user and domain. It lets federates meet, holds their federations' executives,
//! hands out shared memory, notices deaths and talks to other nodes. Its loop is one thread, which never waits for a
//! federate or for long work.

mod board;
mod calls;
mod client;
mod daemon;
mod inheritance;
mod meshes;
mod network;
mod panics;
mod passing;
mod save_store;
#[cfg(test)]
mod tests;
mod workers;

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener as StdListener};
use std::time::{Duration, Instant};

use mio::{Events, Interest, Poll, Token, net::UnixListener, unix::SourceFd};
use protocol::cluster::Federations;
use protocol::model::exception;
use protocol::wire;
use protocol::wire::cluster::NodeId;

use self::board::SharedBoard;
use self::client::{Client, Role, Spare};
pub use self::daemon::node_main;
pub use self::network::Listening;
use self::workers::{Finished, Workers};
use self::{meshes::Meshes, network::Network};
use super::{memory::Trimming, spinner::Spinner};
use net::{local_socket::Read, random_number};

const LISTENER: Token = Token(0);
const WORKERS: Token = Token(1);
const STOP: Token = Token(2);
/// Each client has two tokens from here on: its socket's, then its process's.
const FIRST_CLIENT: usize = 4;

/// How many reads one client gets before the others have their turn.
const READS_PER_TURN: usize = 64;
const HOUSEKEEPING_PERIOD: Duration = Duration::from_millis(250);
/// How long a node without clients stays, unless a federation may yet be joined.
const LINGER: Duration = Duration::from_millis(500);

pub struct Node {
    /// Its name in its own mesh. In each other it has another.
    id: NodeId,
    /// Its federations count time from here.
    started: Instant,
    poll: Poll,
    listener: Option<UnixListener>,
    spare: Spare,
    clients: BTreeMap<usize, Client>,
    next_token: usize,
    /// Clients that have more to read than their turn allowed.
    unfinished: VecDeque<usize>,
    passing: passing::Queue,
    federations: Federations<Meshes>,
    workers: Workers,
    trimming: Trimming,
    network: Network,
    log: Box<dyn FnMut(String)>,
}

/// When a node ends.
pub enum Until<'a> {
    Idle,
    /// This descriptor becomes readable.
    Stopped(BorrowedFd<'a>),
}

impl Node {
    /// Fails with `AddrInUse` if the domain has a node.
    pub fn bind(socket_name: &str) -> io::Result<StdListener> {
        StdListener::bind_addr(&SocketAddr::from_abstract_name(socket_name)?)
    }

    /// Without a listener it serves other nodes only. `log` is told who comes and goes.
    pub fn new(listener: Option<StdListener>, log: impl FnMut(String) + 'static) -> io::Result<Self> {
        inheritance::raise_descriptor_limit();
        panics::watch();
        let (poll, id) = (Poll::new()?, NodeId(random_number()));
        let register = |listener: StdListener| {
            listener.set_nonblocking(true)?;
            let mut listener = UnixListener::from_std(listener);
            poll.registry().register(&mut listener, LISTENER, Interest::READABLE).map(|()| listener)
        };
        Ok(Self {
            listener: listener.map(register).transpose()?,
            spare: Spare::new(),
            id,
            started: Instant::now(),
            workers: Workers::new(mio::Waker::new(poll.registry(), WORKERS)?),
            trimming: Trimming::new(),
            poll,
            clients: BTreeMap::new(),
            next_token: FIRST_CLIENT,
            unfinished: VecDeque::new(),
            passing: Default::default(),
            federations: Federations::new(id, Meshes::default()),
            network: Network::default(),
            log: Box::new(log),
        })
    }

    pub fn run(mut self, until: Until) -> io::Result<()> {
        panics::catch(|| self.work(until)).unwrap_or_else(|panic| {
            let reason = format!("an internal error has ended the Tactus node: {panic}");
            // It is in no state to be trusted, and may panic again.
            _ = panics::catch(|| {
                panics::note("the node ends, and with it the federations that it holds");
                let failure = exception!(RTIinternalError, "{reason}");
                self.federations.end(&failure);
                self.settle();
                for client in self.clients.values_mut().filter(|client| client.is_locating) {
                    _ = client.respond(&Err(failure.clone()));
                }
                self.leave_network();
            });
            Err(io::Error::other(reason))
        })
    }

    fn work(&mut self, until: Until) -> io::Result<()> {
        match &until {
            Until::Stopped(stop) => {
                self.poll.registry().register(&mut SourceFd(&stop.as_raw_fd()), STOP, Interest::READABLE)?
            }
            Until::Idle => self.federations.allow_expiry(),
        }
        let mut events = Events::with_capacity(256);
        let (mut has_worked, mut housekeeping, mut idle_since) = (false, None, None);
        let mut spinner = Spinner::default();
        loop {
            let now = Instant::now();
            if self.turn(now) | std::mem::take(&mut has_worked) {
                spinner.succeed(now);
                spinner.start(now);
            }
            if housekeeping.is_some_and(|due| now >= due) {
                housekeeping = (!self.keep_house()).then_some(now + HOUSEKEEPING_PERIOD);
                continue;
            }
            let linger = self.linger().filter(|_| matches!(until, Until::Idle));
            idle_since = linger.and(idle_since.or(Some(now)));
            let exit = idle_since.zip(linger).map(|(since, linger)| since + linger);
            let exit = exit.filter(|_| self.clients.values().all(|client| client.role == Role::Tool));
            if let Some(since) = idle_since.filter(|_| exit.is_some_and(|exit| now >= exit)) {
                if self.federations.expire(now - since) {
                    // A tap may have yet to be emptied.
                    if !self.federations.has_taps() {
                        break;
                    }
                    idle_since = None;
                }
                continue;
            }

            // One request is often followed by another, and waking costs more than this wait.
            let is_busy = spinner.is_spinning(now) || !self.unfinished.is_empty();
            let deadline = match is_busy || !self.prepare_to_sleep(now) {
                true => Some(now),
                false => [housekeeping, exit, self.deadline()].into_iter().flatten().min(),
            };
            let polled = self.poll.poll(&mut events, deadline.map(|deadline| deadline.saturating_duration_since(now)));
            if !is_busy {
                self.federations.for_each_board(SharedBoard::stay_awake);
                self.federations.set_time(self.started.elapsed());
            }
            match polled {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome?,
            }
            if events.iter().any(|event| event.token() == STOP) {
                break;
            }
            if !events.is_empty() || !self.unfinished.is_empty() {
                spinner.succeed(now);
                std::mem::take(&mut self.unfinished).into_iter().for_each(|client| self.serve(client, READS_PER_TURN));
                events.iter().for_each(|event| self.handle(event.token()));
                has_worked = true;
                self.trimming.note_work();
                housekeeping.get_or_insert_with(|| Instant::now() + HOUSEKEEPING_PERIOD);
            } else if is_busy {
                std::thread::yield_now();
            }
        }
        self.leave_network();
        Ok(())
    }

    /// What no descriptor announces. Returns whether there was anything.
    fn turn(&mut self, now: Instant) -> bool {
        self.federations.set_time(now - self.started);
        let has_polled = self.meshes().values_mut().fold(false, |has_polled, mesh| mesh.poll() | has_polled);
        self.tend_network(now);
        self.retry_passing(now);
        let has_worked = self.federations.turn();
        self.settle();
        self.meshes().values_mut().for_each(|mesh| mesh.flush());
        has_worked | has_polled
    }

    /// Returns false if work came meanwhile.
    fn prepare_to_sleep(&mut self, now: Instant) -> bool {
        self.federations.for_each_board(SharedBoard::prepare_to_sleep);
        !self.turn(now) && self.meshes().values_mut().all(|mesh| mesh.prepare_to_sleep())
    }

    fn deadline(&mut self) -> Option<Instant> {
        let federations = self.federations.deadline().map(|due| self.started + due);
        [federations, self.network_deadline(), self.passing.due].into_iter().flatten().min()
    }

    /// `None` while it has work.
    fn linger(&mut self) -> Option<Duration> {
        let is_unused = self.clients.values().all(|client| client.role != Role::User);
        (is_unused && self.network_is_idle() && self.workers.is_idle()).then_some(())?;
        self.federations.linger().map(|linger| linger.max(LINGER))
    }

    /// Returns whether there is nothing left to free later.
    fn keep_house(&mut self) -> bool {
        // A connection that could not be accepted for want of descriptors raises no second event.
        let is_tidy = self.accept() & self.federations.keep_house() & self.close_unused_meshes();
        self.trimming.trim_if_due() & is_tidy
    }

    fn handle(&mut self, token: Token) {
        match (token, meshes::mesh_of(token)) {
            (_, Some(mesh)) => self.handle_mesh(mesh, token),
            (LISTENER, _) => _ = self.accept(),
            (WORKERS, _) => {
                while let Some(finished) = self.workers.next_finished() {
                    match finished {
                        Finished::Stored(home, result) => self.federations.finish_job(home, result),
                        Finished::Worked(home, outcome) => self.federations.finish_work(home, outcome),
                    }
                }
            }
            (Token(client), _) if client.is_multiple_of(2) => self.serve(client, READS_PER_TURN),
            // A child that it forked may hold the socket open. What it asked before it died is still served.
            (Token(process), _) => {
                self.serve(process - 1, usize::MAX);
                self.disconnect(process - 1);
            }
        }
        self.settle();
    }

    /// Returns false if it has to try again later.
    fn accept(&mut self) -> bool {
        let Some(listener) = &self.listener else { return true };
        loop {
            match listener.accept() {
                Ok((socket, _)) => match Client::admit(socket, self.poll.registry(), self.next_token) {
                    Ok(client) => {
                        self.clients.insert(self.next_token, client);
                        self.next_token += 2;
                    }
                    Err(error) => (self.log)(format!("refused a connection: {error}")),
                },
                Err(error) if error.raw_os_error() == Some(libc::EMFILE) && self.spare.turn_away(listener) => {}
                Err(error) => return error.kind() == io::ErrorKind::WouldBlock,
            }
        }
    }

    fn serve(&mut self, token: usize, reads: usize) {
        if let Err(error) = self.try_serve(token, reads) {
            if error.kind() == io::ErrorKind::InvalidData {
                (self.log)(format!("dropped a connection: {error}"));
            }
            let is_cut_off = self.clients.get(&token).is_some_and(|client| client.is_cut_off);
            if is_cut_off || error.kind() == io::ErrorKind::UnexpectedEof {
                self.disconnect(token);
            } else {
                self.cut_off(token);
            }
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
            while let Some(client) = self.clients.get_mut(&token).filter(|client| !client.is_cut_off)
                && let Some(frame) = client.inbound.next_frame()
            {
                let call = wire::decode(frame).map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))?;
                self.answer(token, call)?;
                self.settle();
            }
        }
        self.unfinished.push_back(token);
        Ok(())
    }
}
