//! A thread that acts for a federate which is busy elsewhere, so that no service waits for it to tick. It sleeps until
//! the node has something urgent, a periodic MOM update is due, a direct connection needs it, or the node is lost,
//! or until somebody who looks on has a question. It never makes a callback.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags};

use super::events::{QUESTION, summon};
use super::{log, port::Federate, respondent::Respondent};
use protocol::model::{Exception, ExceptionKind, Result, exception};

/// How often it looks again while a snapshot waits for data from another host.
const STALL_PERIOD: Duration = Duration::from_millis(1);
/// How often it tries again what has failed, as for want of memory or descriptors.
const RETRY_PERIOD: Duration = Duration::from_millis(100);

pub struct Agent {
    wakeup: Arc<Wakeup>,
    thread: Option<JoinHandle<()>>,
}

struct Wakeup {
    event: OwnedFd,
    must_stop: AtomicBool,
}

impl Agent {
    pub fn start(
        federate: Arc<Mutex<Federate>>,
        socket: Arc<UnixStream>,
        event: OwnedFd,
        direct: Option<Arc<OwnedFd>>,
    ) -> io::Result<Self> {
        let wakeup = Arc::new(Wakeup { event, must_stop: AtomicBool::new(false) });
        let shared = wakeup.clone();
        let builder = std::thread::Builder::new().name("tactus-agent".into());
        let work = move || run(&federate, &socket, &shared, direct.as_deref());
        Ok(Self { wakeup, thread: Some(with_signals_blocked(|| builder.spawn(work))?) })
    }

    /// For the child of a fork, which has no such thread.
    pub fn abandon(&mut self) {
        std::mem::forget(self.thread.take());
    }
}

impl Drop for Agent {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            self.wakeup.must_stop.store(true, Ordering::SeqCst);
            summon(&self.wakeup.event);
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

/// A panic may have left anything half done.
#[cold]
pub(super) fn after_panic() -> Exception {
    exception!(RTIinternalError, "an earlier internal error has left it unusable")
}

/// The panic is caught outside the lock, which it thereby poisons.
fn run(federate: &Mutex<Federate>, socket: &UnixStream, wakeup: &Wakeup, direct: Option<&OwnedFd>) {
    let failure = match std::panic::catch_unwind(|| serve(federate, socket, wakeup, direct)) {
        Ok(Ok(())) => return,
        Ok(Err(failure)) => failure,
        Err(panic) => exception!(RTIinternalError, "its background thread has failed: {}", log::panic_message(&*panic)),
    };
    let mut federate = federate.lock().unwrap_or_else(PoisonError::into_inner);
    act_for(&mut federate, |federate| _ = federate.give_up(failure));
}

/// The federate itself has yet to hear of a loss that `act` meets.
fn act_for(federate: &mut Federate, act: impl FnOnce(&mut Federate)) {
    let has_told = federate.port().has_told_of_loss;
    act(federate);
    federate.port().has_told_of_loss = has_told;
    // The federate may be asleep in `tick`, and what it was waiting for is no longer in its lanes.
    federate.port().own_seat().doorbell.rouse();
}

fn serve(federate: &Mutex<Federate>, socket: &UnixStream, wakeup: &Wakeup, direct: Option<&OwnedFd>) -> Result<()> {
    let (mut duties, mut respondent) = (Duties::default(), Respondent::default());
    loop {
        let timeout = duties.next_due().and_then(|timeout| timeout.try_into().ok());
        let mut watched = vec![PollFd::new(&wakeup.event, PollFlags::IN), PollFd::new(socket, PollFlags::RDHUP)];
        watched.extend(direct.map(|direct| PollFd::new(direct, PollFlags::IN)));
        _ = rustix::event::poll(&mut watched, timeout.as_ref());
        let mut count = [0; 8];
        _ = rustix::io::read(&wakeup.event, &mut count);
        let count = u64::from_ne_bytes(count);
        if wakeup.must_stop.load(Ordering::SeqCst) {
            return Ok(());
        }
        let mut federate = federate.lock().map_err(|_| after_panic())?;
        if count >= QUESTION {
            respondent.answer(&mut federate);
            // Whatever else is due wakes it again.
            if count.is_multiple_of(QUESTION) {
                continue;
            }
        }
        federate.port().notice_hang_up();
        act_for(&mut federate, |federate| duties.carry_out(federate));
        if federate.port().is_lost() {
            return Ok(());
        }
    }
}

#[derive(Default)]
struct Duties {
    /// The period of the MOM's updates, and the time of the last.
    schedule: Option<(Duration, Instant)>,
    is_stalled: bool,
    /// Why they failed the last time.
    failure: Option<Exception>,
}

impl Duties {
    fn next_due(&self) -> Option<Duration> {
        let report_due = self.schedule.map(|(period, last)| period.saturating_sub(last.elapsed()));
        self.failure.as_ref().map(|_| RETRY_PERIOD).or(self.is_stalled.then_some(STALL_PERIOD)).or(report_due)
    }

    fn carry_out(&mut self, federate: &mut Federate) {
        if federate.port().is_lost() {
            return;
        }
        let outcome = federate.port().mend_direct_lanes().and_then(|()| federate.attend());
        self.is_stalled = federate.owes_snapshot();
        let reported = self.report_if_due(federate);
        // A federate that is no longer a member hears of that from its own next call.
        let is_news = |error: &Exception| error.kind() != ExceptionKind::FederateNotExecutionMember;
        let failure = outcome.and(reported).err().filter(|error| is_news(error) && !federate.port().is_lost());
        if let Some(error) = failure.as_ref().filter(|_| failure != self.failure) {
            log::warn(&format!("federate {} keeps others waiting, and will try again: {error}", federate.handle()));
        }
        self.failure = failure;
    }

    fn report_if_due(&mut self, federate: &mut Federate) -> Result<()> {
        match (federate.report_period(), self.schedule) {
            (Some(period), Some((same, last))) if period == same && last.elapsed() < period => Ok(()),
            (Some(period), Some((same, _))) if period == same => {
                self.schedule = Some((period, Instant::now()));
                federate.report_periodically()
            }
            (period, _) => {
                self.schedule = period.map(|period| (period, Instant::now()));
                Ok(())
            }
        }
    }
}
