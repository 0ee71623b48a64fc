//! TCP connections straight from one federate to another, for messages that should not wait for two nodes.
//!
//! They are only ever a short cut. A frame is offered, and if there is no connection, or the receiver is behind, the
//! caller sends it another way. Frames are kept until the receiver has taken them, and handed back if the connection
//! fails; the receiver tells repeats by their numbers. Nothing here blocks.
//!
//! ```text
//! sender:   key u64, own name u64, then frames of: length u16, number u64 as LEB128, body
//! receiver: a u64 now and then, the count of bytes that it has taken; the first is 0, and accepts the key
//! ```

use std::io;
use std::mem::MaybeUninit;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};
use rustix::{io::Errno, net::RecvFlags};
use socket2::{Domain, Socket, Type};

use crate::cancellation::Uncancellable;

pub const LARGEST_BODY: usize = 4 << 10;
/// Less than any socket's buffers, so that a write is never partial and a frame that is written has left this host.
const WINDOW: usize = 32 << 10;
const HELLO: usize = 16;
const MOST_STRANGERS: usize = 16;
const MOST_INCOMING: usize = 256;
/// A connection that delivers nothing for this long has failed, and the other way takes over.
const PATIENCE: Duration = Duration::from_secs(1);
const RETRY_AFTER: Duration = Duration::from_secs(10);
const HANDSHAKE_POLL: Duration = Duration::from_millis(1);

/// Stands for the listener among the incoming connections, and for all of those among the watched ones.
const NOBODY: u64 = 0;

/// Where a federate listens, the key that it asks for, and whether its node has RDMA.
pub type Address = (SocketAddr, u64, bool);

enum Stage {
    Connecting,
    Introduced,
    Open,
}

struct Outgoing {
    /// `None` after a failure.
    socket: Option<(Socket, Stage)>,
    next_attempt: Instant,
    /// The frames that the receiver has not said it has taken, and the count of bytes before them.
    kept: Vec<u8>,
    taken: u64,
    receipt: Vec<u8>,
}

struct Incoming {
    socket: Socket,
    sender: Option<u64>,
    unread: Vec<u8>,
    /// How many bytes have been copied from the socket, and are still in it.
    peeked: usize,
    taken: u64,
    acknowledged: u64,
}

pub struct Direct {
    listener: Socket,
    address: Address,
    /// Holds the listener and the incoming connections.
    readable: OwnedFd,
    /// Holds the outgoing connections, for their failures, and `readable` while the federate sleeps.
    watch: Arc<OwnedFd>,
    incoming: FxHashMap<u64, Incoming>,
    accepted: u64,
    outgoing: FxHashMap<u64, Outgoing>,
    most_outgoing: usize,
    buffer: Box<[u8]>,
}

fn tcp_socket(address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
    socket.set_tcp_nodelay(true)?;
    Ok(socket)
}

fn send_whole(socket: &Socket, bytes: &[u8]) -> io::Result<()> {
    match socket.send_with_flags(bytes, libc::MSG_NOSIGNAL)? == bytes.len() {
        true => Ok(()),
        false => Err(io::ErrorKind::WriteZero.into()),
    }
}

/// 0 if nothing has come. The end of the stream is an error.
fn receive(socket: &Socket, buffer: &mut [u8], flags: RecvFlags) -> io::Result<usize> {
    match rustix::net::recv(socket, buffer, flags) {
        Ok((0, _)) => Err(io::ErrorKind::UnexpectedEof.into()),
        Ok((length, _)) => Ok(length),
        Err(Errno::AGAIN | Errno::INTR) => Ok(0),
        Err(error) => Err(error.into()),
    }
}

/// Calls `each` with the bytes of every whole frame, and returns how many bytes those took.
fn split_frames(bytes: &[u8], mut each: impl FnMut(&[u8])) -> usize {
    let mut rest = bytes;
    while let Some((length, after)) = rest.split_first_chunk()
        && let Some((frame, after)) = after.split_at_checked(u16::from_le_bytes(*length).into())
    {
        each(frame);
        rest = after;
    }
    bytes.len() - rest.len()
}

