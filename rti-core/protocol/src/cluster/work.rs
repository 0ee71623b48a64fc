//! One piece of work for an executive. A long one is done away from the node's loop, which has heartbeats to send and
//! other federations to serve.

use crate::executive::Executive;
use crate::model::{Peer, ResignAction};
use crate::wire::control::Submission;
use crate::wire::inspection::{Finding, Query};

pub type HomeId = u64;

/// What has come of a save that was to be written or read.
pub enum JobResult {
    Written(Result<(), String>),
    Read(Result<Vec<u8>, String>),
}

pub(super) enum Task {
    Submit(Peer, Submission),
    Lose(Peer),
    Expel(Peer, ResignAction, String),
    Stored(JobResult),
    /// One of the queries that only read the executive's state.
    Inquire(Query),
}

impl Task {
    pub fn is_long(&self, executive: &Executive) -> bool {
        match self {
            Self::Submit(peer, submission) => executive.is_long(*peer, &submission.request),
            Self::Lose(peer) | Self::Expel(peer, ..) => executive.is_long_to_resign(*peer),
            Self::Stored(JobResult::Written(_)) => false,
            Self::Stored(JobResult::Read(_)) => true,
            Self::Inquire(_) => executive.is_large(),
        }
    }

    pub fn run(self, executive: &mut Executive) -> Option<Finding> {
        match self {
            Self::Submit(peer, submission) => executive.submit(peer, submission),
            Self::Lose(peer) => executive.lose(peer),
            Self::Expel(peer, action, reason) => executive.expel(peer, action, &reason),
            Self::Stored(JobResult::Written(outcome)) => executive.save_written(outcome),
            Self::Stored(JobResult::Read(body)) => executive.save_read(body),
            Self::Inquire(Query::Classes) => return Some(Finding::Classes(executive.classes())),
            Self::Inquire(Query::Objects(query)) => return Some(Finding::Objects(executive.object_page(&query))),
            Self::Inquire(Query::Route { from, to, topic }) => {
                return Some(Finding::Route(executive.route(from, to, topic)));
            }
            Self::Inquire(_) => {}
        }
        None
    }
}

/// An executive with a long task. The host runs it on any thread, and gives what comes of it to
/// [`Federations::finish_work`](crate::cluster::Federations::finish_work).
pub struct Work {
    pub home: HomeId,
    pub(super) executive: Box<Executive>,
    /// With none, its federation has ended, and the work is to free it.
    pub(super) task: Option<Task>,
}

pub struct Done(pub(super) Option<(Box<Executive>, Option<Box<Finding>>)>);

impl Work {
    pub fn run(mut self) -> Done {
        let finding = self.task.map(|task| task.run(&mut self.executive));
        Done(finding.map(|finding| (self.executive, finding.map(Box::new))))
    }
}
