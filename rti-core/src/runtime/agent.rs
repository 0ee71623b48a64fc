//! A thread that acts for a federate which is busy elsewhere, so that no service waits for it to tick. It sleeps until
//! the node has something urgent, a periodic MOM update is due, a direct connection needs it, or the node is lost,
//! or until somebody who looks on has a question. It never makes a callback.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec};

use super::Federate;
use super::witness::Witness;

/// How often it looks again while an entry waits for data from another host.
const STALL_PERIOD: Duration = Duration::from_millis(1);

/// What a question adds to the event's counter, where a summons adds 1.
const QUESTION: u64 = 1 << 32;

pub struct Agent {
    summons: Arc<Summons>,
    thread: Option<JoinHandle<()>>,
}

struct Summons {
    event: OwnedFd,
    dismissed: AtomicBool,
}

pub fn create_event() -> io::Result<OwnedFd> {
    Ok(rustix::event::eventfd(0, rustix::event::EventfdFlags::CLOEXEC | rustix::event::EventfdFlags::NONBLOCK)?)
}

/// If the counter is full, the agent has been summoned already.
pub fn summon(event: impl AsFd) {
    _ = rustix::io::write(event, &1_u64.to_ne_bytes());
}

/// Has the agent answer the question on the board, and do nothing else.
pub fn question(event: impl AsFd) {
    _ = rustix::io::write(event, &QUESTION.to_ne_bytes());
}

pub fn has_hung_up(socket: impl AsFd) -> bool {
    let mut watched = [PollFd::new(&socket, PollFlags::RDHUP)];
    rustix::event::poll(&mut watched, Some(&Timespec::default())).is_ok_and(|ready| ready > 0)
}

impl Agent {
    pub fn start(
        federate: Arc<Mutex<Federate>>,
        socket: Arc<UnixStream>,
        event: OwnedFd,
        direct: Option<Arc<OwnedFd>>,
    ) -> io::Result<Self> {
        let summons = Arc::new(Summons { event, dismissed: AtomicBool::new(false) });
        let shared = summons.clone();
        let builder = std::thread::Builder::new().name("tactus-agent".into());
        let thread =
            with_signals_blocked(|| builder.spawn(move || serve(&federate, &socket, &shared, direct.as_deref())))?;
        Ok(Self { summons, thread: Some(thread) })
    }

    /// For the child of a fork, which has no such thread.
    pub fn abandon(&mut self) {
        std::mem::forget(self.thread.take());
    }
}

impl Drop for Agent {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            self.summons.dismissed.store(true, Ordering::SeqCst);
            summon(&self.summons.event);
            _ = thread.join();
        }
    }
}

/// A thread inherits its mask, so the federate's signals never find ours.
fn with_signals_blocked<T>(spawn: impl FnOnce() -> T) -> T {
    let (mut all, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled before it is read.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), before.as_mut_ptr());
    }
    let spawned = spawn();
    // SAFETY: `before` was filled above.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), std::ptr::null_mut()) };
    spawned
}

fn serve(federate: &Mutex<Federate>, socket: &UnixStream, summons: &Summons, direct: Option<&OwnedFd>) {
    let mut schedule: Option<(Duration, Instant)> = None;
    let (mut is_stalled, mut witness) = (false, Witness::default());
    loop {
        let report_due = schedule.map(|(period, last)| period.saturating_sub(last.elapsed()));
        let timeout = is_stalled.then_some(STALL_PERIOD).or(report_due).and_then(|timeout| timeout.try_into().ok());
        let mut watched = vec![PollFd::new(&summons.event, PollFlags::IN), PollFd::new(socket, PollFlags::RDHUP)];
        watched.extend(direct.map(|direct| PollFd::new(direct, PollFlags::IN)));
        _ = rustix::event::poll(&mut watched, timeout.as_ref());
        let mut count = [0; 8];
        _ = rustix::io::read(&summons.event, &mut count);
        let count = u64::from_ne_bytes(count);
        if summons.dismissed.load(Ordering::SeqCst) {
            return;
        }
        let Ok(mut federate) = federate.lock() else { return };
        if count >= QUESTION {
            _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| witness.answer(&mut federate)));
            // Whatever else is due wakes it again.
            if count.is_multiple_of(QUESTION) {
                continue;
            }
        }
        federate.port().notice_hang_up();
        if federate.port().is_lost() {
            return federate.port().own_seat().doorbell.rouse();
        }

        // The federate's own next call meets the same error, and can throw it.
        let attend = || federate.port().mend_direct_lanes().and_then(|()| federate.attend_without_waiting());
        // A user's time class can make this panic, and then its own thread will too.
        _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(attend));
        is_stalled = federate.has_waiting_entries();
        schedule = match (federate.report_period(), schedule) {
            (Some(period), Some((same, last))) if period == same && last.elapsed() < period => schedule,
            (Some(period), Some((same, _))) if period == same => {
                _ = federate.report_periodically();
                Some((period, Instant::now()))
            }
            (period, _) => period.map(|period| (period, Instant::now())),
        };
        // The federate may be asleep in `tick`, and what it was waiting for is no longer in its lanes.
        federate.port().own_seat().doorbell.rouse();
    }
}