fn ready(epoll: &OwnedFd, mut each: impl FnMut(u64)) {
    let mut events = [MaybeUninit::<libc::epoll_event>::uninit(); 64];
    let (place, room, no_mask) = (events.as_mut_ptr(), events.len(), std::ptr::null::<libc::sigset_t>());
    // rustix leaves the last argument unset, which Valgrind reports, and a thread can be cancelled in libc's wrapper.
    // SAFETY: the array has room for that many events.
    let count = unsafe { libc::syscall(libc::SYS_epoll_pwait, epoll.as_raw_fd(), place, room, 0, no_mask, 0_usize) };
    // SAFETY: the kernel has filled that many.
    events[..count.max(0) as usize].iter().for_each(|event| each(unsafe { event.assume_init() }.u64));
}

impl Direct {
    /// Listens on a port of the system's choosing.
    pub fn listen(ip: IpAddr, key: u64, has_rdma: bool, most_outgoing: usize) -> io::Result<Self> {
        let listener = tcp_socket((ip, 0).into())?;
        listener.bind(&SocketAddr::new(ip, 0).into())?;
        listener.listen(MOST_INCOMING as i32)?;
        let address = listener.local_addr()?.as_socket().ok_or(io::ErrorKind::AddrNotAvailable)?;
        let (readable, watch) = (epoll::create(CreateFlags::CLOEXEC)?, epoll::create(CreateFlags::CLOEXEC)?);
        epoll::add(&readable, &listener, EventData::new_u64(NOBODY), EventFlags::IN)?;
        epoll::add(&watch, &readable, EventData::new_u64(NOBODY), EventFlags::empty())?;
        Ok(Self {
            listener,
            address: (address, key, has_rdma),
            readable,
            watch: Arc::new(watch),
            incoming: FxHashMap::default(),
            accepted: 0,
            outgoing: FxHashMap::default(),
            most_outgoing,
            buffer: vec![0; WINDOW].into(),
        })
    }

    pub fn address(&self) -> Address {
        self.address
    }

    /// Readable when `failed` has something to say, or something has come after `watch_for_frames`.
    pub fn watch(&self) -> Arc<OwnedFd> {
        self.watch.clone()
    }

    pub fn watch_for_frames(&self) {
        let once = EventFlags::IN | EventFlags::ONESHOT;
        _ = epoll::modify(&self.watch, &self.readable, EventData::new_u64(NOBODY), once);
    }

    /// Sends a frame if it can do so at once. If not, it does what it can towards a connection.
    pub fn offer(
        &mut self,
        own_name: u64,
        receiver: u64,
        address: impl FnOnce() -> Option<Address>,
        frame: &[u8],
    ) -> bool {
        let _uncancellable = Uncancellable::begin();
        let is_open = self.outgoing.get(&receiver).is_some_and(|link| matches!(link.socket, Some((_, Stage::Open))));
        if !is_open && !address().is_some_and(|address| self.establish(own_name, receiver, address)) {
            return false;
        }
        // A failure here shows on the watch too, and is dealt with there.
        self.outgoing.get_mut(&receiver).is_some_and(|link| link.send(frame).unwrap_or_else(|_| link.abort()))
    }

