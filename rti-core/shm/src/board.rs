//! What the members of one federation on one host share, besides their lanes. The node makes it, and gives each
//! member a seat. Pages that no seat in use touches cost nothing.

use std::cell::UnsafeCell;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};

use super::memory::{self, Mapping};
use super::sync::Ordering::{Acquire, Relaxed, Release, SeqCst};
use super::sync::{AtomicU32, AtomicU64, fence};
use super::{backlog::Backlog, doorbell::Doorbell, register::Register};

pub const SEATS: usize = 4096;
/// The node's own.
pub const NODE_SEAT: usize = 0;
/// Room for two of the longest times from every seat.
pub const REMOTE_REGISTER: usize = 34 * SEATS;
/// Room for several times from every seat.
pub const QUESTION_REGISTER: usize = 64 * SEATS;
pub const FAILURE_REGISTER: usize = 512;
pub const SHORT_REGISTER: usize = 33;
pub const LONG_REGISTER: usize = 65;

/// A process's name in a federation is unique for ever, is never 0, and has its seat in the low bits.
#[inline]
pub fn seat_of(name: u64) -> usize {
    name as usize % SEATS
}

/// Keeps words that different processes write from sharing a pair of cache lines.
#[repr(C, align(128))]
pub struct Apart<T>(pub T);

#[repr(C)]
pub struct SeatSet([AtomicU64; SEATS / 64]);

impl SeatSet {
    pub fn insert(&self, seat: usize) {
        self.0[seat / 64].fetch_or(1 << (seat % 64), SeqCst);
    }

    /// Returns whether it was there.
    pub fn remove(&self, seat: usize) -> bool {
        self.contains(seat) && self.0[seat / 64].fetch_and(!(1 << (seat % 64)), SeqCst) >> (seat % 64) & 1 == 1
    }

    #[inline]
    pub fn contains(&self, seat: usize) -> bool {
        // Acquire: pairs with `insert`, which follows whatever the seat's presence here tells of.
        self.0[seat / 64].load(Acquire) >> (seat % 64) & 1 == 1
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let words = self.0.iter().map(|word| word.load(Acquire)).enumerate().filter(|(_, word)| *word != 0);
        words.flat_map(|(index, word)| (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| 64 * index + bit))
    }
}

/// What the node writes of a seat.
#[repr(C)]
pub struct Occupancy {
    /// The occupant's name, which no other ever has; 0 for a free seat.
    pub peer: AtomicU64,
    /// How many bytes of droppable records may wait in each lane to it.
    pub droppable_limit: AtomicU64,
    is_remote: AtomicU64,
    /// Set once the node has written the last record of an occupant on another host that has left.
    pub has_ended: AtomicU64,
    /// The name of the latest occupant that has let go of all that was written to it. It is never cleared.
    let_go_by: AtomicU64,
    /// Where it takes direct connections, or zeros.
    direct: [AtomicU64; 4],
}

/// All relaxed: they are written before the occupant's name, and then stay.
impl Occupancy {
    pub fn describe(&self, is_remote: bool, droppable_limit: u64, direct: [u64; 4]) {
        self.direct.iter().zip(direct).for_each(|(place, word)| place.store(word, Relaxed));
        self.is_remote.store(is_remote.into(), Relaxed);
        self.has_ended.store(0, Relaxed);
        self.droppable_limit.store(droppable_limit, Relaxed);
    }

    #[inline]
    pub fn is_remote(&self) -> bool {
        self.is_remote.load(Relaxed) != 0
    }

    pub fn direct(&self) -> [u64; 4] {
        self.direct.each_ref().map(|word| word.load(Relaxed))
    }
}

/// Whose backlog the occupant has last waited for, and when. Its agent cannot say, since that wait holds the federate.
#[repr(C)]
pub struct AwaitedRoom {
    receiver: AtomicU64,
    millisecond: AtomicU64,
}

/// All relaxed: they are only ever shown to people.
impl AwaitedRoom {
    /// A waiting sender notes its wait far more often than this.
    const MILLISECONDS_VALID: u64 = 250;

    fn now() -> u64 {
        let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
        (now.tv_sec * 1000 + now.tv_nsec / 1_000_000) as u64
    }

    pub fn note(&self, receiver: u64) {
        self.receiver.store(receiver, Relaxed);
        self.millisecond.store(Self::now(), Relaxed);
    }

    pub fn receiver(&self) -> Option<u64> {
        let is_recent = Self::now().abs_diff(self.millisecond.load(Relaxed)) < Self::MILLISECONDS_VALID;
        is_recent.then(|| self.receiver.load(Relaxed))
    }
}

#[repr(C)]
pub struct Seat {
    pub doorbell: Doorbell,
    pub occupancy: Apart<Occupancy>,
    /// How many of the occupant's requests the node has dealt with.
    pub served: Apart<AtomicU64>,
    pub backlog: Apart<Backlog>,
    pub sendings: Apart<AtomicU32>,
    pub awaited_room: Apart<AwaitedRoom>,
    pub short_register: Register<SHORT_REGISTER>,
    pub long_register: Register<LONG_REGISTER>,
    /// The seats that have opened a lane to this one. The node keeps a departed writer's arena while it is in here.
    pub writers: SeatSet,
}

