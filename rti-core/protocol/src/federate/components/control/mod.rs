//! The federate's end of the control path: its requests, and the entries of the log that it has yet to apply.

mod deferred;

use self::deferred::Deferred;
pub use self::deferred::{Subject, Turn};
use crate::model::{Result, exception};
use crate::port::ControlPath;
use crate::wire::control::{Answer, Entry, Mark, Notice, Request, Submission};

#[derive(Default)]
pub struct Control {
    /// What this federate has seen and caused.
    mark: Mark,
    reply: Option<Result<Answer>>,
    /// The place in the log of the request that was last answered.
    answered_at: u64,
    deferred: Deferred,
    /// Whether it has asked to resign, or an entry says that it has been resigned.
    is_leaving: bool,
    /// Why the federate is no longer a member, if somebody else has resigned it.
    expelled: Option<String>,
    /// Whether a call has thrown that.
    has_told_of_expulsion: bool,
}

impl Control {
    #[inline]
    pub fn mark(&self) -> Mark {
        self.mark
    }

    pub fn submit(&mut self, port: &mut impl ControlPath, submission: Submission) -> Result<()> {
        if let Request::Resign(_) = submission.request {
            self.leave();
        }
        port.submit(submission).map(|()| self.mark.caused += 1)
    }

    /// Nodes drop what is on its way to a federate that has left, and it would get no callback for it.
    fn leave(&mut self) {
        (self.is_leaving, self.deferred) = (true, Deferred::default());
    }

    pub fn is_leaving(&self) -> bool {
        self.is_leaving
    }

    pub fn set_reply(&mut self, reply: Result<Answer>, position: u64) {
        (self.reply, self.answered_at) = (Some(reply), position);
    }

    #[inline]
    pub fn take_reply(&mut self) -> Option<Result<Answer>> {
        self.reply.take()
    }

    /// The first of the entries that have been read, and whose turn has not come.
    #[inline]
    pub fn first_deferred(&self) -> Option<&Entry> {
        self.deferred.first()
    }

    #[inline]
    pub fn deferred_bytes(&self) -> u64 {
        self.deferred.bytes()
    }

    #[inline]
    pub fn has_entries(&self, port: &mut impl ControlPath) -> bool {
        self.deferred.first().is_some() || port.has_entry()
    }

    /// Whether a deferred entry keeps the federate from going on in time.
    #[inline]
    pub fn holds_time(&self) -> bool {
        self.deferred.is_about_time()
    }

    /// Whether a snapshot has yet to be taken or loaded. All of each later entry must then wait.
    pub fn awaits_snapshot(&self) -> bool {
        self.deferred.has_snapshot()
    }

    pub fn read(&mut self, port: &mut impl ControlPath) -> Result<Option<Entry>> {
        let Some(entry) = port.next_entry()? else { return Ok(None) };
        // A reply that has been held back comes after later entries.
        self.mark.seen = self.mark.seen.max(entry.position);
        if let Notice::Expelled { .. } = entry.notice {
            self.leave();
        }
        Ok(Some(entry))
    }

    pub fn defer(&mut self, turn: Turn) -> Result<()> {
        self.deferred.push(turn)
    }

    pub fn take_deferred(&mut self) -> Option<Turn> {
        self.deferred.pop()
    }

    /// The request that has just been answered has made the earlier discoveries of this void.
    pub fn void_discoveries(&mut self, subject: Subject) {
        self.deferred.make_void(subject, self.answered_at);
    }

    pub fn expel(&mut self, reason: String) {
        self.expelled = Some(reason);
    }

    #[inline]
    pub fn ensure_member(&self) -> Result<()> {
        self.expelled.as_ref().map_or(Ok(()), |reason| Err(exception!(FederateNotExecutionMember, "{reason}")))
    }

    /// Why the federate was resigned, the first time that this is asked since.
    pub fn take_news_of_expulsion(&mut self) -> Option<&str> {
        self.expelled.as_deref().filter(|_| !std::mem::replace(&mut self.has_told_of_expulsion, true))
    }
}