    /// Returns whether the connection is open.
    fn establish(&mut self, own_name: u64, receiver: u64, to: Address) -> bool {
        let ((address, key, has_rdma), (.., is_rdma_here)) = (to, self.address);
        let is_full = self.outgoing.len() >= self.most_outgoing && !self.outgoing.contains_key(&receiver);
        if (has_rdma && is_rdma_here) || is_full {
            return false;
        }
        let now = Instant::now();
        let new = Outgoing { socket: None, next_attempt: now, kept: Vec::new(), taken: 0, receipt: Vec::new() };
        let link = self.outgoing.entry(receiver).or_insert(new);
        if now < link.next_attempt {
            return false;
        }
        link.next_attempt = now + HANDSHAKE_POLL;
        let mut step = || -> io::Result<()> {
            match &mut link.socket {
                None => {
                    let socket = tcp_socket(address)?;
                    socket.set_tcp_user_timeout(Some(PATIENCE))?;
                    socket
                        .connect(&address.into())
                        .or_else(|e| if e.raw_os_error() == Some(libc::EINPROGRESS) { Ok(()) } else { Err(e) })?;
                    epoll::add(&self.watch, &socket, EventData::new_u64(receiver), EventFlags::RDHUP)?;
                    (link.socket, link.taken) = (Some((socket, Stage::Connecting)), 0);
                }
                Some((socket, stage @ Stage::Connecting)) => {
                    send_whole(socket, [key, own_name].map(u64::to_le_bytes).as_flattened())?;
                    *stage = Stage::Introduced;
                }
                Some(_) => link.read_receipts()?,
            }
            Ok(())
        };
        if step().is_err_and(|error| error.kind() != io::ErrorKind::WouldBlock) {
            (link.socket, link.next_attempt) = (None, now + RETRY_AFTER);
        }
        matches!(link.socket, Some((_, Stage::Open)))
    }

    /// The receivers whose connections have failed. The caller then closes each.
    pub fn failed(&mut self) -> Vec<u64> {
        let mut failed = Vec::new();
        ready(&self.watch, |receiver| failed.extend((receiver != NOBODY).then_some(receiver)));
        failed
    }

    pub fn receivers(&self) -> Vec<u64> {
        self.outgoing.keys().copied().collect()
    }

    /// Closes the connection to a receiver, and returns the frames that may not have reached it.
    pub fn close_to(&mut self, receiver: u64) -> Vec<Vec<u8>> {
        let _uncancellable = Uncancellable::begin();
        let Some(link) = self.outgoing.get_mut(&receiver) else { return Vec::new() };
        // A child that the federate has forked may hold the socket, which would keep it open and on the watch.
        if let Some((socket, _)) = link.socket.take() {
            _ = epoll::delete(&self.watch, &socket);
            _ = socket.shutdown(std::net::Shutdown::Write);
        }
        link.next_attempt = Instant::now() + RETRY_AFTER;
        link.receipt.clear();
        let mut frames = Vec::new();
        split_frames(&std::mem::take(&mut link.kept), |frame| frames.push(frame.to_vec()));
        frames
    }

    /// For a peer that has left.
    pub fn forget(&mut self, peer: u64) {
        self.close_to(peer);
        self.outgoing.remove(&peer);
        self.incoming_from(Some(peer)).collect::<Vec<_>>().into_iter().for_each(|id| self.drop_incoming(id));
    }

    pub fn hears_from(&self, sender: u64) -> bool {
        self.incoming_from(Some(sender)).next().is_some()
    }

    /// With no sender, those that have not given the key.
    fn incoming_from(&self, sender: Option<u64>) -> impl Iterator<Item = u64> {
        self.incoming.iter().filter(move |(_, link)| link.sender == sender).map(|(id, _)| *id)
    }

    /// Calls `each` with the sender and the bytes of every frame that has come. If it refuses one, the connection is
    /// dropped, so that the sender takes the other way.
    #[inline]
    pub fn poll(&mut self, mut each: impl FnMut(u64, &[u8]) -> bool) {
        let (mut events, (_, key, _)) = (smallvec::SmallVec::<[u64; 8]>::new(), self.address);
        ready(&self.readable, |id| events.push(id));
        for id in events {
            let _uncancellable = Uncancellable::begin();
            if id == NOBODY {
                self.accept();
            } else if let Some(Err(_)) = self.incoming.get_mut(&id).map(|it| it.read(key, &mut self.buffer, &mut each))
            {
                self.drop_incoming(id);
            }
        }
    }

    fn accept(&mut self) {
        while let Ok((socket, _)) = self.listener.accept() {
            // The oldest of those that have not given the key makes room.
            let strangers = || self.incoming_from(None);
            if let Some(oldest) = strangers().min().filter(|_| strangers().count() >= MOST_STRANGERS) {
                self.drop_incoming(oldest);
            }
            self.accepted += 1;
            let watched = || epoll::add(&self.readable, &socket, EventData::new_u64(self.accepted), EventFlags::IN);
            if self.incoming.len() < MOST_INCOMING && socket.set_nonblocking(true).is_ok() && watched().is_ok() {
                let link = Incoming { socket, sender: None, unread: Vec::new(), peeked: 0, taken: 0, acknowledged: 0 };
                self.incoming.insert(self.accepted, link);
            }
        }
    }

