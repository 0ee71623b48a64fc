//! The federate's end of the control path: its requests, and the entries of the log that it has yet to apply.

use std::collections::VecDeque;

use crate::model::{FederateHandle, Result, exception};
use crate::port::ControlPath;
use crate::wire::control::{Answer, Entry, Mark, Notice, Request, Submission};

#[derive(Default)]
pub struct Control {
    /// What this federate has seen and caused.
    mark: Mark,
    reply: Option<Result<Answer>>,
    /// Entries that have been read, of which the first waits for data.
    entries: VecDeque<Entry>,
    /// Whether it has asked to resign, or one of them says that it has been resigned.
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
        self.is_leaving |= matches!(submission.request, Request::Resign(_));
        port.submit(submission).map(|()| self.mark.caused += 1)
    }

    pub fn set_reply(&mut self, reply: Result<Answer>) {
        self.reply = Some(reply);
    }

    #[inline]
    pub fn take_reply(&mut self) -> Option<Result<Answer>> {
        self.reply.take()
    }

    /// Whether an entry has been read and not applied.
    #[inline]
    pub fn is_waiting(&self) -> bool {
        !self.entries.is_empty()
    }

    #[inline]
    pub fn has_entries(&self, port: &mut impl ControlPath) -> bool {
        self.is_waiting() || port.has_entry()
    }

    /// Reads all the entries that are in reach, and tells `departing` of each federate that they say has left.
    pub fn read(&mut self, port: &mut impl ControlPath, mut departing: impl FnMut(FederateHandle)) -> Result<()> {
        while let Some(entry) = port.next_entry()? {
            match entry.notice {
                Notice::Expelled { .. } => self.is_leaving = true,
                Notice::Departed(handle) => departing(handle),
                _ => {}
            }
            self.entries.push_back(entry);
        }
        Ok(())
    }

    /// Takes the first entry, if its data `has_arrived`.
    pub fn take_due(&mut self, has_arrived: impl FnOnce(&Entry) -> Result<bool>) -> Result<Option<Notice>> {
        let Some(first) = self.entries.front() else {
            self.entries.shrink_to(64);
            return Ok(None);
        };
        // Nodes drop what is on its way to a federate that has left, and it would get no callback for it.
        if !(self.is_leaving || has_arrived(first)?) {
            return Ok(None);
        }
        self.mark.seen = first.position;
        Ok(self.entries.pop_front().map(|entry| entry.notice))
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