#[repr(C)]
pub struct Header {
    lifeline: Apart<UnsafeCell<libc::pthread_mutex_t>>,
    pub members: Apart<AtomicU32>,
    /// Up to where the node has written the log to everybody.
    pub logged: Apart<AtomicU64>,
    /// Those who sleep until a register changes. The count may be too high, which costs only time.
    pub watcher_count: Apart<AtomicU32>,
    pub watchers: SeatSet,
    /// Set once the federation has had a member on another host. The node must then be told of each new promise.
    pub spans_hosts: Apart<AtomicU32>,
    /// The bytes that wait in the node to cross to other hosts.
    pub unsent: Apart<AtomicU64>,
    /// The most that the records in the uplinks will add to that, since the node makes a copy for each host.
    pub to_relay: Apart<AtomicU64>,
    pub remote_bounds: Register<REMOTE_REGISTER>,
    /// What somebody who looks on has last asked of the agents.
    pub question: Register<QUESTION_REGISTER>,
    /// Why the node has given the board up, if it could say. It writes this before it lets go of the lifeline.
    pub failure: Register<FAILURE_REGISTER>,
}

#[repr(C)]
struct Layout {
    header: Header,
    seats: [Seat; SEATS],
}

pub struct Board {
    memory: Mapping,
    holds_lifeline: bool,
}

impl Board {
    /// For the node, whose calling thread must live as long as the board and be the one that drops it.
    pub fn create() -> io::Result<(Self, OwnedFd)> {
        let file = memory::create("tactus-board", size_of::<Layout>())?;
        let mut board = Self::open(&file)?;
        board.take_lifeline()?;
        Ok((board, file))
    }

    pub fn open(file: impl AsFd) -> io::Result<Self> {
        let memory = Mapping::new(file, size_of::<Layout>())?;
        match memory.length() == size_of::<Layout>() {
            true => Ok(Self { memory, holds_lifeline: false }),
            false => Err(io::Error::other("a board of the wrong size")),
        }
    }

    #[inline]
    fn layout(&self) -> &Layout {
        // SAFETY: the mapping is page-aligned and of this size. All fields are atomics or cells, valid with any bits.
        unsafe { &*self.memory.pointer(0, 0).cast() }
    }

    #[inline]
    pub fn header(&self) -> &Header {
        &self.layout().header
    }

    #[inline]
    pub fn seat(&self, seat: usize) -> &Seat {
        &self.layout().seats[seat % SEATS]
    }

    /// The node holds a robust mutex that nobody else ever takes. When the node dies, the kernel marks the mutex, so a
    /// federate learns of that at its very next call, from one load.
    fn take_lifeline(&mut self) -> io::Result<()> {
        let (mutex, mut attributes) = (self.header().lifeline.0.get(), MaybeUninit::uninit());
        // SAFETY: the attributes are initialised before they are used, and no other process has the board yet.
        let results = unsafe {
            [
                libc::pthread_mutexattr_init(attributes.as_mut_ptr()),
                libc::pthread_mutexattr_setpshared(attributes.as_mut_ptr(), libc::PTHREAD_PROCESS_SHARED),
                libc::pthread_mutexattr_setrobust(attributes.as_mut_ptr(), libc::PTHREAD_MUTEX_ROBUST),
                libc::pthread_mutex_init(mutex, attributes.as_ptr()),
                libc::pthread_mutex_lock(mutex),
            ]
        };
        self.holds_lifeline = results[4] == 0;
        results.into_iter().find(|&error| error != 0).map_or(Ok(()), |error| Err(io::Error::from_raw_os_error(error)))
    }

    #[inline]
    pub fn node_is_alive(&self) -> bool {
        // SAFETY: glibc's mutex begins with its futex word, which is only ever accessed atomically.
        let word = unsafe { AtomicU32::from_ptr(self.header().lifeline.0.get().cast()) };
        word.load(Relaxed) & libc::FUTEX_TID_MASK != 0
    }

    /// For the node, once a reader's process has died or has ended its lease. Returns the seats that have lanes to it.
    pub fn let_go(&self, reader: u64) -> impl Iterator<Item = usize> {
        let seat = self.seat(seat_of(reader));
        // Release: pairs with `has_let_go`.
        seat.occupancy.0.let_go_by.store(reader, Release);
        // Pairs with the fence of a writer that opens a lane: either it is among these, or it will see the store.
        fence(SeqCst);
        seat.writers.iter()
    }

    /// Whether a writer may use the memory of its lane to this reader again. The names on one seat only ever grow.
    pub fn has_let_go(&self, reader: u64) -> bool {
        // Acquire: the reader's reading is over before the memory is written again.
        self.seat(seat_of(reader)).occupancy.0.let_go_by.load(Acquire) >= reader
    }

    /// For the node, before it gives a seat to somebody new.
    pub fn clear_seat(&self, index: usize) {
        let seat = self.seat(index);
        seat.doorbell.clear(u64::MAX);
        seat.writers.iter().for_each(|writer| _ = seat.writers.remove(writer));
        seat.served.0.store(0, Relaxed);
        seat.backlog.0.clear();
        seat.short_register.write(&[]);
        seat.long_register.write(&[]);
    }

    pub fn start_watching(&self, seat: usize) {
        self.header().watcher_count.0.fetch_add(1, SeqCst);
        self.header().watchers.insert(seat);
    }

    pub fn stop_watching(&self, seat: usize) {
        if self.header().watchers.remove(seat) {
            self.header().watcher_count.0.fetch_sub(1, Relaxed);
        }
    }
}

impl Drop for Board {
    fn drop(&mut self) {
        if self.holds_lifeline {
            // SAFETY: this thread holds it. It must leave the thread's list of robust mutexes before it is unmapped.
            unsafe { libc::pthread_mutex_unlock(self.header().lifeline.0.get()) };
        }
    }
}
