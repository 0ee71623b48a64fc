//! What would hold the node's loop up is done by a thread of its own: reading and writing saves, and an
//! executive's long tasks.

use std::io;
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use super::{panics, save_store};
use protocol::cluster::{Done, HomeId, Job, JobResult, Work};
use protocol::executive::StoreJob;

pub(super) enum Finished {
    Stored(HomeId, JobResult),
    /// The error describes a panic.
    Worked(HomeId, Result<Done, String>),
}

pub(super) struct Workers {
    waker: Arc<mio::Waker>,
    sender: mpsc::Sender<Finished>,
    results: mpsc::Receiver<Finished>,
    under_way: usize,
}

impl Workers {
    pub fn new(waker: mio::Waker) -> Self {
        let (sender, results) = mpsc::channel();
        Self { waker: Arc::new(waker), sender, results, under_way: 0 }
    }

    pub fn is_idle(&self) -> bool {
        self.under_way == 0
    }

    /// A job shares nothing with its federation, so a panic fails only the save or the restore.
    pub fn store(&mut self, job: Job) {
        let failed: fn(_) -> _ = match job.work {
            StoreJob::Write { .. } => |reason| JobResult::Written(Err(reason)),
            StoreJob::Read { .. } => |reason| JobResult::Read(Err(reason)),
        };
        self.start(move || Finished::Stored(job.home, panics::catch(|| save_store::run(job)).unwrap_or_else(failed)));
    }

    pub fn work(&mut self, work: Work) {
        self.start(move || Finished::Worked(work.home, panics::catch(|| work.run())));
    }

    /// If there is no thread to be had, late is better than never.
    fn start(&mut self, work: impl FnOnce() -> Finished + Send + 'static) {
        self.under_way += 1;
        let (sender, waker, work) = (self.sender.clone(), self.waker.clone(), Arc::new(Mutex::new(Some(work))));
        let run = move || {
            let work = work.lock().unwrap_or_else(PoisonError::into_inner).take();
            work.into_iter().for_each(|work| _ = sender.send(work()));
            _ = waker.wake();
        };
        let started: io::Result<_> = std::thread::Builder::new().name("tactus-worker".into()).spawn(run.clone());
        started.map_or_else(|_| run(), drop);
    }

    pub fn next_finished(&mut self) -> Option<Finished> {
        self.results.try_recv().ok().inspect(|_| self.under_way -= 1)
    }
}