    fn drop_incoming(&mut self, id: u64) {
        let _uncancellable = Uncancellable::begin();
        if let Some(link) = self.incoming.remove(&id) {
            _ = epoll::delete(&self.readable, &link.socket);
        }
    }
}

impl Outgoing {
    /// False if the receiver is too far behind.
    fn send(&mut self, frame: &[u8]) -> io::Result<bool> {
        if self.kept.len() > WINDOW / 2 {
            self.read_receipts()?;
        }
        let Some((socket, _)) = self.socket.as_ref().filter(|_| self.kept.len() + 2 + frame.len() <= WINDOW) else {
            return Ok(false);
        };
        let start = self.kept.len();
        self.kept.extend((frame.len() as u16).to_le_bytes());
        self.kept.extend_from_slice(frame);
        send_whole(socket, &self.kept[start..]).inspect_err(|_| self.kept.truncate(start))?;
        Ok(true)
    }

    /// Makes sure that nothing follows a frame that was written in part, and that the watch reports the failure.
    fn abort(&self) -> bool {
        self.socket.iter().for_each(|(socket, _)| _ = socket.shutdown(std::net::Shutdown::Both));
        false
    }

    fn read_receipts(&mut self) -> io::Result<()> {
        let Some((socket, stage)) = &mut self.socket else { return Ok(()) };
        let mut buffer = [0; 256];
        let length = receive(socket, &mut buffer, RecvFlags::empty())?;
        self.receipt.extend(&buffer[..length]);
        let (whole, _) = self.receipt.as_chunks::<8>();
        let Some(taken) = whole.last().copied().map(u64::from_le_bytes) else { return Ok(()) };
        let newly = taken.checked_sub(self.taken).filter(|&newly| newly <= self.kept.len() as u64);
        self.kept.drain(..newly.ok_or(io::ErrorKind::InvalidData)? as usize);
        self.receipt.drain(..8 * whole.len());
        (self.taken, *stage) = (taken, Stage::Open);
        Ok(())
    }
}

impl Incoming {
    fn read(&mut self, key: u64, buffer: &mut [u8], each: &mut impl FnMut(u64, &[u8]) -> bool) -> io::Result<()> {
        self.discard_peeked(buffer)?;
        // Taking bytes makes the kernel acknowledge them, which costs half as much as the whole trip. So they are left
        // until the next poll, when the federate has acted on them.
        let length = receive(&self.socket, buffer, RecvFlags::PEEK)?;
        self.peeked = length;
        self.unread.extend_from_slice(&buffer[..length]);
        if self.sender.is_none()
            && let ([given, name, ..], _) = self.unread.as_chunks::<8>()
        {
            if u64::from_le_bytes(*given) != key {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
            self.sender = Some(u64::from_le_bytes(*name));
            self.unread.drain(..HELLO);
            send_whole(&self.socket, &0_u64.to_le_bytes())?;
        }
        let Some(sender) = self.sender else { return Ok(()) };
        let mut is_sound = true;
        let taken = split_frames(&self.unread, |frame| is_sound &= each(sender, frame));
        if !is_sound {
            return Err(io::ErrorKind::InvalidData.into());
        }
        self.unread.drain(..taken);
        self.taken += taken as u64;
        if self.taken - self.acknowledged >= WINDOW as u64 / 4 {
            self.acknowledged = self.taken;
            self.discard_peeked(buffer)?;
            // A sender that has gone may still have frames in this socket, so a failure here must not end the reading.
            _ = send_whole(&self.socket, &self.taken.to_le_bytes());
        }
        Ok(())
    }

    fn discard_peeked(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        match std::mem::take(&mut self.peeked) {
            0 => Ok(()),
            peeked if receive(&self.socket, &mut buffer[..peeked], RecvFlags::empty())? == peeked => Ok(()),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }
}
